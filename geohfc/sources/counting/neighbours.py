"""What stands about each building."""

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from geohfc.core.arrays import Bools, Floats
from geohfc.core.threads import threaded_rows
from geohfc.sources.osm.buildings import Buildings
from geohfc.sources.osm.placing import LEAST_HOUSE_M2
from geohfc.sources.osm.uses import Kind

DISTRICT_M = 250
"""As far as buildings are read past the area, so that the area's edge changes no count."""
BLOCK_M = 120
_PARTY_WALL_M = 0.3
_AT_ONCE = 5_000
_MOST_COUNTED_M2 = 3_000  # one mall does not make a town centre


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


def coverage(buildings: Buildings) -> Floats:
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


def _is_main(buildings: Buildings) -> Bools:
    return np.asarray((buildings.kind != Kind.OUTBUILDING) & (buildings.area >= LEAST_HOUSE_M2))
