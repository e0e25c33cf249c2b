"""Read a planner's street layers, with the class and the price of each street."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geohfc.catalog.consistency import ROAD_CLASSES
from geohfc.core.arrays import Floats, Objects
from geohfc.core.errors import InputError
from geohfc.core.progress import Reporter
from geohfc.core.wording import counted, listed
from geohfc.sources.files import vocabulary
from geohfc.sources.files.clipping import Layer, Scope
from geohfc.sources.files.column_roles import USUAL_NAMES
from geohfc.sources.files.geocoding import STREET_TYPES, short_form
from geohfc.sources.files.grade_separation import (
    by_node_ids,
    levels,
    parted_by_level,
    unmarked_crossings,
    with_rules_applied,
)
from geohfc.sources.files.noding import TOLERANCE_M, Noded, node_lines
from geohfc.sources.files.numbers import decimal_mark, read_number, unit_named
from geohfc.sources.files.row_filters import (
    RowFilter,
    reasons_of,
    report_left_out,
    rows_saying,
    ruled_out,
)
from geohfc.sources.files.shapes import LINES
from geohfc.sources.files.table import Table, each_distinct, name_key, passing

_NAME_FIELDS = (
    "fullname", "stlabel", "name", "name1", *USUAL_NAMES["street"], "nom", "nommin", "nom1g",
    "nomcollaboratifgauche", "label", "names", "linearnamefull",
)  # fmt: skip
_COLUMNS = ["name", "highway", "bridge", "tunnel", "construction", "cost_per_m"]
_PACKED_TAGS = ("bridge", "tunnel", "layer", "railway", "power", "natural", "boundary")

NO_CABLE = "none"
_CLASS_FIELDS = (
    "highway", "fclass", "mtfcc", "roadclass", "class", "roadfunction", "function", "nature", "cfcc"
)  # fmt: skip
_OTHER_CLASS_NAMES = {  # OpenStreetMap, Overture, US Census, NENA, Ordnance Survey and IGN.
    NO_CABLE: "motorway motorwaylink freeway interstate s1100 s1630 typeautoroutier autoroute "
    "bretelle ferry bacouliaisonmaritime railway railroad rail proposed construction raceway "
    "abandoned razed planned platform corridor elevator busguideway",
    "primary": "aroad",
    "secondary": "broad s1200",
    "residential": "s1400 local localroad minorroad localstreet routea1chaussee routea2chaussees",
    "service": "alley driveway s1640 s1730 s1740 s1750 s1780 localaccessroad",
    "footway": "walkway sidewalk s1710",
    "path": "trail sentier s1830",
    "cycleway": "s1820 pistecyclable",
    "steps": "stairway s1720 escalier",
    "track": "s1500 chemin routeempierree",
}
_CLASSES = {name_key(name): name for name in ROAD_CLASSES} | {
    name: road for road, names in _OTHER_CLASS_NAMES.items() for name in names.split()
}
_OSM_LINES = (
    "railway", "waterway", "barrier", "power", "natural", "aerialway", "manmade", "boundary"
)  # fmt: skip


class _Streets(RowFilter):
    def kind(self, value: str) -> bool | None:
        """Judge "Arterial Ramp" by its last word too, and "Rail Trail" as a trail."""
        if vocabulary.PATH.said_in(value):
            return True
        if self.bad.said_in(value) or self.good.denied_in(value):
            return False
        return self.good.said_in(value) or short_form(value) in STREET_TYPES or None


_STREETS = _Streets(
    "streets",
    "taken as streets",
    absent=vocabulary.ENDED | vocabulary.UNBUILT | vocabulary.INTENDED,
    good=vocabulary.ROAD | vocabulary.BRIDGE | vocabulary.TUNNEL,
    bad=vocabulary.MOTORWAY | vocabulary.OTHER_LINES,
    telling=vocabulary.STATE_FIELDS | vocabulary.KIND_FIELDS,
)


def read_streets(
    sources: Sequence[Any], scope: Scope, cost_field: str | None = None
) -> gpd.GeoDataFrame:
    """Return `Survey.streets`: the lines of all the sources, joined into one network."""
    layers = list(scope.layers(sources, "streets", LINES))
    name = " and ".join(layer.table.name for layer in layers)
    if cost_field and not any(name_key(cost_field) in map(name_key, e.table.cells) for e in layers):
        layers[0].table.column(cost_field, "--street-cost-field")
    described = [_described(layer, cost_field, scope.report) for layer in layers]
    lines = np.concatenate([lines for lines, _ in described])
    fields = pd.concat([fields for _, fields in described], ignore_index=True)
    usable = np.flatnonzero((fields["highway"] != NO_CABLE) & (shapely.length(lines) > 0.1))
    if len(usable) == 0:
        raise InputError(
            f"{name} has no street in or beside the area. Check that it covers the area, "
            "and that its CRS is right."
        )
    # Of duplicates the first is kept, so put first the cheapest, then one with a name.
    usable = usable[
        np.lexsort((fields["name"].eq("").iloc[usable], fields["cost_per_m"].iloc[usable]))
    ]
    noded = _network(lines[usable], fields.iloc[usable], name, scope.report)
    streets = fields[_COLUMNS].iloc[usable[noded.source]].reset_index(drop=True)
    streets = streets.assign(u=noded.ends[:, 0], v=noded.ends[:, 1])
    return gpd.GeoDataFrame(streets, geometry=noded.lines, crs=scope.local)


def _class_field(table: Table) -> str | None:
    """Return the field that holds the classes of a known scheme."""
    for field in filter(None, (table.find([key]) for key in _CLASS_FIELDS)):
        if any(map(_known_class, set(table.text(field)))):
            return field
    return None


def _road_classes(
    table: Table, skip: Collection[str], decided: Collection[str], report: Reporter
) -> Objects:
    """Return each line's class, or `NO_CABLE`. The user has chosen by the `decided` fields."""
    field = _class_field(table)
    text = table.text(field)
    classes = each_distinct(_known_class, text)
    if field and name_key(field) == "highway":  # An export from OSM holds other lines too.
        for other in _OSM_LINES:
            classes[(text == "") & (table.text(table.find([other])) != "")] = NO_CABLE
    if field in decided:
        classes[classes == NO_CABLE] = ""
    if barred := (classes == NO_CABLE).sum():
        report.note(
            f"{table.name}: left out {counted(barred, 'line')} such as motorways, by {field}."
        )

    def by_class(value: str) -> bool | None:
        return True if _known_class(value) else _STREETS.kind(value)

    rest = np.flatnonzero(classes != NO_CABLE)
    others = table.kept(classes != NO_CABLE)
    codes = {field: by_class} if field else {}
    exclusions = ruled_out(others, _STREETS, report, {*skip, *decided}, codes)
    report_left_out(others, exclusions, _STREETS, report)
    classes[rest[reasons_of(exclusions, len(rest)) != ""]] = NO_CABLE
    for column, is_path in rows_saying(table, vocabulary.PATH, skip):
        # Elm Walk is a street, and so is one that has a footway beside it.
        is_aside = (vocabulary.NAME_FIELDS | vocabulary.PATH).named_in(column)
        if vocabulary.KIND_FIELDS.named_in(column) and not is_aside:
            classes[(classes == "") & is_path] = "path"
    return np.where(classes == "", "residential", classes)


