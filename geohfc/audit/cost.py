"""Price what the layers hold, and compare it with the bill and the summary."""

import csv
import json
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path

from geohfc.audit.findings import Feature, Findings
from geohfc.audit.reading import Plant
from geohfc.audit.routes import sheaths_on
from geohfc.catalog import Catalog

_Line = tuple[str, str, float, float]  # category, item, quantity, cost
_Bill = dict[tuple[str, str], tuple[float, float]]

_BY_THE_PIECE = {"onus": "onu", "fiber": "optic", "splitters": "splitter", "drops": "drop"}
# Each line of the bill is rounded, first its quantity and then its cost.
_QUANTITY_ROUNDING, _COST_ROUNDING = 0.1, 2.0


def check_cost(plant: Plant, folder: Path, homes: int, found: Findings) -> float:
    """Return the cost of the plant, noting where ``bom.csv`` and ``summary.json`` differ."""
    bill = _add_up([*_route_lines(plant, found), *_part_lines(plant)])
    total = round(sum(cost for _, cost in bill.values()), 2)
    _compare_bill(bill, folder / "bom.csv", found)
    _compare_summary(total, homes, folder / "summary.json", found)
    return total


def _add_up(lines: Iterable[_Line]) -> _Bill:
    bill: _Bill = defaultdict(lambda: (0.0, 0.0))
    for category, item, quantity, cost in lines:
        # A name that begins like a formula is saved behind an apostrophe.
        key = category, item.lstrip("'")
        bill[key] = bill[key][0] + quantity, bill[key][1] + cost
    return bill


def _route_lines(plant: Plant, found: Findings) -> Iterator[_Line]:
    for route in plant["routes"]:
        if route.construction is not None:
            price = _construction_price(route, plant.catalog, found)
            yield "construction", route.construction, route.metres, route.metres * price
        for sheath in sheaths_on(route, plant.catalog) or ():
            yield "fiber", sheath.name, route.metres, route.metres * sheath.price


def _construction_price(route: Feature, catalog: Catalog, found: Findings) -> float:
    """Return the catalogue's price, or the route's own where it came from a street layer."""
    prices = catalog.construction.prices
    if route.construction in prices:
        found.compare(route, 0.005, cost_per_m=prices[route.construction])
        return prices[route.construction]
    if route.cost_per_m is None or route.cost_per_m < 0:
        text = f"construction {route.construction!r} is not in the catalogue ({', '.join(prices)})"
        found.add(route.id, "data", f"{text}, so it needs a cost_per_m of 0 or more")
        return 0.0
    return float(route.cost_per_m)


def _part_lines(plant: Plant) -> Iterator[_Line]:
    catalog = plant.catalog
    for span in plant["coax"]:
        if span.part:
            yield "coax", span.part.name, span.metres, span.metres * span.part.price
    for layer, category in _BY_THE_PIECE.items():
        yield from ((category, f.part.name, 1, f.part.price) for f in plant[layer] if f.part)
    for _ in plant["amplifiers"]:
        yield "amplifier", catalog.amplifier.name, 1, catalog.amplifier.price
    for tap in plant["taps"]:
        if tap.part and tap.value_db is not None:
            yield "tap", f"{tap.part.name} {tap.value_db:g} dB", 1, tap.part.price
        if tap.pad_db:
            yield "plug-in", "pad", 1, catalog.plug_ins.price
        if tap.equalizer_db:
            yield "plug-in", "equalizer", 1, catalog.plug_ins.price
        if tap.terminal:
            yield "terminal", catalog.terminal.name, 1, catalog.terminal.price


def _compare_bill(bill: _Bill, file: Path, found: Findings) -> None:
    try:
        with file.open(encoding="utf-8-sig", newline="") as stream:
            stated = _add_up(
                (row["category"], row["item"], _number(row["quantity"]), _number(row["cost"]))
                for row in csv.DictReader(stream, restval="")
                if row["quantity"]
            )
    except (OSError, ValueError, KeyError, csv.Error):
        found.add(file.name, "cost", "is missing, or is no longer as geohfc wrote it")
        return
    for category, item in dict.fromkeys([*bill, *stated]):
        (quantity, cost), (listed, charged) = bill[category, item], stated[category, item]
        if abs(quantity - listed) > _QUANTITY_ROUNDING or not _is_close(cost, charged):
            text = (
                f"lists {_figure(listed)} for {charged:,.0f}, the layers hold {_figure(quantity)}"
            )
            found.add(file.name, "cost", f"{category} {item}: {text} for {cost:,.0f}")


def _compare_summary(total: float, homes: int, file: Path, found: Findings) -> None:
    try:
        summary = json.loads(file.read_bytes())
        cost, served = _number(summary["cost"]["total"]), _number(summary["homes"]["served"])
    except (OSError, ValueError, KeyError, TypeError):
        found.add(file.name, "cost", "is missing, or is no longer as geohfc wrote it")
        return
    if not _is_close(total, cost):
        text = f"cost.total is {cost:,.0f}, recomputed {total:,.0f} ({total - cost:+,.0f})"
        found.add(file.name, "cost", text)
    if served != homes:
        found.add(file.name, "record", f"homes.served is {served:,.0f}, recomputed {homes:,}")


def _number(value: str | float) -> float:
    if not math.isfinite(number := float(value)):
        raise ValueError(value)
    return number


def _is_close(cost: float, stated: float) -> bool:
    return math.isclose(cost, stated, rel_tol=1e-7, abs_tol=_COST_ROUNDING)


def _figure(quantity: float) -> str:
    return f"{quantity:,.1f}".removesuffix(".0")
