"""OSM's addresses: on nodes, on outlines, and along interpolation lines."""

import re
from collections.abc import Iterator
from itertools import pairwise
from string import ascii_lowercase
from typing import NamedTuple

import shapely
from shapely import Point

from geohfc.sources.osm.elements import Extract, LonLat, Tags, Way
from geohfc.sources.osm.shapes import areas, node_points
from geohfc.sources.osm.tags import is_business, is_gone, is_installation, number
from geohfc.sources.projection import Projection

_STEPS = {"all": 1, "odd": 2, "even": 2}
_MOST_INTERPOLATED = 500
MOST_FLATS = 5_000
_FLATS_KEYS = ("building:flats", "building:units", "building:apartments", "flats")


def between(first: str, last: str, rule: str) -> list[str]:
    """Return the house numbers strictly between two, in order from the first."""
    ends = [re.fullmatch(r"(\d{1,7}) ?([a-z]?)", end.strip().lower()) for end in (first, last)]
    if ends[0] is None or ends[1] is None:
        return []
    if rule == "alphabetic":
        start, stop = (ascii_lowercase.index(end[2]) if end[2] else -1 for end in ends if end)
        return [ends[0][1] + ascii_lowercase[index] for index in _steps(start, stop, 1)]
    step = int(rule) if re.fullmatch(r"[1-9]\d{0,3}", rule) else _STEPS.get(rule)
    houses = _steps(int(ends[0][1]), int(ends[1][1]), step) if step else range(0)
    return [str(house) for house in houses] if len(houses) <= _MOST_INTERPOLATED else []


def spelt_out(number: str, rule: str) -> list[str]:
    """Return each house of a number such as "10-20". With no rule, a hyphen makes no range."""
    ends = re.fullmatch(r"((\d+) ?[a-zA-Z]?) ?[-\u2013] ?(\d*)( ?[a-zA-Z]?)", number)
    if not ends or not rule or rule == "no":
        return [number]
    first, last = ends[1].strip(), (ends[3] or ends[2]) + ends[4]  # "5a-d" ends at 5d
    return list(dict.fromkeys([first, *between(first, last, rule), last]))


def _steps(start: int, stop: int, step: int) -> range:
    step = step if start <= stop else -step
    return range(start + step, stop, step)


class Address(NamedTuple):
    """One house number at one point, in metres.

    `flats` is the number of homes stated for it, or 0, and two doors to the same flats have the
    same `staircase`. An entrance that lists flats may have no number. `source` is "address",
    "interpolation", or "potential" for a number that is only set aside for a house.
    """

    street: str
    number: str
    unit: str
    flats: int
    is_business: bool
    source: str
    point: Point
    staircase: str = ""

    @property
    def house(self) -> tuple[str, str]:
        """What two mentions of one house have in common."""
        return self.street.casefold(), self.number.casefold().replace(" ", "")

    @property
    def text(self) -> str:
        """The address as it is shown."""
        return f"{self.number} {self.street}".strip()


def stated_flats(tags: Tags) -> int:
    """Return the number of homes that the tags state, or 0."""
    if "addr:flats" not in tags and tags.keys().isdisjoint(_FLATS_KEYS):
        return 0
    for key in _FLATS_KEYS:
        if (count := number(tags, key, MOST_FLATS)) >= 1:
            return int(count)
    listed = sum(_range_length(item) for item in _items(tags.get("addr:flats", "")))
    return listed if listed <= MOST_FLATS else 0