def _network(lines: Objects, fields: pd.DataFrame, name: str, report: Reporter) -> Noded:
    ids = fields[["u", "v"]].to_numpy()
    if (ids != "").all() and (noded := by_node_ids(lines, ids)):
        report.note(f"{name}: {counted(len(noded.lines), 'street')}, joined by their nodes' ids.")
        return noded
    level = fields["level"].to_numpy()
    noded = node_lines(lines, level)
    report.note(
        f"{name}: {counted(len(lines), 'line')} made {counted(len(noded.lines), 'street')} "
        f"between junctions; closed {counted(noded.gaps_closed, 'gap')} of up to "
        f"{TOLERANCE_M:g} m, and merged {counted(noded.duplicates, 'duplicate')}."
    )
    names = fields["name"].to_numpy()
    pairs = [] if level.any() else names[unmarked_crossings(lines)].tolist()
    # A street that crosses itself is joined to itself anyway.
    if pairs := [
        [each or "a line" for each in pair] for pair in pairs if pair[0] != pair[1] or not pair[0]
    ]:
        report.warn(
            f"{name}: made a junction at {counted(len(pairs), 'crossing')} where the layer draws "
            f"none ({listed(map(' and '.join, pairs), 3)}). If one is a "
            "bridge or a tunnel, mark it with yes in a field named bridge or tunnel."
        )
    return parted_by_level(noded, lines, fields[["start_level", "level", "end_level"]].to_numpy())


