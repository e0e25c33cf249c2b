"""``geohfc check``: analyse a saved design afresh, and hold its stored figures against that."""

import csv
import dataclasses
import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import geopandas as gpd

from geohfc.analysis import Analysis, Violation, analyse
from geohfc.analysis.purchases import BY_THE_METRE
from geohfc.analysis.splices import splice_rows
from geohfc.core.wording import counted
from geohfc.plant import KINDS, Element, Line
from geohfc.plant.avoid import Avoid
from geohfc.plant.folder import read_catalog, read_layers, read_summary
from geohfc.plant.from_layers import Layers, plant_from, values_of
from geohfc.plant.layers import BOM, LAYERS, SPLICES, SUMMARY
from geohfc.plant.route_occupancy import is_too_short_to_tell
from geohfc.plant.terrain import TERRAIN
from geohfc.plant.violations import ALLOWANCE_DB, by_rule

# Shares of cost move with every edit anywhere, and the bill's own lines tell of that.
_UNCHECKED = {"cost", "cost_per_home"}
_WITHIN = {"cost_per_m": 0.005, "loop_ohm": 0.005}
_SPOILT = "is missing, or is no longer as geohfc wrote it"
# Each line of the bill is rounded, first its quantity and then its cost.
_QUANTITY_ROUNDING, _COST_ROUNDING = 0.1, 2.0
_Line = tuple[str, str, float, float]  # category, item, quantity, cost
_Bill = dict[tuple[str, str], tuple[float, float]]


def stale_records(layers: Layers, analysis: Analysis) -> Iterator[Violation]:
    """Yield one violation for each feature of `layers` that has stale figures."""
    for kind in KINDS:
        stale = defaultdict(list)
        for key, field, stored, actual in _pairs(kind, layers[kind.layer], analysis):
            if _differs(stored, actual, _WITHIN.get(field, ALLOWANCE_DB)):
                stale[key].append(f"{field} is {_shown(stored)}, recomputed {_shown(actual)}")
        yield from (Violation(key, "record", "; ".join(texts)) for key, texts in stale.items())


def _pairs(
    kind: type[Element], frame: gpd.GeoDataFrame, analysis: Analysis
) -> Iterator[tuple[str, str, Any, Any]]:
    """Yield an id, a field, and its stored and its actual value. Rows and elements are in step."""
    table, elements = analysis.tables[kind.layer], analysis.plant.layer(kind.layer)
    if issubclass(kind, Line):
        table = table.assign(length_m=[getattr(one, "length_m", 0) for one in elements.values()])
    unsure = {key for key, route in analysis.plant.routes.items() if is_too_short_to_tell(route)}
    # Where a field that says what is built may be left empty, that is no stale figure.
    optional = {field.name for field in dataclasses.fields(kind)} & {"type", "headend_id"}
    for field, field_type in LAYERS[kind.layer].fields.items():
        if field in table and field in frame and field not in _UNCHECKED:
            columns = values_of(frame[field], field_type), values_of(table[field], field_type)
            for key, stored, actual in zip(elements, *columns, strict=True):
                is_excused = stored is None and field in optional
                if not is_excused and not (field == "fibers" and key in unsure):
                    yield key, field, stored, actual


def _differs(stored: Any, actual: Any, within: float) -> bool:
    if actual is None:
        return False
    if stored is None or isinstance(actual, str):
        return bool(stored != actual)
    return bool(abs(stored - actual) > within)


def _shown(value: float | str | None) -> str:
    if value is None:
        return "empty"
    return value if isinstance(value, str) else f"{round(value, 2):.10g}"


def stale_bill(folder: Path, analysis: Analysis) -> Iterator[Violation]:
    """Yield each line of the stored bill that differs from the plant's."""
    try:
        with (folder / BOM).open(encoding="utf-8-sig", newline="") as stream:
            stated = _add_up(
                (row["category"], row["item"], _number(row["quantity"]), _number(row["cost"]))
                for row in csv.DictReader(stream, restval="")
                if row["quantity"]
            )
    except (OSError, ValueError, KeyError, csv.Error):
        yield Violation(BOM, "cost", _SPOILT)
        return
    bill = _add_up(analysis.bom[["category", "item", "quantity", "cost"]].itertuples(index=False))
    for category, item in dict.fromkeys([*bill, *stated]):
        (quantity, cost), (listed, charged) = bill[category, item], stated[category, item]
        # Bills before format 3 count these by the order.
        is_miscounted = item not in BY_THE_METRE and abs(quantity - listed) > _QUANTITY_ROUNDING
        if is_miscounted or not _is_close(cost, charged):
            text = (
                f"lists {_figure(listed)} for {charged:,.0f}, the layers hold {_figure(quantity)}"
            )
            yield Violation(BOM, "cost", f"{category} {item}: {text} for {cost:,.0f}")


