"""Tell which lines of a street layer are streets, and of what class."""

import re
from collections.abc import Collection

import numpy as np

from geohfc.catalog.consistency import ROAD_CLASSES
from geohfc.core.arrays import Objects
from geohfc.core.progress import Reporter
from geohfc.sources.files import vocabulary as words
from geohfc.sources.files.geocoding import STREET_TYPES, short_form
from geohfc.sources.files.row_filters import Sieve, reasons_of, report_left_out, rows_saying, sift
from geohfc.sources.files.table import Table, counted, each_distinct, name_key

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
    "railway",
    "waterway",
    "barrier",
    "power",
    "natural",
    "aerialway",
    "manmade",
    "boundary",
)


class _Streets(Sieve):
    def kind(self, value: str) -> bool | None:
        """Judge "Arterial Ramp" by its last word too, and "Rail Trail" as a trail."""
        if words.PATH.said_in(value):
            return True
        if self.bad.said_in(value) or self.good.denied_in(value):
            return False
        return self.good.said_in(value) or short_form(value) in STREET_TYPES or None


_STREETS = _Streets(
    "streets",
    "taken as streets",
    absent=words.ENDED | words.UNBUILT | words.INTENDED,
    good=words.ROAD | words.BRIDGE | words.TUNNEL,
    bad=words.MOTORWAY | words.OTHER_LINES,
    telling=words.STATE_FIELDS | words.KIND_FIELDS,
)


def class_field(table: Table) -> str | None:
    """Return the field that holds the classes of a known scheme."""
    for field in filter(None, (table.find([key]) for key in _CLASS_FIELDS)):
        if any(map(_known_class, set(table.text(field)))):
            return field
    return None


def road_classes(
    table: Table, skip: Collection[str], decided: Collection[str], report: Reporter
) -> Objects:
    """Return each line's class, or `NO_CABLE`. The user has chosen by the `decided` fields."""
    field = class_field(table)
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
    findings = sift(others, _STREETS, report, {*skip, *decided}, codes)
    report_left_out(others, findings, _STREETS, report)
    classes[rest[reasons_of(findings, len(rest)) != ""]] = NO_CABLE
    for column, is_path in rows_saying(table, words.PATH, skip):
        # Elm Walk is a street, and so is one that has a footway beside it.
        if words.KIND_FIELDS.named_in(column) and not (words.NAME_FIELDS | words.PATH).named_in(
            column
        ):
            classes[(classes == "") & is_path] = "path"
    return np.where(classes == "", "residential", classes)


def _known_class(text: str) -> str:
    """Return the class for a value of a known scheme, or ""."""
    if re.fullmatch(r"[CHKLPR]\d{4}|[B-HP]\d\d|A1\d|A63", text):  # The Census's other features.
        return NO_CABLE
    if re.fullmatch(r"A[2-7]\d", text):
        return "residential"
    # A way that osmnx has merged from several has all their classes.
    found = [_CLASSES.get(name_key(part), "") for part in re.split("[;,]", text)]
    return NO_CABLE if NO_CABLE in found else found[0]
