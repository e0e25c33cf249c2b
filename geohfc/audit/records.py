"""Stored figures that no longer follow from the plant."""

import dataclasses
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import geopandas as gpd

from geohfc.analysis import Analysis, Violation
from geohfc.analysis.findings import ALLOWANCE_DB
from geohfc.analysis.routes import is_too_short_to_tell
from geohfc.assembly.elements import Layers, values_of
from geohfc.layers import LAYERS
from geohfc.plant import KINDS, Element, Line

# Shares of cost move with every edit anywhere, and the bill's own lines tell of that.
_UNCHECKED = {"cost", "cost_per_home"}
_WITHIN = {"cost_per_m": 0.005, "loop_ohm": 0.005}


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
