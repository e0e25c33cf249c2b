"""The user's poles: which of them carry the route, and the node that each takes."""

from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np
import shapely
from scipy.spatial import KDTree

from geohfc.network.distances import NONE
from geohfc.network.runs import Runs
from geohfc.network.ways import EXISTING, EXTENSION, Ways
from geohfc.support.arrays import Bools, Floats, Ints, Objects

# Two records this near are one pole, as when it is in both a pole and a lighting layer.
DOUBLE_M = 3.0
# A pole further than this from the centre of any street, or of any lesser way, is a stray.
_STREET_M, _LANE_M = 15.0, 8.0
# A junction is made at the nearest pole within this.
_CORNER_M = 18.0
# A pole this near to a line of the operator's own carries it.
_ON_LINE_M = 2.0


class Poles(NamedTuple):
    """By distinct pole: its row in the survey, its place, and whether it has strand already."""

    row: Ints
    xy: Floats
    strung: Bools

    def only(self, chosen: Bools | Ints) -> Self:
        """Return the `chosen` poles."""
        return type(self)(self.row[chosen], self.xy[chosen], self.strung[chosen])


def distinct_poles(points: Objects, existing: Objects) -> Poles:
    """Return the poles at `points`, keeping the first of any that are recorded twice."""
    xy = shapely.get_coordinates(points)
    kept = np.ones(len(xy), dtype=np.bool_)
    for first, second in sorted(KDTree(xy).query_pairs(DOUBLE_M)):
        kept[second] &= ~kept[first]
    strung = np.zeros(len(xy), dtype=np.bool_)
    strung[shapely.STRtree(existing).query(points, "dwithin", _ON_LINE_M)[0]] = True
    return Poles(np.flatnonzero(kept), xy[kept], strung[kept])


def segments_beside(ways: Ways, poles: Poles) -> Ints:
    """Return the aerial segment that each pole stands beside, or `NONE`. Streets come first."""
    beside, points = np.full(len(poles.xy), NONE), shapely.points(poles.xy)
    kind = ways.trait("kind")
    streets = ~ways.trait("minor") | (kind == EXISTING)
    for among, metres in ((kind != EXTENSION, _LANE_M), (streets, _STREET_M)):
        segments = np.flatnonzero(among & ways.aerial)
        tree = shapely.STRtree(ways.geometry(ways.ends[segments]))
        pole, found = tree.query_nearest(points, max_distance=metres, all_matches=False)
        beside[pole] = segments[found]
    return beside


def with_poles(
    ways: Ways, stops: Bools, poles: Poles, barred: Bools, longest_span_m: float
) -> tuple[Ways, Floats]:
    """Give each pole that will carry the route a node, and also return where the nodes must move.

    A junction takes the pole on its corner, unless that is `barred`. Between the `stops`, the route
    keeps to one side of the street, and crosses to the other only where that side has a gap.
    """
    segment = segments_beside(ways, poles)
    beside = segment != NONE
    poles, barred, segment = poles.only(beside), barred[beside], segment[beside]
    if not len(segment):
        return ways, ways.xy
    free = ways.touched() & ~ways.touched(~ways.aerial | (ways.trait("kind") == EXTENSION))
    pole_at = _at_corners(ways, free & stops & (ways.degree > 1), poles, barred)
    gaps = np.linalg.norm(ways.xy[ways.ends[segment]] - poles.xy[:, None], axis=2)
    node = ways.ends[segment, gaps.argmin(axis=1)]
    left = ~np.isin(np.arange(len(node)), pole_at) & free[node] & (pole_at[node] == NONE)
    runs = Runs.between(ways.xy, ways.ends, stops)
    used = np.flatnonzero(left)
    used = used[_on_the_line(ways, runs, segment[used], poles, used, longest_span_m)]
    # Where several fall to one node, the last to be assigned is the nearest.
    used = used[np.argsort(-gaps.min(axis=1)[used], kind="stable")]
    pole_at[node[used]] = used
    taken = pole_at != NONE
    moved = np.where(taken[:, None], poles.xy[pole_at], ways.xy)
    return replace(ways, pole=np.where(taken, poles.row[pole_at], NONE)).with_sites(taken), moved


def _at_corners(ways: Ways, junctions: Bools, poles: Poles, barred: Bools) -> Ints:
    """Return each node's pole, or `NONE`, pairing the nearest junctions and poles first."""
    nodes = np.flatnonzero(junctions)
    pairs = KDTree(ways.xy[nodes]).sparse_distance_matrix(
        KDTree(poles.xy), _CORNER_M, output_type="ndarray"
    )
    pole_at, taken = np.full(len(ways.xy), NONE), set(np.flatnonzero(barred).tolist())
    for junction, pole, _ in np.sort(pairs, order=["v", "i", "j"]).tolist():
        if pole_at[nodes[junction]] == NONE and pole not in taken:
            pole_at[nodes[junction]] = pole
            taken.add(pole)
    return pole_at


def _on_the_line(
    ways: Ways, runs: Runs, segment: Ints, poles: Poles, chosen: Ints, longest_span_m: float
) -> Bools:
    """Tell which `chosen` poles are on the better side of their run, or fill a gap in that side."""
    place = np.zeros(len(ways.ends), dtype=np.int64)
    place[runs.edge[runs.edge != NONE]] = np.flatnonzero(runs.edge != NONE)
    place, run = place[segment], runs.run[place[segment]]
    start = ways.xy[runs.node[place - 1]]
    step = (ways.xy[runs.node[place]] - start) / ways.length[segment, None]
    offset = poles.xy[chosen] - start
    side = np.where(step[:, 0] * offset[:, 1] >= step[:, 1] * offset[:, 0], 1, -1)
    votes = np.bincount(run, side * np.where(poles.strung[chosen], 100, 1), len(runs.first))
    main = poles.strung[chosen] | (side == np.where(votes >= 0, 1, -1)[run])
    # Lay the runs end to end, so that one search finds each pole's neighbours on the main side.
    origin = np.append(0.0, np.cumsum(runs.length))
    along = origin[run] + (runs.along[place - 1] + (offset * step).sum(axis=1)).clip(
        0, runs.length[run]
    )
    posts = np.sort(np.append(origin, along[main]))
    after = np.searchsorted(posts, along).clip(1, len(posts) - 1)
    return np.asarray(main | (posts[after] - posts[after - 1] > longest_span_m - _CORNER_M))
