"""Judging buildings whose tags say too little, by their size and their neighbours."""

import numpy as np
import shapely
from scipy.spatial import KDTree

from geohfc.arrays import Bools, Floats
from geohfc.sources.osm.buildings import Buildings, Kind, Land
from geohfc.sources.osm.placing import LEAST_HOUSE_M2

DISTRICT_M = 200
DISTRICT_BUILDINGS = 30
MAPPED_SHARE = 0.4
"""Where this share of buildings are known homes, the mappers have marked the homes."""

YARD_M = 15
LARGEST_OUTBUILDING_M2 = 60
LARGEST_HOUSE_M2 = 400
LEAST_BLOCK_M2 = 120
DEEPEST_BLOCK_M = 16
"""Flats need daylight. Twice the area over the perimeter is more than this in a hall or a mall."""
BLOCK_LEVELS = 3
USUAL_LEVELS = 3


def block_levels(buildings: Buildings) -> Floats:
    """Return the levels of each building that would be a block of flats if lived in, else NaN."""
    kind, area, levels = buildings.kind, buildings.area, buildings.levels
    may_be_flats = np.isin(kind, [Kind.PLAIN, Kind.RESIDENTIAL, Kind.APARTMENTS])
    sized = may_be_flats & ((area >= LEAST_BLOCK_M2) | (kind == Kind.APARTMENTS))
    large = may_be_flats & (area > LARGEST_HOUSE_M2)
    shallow = 2 * area / shapely.length(buildings.shapes) <= DEEPEST_BLOCK_M
    nearby = _nearby_median(buildings, levels, (large | (kind == Kind.APARTMENTS)) & (levels > 0))
    stated = (kind == Kind.APARTMENTS) | ((kind == Kind.RESIDENTIAL) & large)
    tall = sized & (levels >= BLOCK_LEVELS) & (shallow | (levels > 2 * BLOCK_LEVELS))
    among_tall = large & shallow & np.isnan(levels) & (nearby > BLOCK_LEVELS)
    usual = np.where(kind == Kind.APARTMENTS, USUAL_LEVELS, 2)
    guessed = np.where(np.isnan(levels), np.where(np.isnan(nearby), usual, nearby), levels)
    in_town = (kind != Kind.PLAIN) | (buildings.land < Land.SHOPS)
    return np.where(stated | ((tall | among_tall) & in_town), guessed, np.nan)


def unmarked_homes(buildings: Buildings, known: Bools, is_block: Bools) -> Bools:
    """Tell which plain buildings are homes, given those that are `known` by address or type.

    Where mappers have marked the homes, what they left plain is garages and workshops. Where
    they have not, every building of a house's size is one, unless it stands in another's yard.
    """
    area = buildings.area
    plain = (buildings.kind == Kind.PLAIN) & ~known & (buildings.land < Land.SHOPS)
    plain &= area >= LEAST_HOUSE_M2
    voters = known | plain
    share = _nearby(buildings, known.astype(np.float64), voters, DISTRICT_BUILDINGS, DISTRICT_M)
    mapped = np.nansum(share, axis=1) >= MAPPED_SHARE * np.isfinite(share).sum(axis=1)
    house_sized = area <= LARGEST_HOUSE_M2
    homes = plain & ~mapped & (house_sized | is_block)
    small = np.flatnonzero(homes & (area <= LARGEST_OUTBUILDING_M2))
    which, neighbour = buildings.tree.query(buildings.shapes[small], "dwithin", YARD_M)
    dwarfed = voters[neighbour] & (area[neighbour] >= 2 * area[small[which]])
    homes[small[which[dwarfed]]] = False
    return np.asarray(homes)


def _nearby_median(buildings: Buildings, values: Floats, among: Bools) -> Floats:
    """Return the median over a building's neighbours, or NaN where fewer than three are near."""
    found = _nearby(buildings, values, among, 9, 2 * DISTRICT_M)
    enough = np.isfinite(found).sum(axis=1) >= 3
    medians = np.full(len(values), np.nan)
    if enough.any():
        medians[enough] = np.floor(np.nanmedian(found[enough], axis=1))
    return medians


def _nearby(buildings: Buildings, values: Floats, among: Bools, count: int, reach_m: int) -> Floats:
    """Return a row a building: the values of its nearest among some, padded with NaN."""
    _, nearest = KDTree(buildings.xy[among]).query(
        buildings.xy, count, distance_upper_bound=reach_m
    )
    return np.asarray(np.append(values[among], np.nan)[nearest])
