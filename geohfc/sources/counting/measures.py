"""What is measured of each building and its neighbours, for the estimator to go by."""

from dataclasses import dataclass

import numpy as np

from geohfc.core.arrays import Bools, Floats, Ints
from geohfc.sources.counting import neighbours
from geohfc.sources.counting.neighbours import BLOCK_M, DISTRICT_M, median, nearest, share
from geohfc.sources.counting.occupancy import (
    LARGEST_HOUSE_M2,
    LARGEST_OUTBUILDING_M2,
    LEAST_BLOCK_M2,
    Occupancy,
    judge,
)
from geohfc.sources.osm.buildings import Buildings
from geohfc.sources.osm.uses import Kind

LEAST_TOWN_ROW_M2 = 450
"""Buildings that share walls are a street front, and no pair of houses, past this footprint."""
TOWN_COVERAGE = 0.37
"""Houses with gardens and drives do not cover this share of the ground, streets included."""
_LARGE_M2 = 300
_NUMBERED_FLATS = 6
_NUMBERED_FLAT_M2 = 55  # of footprint to an address: too little for a staircase of flats


@dataclass(frozen=True)
class Fabric:
    """Arrays by building. A median of neighbours is NaN where there are too few.

    Attributes
    ----------
    addresses
        The homes that its addresses stand for.
    coverage
        The share of the ground about it that is built on.
    in_town
        Whether it is part of a street front, or stands in a closely built quarter.
    usual_m2, marked_m2
        The median footprint of the houses nearby, and of those known to be one home.
    nearby_levels, levels_told
        The median levels of nearby buildings of about its size, and the share that state them.
    in_estate
        Whether most of its nearest neighbours are large. A large house among small is a villa.
    flats_numbered
        Whether flats have an address each about here, so that addresses count the homes.
    """

    buildings: Buildings
    addresses: Ints
    occupancy: Occupancy
    coverage: Floats
    in_town: Bools
    usual_m2: Floats
    marked_m2: Floats
    nearby_levels: Floats
    levels_told: Floats
    in_estate: Bools
    flats_numbered: Bools


def measure(buildings: Buildings, addresses: Ints) -> Fabric:
    """Measure buildings, given how many homes the addresses of each stand for."""
    area = buildings.area
    coverage = neighbours.coverage(buildings)
    in_town = (neighbours.joined_area(buildings) > LEAST_TOWN_ROW_M2) | (coverage > TOWN_COVERAGE)
    occupancy = judge(buildings, addresses, coverage, in_town)
    houses = occupancy.lived_in & (area < LARGEST_HOUSE_M2)
    marked = houses & ((addresses == 1) | (buildings.kind == Kind.HOUSE))
    sizeable = area > LARGEST_OUTBUILDING_M2
    nearby_levels, levels_told = _nearby_levels(buildings)
    return Fabric(
        buildings=buildings,
        addresses=addresses,
        occupancy=occupancy,
        coverage=coverage,
        in_town=in_town,
        usual_m2=median(nearest(buildings, area, houses, 25, DISTRICT_M), least=5),
        marked_m2=median(nearest(buildings, area, marked, 25, DISTRICT_M), least=10),
        nearby_levels=nearby_levels,
        levels_told=levels_told,
        in_estate=np.nansum(nearest(buildings, area > _LARGE_M2, sizeable, 7, BLOCK_M), 1) >= 3,
        flats_numbered=_flats_numbered(buildings, addresses),
    )


def _nearby_levels(buildings: Buildings) -> tuple[Floats, Floats]:
    area, levels = buildings.area, buildings.levels
    told, large = np.isfinite(levels), area > LEAST_BLOCK_M2
    medians, shares = np.zeros((2, len(area)))
    for own, like in (
        (large, large),
        (~large, (area > LARGEST_OUTBUILDING_M2) & (area < _LARGE_M2)),
    ):
        peers = like & (buildings.kind <= Kind.APARTMENTS)
        medians[own] = median(nearest(buildings, levels, peers & told, 9, DISTRICT_M))[own]
        shares[own] = share(nearest(buildings, told, peers, 9, DISTRICT_M))[own]
    return medians, shares


def _flats_numbered(buildings: Buildings, addresses: Ints) -> Bools:
    stacked = (addresses >= _NUMBERED_FLATS) & (buildings.area < _NUMBERED_FLAT_M2 * addresses)
    blocks = stacked | ((buildings.kind == Kind.APARTMENTS) & (addresses > 0))
    blocks |= (buildings.kind == Kind.PLAIN) & (addresses > 1) & (buildings.area > _LARGE_M2)
    votes = nearest(buildings, stacked, blocks, 9, DISTRICT_M)
    usual = (share(votes) > 0.5) & (np.nansum(votes, axis=1) >= 3)
    return np.asarray(usual | (stacked & np.isnan(buildings.levels)))