def _described(
    layer: Layer, cost_field: str | None, report: Reporter
) -> tuple[Objects, pd.DataFrame]:
    """Return a layer's lines, and the fields of each."""
    table = _with_tags_unpacked(layer.table)
    name = table.find(_NAME_FIELDS)
    cost = next((c for c in table.cells if name_key(c) == name_key(cost_field or "") != ""), None)
    if cost_field and not cost:
        report.warn(f"{table.name} has no {cost_field}, so the catalogue prices its streets.")
    skip = {name or "", cost or "", table.group or ""}
    fields, heights = levels(table, skip)
    report.note(
        f"{table.name}: street names from {name or 'no field'}, road classes from "
        f"{_class_field(table) or 'no field'}, bridges and tunnels from "
        f"{listed(heights) or 'no field'}."
    )
    fields["name"] = each_distinct(_plain_name, table.text(name))
    fields["highway"] = _road_classes(table, {*skip, *_levels_only(heights)}, layer.decided, report)
    fields["construction"], fields["cost_per_m"] = _costs(table, cost, report)
    is_graph = {"u", "v"} <= set(table.cells) and len(layer.parts) == len(table.cells)
    for end in "uv":
        fields[end] = table.text(end if is_graph else None)
    if is_graph:
        _clear_merged_bridges(table, fields, report)
    return with_rules_applied(layer, fields.iloc[layer.owners])


def _clear_merged_bridges(table: Table, fields: pd.DataFrame, report: Reporter) -> None:
    """Unmark the edges that osmnx has merged from several ways: one bridge marks all of such."""
    merged = passing(re.compile("[;,]").search, table.text(table.find(["osmid"])))
    spread = merged & (fields["bridge"] | fields["tunnel"])
    if spread.any():
        fields.loc[spread, ["bridge", "tunnel"]] = False
        report.warn(
            f"{table.name}: a bridge or tunnel lies somewhere on some edges "
            "that osmnx has simplified, and is priced as plain street. Make the graph with "
            "simplify=False."
        )


def _levels_only(columns: Sequence[str]) -> list[str]:
    """Return those columns of levels that tell nothing else, as a column of kinds may."""
    return [c for c in columns if re.search("(?i)bridge|tunnel|layer|lev|flags|struct", c)]


def _with_tags_unpacked(table: Table) -> Table:
    """Give columns to the tags that GDAL packs into one when it converts OpenStreetMap."""
    if "other_tags" not in table.cells:
        return table
    packed = table.cells["other_tags"]
    tags = {key: packed.str.extract(f'"{key}"=>"([^"]*)"')[0].fillna("") for key in _PACKED_TAGS}
    return replace(table, cells=pd.DataFrame(tags | dict(table.cells.drop(columns="other_tags"))))


def _plain_name(text: str) -> str:
    """Take the name out of Overture's ``{"primary": "Elm Street", ...}``."""
    found = re.search(r"""primary["']\s*:\s*(["'])(.*?)\1\s*[,}]""", text)
    return found[2] if found else text


def _costs(table: Table, field: str | None, report: Reporter) -> tuple[Objects, Floats]:
    """Return, by feature, a construction method or "", and a price a metre or NaN."""
    text = table.text(field)
    bare = each_distinct(lambda value: re.sub(r"[$€£]|/ ?m$", "", value).strip(), text)
    mark = decimal_mark(set(bare))
    # A numeric field arrives with a decimal point, so only a comma is in doubt.
    cost = each_distinct(lambda each: read_number(each, mark if "," in each else mark or "."), bare)
    unit_m = unit_named(field or "") or 1.0
    cost = cost.astype(float) / unit_m
    if unit_m != 1:
        report.warn(f"{table.name}: by its name, took {field} to be a price a foot.")
    is_method = passing(lambda value: value[:1].isalpha(), text)
    for position in np.flatnonzero((text != "") & ~is_method & ~(cost >= 0))[:1]:
        raise InputError(
            f"{table.place(position)}: {field} is {text[position]!r}. Write a price a metre, such "
            "as 1250.5, or a construction method of the catalogue, or leave it blank."
        )
    if field and (blank := (text == "").sum()):
        report.note(
            f"{table.name}: {field} is blank on {counted(blank, 'feature')}, which "
            "the catalogue prices."
        )
    return np.where(is_method, text, ""), cost


def _known_class(text: str) -> str:
    """Return the class for a value of a known scheme, or ""."""
    if re.fullmatch(r"[CHKLPR]\d{4}|[B-HP]\d\d|A1\d|A63", text):  # The Census's other features.
        return NO_CABLE
    if re.fullmatch(r"A[2-7]\d", text):
        return "residential"
    # A way that osmnx has merged from several has all their classes.
    found = [_CLASSES.get(name_key(part), "") for part in re.split("[;,]", text)]
    return NO_CABLE if NO_CABLE in found else found[0]
