"""Straight links over open ground, from which routes off the street are made."""

import numpy as np
import shapely
from scipy.spatial import Delaunay, KDTree

from geohfc.core.arrays import Bools, Floats, Ints, Objects
from geohfc.routing.obstacles import Obstacles
from geohfc.routing.ways import Ways

_CLEARANCE_M = 1.5
_LONGEST_SIDE_M = 40.0
_NEIGHBOURS = 5
_SHORTEST_LINK_M = 0.05


class Region:
    """The ground within a margin of some lines."""

    def __init__(self, lines: Objects, margin_m: float) -> None:
        long = shapely.length(lines) > 0
        points = [shapely.get_coordinates(lines[~long])]
        points.append(shapely.get_coordinates(shapely.segmentize(lines[long], margin_m / 2)))
        self._index, self._margin_m = KDTree(np.vstack(points)), margin_m

    def holds(self, points: Floats, slack_m: Floats | float = 0.0) -> Bools:
        """Tell which points are in the region, or within `slack_m` of it."""
        return np.asarray(self._index.query(points)[0] <= self._margin_m + slack_m)


def open_ground(
    ways: Ways, obstacles: Obstacles, lots: Objects, regions: list[Region], spots: Floats
) -> tuple[Ways, Ints]:
    """Return `ways` with new nodes in `regions`, and the pairs of nodes that have a clear line.

    A shortest way among obstacles turns only at their corners. So the nodes are those corners,
    those of `lots`, the `spots`, and the tap sites, each linked to its neighbours.
    """

    def inside(points: Floats, slack_m: Floats | float = 0.0) -> Bools:
        return np.asarray(np.any([region.holds(points, slack_m) for region in regions], axis=0))

    shapes = np.concatenate(
        [
            lots,
            *(
                tree.geometries
                for tree in (obstacles.buildings, obstacles.forbidden, obstacles.ditches)
            ),
        ]
    )
    boxes = shapely.bounds(shapes).reshape(-1, 2, 2)
    near = inside(boxes.mean(axis=1), np.hypot(*np.ptp(boxes, axis=1).T) / 2)
    points = np.unique(np.vstack([_corners(shapes[near]), spots]), axis=0)
    points = points[inside(points)]
    points = points[~obstacles.blocks_route(shapely.points(points))]
    sites = np.flatnonzero(ways.tap_sites)
    nodes = np.append(sites[inside(ways.xy[sites])], len(ways.xy) + np.arange(len(points)))
    ways = ways.with_nodes(points)
    links = nodes[_neighbours(ways.xy[nodes])]
    lines = ways.geometry(links)
    return ways, links[(shapely.length(lines) > _SHORTEST_LINK_M) & ~obstacles.blocks_route(lines)]


def straightened(points: Floats, obstacles: Obstacles, shunned: shapely.STRtree) -> Floats:
    """Return a clear route without the turns that nothing forces.

    It enters only those of the `shunned` shapes that it did before.
    """
    entered = shunned.query(shapely.LineString(points), "intersects")
    kept = [0]
    while (here := kept[-1]) < len(points) - 1:
        ahead = points[here + 1 :]
        lines = shapely.linestrings(np.stack(np.broadcast_arrays(points[here], ahead), axis=1))
        clear = ~obstacles.blocks_route(lines) & (shapely.length(lines) > _SHORTEST_LINK_M)
        line, shape = shunned.query(lines, "intersects")
        clear[line[~np.isin(shape, entered)]] = False
        kept.append(here + 1 + int(np.flatnonzero(clear).max(initial=0)))
    return points[kept]


def _corners(shapes: Objects) -> Floats:
    outlines = shapely.buffer(shapes, _CLEARANCE_M, cap_style="square", join_style="mitre")
    outlines = shapely.simplify(outlines, _CLEARANCE_M * 0.7)
    return np.asarray(shapely.get_coordinates(shapely.segmentize(outlines, _LONGEST_SIDE_M)))


def _neighbours(points: Floats) -> Ints:
    """Return each pair of points that are Delaunay neighbours, or among each other's nearest."""
    count = len(points)
    if count < 2:
        return np.empty((0, 2), dtype=np.int64)
    points = points - points.mean(axis=0)
    # A distant frame lets points in a straight row be triangulated too.
    frame = np.array([(-1, -1), (1, -1), (0, 1)]) * 20 * (np.abs(points).max() + 1)
    sides = Delaunay(np.vstack([points, frame])).simplices[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)
    nearest = KDTree(points).query(points, k=_NEIGHBOURS + 1)[1]
    close = np.column_stack([np.arange(count).repeat(_NEIGHBOURS + 1), nearest.ravel()])
    low, high = np.sort(np.vstack([sides, close]), axis=1).T
    keys = np.unique((low * count + high)[(high < count) & (low != high)])
    return np.column_stack(np.divmod(keys, count))
