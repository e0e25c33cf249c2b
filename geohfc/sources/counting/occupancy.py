"""Which buildings are lived in, by what stands about them where their tags say too little."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from geohfc.core.arrays import Bools, Floats, Ints
from geohfc.core.threads import threaded_rows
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


DISTRICT_M = 250
"""As far as buildings are read past the area, so that the area's edge changes no count."""
BLOCK_M = 120
_PARTY_WALL_M = 0.3
_AT_ONCE = 5_000
_MOST_COUNTED_M2 = 3_000  # one mall does not make a town centre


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


def nearest(
    buildings: Buildings, values: Floats | Bools, among: Bools, count: int, reach_m: float
) -> Floats:
    """Return a row a building: the values of its nearest among some, padded with NaN."""
    tree = KDTree(buildings.xy[among])
    found = threaded_rows(
        lambda xy: tree.query(xy, count, distance_upper_bound=reach_m)[1], buildings.xy
    )
    return np.asarray(np.append(values[among], np.nan)[found])


def share(rows: Floats) -> Floats:
    """Return the share of each row of `nearest` that is true, or 0 for an empty one."""
    return np.asarray(np.nansum(rows, axis=1) / np.maximum(np.isfinite(rows).sum(axis=1), 1))


def median(rows: Floats, least: int = 3) -> Floats:
    """Return the lower median of each row of `nearest`, or NaN where it has too few values."""
    count = np.isfinite(rows).sum(axis=1)
    middle = np.sort(rows, axis=1)[np.arange(len(rows)), np.maximum(count - 1, 0) // 2]
    return np.where(count >= least, middle, np.nan)


def joined_area(buildings: Buildings) -> Floats:
    """Return the footprint of the row that each building shares walls with, or 0 if it is alone."""
    main = _is_main(buildings)
    one, other = buildings.tree.query(buildings.shapes, "dwithin", _PARTY_WALL_M)
    joined = main[one] & main[other]
    walls = coo_matrix((joined[joined], (one[joined], other[joined])), shape=(len(main),) * 2)
    row = connected_components(walls, directed=False)[1]
    return np.where(np.bincount(row)[row] > 1, np.bincount(row, buildings.area)[row], 0.0)


def built_share(buildings: Buildings) -> Floats:
    """Return the share of the ground within `BLOCK_M` of each building that is built on."""
    built = np.minimum(buildings.area, _MOST_COUNTED_M2) * _is_main(buildings)
    tree = KDTree(buildings.xy)
    totals = np.zeros(len(built))
    for start in range(0, len(built), _AT_ONCE):
        some = slice(start, start + _AT_ONCE)
        pairs = KDTree(buildings.xy[some]).sparse_distance_matrix(
            tree, BLOCK_M, output_type="ndarray"
        )
        totals[some] = np.bincount(pairs["i"], built[pairs["j"]])
    return totals / (np.pi * BLOCK_M**2)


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


def _is_main(buildings: Buildings) -> Bools:
    return np.asarray((buildings.kind != Kind.OUTBUILDING) & (buildings.area >= LEAST_HOUSE_M2))
