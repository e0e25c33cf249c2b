"""The homes in a building, from its size, its shape and its neighbours.

A building is a house, several houses under one roof, or a block of flats.
"""

from typing import NamedTuple

import numpy as np

from geohfc.core.arrays import Bools, Floats
from geohfc.sources.counting.measures import Fabric
from geohfc.sources.counting.occupancy import BLOCK_LEVELS, LARGEST_HOUSE_M2, LEAST_BLOCK_M2
from geohfc.sources.osm.uses import Kind, Land

DAYLIGHT_M = 14
"""A building deeper than this has a podium, a car park or a well, which hold no flats."""
TERRACED_HOUSE_M2 = 60
LARGEST_ROW_HOUSE_M2 = 110
LARGEST_HOUSE_FLOOR_M2 = 350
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
MOST_GUESSED_LEVELS = 9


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
    """

    flat_m2: float = 85
    large_ratio: float = 2
    levels_by_size: float = 0.2
    levels_by_coverage: float = 0.6


def estimate(fabric: Fabric, rates: Rates) -> Floats:
    """Return the homes that each building has room for, were it lived in. A house has one."""
    buildings, addresses = fabric.buildings, fabric.addresses
    area, kind = buildings.area, buildings.kind
    floor = area * np.minimum(1, DAYLIGHT_M / buildings.depth) * levels(fabric, rates)
    # Plain buildings among shops are offices, as often as not.
    unstated = (kind == Kind.RESIDENTIAL) | (
        (kind == Kind.PLAIN) & (buildings.land <= Land.HOUSING)
    )
    largest = np.nan_to_num(rates.large_ratio * fabric.usual_m2, nan=LARGEST_HOUSE_M2)
    large = unstated & (area > np.maximum(largest, LEAST_BLOCK_M2))
    usual = np.nan_to_num(fabric.usual_m2, nan=LARGEST_HOUSE_M2)
    pair = unstated & (addresses == 0) & (area > PAIR_RATIO * fabric.marked_m2)
    large_and_long = area > np.maximum(ROW_ELONGATION * buildings.depth**2, LEAST_ROW_M2)
    row = (kind == Kind.TERRACE) & (area > LARGEST_ROW_HOUSE_M2 * np.maximum(addresses, 1))
    row |= (kind == Kind.HOUSE) & (addresses == 0) & large_and_long
    homes = np.select(
        [
            (kind == Kind.APARTMENTS) | (unstated & _is_block(fabric, large, floor)),
            row,
            pair,
            large,
        ],
        [floor / rates.flat_m2, area / TERRACED_HOUSE_M2, area / fabric.marked_m2, area / usual],
        default=1,
    )
    return np.where(fabric.flats_numbered & (addresses > 0), 1, np.maximum(homes, 1))


def levels(fabric: Fabric, rates: Rates) -> Floats:
    """Return each building's levels: as mapped, or what a block of its size has in such a place."""
    buildings = fabric.buildings
    # Each address is a staircase or a house. Past a point, a building grows longer and no taller.
    section = np.minimum(buildings.area / np.maximum(fabric.addresses, 1), 1_000)
    guess = 2 + rates.levels_by_size * np.log2(np.maximum(section / 100, 1))
    guess += rates.levels_by_coverage * 10 * np.maximum(fabric.coverage - SUBURB_COVERAGE, 0)
    is_row = (buildings.depth < ROW_DEPTH_M) & (buildings.area > LEAST_BLOCK_M2)
    guess = np.where(
        buildings.kind == Kind.APARTMENTS,
        np.maximum(guess, BLOCK_LEVELS),
        np.where(is_row, 2, guess),
    )
    # Towers have their levels mapped more often than the blocks about them, so the fewer of the
    # neighbours that state theirs, the less they weigh.
    weight = (1 + fabric.levels_told) / 2
    tempered = guess * (np.minimum(fabric.nearby_levels, MOST_GUESSED_LEVELS) / guess) ** weight
    guess = np.where(np.isnan(tempered), guess, tempered)
    return np.where(np.isnan(buildings.levels), guess, buildings.levels)


def _is_block(fabric: Fabric, large: Bools, floor: Floats) -> Bools:
    buildings = fabric.buildings
    doors = np.maximum(fabric.addresses, 1)
    tenement = fabric.in_town & (buildings.area > LARGEST_ROW_HOUSE_M2 * doors)
    tenement &= buildings.levels != 1  # a row of bungalows
    tall = (buildings.levels >= BLOCK_LEVELS) & (floor > LARGEST_HOUSE_FLOOR_M2)
    # Alone among houses, a squat plain building is more often a villa, a club or a workshop.
    slab = buildings.area > SLAB_ELONGATION * buildings.depth**2
    lone_block = (buildings.area > LARGEST_VILLA_M2) & (slab | (buildings.kind == Kind.RESIDENTIAL))
    no_villa = fabric.in_estate | lone_block
    return np.asarray(tenement | tall | (large & no_villa))