def addresses_in(tags: Tags, point: Point, *, is_firm: bool = False) -> list[Address]:
    """Return one address for each house number in the tags.

    "12;14" is two houses. "12-14" is one, since a hyphen is part of the number in many towns,
    unless `addr:interpolation` says that it is a range.
    """
    if "addr:housenumber" not in tags and not _is_staircase(tags):
        return []
    street = (tags.get("addr:street") or tags.get("addr:place", "")).strip()
    unit = tags.get("addr:unit") or tags.get("addr:door", "")
    rule = tags.get("addr:interpolation", "")
    numbers = [
        n for item in _items(tags.get("addr:housenumber", "")) for n in spelt_out(item, rule)
    ]
    flats = stated_flats(tags) or (len(units) if len(units := _items(unit)) > 1 else 0)
    door = (
        (numbers[:1], unit, tags.get("ref"), tags.get("addr:flats") or point.wkb) if flats else ()
    )
    return [
        Address(street, house, unit, 0 if index else flats, is_firm, "address", point, repr(door))
        for index, house in enumerate(numbers or [""] * bool(flats))
    ]


def loose_addresses(extract: Extract, projection: Projection) -> list[Address]:
    """Return every address that is not a tag of a building's outline."""
    ranges = [way for way in extract.ways.values() if _is_range(way.tags)]
    nominal = {ref for way in ranges if _is_potential(way.tags) for ref in way.refs}
    nodes = {key: node for key, node in extract.nodes.items() if _is_address(node.tags)}
    points = node_points(extract, projection, _is_address)
    plots = areas(extract, projection, lambda tags: _is_address(tags) and "building" not in tags)
    found = []
    for (key, node), point in zip(nodes.items(), points, strict=True):
        own = addresses_in(node.tags, point, is_firm=_is_firm(node.tags))
        found += [each._replace(source="potential") for each in own] if key in nominal else own
    for tags, point in zip(plots.tags, shapely.point_on_surface(plots.shapes), strict=True):
        found += addresses_in(tags, point, is_firm=_is_firm(tags))
    return found + [
        address for way in ranges for address in _interpolated(way, extract, projection)
    ]


def _is_address(tags: Tags) -> bool:
    return ("addr:housenumber" in tags or _is_staircase(tags)) and not is_gone(tags)


def _is_staircase(tags: Tags) -> bool:
    return tags.get("building", "entrance") == "entrance" and stated_flats(tags) > 0


def _is_firm(tags: Tags) -> bool:
    # A named point that is no door or house is a firm, whatever else its tags leave unsaid.
    is_named = "name" in tags and "entrance" not in tags and "building" not in tags
    return is_named or is_business(tags) or is_installation(tags)


def _is_range(tags: Tags) -> bool:
    return "addr:interpolation" in tags and "building" not in tags


def _is_potential(tags: Tags) -> bool:
    return tags.get("addr:inclusion") == "potential"


def _interpolated(way: Way, extract: Extract, projection: Projection) -> Iterator[Address]:
    for run in way.runs():
        posts = [
            (index, extract.nodes[ref].tags)
            for index, (ref, _) in enumerate(run)
            if ref in extract.nodes and "addr:housenumber" in extract.nodes[ref].tags
        ]
        for (start, first), (end, last) in pairwise(posts):
            line = [point for _, point in run[start : end + 1]]
            yield from _along(line, {**way.tags, **first}, last, projection)


def _along(
    points: list[LonLat], first: Tags, last: Tags, projection: Projection
) -> Iterator[Address]:
    houses = between(
        first["addr:housenumber"], last["addr:housenumber"], first["addr:interpolation"]
    )
    line = projection.to_metres(shapely.linestrings(points))
    street = first.get("addr:street") or last.get("addr:street", "")
    source = "potential" if _is_potential(first) else "interpolation"
    for index, house in enumerate(houses, 1):
        point = line.interpolate(index / (len(houses) + 1), normalized=True)
        yield Address(street, house, "", 0, False, source, point)


def _items(value: str) -> list[str]:
    return list(dict.fromkeys(filter(None, map(str.strip, value.replace(";", ",").split(",")))))


def _range_length(item: str) -> int:
    ends = re.fullmatch(r"(\d{1,7}) ?[-\u2013] ?(\d{1,7})", item)
    return abs(int(ends[2]) - int(ends[1])) + 1 if ends else 1
