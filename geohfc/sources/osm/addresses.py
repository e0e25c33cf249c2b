"""OSM's addresses: on nodes, on outlines, and along interpolation lines."""

import re
from collections.abc import Iterator
from itertools import pairwise
from string import ascii_lowercase
from typing import NamedTuple

import shapely
from shapely import Point

from geohfc.sources.osm.elements import Extract, LonLat, Tags
from geohfc.sources.osm.shapes import areas
from geohfc.sources.osm.tags import is_set, number
from geohfc.sources.projection import Projection

_BUSINESS_KEYS = ("shop", "amenity", "office", "craft", "tourism", "leisure", "healthcare")
_OTHER_USE_KEYS = ("man_made", "power", "industrial", "railway", "aeroway", "club", "emergency")
_STEPS = {"all": 1, "odd": 2, "even": 2}
_MOST_INTERPOLATED = 500
MOST_FLATS = 5_000


class Address(NamedTuple):
    """One house number at one point, in metres.

    `flats` is the number of homes stated for it, or 0. `source` is its `homes_source`.
    """

    street: str
    number: str
    unit: str
    flats: int
    is_business: bool
    source: str
    point: Point

    @property
    def house(self) -> tuple[str, str]:
        """What two mentions of one house have in common."""
        return self.street.casefold(), self.number.casefold().replace(" ", "")

    @property
    def text(self) -> str:
        """The address as it is shown."""
        return f"{self.number} {self.street}".strip()


def has_other_use(tags: Tags) -> bool:
    """Tell whether the tags describe a business, an institution or an installation."""
    return any(is_set(tags, key) for key in _BUSINESS_KEYS + _OTHER_USE_KEYS)


def stated_flats(tags: Tags) -> int:
    """Return the number of homes that the tags state, or 0."""
    for key in ("building:flats", "building:units", "building:apartments", "flats"):
        if (count := number(tags, key, MOST_FLATS)) >= 1:
            return int(count)
    listed = sum(_range_length(item) for item in _items(tags.get("addr:flats", "")))
    return listed if listed <= MOST_FLATS else 0


def addresses_in(tags: Tags, point: Point, *, is_business: bool = False) -> list[Address]:
    """Return one address for each house number in the tags.

    "12;14" is two houses. "12-14" is one, since a hyphen is part of the number in many towns.
    """
    street = (tags.get("addr:street") or tags.get("addr:place", "")).strip()
    unit = tags.get("addr:unit") or tags.get("addr:door", "")
    numbers = _items(tags.get("addr:housenumber", ""))
    flats = stated_flats(tags) or (len(units) if len(units := _items(unit)) > 1 else 0)
    return [
        Address(street, house, unit, 0 if index else flats, is_business, "address", point)
        for index, house in enumerate(numbers)
    ]


def loose_addresses(extract: Extract, projection: Projection) -> list[Address]:
    """Return every address that is not a tag of a building's outline."""
    nodes = [node for node in extract.nodes.values() if "addr:housenumber" in node.tags]
    points = projection.to_metres([Point(node.point) for node in nodes])
    plots = areas(extract, projection, lambda t: "addr:housenumber" in t and "building" not in t)
    tagged = [
        *zip((node.tags for node in nodes), points, strict=True),
        *zip(plots.tags, shapely.point_on_surface(plots.shapes), strict=True),
    ]
    found = []
    for tags, point in tagged:
        # A named point that is no door or house is a firm, whatever else its tags leave unsaid.
        is_firm = "name" in tags and "entrance" not in tags and "building" not in tags
        found += addresses_in(tags, point, is_business=is_firm or has_other_use(tags))
    return found + list(_interpolated(extract, projection))


def _interpolated(extract: Extract, projection: Projection) -> Iterator[Address]:
    for way in extract.ways.values():
        if "addr:interpolation" not in way.tags:
            continue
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
    houses = _between(
        first["addr:housenumber"], last["addr:housenumber"], first["addr:interpolation"]
    )
    line = projection.to_metres(shapely.linestrings(points))
    street = first.get("addr:street") or last.get("addr:street", "")
    for index, house in enumerate(houses, 1):
        point = line.interpolate(index / (len(houses) + 1), normalized=True)
        yield Address(street, house, "", 0, False, "interpolation", point)


def _between(first: str, last: str, rule: str) -> list[str]:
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


def _steps(start: int, stop: int, step: int) -> range:
    step = step if start <= stop else -step
    return range(start + step, stop, step)


def _items(value: str) -> list[str]:
    return list(dict.fromkeys(filter(None, (item.strip() for item in re.split("[;,]", value)))))


def _range_length(item: str) -> int:
    ends = re.fullmatch(r"(\d{1,7}) ?[-\u2013] ?(\d{1,7})", item)
    return abs(int(ends[2]) - int(ends[1])) + 1 if ends else 1
