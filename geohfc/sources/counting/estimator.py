"""The homes in a building, from what is measured of its size, its shape and its neighbours.

A building is a house, several houses under one roof, or a block of flats.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from geohfc.core.arrays import Bools, Floats, Ints
from geohfc.sources.counting.occupancy import (
    BLOCK_LEVELS,
    BLOCK_M,
    DISTRICT_M,
    LARGEST_HOUSE_M2,
    LARGEST_OUTBUILDING_M2,
    LEAST_BLOCK_M2,
    Occupancy,
    built_share,
    joined_area,
    judge,
    median,
    nearest,
    share,
)
from geohfc.sources.osm.buildings import Buildings
from geohfc.sources.osm.uses import Kind, Land

DAYLIGHT_M = 14
"""A building deeper than this has a podium, a car park or a well, which hold no flats."""
TERRACED_HOUSE_M2 = 60
LARGEST_ROW_HOUSE_M2 = 110
LARGEST_HOUSE_FLOOR_M2 = 350
LARGEST_TOWN_HOUSE_FLOOR_M2 = 2 * LARGEST_ROW_HOUSE_M2
LARGEST_VILLA_M2 = 600
SLAB_ELONGATION = 5.8
"""Area over depth squared, of a rectangle three and a half times as long as it is wide."""
ROW_ELONGATION = 8
"""The same, of one six times as long. No single house of `LEAST_ROW_M2` has that shape."""
LEAST_ROW_M2 = 250
PAIR_RATIO = 1.7
"""An outline with no address, and this many times the size of a marked house, is a pair."""
ROW_DEPTH_M = 7.5
"""A long building this slim is a row of houses, and has two levels."""
SUBURB_COVERAGE = 0.2
CITY_COVERAGE = 0.25
MOST_GUESSED_LEVELS = 9


LEAST_TOWN_ROW_M2 = 450
"""Buildings that share walls are a street front, and no pair of houses, past this footprint."""
TOWN_COVERAGE = 0.37
"""Houses with gardens and drives do not cover this share of the ground, streets included."""
_LARGE_M2 = 300
_NUMBERED_FLATS = 6
_NUMBERED_FLAT_M2 = 55  # of footprint to an address: too little for a staircase of flats


class Rates(NamedTuple):
    """The figures that are fitted to published counts, by ``benchmarks/homes.py``.

    Attributes
    ----------
    flat_m2
        Gross floor area of a flat, with its share of walls, stairs and shops.
    large_ratio
        How many times the usual house nearby a free-standing building is, to hold several homes.
    levels_by_size
        The levels that a block gains each time its footprint doubles, from two at 100 m².
    levels_by_coverage
        The levels that it gains for each tenth of the ground built on, past a suburb's share.
    levels_in_city
        What a street front gains besides where no levels are mapped about it: for each doubling of
        its footprint, times each tenth of the ground built on past `CITY_COVERAGE`.
    """

    flat_m2: float = 85
    large_ratio: float = 2
    levels_by_size: float = 0.2
    levels_by_coverage: float = 0.6
    levels_in_city: float = 1.6


@dataclass(frozen=True)
class Measures:
    """Arrays by building. A median of neighbours is NaN where there are too few.

    Attributes
    ----------
    addresses
        The homes that its addresses stand for.
    coverage
        The share of the ground about it that is built on.
    in_front, in_town
        Whether it is part of a street front; and whether that, or in a closely built quarter.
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
    in_front: Bools
    in_town: Bools
    usual_m2: Floats
    marked_m2: Floats
    nearby_levels: Floats
    levels_told: Floats
    in_estate: Bools
    flats_numbered: Bools


def estimate(measures: Measures, rates: Rates) -> Floats:
    """Return the homes that each building has room for, were it lived in. A house has one."""
    buildings, addresses = measures.buildings, measures.addresses
    area, kind = buildings.area, buildings.kind
    floor = area * np.minimum(1, DAYLIGHT_M / buildings.depth) * levels(measures, rates)
    # Plain buildings among shops are offices, as often as not.
    unstated = (kind == Kind.RESIDENTIAL) | (
        (kind == Kind.PLAIN) & (buildings.land <= Land.HOUSING)
    )
    largest = np.nan_to_num(rates.large_ratio * measures.usual_m2, nan=LARGEST_HOUSE_M2)
    large = unstated & (area > np.maximum(largest, LEAST_BLOCK_M2))
    usual = np.nan_to_num(measures.usual_m2, nan=LARGEST_HOUSE_M2)
    pair = unstated & (addresses == 0) & (area > PAIR_RATIO * measures.marked_m2)
    large_and_long = area > np.maximum(ROW_ELONGATION * buildings.depth**2, LEAST_ROW_M2)
    row = (kind == Kind.TERRACE) & (area > LARGEST_ROW_HOUSE_M2 * np.maximum(addresses, 1))
    row |= (kind == Kind.HOUSE) & (addresses == 0) & large_and_long
    homes = np.select(
        [
            (kind == Kind.APARTMENTS) | (unstated & _is_block(measures, large, floor)),
            row,
            pair,
            large,
        ],
        [floor / rates.flat_m2, area / TERRACED_HOUSE_M2, area / measures.marked_m2, area / usual],
        default=1,
    )
    return np.where(measures.flats_numbered & (addresses > 0), 1, np.maximum(homes, 1))


