"""Which buildings are lived in, where their tags say too little."""

from typing import NamedTuple

import numpy as np

from geohfc.core.arrays import Bools, Floats, Ints
from geohfc.sources.counting.neighbours import BLOCK_M, DISTRICT_M, median, nearest, share
from geohfc.sources.osm.buildings import Buildings
from geohfc.sources.osm.placing import LEAST_HOUSE_M2
from geohfc.sources.osm.uses import HOME_KINDS, Kind, Land

DISTRICT_BUILDINGS = 30
ROW_BUILDINGS = 7
MAPPED_SHARE = 0.4
"""Where this share of buildings are known homes, the mappers have marked the homes."""

LEAST_HOME_M2 = 12
YARD_M = 15
LARGEST_OUTBUILDING_M2 = 60
LARGEST_HOUSE_M2 = 400
LEAST_BLOCK_M2 = 200
LEAST_HALL_M2 = 1_000
BLOCK_DEPTH_M = (5.8, 16)
"""A row of garages has less depth; a hall or a mall has more."""
SLAB_DEPTH_M = 11
BLOCK_LEVELS = 3
VILLAGE_COVERAGE = 0.1
"""Where less of the ground is built on, a large plain building is a barn."""


class Occupancy(NamedTuple):
    """By building: a home by its address or type, taken for one, or left out though it may be."""

    known: Bools
    lived_in: Bools
    doubtful: Bools


def judge(buildings: Buildings, addresses: Ints, coverage: Floats, in_town: Bools) -> Occupancy:
    """Judge each building, given how many homes its addresses stand for."""
    area, land, business = buildings.area, buildings.land, buildings.has_business
    plain = (buildings.kind == Kind.PLAIN) & (area >= LEAST_HOME_M2) & (land != Land.NO_HOMES)
    typed = np.isin(buildings.kind, HOME_KINDS) & (area >= LEAST_HOME_M2)
    shallow = buildings.depth <= BLOCK_DEPTH_M[1]
    hall = (area >= LEAST_HALL_M2) & ~shallow
    # The one address of a hall or of a shop is its own. An office block has one on each side.
    offices = (land == Land.SHOPS) & (area > LARGEST_HOUSE_M2)
    known = typed | (plain & (addresses > np.where(offices, 4, hall | business)))

    unmarked = plain & ~known & (area >= LEAST_HOUSE_M2)
    tall = buildings.levels >= np.where(shallow, 1, 2) * BLOCK_LEVELS
    over_shop = business & in_town & ~hall & np.isnan(buildings.levels)
    quiet = unmarked & ~business & (land < Land.SHOPS)
    lived_in = (
        known
        | (unmarked & (land <= Land.HOUSING) & ((tall & (area >= LEAST_BLOCK_M2 / 2)) | over_shop))
        | _houses(buildings, known, quiet)
        | _blocks(buildings, known, quiet, coverage)
    )
    doubtful = unmarked & ~lived_in & (area > LARGEST_OUTBUILDING_M2) & (in_town | ~hall)
    return Occupancy(known, lived_in, doubtful)


def _houses(buildings: Buildings, known: Bools, plain: Bools) -> Bools:
    """Tell which plain buildings are houses.

    Where mappers have marked the homes, what they left plain is garages and workshops, unless it
    is a whole row as large as the homes about it. Where they have not, every building of a
    house's size is one, unless it stands in another's yard.
    """
    area = buildings.area
    unmapped = _few_known(buildings, known, plain, DISTRICT_BUILDINGS)
    peers = plain & (area >= 0.75 * median(nearest(buildings, area, known, 9, DISTRICT_M)))
    # No mapper has passed over a footprint from the user's file.
    skipped = peers & (buildings.added | _few_known(buildings, known, peers, ROW_BUILDINGS))
    homes = plain & (unmapped | skipped) & (area <= LARGEST_HOUSE_M2)

    small = np.flatnonzero(homes & (area <= LARGEST_OUTBUILDING_M2))
    which, neighbour = buildings.tree.query(buildings.shapes[small], "dwithin", YARD_M)
    dwarfed = (known | plain)[neighbour] & (area[neighbour] >= 2 * area[small[which]])
    homes[small[which[dwarfed]]] = False
    return np.asarray(homes)


def _blocks(buildings: Buildings, known: Bools, plain: Bools, coverage: Floats) -> Bools:
    """Tell which large plain buildings are rows or flats: those with windows to every room."""
    large = buildings.area > LEAST_BLOCK_M2
    depth, land = buildings.depth, buildings.land
    shaped = plain & large & (depth >= BLOCK_DEPTH_M[0]) & (depth <= BLOCK_DEPTH_M[1])
    unmapped = _few_known(buildings, known & large, plain & large, ROW_BUILDINGS)
    slab = (depth <= SLAB_DEPTH_M) & (buildings.area > LARGEST_HOUSE_M2)
    estate = slab & (np.nansum(nearest(buildings, slab, large, 5, BLOCK_M), axis=1) >= 3)
    built_up = estate | (coverage > VILLAGE_COVERAGE)
    settled = (land == Land.HOUSING) | ((land == Land.UNKNOWN) & built_up)
    return np.asarray(shaped & settled & (unmapped | slab))


def _few_known(buildings: Buildings, known: Bools, others: Bools, count: int) -> Bools:
    return share(nearest(buildings, known, known | others, count, DISTRICT_M)) < MAPPED_SHARE
