"""Read a planner's street layer."""

import re
from collections.abc import Sequence
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geohfc.catalog.consistency import ROAD_CLASSES
from geohfc.errors import InputError
from geohfc.progress import Reporter
from geohfc.sources.files.noding import TOLERANCE_M, node_lines
from geohfc.sources.files.numbers import decimal_mark, read_number
from geohfc.sources.files.roles import USUAL_NAMES
from geohfc.sources.files.scope import Scope
from geohfc.sources.files.shapes import LINES
from geohfc.sources.files.table import Table, counted, each_distinct, name_key
from geohfc.support.arrays import Bools, Floats, Ints, Objects

_NAME_FIELDS = (
    "fullname", "stlabel", "name", "name1", *USUAL_NAMES["street"], "nom", "nommin", "nom1g",
    "nomcollaboratifgauche", "label",
)  # fmt: skip
_CLASS_FIELDS = (
    "highway", "fclass", "mtfcc", "roadclass", "class", "roadfunction", "function", "nature"
)  # fmt: skip
_NO_CABLE = "none"
_OTHER_CLASS_NAMES = {  # OpenStreetMap, US Census, NENA, Ordnance Survey and IGN.
    _NO_CABLE: "motorway motorwaylink freeway interstate s1100 typeautoroutier autoroute ferry "
    "bacouliaisonmaritime railway railroad rail proposed construction raceway",
    "primary": "aroad",
    "secondary": "broad s1200",
    "residential": "s1400 local localroad minorroad localstreet routea1chaussee",
    "service": "alley driveway s1640 s1730 s1740 s1780 localaccessroad",
    "footway": "walkway sidewalk s1710",
    "path": "trail sentier",
    "cycleway": "s1820 pistecyclable",
    "steps": "stairway s1720 escalier",
    "track": "s1500 chemin",
}
_CLASSES = {name_key(name): name for name in ROAD_CLASSES} | {
    name: road for road, names in _OTHER_CLASS_NAMES.items() for name in names.split()
}
_YES = ("yes", "y", "true", "t", "1", "oui", "ja", "viaduct")


def read_streets(
    sources: Sequence[Any], scope: Scope, cost_field: str | None = None
) -> gpd.GeoDataFrame:
    """Return `Survey.streets`: the lines of all the sources, joined into one network."""
    layers, report = list(scope.layers(sources, "streets", LINES)), scope.report
    name = " and ".join(layer.table.name for layer in layers)
    lines = np.concatenate([layer.parts for layer in layers])
    fields = pd.concat(
        _fields(table, cost_field, np.unique(owners), report).iloc[owners]
        for table, _, owners in layers
    )
    barred = (fields["highway"] == _NO_CABLE).to_numpy()
    if barred.any():
        report.note(f"{name}: left out {counted(barred.sum(), 'line')} such as motorways.")
    usable = np.flatnonzero(~barred & (shapely.length(lines) > 0.1))
    if len(usable) == 0:
        raise InputError(
            f"{name} has no street in or beside the area. Check that it covers the area, "
            "and that its CRS is right."
        )
    # Of duplicates the first is kept, so put first the cheapest, then one with a name.
    usable = usable[
        np.lexsort((fields["name"].eq("").iloc[usable], fields["cost_per_m"].iloc[usable]))
    ]
    fields = fields.iloc[usable]
    level = fields["bridge"].to_numpy(np.int64) - fields["tunnel"].to_numpy(np.int64)
    noded = node_lines(lines[usable], level)
    report.note(
        f"{name}: {counted(len(usable), 'line')} made {counted(len(noded.lines), 'street')} "
        f"between junctions; closed {counted(noded.gaps_closed, 'gap')} of up to "
        f"{TOLERANCE_M:g} m, and merged {counted(noded.duplicates, 'duplicate')}."
    )
    streets = fields.iloc[noded.source].reset_index(drop=True)
    streets = streets.assign(u=noded.ends[:, 0], v=noded.ends[:, 1])
    return gpd.GeoDataFrame(streets, geometry=noded.lines, crs=scope.local)


def _fields(table: Table, cost_field: str | None, used: Ints, report: Reporter) -> pd.DataFrame:
    name, road = table.find(_NAME_FIELDS), _class_field(table)
    classes = each_distinct(
        lambda text: _CLASSES.get(name_key(text), "residential"), table.text(road)
    )
    if road == table.find(["highway"]) is not None:  # An OSM export holds other lines too.
        for other in ("railway", "waterway", "barrier"):
            classes[(table.text(road) == "") & (table.text(table.find([other])) != "")] = _NO_CABLE
    report.note(
        f"{table.name}: street names from {name or 'no field'}, road classes from "
        f"{road or 'no field'}."
    )
    height = table.text(table.find(("possol", "positionparrapportausol")))
    construction, cost = _costs(table, cost_field, used, report)
    return pd.DataFrame(
        {
            "name": table.text(name),
            "highway": classes,
            "bridge": _flagged(table, "bridge") | np.isin(height, ("1", "2", "3", "4")),
            "tunnel": _flagged(table, "tunnel") | np.isin(height, ("-1", "-2", "-3", "-4")),
            "construction": construction,
            "cost_per_m": cost,
        }
    )


def _class_field(table: Table) -> str | None:
    for field in filter(None, (table.find([key]) for key in _CLASS_FIELDS)):
        if any(name_key(value) in _CLASSES for value in set(table.text(field))):
            return field
    return None


def _flagged(table: Table, word: str) -> Bools:
    text = table.text(table.find((word, f"is{word}")))
    return each_distinct(lambda value: value.lower() in _YES, text).astype(bool)


def _costs(table: Table, name: str | None, used: Ints, report: Reporter) -> tuple[Objects, Floats]:
    """Return, by feature, a construction method or "", and a price a metre or NaN."""
    field = None if name is None else table.column(name, "--street-cost-field")
    text = table.text(field)
    bare = each_distinct(lambda value: re.sub(r"[$€£]|/ ?m$", "", value).strip(), text)
    mark = decimal_mark(set(bare))
    # A numeric field arrives with a decimal point, so only a comma is in doubt.
    cost = each_distinct(lambda each: read_number(each, mark if "," in each else mark or "."), bare)
    cost = cost.astype(float)
    is_method = each_distinct(lambda value: value[:1].isalpha(), text).astype(bool)
    for position in used[((text != "") & ~is_method & ~(cost >= 0))[used]][:1]:
        raise InputError(
            f"{table.place(position)}: {field} is {text[position]!r}. Write a price a metre, such "
            "as 1250.5, or a construction method of the catalogue, or leave it blank."
        )
    if field and (blank := (text[used] == "").sum()):
        report.note(
            f"{table.name}: {field} is blank on {counted(blank, 'feature')}, which "
            "the catalogue prices."
        )
    return np.where(is_method, text, ""), cost
