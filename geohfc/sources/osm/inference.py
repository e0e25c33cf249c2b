"""Judging buildings whose tags say too little, by their size and their neighbours."""

import numpy as np
from scipy.spatial import KDTree

from geohfc.sources.osm.buildings import Buildings, Kind, Land
from geohfc.sources.osm.placing import LEAST_HOUSE_M2
from geohfc.support.arrays import Bools, Floats

DISTRICT_M = 200
DISTRICT_BUILDINGS = 30
ROW_BUILDINGS = 7
MAPPED_SHARE = 0.4
"""Where this share of buildings are known homes, the mappers have marked the homes."""

ESTATE_M = 80
YARD_M = 15
LARGEST_OUTBUILDING_M2 = 60
LARGEST_HOUSE_M2 = 400
LEAST_BLOCK_M2 = 120
LEAST_HALL_M2 = 1_000
BLOCK_DEPTH_M = (7, 16)
"""Twice the area over the perimeter. A row of garages has less; a hall or a mall has more."""
SLAB_ELONGATION = 23
"""Perimeter squared over area, of a rectangle three and a half times as long as it is wide."""
BLOCK_LEVELS = 3
"""The least levels of a plain block, and those of apartments where nothing tells."""
MOST_GUESSED_LEVELS = 9
"""Towers have their levels mapped more often than the blocks around them."""


def block_levels(buildings: Buildings) -> Floats:
    """Return the levels of each building that would be a block of flats if lived in, else NaN."""
    kind, area, levels = buildings.kind, buildings.area, buildings.levels
    apartments = kind == Kind.APARTMENTS
    residential = kind == Kind.RESIDENTIAL
    unstated = residential | ((kind == Kind.PLAIN) & (buildings.land < Land.SHOPS))
    large = unstated & (area > LARGEST_HOUSE_M2)
    shallow = _depth(buildings) <= BLOCK_DEPTH_M[1]
    nearby = _nearby_median(buildings, levels, (large | apartments) & (levels > 0), 3 * DISTRICT_M)

    tall = unstated & (area >= LEAST_BLOCK_M2) & (levels >= np.where(shallow, 1, 2) * BLOCK_LEVELS)
    unmeasured = large & shallow & np.isnan(levels)
    in_estate = _in_estate(buildings, large)
    like_neighbours = unmeasured & ((nearby > BLOCK_LEVELS) | (in_estate & _slabs(buildings)))
    no_villa = in_estate | (area >= LEAST_HALL_M2)
    is_block = apartments | (residential & large & no_villa) | tall | like_neighbours

    usual = np.where(apartments, BLOCK_LEVELS, 2)
    guess = np.where(np.isnan(nearby), usual, np.minimum(np.floor(nearby), MOST_GUESSED_LEVELS))
    return np.where(is_block, np.where(np.isnan(levels), guess, levels), np.nan)


def halls(buildings: Buildings) -> Bools:
    """Tell which buildings are too large and too deep for their rooms to have windows."""
    return (buildings.area >= LEAST_HALL_M2) & (_depth(buildings) > BLOCK_DEPTH_M[1])


def unmarked_homes(buildings: Buildings, known: Bools, is_block: Bools) -> Bools:
    """Tell which plain buildings are homes, given those that are `known` by address or type.

    Where mappers have marked the homes, what they left plain is garages and workshops, unless it
    is a whole row as large as the homes about it. Where they have not, every building of a
    house's size is one, unless it stands in another's yard.
    """
    area = buildings.area
    plain = (buildings.kind == Kind.PLAIN) & ~known & (buildings.land < Land.SHOPS)
    plain &= area >= LEAST_HOUSE_M2
    unmapped = _few_known(buildings, known, plain, DISTRICT_BUILDINGS)
    peers = plain & (area >= 0.75 * _nearby_median(buildings, area, known, DISTRICT_M))
    skipped_row = peers & _few_known(buildings, known, peers, ROW_BUILDINGS)
    homes = plain & (unmapped | skipped_row) & ((area <= LARGEST_HOUSE_M2) | is_block)

    small = np.flatnonzero(homes & (area <= LARGEST_OUTBUILDING_M2))
    which, neighbour = buildings.tree.query(buildings.shapes[small], "dwithin", YARD_M)
    dwarfed = (known | plain)[neighbour] & (area[neighbour] >= 2 * area[small[which]])
    homes[small[which[dwarfed]]] = False
    return np.asarray(homes)


def _depth(buildings: Buildings) -> Floats:
    return 2 * buildings.area / buildings.perimeter


def _slabs(buildings: Buildings) -> Bools:
    long = buildings.perimeter**2 / buildings.area >= SLAB_ELONGATION
    return long & (_depth(buildings) >= BLOCK_DEPTH_M[0])


def _in_estate(buildings: Buildings, large: Bools) -> Bools:
    """Tell which stand close among other large buildings. One among houses is a villa."""
    sizeable = buildings.area > 2 * LARGEST_OUTBUILDING_M2
    votes = _nearby(buildings, large.astype(np.float64), sizeable, 5, ESTATE_M)
    return np.asarray(np.nansum(votes, axis=1) >= 3)


def _few_known(buildings: Buildings, known: Bools, others: Bools, count: int) -> Bools:
    votes = _nearby(buildings, known.astype(np.float64), known | others, count, DISTRICT_M)
    return np.asarray(np.nansum(votes, axis=1) < MAPPED_SHARE * np.isfinite(votes).sum(axis=1))


def _nearby_median(buildings: Buildings, values: Floats, among: Bools, reach_m: float) -> Floats:
    """Return the median over a building's neighbours, or NaN where fewer than three are near."""
    found = _nearby(buildings, values, among, 9, reach_m)
    enough = np.isfinite(found).sum(axis=1) >= 3
    medians = np.full(len(values), np.nan)
    if enough.any():
        medians[enough] = np.nanmedian(found[enough], axis=1)
    return medians


def _nearby(
    buildings: Buildings, values: Floats, among: Bools, count: int, reach_m: float
) -> Floats:
    """Return a row a building: the values of its nearest among some, padded with NaN."""
    _, nearest = KDTree(buildings.xy[among]).query(
        buildings.xy, count, distance_upper_bound=reach_m
    )
    return np.asarray(np.append(values[among], np.nan)[nearest])
