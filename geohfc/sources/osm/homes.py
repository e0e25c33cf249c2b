"""Counting homes as a planner would, from the best evidence that each building has."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
from shapely import Geometry, Point

from geohfc.sources.osm.addresses import Address, stated_flats
from geohfc.sources.osm.buildings import Buildings, Kind, Land, kind_of
from geohfc.sources.osm.elements import Extract
from geohfc.sources.osm.inference import LARGEST_HOUSE_M2, block_levels, halls, unmarked_homes
from geohfc.sources.osm.placing import Placed, group_by_house
from geohfc.sources.projection import Projection
from geohfc.support.arrays import Bools

FLAT_M2 = 100
"""Gross floor area of a flat, with its share of walls and stairs."""
DAYLIGHT_M = 9
"""Floor further than this from an outer wall is a podium or a car park, and holds no flats."""
TERRACED_HOUSE_M2 = 90
"""Footprint of one house in a row."""
LEAST_HOME_M2 = 12

SOURCES = {
    "address": "from addresses",
    "interpolation": "from address ranges",
    "flats": "from stated numbers of flats",
    "units": "from unit numbers",
    "floor_area": "estimated from floor area",
    "building": "from building types",
    "footprint": "guessed from plain footprints",
}
"""Each `homes_source`, with the words that report it."""

GUESSES = ("floor_area", "footprint")

_HOME_KINDS = [Kind.HOUSE, Kind.TERRACE, Kind.RESIDENTIAL, Kind.APARTMENTS]


class Premise(NamedTuple):
    """A row of `Survey.premises`."""

    address: str
    street: str
    homes: int
    homes_source: str
    footprint: Geometry | None
    geometry: Point


def count_homes(
    buildings: Buildings, placed: Placed, extract: Extract, projection: Projection
) -> gpd.GeoDataFrame:
    """Return a premise for every house, block of flats and address that has no building."""
    levels = block_levels(buildings)
    lived_in = _lived_in(buildings, placed, np.isfinite(levels))
    premises = [
        premise
        for index in np.flatnonzero(lived_in).tolist()
        for premise in _of_building(buildings, index, placed.of_building[index], levels[index])
    ]
    alone = [address for address in placed.alone if not address.is_business]
    premises += _joined_by_point([_of_house(same, None) for same in group_by_house(alone)])
    premises += _of_house_nodes(buildings, extract, projection)
    table = pd.DataFrame(premises, columns=Premise._fields).astype({"homes": "int64"})
    return gpd.GeoDataFrame(table, geometry="geometry", crs=projection.crs)


def _lived_in(buildings: Buildings, placed: Placed, is_block: Bools) -> Bools:
    plain = (buildings.kind == Kind.PLAIN) & (buildings.area >= LEAST_HOME_M2)
    typed = np.isin(buildings.kind, _HOME_KINDS) & (buildings.area >= LEAST_HOME_M2)
    addressed = np.array([bool(found) for found in placed.of_building], dtype=bool)
    private = np.array(
        [sum(not address.is_business for address in found) for found in placed.of_building]
    )
    # Shops at street level do not rule out flats above. A hall's own address makes it no home.
    by_address = (private > np.where(halls(buildings), 1, 0)) | (addressed & is_block)
    by_address &= plain & (buildings.land != Land.NO_HOMES)
    known = typed | by_address
    by_height = plain & is_block & np.isfinite(buildings.levels)
    lived_in: Bools = known | by_height | (unmarked_homes(buildings, known, is_block) & ~addressed)
    return lived_in


def _of_building(
    buildings: Buildings, index: int, addresses: list[Address], levels: float
) -> list[Premise]:
    shape, tags = buildings.shapes[index], buildings.tags[index]
    kind, area = buildings.kind[index], buildings.area[index]
    private = [address for address in addresses if not address.is_business]
    houses = [_of_house(mentions, shape) for mentions in group_by_house(private)]
    counted = sum(house.homes for house in houses)
    text, street = (found[0].text, found[0].street) if (found := private or addresses) else ("", "")

    def whole(homes: float, source: str) -> list[Premise]:
        name = text or tags.get("addr:housename", "")
        on = street or tags.get("addr:street", "")
        return [Premise(name, on, max(1, round(homes)), source, shape, buildings.points[index])]

    if flats := stated_flats(tags):
        return whole(flats, "flats")
    if listed := [house for house in houses if house.homes > 1]:
        return whole(counted, listed[0].homes_source)
    room_for = min(area, DAYLIGHT_M * buildings.perimeter[index]) * levels / FLAT_M2
    if room_for > counted:  # never where `levels` is NaN
        return whole(room_for, "floor_area")
    if len(houses) > 1:
        return _joined_by_point(houses)
    if kind == Kind.TERRACE and area > (LARGEST_HOUSE_M2 / 2 if houses else TERRACED_HOUSE_M2):
        return whole(area // TERRACED_HOUSE_M2, "floor_area")
    if houses:
        return whole(1, houses[0].homes_source)
    return whole(1, "footprint" if kind == Kind.PLAIN else "building")


def _of_house(mentions: list[Address], footprint: Geometry | None) -> Premise:
    """Count the homes at one house number: its flats, entrance by entrance, or else its units."""
    first = mentions[0]
    flats = sum({(mention.point, mention.unit): mention.flats for mention in mentions}.values())
    units = len({mention.unit for mention in mentions if mention.unit})
    homes, source = (1, first.source)
    if max(flats, units) > 1:
        homes, source = (flats, "flats") if flats >= units else (units, "units")
    return Premise(first.text, first.street, homes, source, footprint, first.point)


def _joined_by_point(houses: list[Premise]) -> list[Premise]:
    """Make one premise of the house numbers that are mapped at one point."""
    at: dict[tuple[Point, str], list[Premise]] = defaultdict(list)
    for house in houses:
        at[house.geometry, house.street].append(house)
    return [
        same[0]._replace(
            address="; ".join(house.address for house in same),
            homes=sum(house.homes for house in same),
        )
        for same in at.values()
    ]


def _of_house_nodes(
    buildings: Buildings, extract: Extract, projection: Projection
) -> Iterator[Premise]:
    """Yield the homes that are mapped as a point with neither outline nor address."""
    for node in extract.nodes.values():
        tags = node.tags
        if "building" in tags and "addr:housenumber" not in tags and kind_of(tags) in _HOME_KINDS:
            point = projection.to_metres(Point(node.point))
            if not len(buildings.tree.query(point, "intersects")):
                flats = stated_flats(tags)
                yield Premise("", "", flats or 1, "flats" if flats else "building", None, point)
