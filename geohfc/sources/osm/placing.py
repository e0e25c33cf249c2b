"""Giving each address to its building, so that no home is counted twice."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
import shapely

from geohfc.core.arrays import Ints
from geohfc.sources.osm.addresses import Address, addresses_in
from geohfc.sources.osm.buildings import Buildings
from geohfc.sources.osm.uses import Kind

ON_WALL_M = 1.5
AT_GATE_M = 20
"""An address point this near a building that has no address is taken to be at its gate."""
SAME_HOUSE_M = 100
"""Within this distance, two mentions of one street and number are one house."""
LEAST_HOUSE_M2 = 30


class Placed(NamedTuple):
    """The addresses of each building, and those that have no building."""

    of_building: list[list[Address]]
    alone: list[Address]


def place_addresses(buildings: Buildings, loose: list[Address]) -> Placed:
    """Combine the buildings' own addresses with those mapped apart from them."""
    placed = Placed(_own_addresses(buildings), [])
    usable = ~np.isin(buildings.kind, (Kind.OUTBUILDING, Kind.DERELICT)) & (
        (buildings.area >= LEAST_HOUSE_M2 / 2) | (buildings.kind != Kind.PLAIN)
    )
    real = [address for address in loose if address.source != "potential"]
    outside = _give_to_nearest(real, buildings, np.flatnonzero(usable), ON_WALL_M, placed)
    outside = _not_gone([address for address in outside if address.number], buildings)
    known = defaultdict(list)
    for index, addresses in enumerate(placed.of_building if outside else ()):
        for address in addresses:
            known[address.house].append((buildings.shapes[index], addresses))
    unknown: list[Address] = []
    for address in outside:
        same = [
            found
            for shape, found in known[address.house]
            if shape.distance(address.point) <= _same_house_m(address)
        ]
        (same[0] if same else unknown).append(address)
    bare = np.array([not addresses for addresses in placed.of_building], dtype=bool)
    vacant = np.flatnonzero(usable & bare & (buildings.area >= LEAST_HOUSE_M2))
    placed.alone.extend(_give_to_nearest(unknown, buildings, vacant, AT_GATE_M, placed))
    return placed


def group_by_house(addresses: list[Address]) -> list[list[Address]]:
    """Group the mentions of each house. The same number far away is another village's."""
    groups: dict[tuple[str, str], list[list[Address]]] = defaultdict(list)
    for address in addresses:
        for group in groups[address.house]:
            if group[0].point.distance(address.point) <= _same_house_m(address):
                group.append(address)
                break
        else:
            groups[address.house].append([address])
    return [group for same_number in groups.values() for group in same_number]


def _not_gone(addresses: list[Address], buildings: Buildings) -> list[Address]:
    """Leave out the addresses that have outlived their buildings."""
    points = np.array([address.point for address in addresses], dtype=object)
    gone = set(shapely.STRtree(buildings.gone).query(points, "dwithin", ON_WALL_M)[0].tolist())
    return [address for index, address in enumerate(addresses) if index not in gone]


def _same_house_m(address: Address) -> float:
    """With no street, a number comes round again on the next block."""
    return SAME_HOUSE_M if address.street else AT_GATE_M


def _own_addresses(buildings: Buildings) -> list[list[Address]]:
    """Read the outlines' tags. Imports often copy a house's address to its garage: undo that."""
    own = [addresses_in(*pair) for pair in zip(buildings.tags, buildings.points, strict=True)]
    larger: dict[tuple[str, ...], list[int]] = defaultdict(list)
    kinds = buildings.kind.tolist()
    for index in np.argsort(-buildings.area, kind="stable").tolist():
        if not own[index] or kinds[index] in (Kind.OUTBUILDING, Kind.DERELICT):
            own[index] = []
            continue
        first = own[index][0]
        twins = larger[(*first.house, first.unit)]
        if kinds[index] == Kind.PLAIN and any(
            buildings.shapes[twin].distance(first.point) <= _same_house_m(first)
            and buildings.area[index] < 0.75 * buildings.area[twin]
            for twin in twins
        ):
            own[index] = []
        else:
            twins.append(index)
    return own


def _give_to_nearest(
    addresses: list[Address],
    buildings: Buildings,
    among: Ints,
    reach_m: float,
    placed: Placed,
) -> list[Address]:
    """Give each address to the nearest of some buildings. Return those with none in reach."""
    points = np.array([address.point for address in addresses], dtype=object)
    tree = shapely.STRtree(buildings.shapes[among])
    given, nearest = tree.query_nearest(points, max_distance=reach_m, all_matches=False)
    for address, building in zip(given, among[nearest], strict=True):
        placed.of_building[building].append(addresses[address])
    return [addresses[index] for index in np.setdiff1d(np.arange(len(addresses)), given)]