def stale_splices(folder: Path, analysis: Analysis) -> Iterator[Violation]:
    """Yield the first row of the stored splice plan that differs from the plant's."""
    if analysis.catalog.splicing is None:
        return
    plan = splice_rows(analysis.joints, analysis.catalog).fillna("")
    rows = Counter(tuple(map(str, row)) for row in plan.itertuples(index=False))
    try:
        with (folder / SPLICES).open(encoding="utf-8-sig", newline="") as stream:
            stated = Counter(
                tuple(row[name].lstrip("'") for name in plan)
                for row in csv.DictReader(stream, restval="")
            )
    except (OSError, ValueError, KeyError, csv.Error):
        if rows:
            yield Violation(SPLICES, "record", _SPOILT)
        return
    for verb, odd in (("lacks", rows - stated), ("has no grounds for", stated - rows)):
        for closure, _, cable, fiber, *_ in list(odd)[:1]:
            text = f"{verb} {counted(odd.total(), 'splice')}, such as fiber {fiber} of {cable}"
            yield Violation(SPLICES, "record", f"{text} in {closure}")


def stale_crossings(layer: gpd.GeoDataFrame, analysis: Analysis) -> Iterator[Violation]:
    """Yield each kind of crossing of which the layer lists another number than the plant makes."""
    listed = Counter(layer.reindex(columns=["kind"])["kind"].dropna())
    made = Counter(one.kind for one in analysis.crossings)
    for kind in dict.fromkeys([*made, *listed]):
        if listed[kind] != made[kind]:
            text = f"{kind}: lists {listed[kind]:,}, the plant makes {made[kind]:,}"
            yield Violation("crossings", "record", text)


def stale_summary(folder: Path, analysis: Analysis) -> Iterator[Violation]:
    """Yield the stored totals that differ from the plant's."""
    summary, total = read_summary(folder) or {}, analysis.cost
    try:
        cost, served = _number(summary["cost"]["total"]), _number(summary["homes"]["served"])
    except (ValueError, KeyError, TypeError):
        yield Violation(SUMMARY, "cost", _SPOILT)
        return
    if not _is_close(total, cost):
        text = f"cost.total is {cost:,.0f}, recomputed {total:,.0f} ({total - cost:+,.0f})"
        yield Violation(SUMMARY, "cost", text)
    if served != analysis.homes:
        text = f"homes.served is {served:,.0f}, recomputed {analysis.homes:,}"
        yield Violation(SUMMARY, "record", text)


def _add_up(lines: Iterable[_Line]) -> _Bill:
    bill: _Bill = defaultdict(lambda: (0.0, 0.0))
    for category, item, quantity, cost in lines:
        # A name that begins like a formula is saved behind an apostrophe.
        key = category, item.lstrip("'")
        bill[key] = bill[key][0] + quantity, bill[key][1] + cost
    return bill


def _number(value: str | float) -> float:
    if not math.isfinite(number := float(value)):
        raise ValueError(value)
    return number


def _is_close(cost: float, stated: float) -> bool:
    return math.isclose(cost, stated, rel_tol=1e-7, abs_tol=_COST_ROUNDING)


def _figure(quantity: float) -> str:
    return f"{quantity:,.1f}".removesuffix(".0")


@dataclass(frozen=True)
class Audit:
    """A design's violations, with the homes that it reaches and its cost, as recomputed.

    The ONUs `on_kept_rules` were held to their former rules, and not to the catalogue's.
    """

    violations: list[Violation]
    homes: int
    cost: float
    currency: str
    on_kept_rules: list[str]


def audit(folder: Path) -> Audit:
    """Recompute the design in `folder`."""
    catalog = read_catalog(folder)
    layers = read_layers(folder, ["avoid", "crossings", *TERRAIN, *(kind.layer for kind in KINDS)])
    plant, faults = plant_from(layers)
    analysis = analyse(plant, catalog, Avoid.of(layers, plant.crs))
    violations = [
        *faults,
        *analysis.violations,
        *stale_bill(folder, analysis),
        *stale_records(layers, analysis),
        *stale_splices(folder, analysis),
        *stale_crossings(layers["crossings"], analysis),
        *stale_summary(folder, analysis),
    ]
    left = [key for key, onu in plant.onus.items() if onu.kept_rules]
    return Audit(by_rule(violations), analysis.homes, analysis.cost, catalog.currency, left)


def check(folder: str | PathLike[str]) -> list[Violation]:
    """Recompute a design folder's topology, capacities, levels, powering and cost.

    Parameters
    ----------
    folder
        Holds ``design.gpkg``, which may have been edited, and ``catalog.toml``.

    Returns
    -------
    list of Violation
        Each has a `feature` id, a `rule` and a `message`. Causes come before their effects.
        The list is empty for a sound design.

    Raises
    ------
    InputError
        If either file cannot be read.
    """
    return audit(Path(folder)).violations
