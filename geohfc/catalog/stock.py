"""Choosing among the stocked parts. One that cannot be bought is never chosen."""

import bisect
import math
from collections.abc import Iterable
from typing import TypeVar

from geohfc.catalog.parts import LinePart, Optic, Sheath
from geohfc.catalog.tables import Tables
from geohfc.catalog.values import Part
from geohfc.core.errors import InputError

_Part = TypeVar("_Part", bound=Part)


def buyable(parts: Iterable[_Part], catalog: Tables) -> tuple[_Part, ...]:
    """Return those of `parts` that are stocked, and that work in the catalogue's band."""
    edges = catalog.signal.upstream_mhz[1], catalog.signal.downstream_mhz[1]
    return tuple(
        part
        for part in parts
        if part.stocked and (not isinstance(part, LinePart) or part.carries(*edges))
    )


def needed(parts: Iterable[_Part], table: str, catalog: Tables) -> tuple[_Part, ...]:
    """Return the buyable `parts`, and refuse a catalogue whose `table` has none."""
    if stock := buyable(parts, catalog):
        return stock
    raise InputError(
        f"The catalogue has no {table} that are stocked and that work in its band. Add one, "
        "or check their stocked, top_mhz and split_mhz."
    )


def optic_for(length_m: float, catalog: Tables) -> Optic | None:
    """Return the cheapest optic that lights a trunk, if any does."""
    loss = catalog.fiber.loss_db(length_m)
    enough = (one for one in buyable(catalog.optics, catalog) if one.budget_db >= loss - 1e-6)
    return min(enough, key=lambda one: one.price, default=None)


def longest_trunk_m(catalog: Tables) -> float:
    """Return the longest trunk, to the metre, that some optic can light."""
    budget = max(optic.budget_db for optic in needed(catalog.optics, "optics", catalog))
    lengths = range(math.ceil(1000 * budget / catalog.fiber.loss_db_per_km) + 1)
    return float(bisect.bisect_right(lengths, budget, key=catalog.fiber.loss_db) - 1)


def sheaths_for(fibers: int, catalog: Tables) -> list[Sheath]:
    """Return the sheaths that hold `fibers`: the largest while needed, then the cheapest fit."""
    if fibers <= 0:
        return []
    stock = needed(catalog.sheaths, "sheaths", catalog)
    largest = max(stock, key=lambda sheath: (sheath.fibers, -sheath.price))
    full = (fibers - 1) // largest.fibers
    rest = fibers - full * largest.fibers
    fitting = (sheath for sheath in stock if sheath.fibers >= rest)
    return [largest] * full + [min(fitting, key=lambda sheath: sheath.price)]
