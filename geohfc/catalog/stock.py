"""Choosing among the stocked parts. One that cannot be bought is never chosen."""

from collections.abc import Callable, Iterable
from typing import TypeVar

from geohfc.catalog.outside_plant import Closure
from geohfc.catalog.parts import Drop, LinePart, Optic, Sheath, Splitter, Tap
from geohfc.catalog.pon import FiberDrop
from geohfc.catalog.tables import Tables
from geohfc.catalog.transmission import Supply
from geohfc.catalog.values import Part
from geohfc.core.errors import InputError

_Part = TypeVar("_Part", bound=Part)


def buyable(parts: Iterable[_Part], catalog: Tables) -> tuple[_Part, ...]:
    """Return those of `parts` that are stocked, and that work in the catalogue's band."""
    stocked = (part for part in parts if part.stocked)
    return tuple(p for p in stocked if not isinstance(p, LinePart) or p.carries(catalog.signal))


def needed(parts: Iterable[_Part], table: str, catalog: Tables) -> tuple[_Part, ...]:
    """Return the buyable `parts`, and refuse a catalogue whose `table` has none."""
    if stock := buyable(parts, catalog):
        return stock
    raise InputError(
        f"The catalogue has no {table} that are stocked and that work in its band. Add one, "
        "or check their stocked, top_mhz and split_mhz."
    )


def require_stock(catalog: Tables) -> None:
    """Raise unless every kind of part that any new plant is built from can be bought."""
    for table in ("onus", "cables", "drops", "taps", "sheaths", "optics"):
        needed(getattr(catalog, table), table, catalog)
    forks(catalog)
    supplies(catalog)


def cheapest(
    parts: Iterable[_Part],
    shortfall: Callable[[_Part], float],
    cost: Callable[[_Part], float] = lambda part: part.price,
) -> _Part:
    """Return the cheapest part that falls short by nothing, or else the one that comes closest."""
    return min(parts, key=lambda part: (max(shortfall(part), 0), cost(part)))


def forks(catalog: Tables) -> tuple[Splitter, ...]:
    """Return the splitters that branch, which an in-line part does not."""
    return needed((one for one in catalog.splitters if one.branches), "splitters", catalog)


def supplies(catalog: Tables) -> tuple[Supply, ...]:
    """Return the sizes of supply, of which there are none if power is left out."""
    return needed(catalog.power.supplies, "power.supplies", catalog) if catalog.power else ()


def drop_for(length_m: float, buried: bool, catalog: Tables) -> Drop:
    """Return the cheapest and then lightest drop cable that reaches, or else the longest."""
    stock = sorted(needed(catalog.drops, "drops", catalog), key=lambda one: one.max_m)
    return cheapest(stock, lambda one: length_m - one.max_m, lambda one: one.cost(length_m, buried))


def fiber_drop_for(fibers: int, length_m: float, buried: bool, catalog: Tables) -> FiberDrop:
    """Return the cheapest of a PON's drops with so many fibers, or else the largest."""
    stock = needed(catalog.pon.drops, "pon.drops", catalog)
    return cheapest(stock, lambda one: fibers - one.fibers, lambda one: one.cost(length_m, buried))


def longest_drop_m(catalog: Tables) -> float:
    """Return the longest new drop that the rules allow and that some cable reaches."""
    return min(catalog.rules.drop_m, drop_for(catalog.rules.drop_m, False, catalog).max_m)


def tap_for(ports_in_use: int, catalog: Tables) -> Tap:
    """Return the smallest tap that has room, with its spare ports, or else the largest."""
    ports, stock = ports_in_use + catalog.rules.spare_ports, needed(catalog.taps, "taps", catalog)
    return cheapest(stock, lambda one: ports - one.ports, lambda one: one.ports)


def usable_ports(catalog: Tables) -> int:
    """Return the most drops on a new tap, which keeps its spare ports free."""
    most = max(one.ports for one in needed(catalog.taps, "taps", catalog))
    if most <= catalog.rules.spare_ports:
        raise InputError(f"rules.spare_ports must be below {most}, the most on any stocked tap.")
    return most - catalog.rules.spare_ports


def closure_for(splices: int, catalog: Tables) -> Closure:
    """Return the cheapest closure with room for so many splices, or else the largest."""
    closures = catalog.splicing.closures if catalog.splicing else ()
    stock = needed(closures, "splicing.closures", catalog)
    return cheapest(stock, lambda one: splices - one.splices)


def trunk_loss_db(length_m: float, catalog: Tables, closures: int = 0) -> float:
    """Return a trunk's loss, with a splice and slack in each of its `closures` if it has any."""
    if catalog.splicing is None:
        return catalog.fiber.loss_db(length_m)
    return catalog.fiber.loss_db(length_m + closures * catalog.splicing.slack_m, closures)


def optic_for(length_m: float, catalog: Tables, closures: int = 0) -> Optic | None:
    """Return the cheapest optic that lights a trunk, if any does."""
    loss = trunk_loss_db(length_m, catalog, closures)
    enough = (one for one in buyable(catalog.optics, catalog) if one.budget_db >= loss - 1e-6)
    return min(enough, key=lambda one: one.price, default=None)


def best_optic(length_m: float, catalog: Tables, closures: int = 0) -> Optic:
    """Return the cheapest optic that lights a trunk, or else the strongest."""
    loss = trunk_loss_db(length_m, catalog, closures)
    stock = needed(catalog.optics, "optics", catalog)
    return optic_for(length_m, catalog, closures) or cheapest(stock, lambda p: loss - p.budget_db)


def sheaths_for(fibers: int, catalog: Tables) -> list[Sheath]:
    """Return sheaths for `fibers` and spares: the largest while needed, then the cheapest fit."""
    if (fibers := catalog.fiber.with_spares(fibers)) == 0:
        return []
    stock = needed(catalog.sheaths, "sheaths", catalog)
    largest = max(stock, key=lambda sheath: (sheath.fibers, -sheath.price))
    full = (fibers - 1) // largest.fibers
    rest = fibers - full * largest.fibers
    fitting = (sheath for sheath in stock if sheath.fibers >= rest)
    return [largest] * full + [min(fitting, key=lambda sheath: sheath.price)]