def levels(measures: Measures, rates: Rates) -> Floats:
    """Return each building's levels: as mapped, or what a block of its size has in such a place."""
    buildings = measures.buildings
    # Each address is a staircase or a house. Past a point, a building grows longer and no taller.
    section = np.minimum(buildings.area / np.maximum(measures.addresses, 1), 1_000)
    doublings = np.log2(np.maximum(section / 100, 1))
    guess = 2 + rates.levels_by_size * doublings
    guess += rates.levels_by_coverage * 10 * np.maximum(measures.coverage - SUBURB_COVERAGE, 0)
    is_row = (buildings.depth < ROW_DEPTH_M) & (buildings.area > LEAST_BLOCK_M2)
    guess = np.where(
        buildings.kind == Kind.APARTMENTS,
        np.maximum(guess, BLOCK_LEVELS),
        np.where(is_row, 2, guess),
    )
    # Towers have their levels mapped more often than the blocks about them, so the fewer of the
    # neighbours that state theirs, the less they weigh.
    weight = (1 + measures.levels_told) / 2
    tempered = guess * (np.minimum(measures.nearby_levels, MOST_GUESSED_LEVELS) / guess) ** weight
    # Land that is dear enough for large buildings wall to wall is dear enough for tall ones.
    closeness = (
        10 * np.maximum(measures.coverage - CITY_COVERAGE, 0) * (measures.in_front & ~is_row)
    )
    raised = np.minimum(guess + rates.levels_in_city * doublings * closeness, MOST_GUESSED_LEVELS)
    guess = np.where(np.isnan(tempered), raised, tempered)
    return np.where(np.isnan(buildings.levels), guess, buildings.levels)


def measure(buildings: Buildings, addresses: Ints) -> Measures:
    """Measure buildings, given how many homes the addresses of each stand for."""
    area = buildings.area
    coverage = built_share(buildings)
    in_front = joined_area(buildings) > LEAST_TOWN_ROW_M2
    in_town = in_front | (coverage > TOWN_COVERAGE)
    if (taller := in_front & (buildings.front_levels > buildings.levels)).any():
        mapped = np.where(taller, buildings.front_levels, buildings.levels)
        buildings = replace(buildings, levels=mapped)
    occupancy = judge(buildings, addresses, coverage, in_town)
    houses = occupancy.lived_in & (area < LARGEST_HOUSE_M2)
    marked = houses & ((addresses == 1) | (buildings.kind == Kind.HOUSE))
    sizeable = area > LARGEST_OUTBUILDING_M2
    nearby_levels, levels_told = _nearby_levels(buildings)
    return Measures(
        buildings=buildings,
        addresses=addresses,
        occupancy=occupancy,
        coverage=coverage,
        in_front=in_front,
        in_town=in_town,
        usual_m2=median(nearest(buildings, area, houses, 25, DISTRICT_M), least=5),
        marked_m2=median(nearest(buildings, area, marked, 25, DISTRICT_M), least=10),
        nearby_levels=nearby_levels,
        levels_told=levels_told,
        in_estate=np.nansum(nearest(buildings, area > _LARGE_M2, sizeable, 7, BLOCK_M), 1) >= 3,
        flats_numbered=_flats_numbered(buildings, addresses),
    )


def _is_block(measures: Measures, large: Bools, floor: Floats) -> Bools:
    buildings = measures.buildings
    doors = np.maximum(measures.addresses, 1)
    tenement = measures.in_town & (buildings.area > LARGEST_ROW_HOUSE_M2 * doors)
    tenement &= buildings.levels != 1  # a row of bungalows
    tall = (buildings.levels >= BLOCK_LEVELS) & (floor > LARGEST_HOUSE_FLOOR_M2)
    divided = measures.in_front & (buildings.levels >= BLOCK_LEVELS)
    divided &= floor > LARGEST_TOWN_HOUSE_FLOOR_M2 * doors
    # Alone among houses, a squat plain building is more often a villa, a club or a workshop.
    slab = buildings.area > SLAB_ELONGATION * buildings.depth**2
    lone_block = (buildings.area > LARGEST_VILLA_M2) & (slab | (buildings.kind == Kind.RESIDENTIAL))
    no_villa = measures.in_estate | lone_block
    return np.asarray(tenement | tall | divided | (large & no_villa))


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
