"""Premises, each counted from the best evidence that it has, and how far that may be out."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from enum import IntEnum
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree
from shapely import Geometry, Point

from geohfc.core.arrays import Floats, Objects
from geohfc.sources.counting.estimator import Measures, Rates, estimate, measure
from geohfc.sources.counting.occupancy import BLOCK_M
from geohfc.sources.osm.addresses import Address, stated_flats
from geohfc.sources.osm.ground import Ground
from geohfc.sources.osm.placing import Placed, group_by_house, place_addresses
from geohfc.sources.osm.uses import HOME_KINDS, Kind, kind_of

_LEAST_LISTED_SHARE = 0.35
"""Entrances that list less than this share of a block's estimate are only some of them."""
WIDEST_RATIO = 3
"""The top of a range over its bottom, apart from unmapped land."""
CROWDING_COVERAGE = (0.15, 0.3)
"""The shares of ground built on at which `crowding` is 0, in a garden suburb, and 1, in a city."""

SOURCES = {
    "census": "shared from the census",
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


class Evidence(IntEnum):
    """The grounds for a premise's homes, from the firmest down."""

    CENSUS = 0
    FLATS = 1
    UNITS = 2
    HOUSE = 3  # an address that is known to be one dwelling's
    ADDRESS = 4
    TYPE = 5
    INTERPOLATION = 6
    FLOORS = 7  # floor area, of mapped levels
    SIZE = 8  # floor area, of guessed levels
    FOOTPRINT = 9
    CENSUS_PART = 10  # a share of a zone that the area cuts
    DOUBTFUL = 11  # not counted


class Premise(NamedTuple):
    """A place that may hold homes. `homes` is how many it holds if it is lived in."""

    address: str
    street: str
    homes: int
    evidence: Evidence
    footprint: Geometry | None
    geometry: Point


class Stock(NamedTuple):
    """A neighbourhood's buildings, measured, with the houses at each one's addresses."""

    ground: Ground
    placed: Placed
    houses: list[list[Premise]]
    measures: Measures


class Trust(NamedTuple):
    """A `homes_source`, and the shares by which a town's homes of that kind may be fewer or more.

    `more_in_city` takes the place of `more` as the ground fills up, since there houses are divided
    and flats are small. `scatter` is how far one building may be out besides, which evens out over
    many. `doubt` tells the planner why there may be more.
    """

    source: str
    fewer: float
    more: float
    more_in_city: float
    scatter: float
    doubt: str = ""


_BY_SOURCE = {"address": Evidence.ADDRESS, "interpolation": Evidence.INTERPOLATION}
_DIVIDED = "houses may be divided into flats"

TRUST = {
    Evidence.CENSUS: Trust("census", 0.03, 0.05, 0.05, 0),
    Evidence.FLATS: Trust("flats", 0.03, 0.03, 0.03, 0),
    Evidence.UNITS: Trust("units", 0.05, 0.1, 0.1, 0),
    Evidence.HOUSE: Trust("address", 0.1, 0.15, 0.4, 0.3, _DIVIDED),
    Evidence.ADDRESS: Trust("address", 0.1, 0.35, 1.3, 0.3, _DIVIDED),
    Evidence.TYPE: Trust("building", 0.1, 0.4, 1.0, 0.3, _DIVIDED),
    Evidence.INTERPOLATION: Trust("interpolation", 0.4, 0.2, 0.8, 0.3, _DIVIDED),
    Evidence.FLOORS: Trust("floor_area", 0.25, 0.4, 0.8, 0.6, "flats may be smaller than usual"),
    Evidence.SIZE: Trust("floor_area", 0.3, 0.8, 1.1, 1.0, "blocks have no storeys mapped"),
    Evidence.FOOTPRINT: Trust("footprint", 0.25, 0.5, 1.2, 0.5, _DIVIDED),
    Evidence.CENSUS_PART: Trust("census", 0.15, 0.15, 0.15, 0.7),
    Evidence.DOUBTFUL: Trust("", 0, 0.2, 0.4, 0, "buildings of no stated use may be lived in"),
}


def take_stock(ground: Ground) -> Stock:
    """Do all the work of a count that does not depend on the `Rates`."""
    buildings = ground.structures
    placed = place_addresses(buildings, ground.loose_addresses)
    houses = [
        _houses(addresses, shape) if addresses else []
        for addresses, shape in zip(placed.of_building, buildings.shapes, strict=True)
    ]
    counts = np.array([sum(house.homes for house in found) for found in houses], dtype=np.int64)
    firms = np.array([any(a.is_business for a in found) for found in placed.of_building], bool)
    buildings = replace(buildings, has_business=buildings.has_business | firms)
    return Stock(ground, placed, houses, measure(buildings, counts))


def list_premises(stock: Stock, rates: Rates) -> gpd.GeoDataFrame:
    """Return every house, block of flats and address with no building, and the doubtful ones.

    Each has the fields of a `Premise`, and the `crowding` of the ground about it.
    """
    occupancy = stock.measures.occupancy
    room = estimate(stock.measures, rates).round().astype(np.int64).tolist()
    premises = [
        premise
        for index in np.flatnonzero(occupancy.lived_in | occupancy.doubtful).tolist()
        for premise in _of_building(stock, index, room[index])
    ]
    premises += _joined_by_point(_houses(stock.placed.alone, None))
    premises += _of_house_nodes(stock.ground)
    table = pd.DataFrame(premises, columns=Premise._fields)
    table = table.astype({"homes": "int64", "evidence": "int64"})
    table["crowding"] = _crowding(stock.measures, table["geometry"].to_numpy())
    return gpd.GeoDataFrame(table, geometry="geometry", crs=stock.ground.projection.crs)


def counted_homes(premises: pd.DataFrame) -> Floats:
    """Return the homes that each premise adds to the count."""
    return np.where(premises["evidence"] == Evidence.DOUBTFUL, 0.0, premises["homes"])


def room_for_more(premises: pd.DataFrame) -> Floats:
    """Return the homes that each premise may hold beyond its count."""
    suburb, city = _leeway(premises, "more"), _leeway(premises, "more_in_city")
    return np.asarray(suburb + premises["crowding"].to_numpy() * (city - suburb))


def bounds(premises: pd.DataFrame) -> tuple[float, float]:
    """Return the fewest and the most homes that the margins of the premises add up to."""
    total = counted_homes(premises).sum()
    scatter = float(np.linalg.norm(_leeway(premises, "scatter")))
    fewer = math.hypot(_leeway(premises, "fewer").sum(), scatter)
    more = math.hypot(room_for_more(premises).sum(), scatter)
    return max(total - fewer, min(total, 1)), total + more


def likely_range(premises: pd.DataFrame, unseen: float = 0) -> tuple[int, int]:
    """Return the fewest and the most homes that are likely, with up to `unseen` not on the map."""
    low, high = bounds(premises)
    # Of a range that is too wide the bottom gives way first, until the count is midway by ratio.
    midway = counted_homes(premises).sum() / math.sqrt(WIDEST_RATIO)
    low = round(max(low, min(high / WIDEST_RATIO, midway)))
    return low, round(min(high, WIDEST_RATIO * low) + unseen)


def _leeway(premises: pd.DataFrame, way: str) -> Floats:
    """Return each premise's homes times one of the shares of its `Trust`."""
    shares = np.array([getattr(TRUST[evidence], way) for evidence in Evidence])
    return np.asarray(premises["homes"].to_numpy() * shares[premises["evidence"].to_numpy()])


def _crowding(measures: Measures, points: Objects) -> Floats:
    """Return from 0 to 1 how closely built the ground is, about the building nearest each point."""
    tree = KDTree(measures.buildings.xy)
    nearest = tree.query(shapely.get_coordinates(points), distance_upper_bound=BLOCK_M)[1]
    return np.asarray(
        np.interp(np.append(measures.coverage, 0)[nearest], CROWDING_COVERAGE, (0, 1))
    )


def _of_building(stock: Stock, index: int, room: int) -> list[Premise]:
    buildings, houses = stock.measures.buildings, stock.houses[index]
    tags, counted = buildings.tags[index], int(stock.measures.addresses[index])

    def whole(homes: int, evidence: Evidence) -> list[Premise]:
        numbered = (each for each in stock.placed.of_building[index] if each.number)
        first = min(numbered, key=lambda address: address.is_business, default=None)
        name = first.text if first else tags.get("addr:housename", "")
        street = (first and first.street) or tags.get("addr:street", "")
        shape, point = buildings.shapes[index], buildings.points[index]
        return [Premise(name, street, homes, evidence, shape, point)]

    if not stock.measures.occupancy.lived_in[index]:
        return whole(room, Evidence.DOUBTFUL)
    if flats := stated_flats(tags):
        return whole(flats, Evidence.FLATS)
    listed = [house for house in houses if house.homes > 1]
    if listed and counted >= _LEAST_LISTED_SHARE * room:
        return whole(counted, listed[0].evidence)
    if room > max(counted, 1):
        return whole(room, Evidence.FLOORS if buildings.levels[index] > 0 else Evidence.SIZE)
    if len(houses) > 1:
        return _joined_by_point([house._replace(evidence=_firmer(house)) for house in houses])
    kind = int(buildings.kind[index])  # NumPy is slow to compare its numbers with an enum
    is_house = kind in (Kind.HOUSE, Kind.TERRACE)
    if houses:
        is_firm = is_house or stock.measures.flats_numbered[index]
        return whole(1, _firmer(houses[0]) if is_firm else houses[0].evidence)
    return whole(1, Evidence.FOOTPRINT if kind == Kind.PLAIN else Evidence.TYPE)


def _firmer(house: Premise) -> Evidence:
    return Evidence.HOUSE if house.evidence == Evidence.ADDRESS else house.evidence


def _houses(addresses: list[Address], footprint: Geometry | None) -> list[Premise]:
    """Return a premise for each house number that is no firm's."""
    private = [address for address in addresses if not address.is_business]
    if any(not address.number for address in private):  # its entrances list the flats of all
        listing = [address for address in private if address.flats]
        return [_of_house(listing, footprint)]
    return [_of_house(mentions, footprint) for mentions in group_by_house(private)]


def _of_house(mentions: list[Address], footprint: Geometry | None) -> Premise:
    """Count the homes at one house number: its flats, entrance by entrance, or else its units."""
    first = mentions[0]
    flats = sum({mention.staircase: mention.flats for mention in mentions}.values())
    units = len({mention.unit for mention in mentions if mention.unit})
    homes, evidence = 1, _BY_SOURCE[first.source]
    if max(flats, units) > 1:
        homes, evidence = (flats, Evidence.FLATS) if flats >= units else (units, Evidence.UNITS)
    return Premise(first.text, first.street, homes, evidence, footprint, first.point)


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


def _of_house_nodes(ground: Ground) -> Iterator[Premise]:
    """Yield the homes that are mapped as a point with neither outline nor address."""
    for node in ground.features.nodes.values():
        tags = node.tags
        if "building" in tags and "addr:housenumber" not in tags and kind_of(tags) in HOME_KINDS:
            point = ground.projection.to_metres(Point(node.point))
            if not len(ground.structures.tree.query(point, "intersects")):
                flats = stated_flats(tags)
                evidence = Evidence.FLATS if flats else Evidence.TYPE
                yield Premise("", "", flats or 1, evidence, None, point)
