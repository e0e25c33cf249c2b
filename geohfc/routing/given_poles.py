"""The user's poles: which of them carry the route, and the spans from one to the next."""

from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np
import shapely
from scipy.spatial import KDTree

from geohfc.catalog import Catalog
from geohfc.core.arrays import Bools, Floats, Ints, Objects
from geohfc.routing.construction import burial_method, method_traits, site_rules
from geohfc.routing.distances import NONE
from geohfc.routing.obstacles import Obstacles, meets
from geohfc.routing.runs import Runs
from geohfc.routing.sites import mostly_existing, natural_stops, spans_in
from geohfc.routing.strand import furthest
from geohfc.routing.ways import EXISTING, EXTENSION, SPAN, STREET, Ways

# Two records this near are one pole, as when it is in both a pole and a lighting layer.
DOUBLE_M = 3.0
# A pole further than this from the centre of any street, or of any lesser way, is a stray.
STREET_M, _LANE_M = 15.0, 8.0
# A junction is made at the nearest pole within this.
_CORNER_M = 18.0
# A pole this near to a line of the operator's own carries it.
_ON_LINE_M = 2.0
# A span may be this much further from the street's centre than its own poles are.
_SLACK_M = 4.0
# The operator's own strand is taken as it is, up to this many times the longest span.
_EXISTING_SPANS = 2
_NO_LENGTH_M = 1e-3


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
    for among, metres in ((kind != EXTENSION, _LANE_M), (streets, STREET_M)):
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


def strung(ways: Ways, poles: Poles, obstacles: Obstacles, catalog: Catalog) -> Ways:
    """Lead the ways from pole to pole. Each gap is left for new poles, or is put underground."""
    barred = np.zeros(len(poles.row), dtype=np.bool_)
    while True:
        laid, awkward = _lay(ways, poles, barred, obstacles, catalog)
        if not len(awkward):
            return laid
        # A pole that is no place for a junction may yet stand in a line, and is tried again there.
        is_awkward = np.isin(poles.row, laid.pole[awkward])
        kept = ~(is_awkward & barred)
        poles, barred = poles.only(kept), (barred | is_awkward)[kept]


def _lay(
    ways: Ways, poles: Poles, barred: Bools, obstacles: Obstacles, catalog: Catalog
) -> tuple[Ways, Ints]:
    """Return the ways over `poles`, and the nodes of those that lead a route astray."""
    longest = site_rules(catalog).longest_span_m
    ways, xy = with_poles(ways, natural_stops(ways), poles, barred, longest)
    runs = Runs.between(ways.xy, ways.ends, natural_stops(ways))
    aerial, existing = runs.total(~ways.aerial) == 0, mostly_existing(ways, runs)
    between_poles = aerial & (ways.pole[runs.ends] != NONE).all(axis=1)
    chords = np.asarray(shapely.linestrings(xy[runs.ends]))
    shift = np.hypot(*(xy - ways.xy).T)
    stray, bend = furthest(ways.xy, runs, chords)
    span = between_poles & (stray <= shift[runs.ends].max(axis=1) + _SLACK_M)
    span &= shapely.length(chords) <= longest * np.where(existing, _EXISTING_SPANS, 1)
    span &= runs.ends[:, 0] != runs.ends[:, 1]
    span[span] = existing[span] | ~obstacles.blocks_span(chords[span])

    gaps = aerial & ~span
    # With no poles along it, a route that exists is a duct.
    ways = ways.restyled(runs.edges_of(gaps & existing), buried=True)
    ways, gaps = _buried_where_cheaper(ways, runs, gaps & ~existing, catalog)
    # A gap that one span could cover is there because the street bends.
    ways = ways.with_sites(bend[gaps & between_poles & (spans_in(runs.length, catalog) == 1)])
    xy, moved = runs.straightened(xy, *_leads(runs, shift, span))
    moved = np.union1d(moved, np.flatnonzero(shift[ways.ends].any(axis=1)))
    laid = _relaid(ways, xy, moved)
    return laid, _astray(ways, laid, runs, moved, obstacles)


def _astray(ways: Ways, laid: Ways, runs: Runs, moved: Ints, obstacles: Obstacles) -> Ints:
    """Return the pole that moved most, of each run that has collapsed or now meets an obstacle."""
    before, after = np.zeros((2, len(ways.ends)), dtype=np.bool_)
    before[moved] = meets(obstacles.cores, ways.geometry(ways.ends[moved]))
    lines = laid.geometry(ways.ends[moved])
    after[moved] = meets(obstacles.cores, lines)
    faulty = (runs.total(after) > 0) & (runs.total(before) == 0) & ~mostly_existing(ways, runs)
    after[moved] = meets(obstacles.avoid, lines) | (laid.length[moved] < _NO_LENGTH_M)
    ends = runs.ends[faulty | (runs.total(after) > 0)]
    shift = np.where(ways.pole != NONE, np.hypot(*(laid.xy - ways.xy).T), -1.0)
    return np.asarray(ends[np.arange(len(ends)), shift[ends].argmax(axis=1)])


def taut(ways: Ways, obstacles: Obstacles) -> Ways:
    """Straighten the strand from each given pole to a new one beside it, where the way is clear."""
    runs = Runs.between(ways.xy, ways.ends, ways.site)
    slack = (runs.total(~ways.aerial) == 0) & (runs.total(ways.trait("kind") == SPAN) > 0)
    slack &= runs.ends[:, 0] != runs.ends[:, 1]
    slack[slack] = ~obstacles.blocks_span(ways.geometry(runs.ends[slack]))
    return _relaid(ways, *runs.straightened(ways.xy, runs.first[slack], runs.last[slack]))


def _buried_where_cheaper(
    ways: Ways, runs: Runs, gaps: Bools, catalog: Catalog
) -> tuple[Ways, Bools]:
    """Bury the `gaps` that new poles would make dearer, and also return the others."""
    if (method := burial_method(catalog)) is None:
        return ways, gaps
    price, pole = catalog.construction.prices[method], site_rules(catalog).pole
    # A street that is dear to build overhead is taken to be no cheaper to dig.
    digging = runs.total(ways.length * (price - ways.trait("cost_per_m")))
    bare = ways.pole[runs.ends] == NONE
    needed = np.maximum(spans_in(runs.length, catalog) - 1, ~bare.any(axis=1))
    gaps_only = gaps & (runs.total(ways.trait("cost_per_m") > price) == 0)
    gaps_only &= runs.total(ways.trait("kind") == EXTENSION) == 0
    # The gaps at a junction share its new pole, until one of them is found to need it anyway.
    share = 1 / np.maximum(ways.degree, 1).clip(max=2)
    buried = gaps_only & (digging < pole * (needed + (bare * share[runs.ends]).sum(axis=1)))
    share[runs.ends[gaps & ~buried]] = 0.0
    buried &= digging < pole * (needed + (bare * share[runs.ends]).sum(axis=1))
    return ways.restyled(runs.edges_of(buried), **method_traits(method, catalog)), gaps & ~buried


def _leads(runs: Runs, shift: Floats, span: Bools) -> tuple[Ints, Ints]:
    """Return the first and last places of each span, and of each lead from a pole into a gap."""
    every, (out, home) = np.arange(len(span)), shift[runs.ends].T
    # A lead meets the street beyond its pole, so that the route never doubles back.
    joins = runs.place_at(every, np.where(out > 0, out + 1, 0))
    leaves = np.where(home > 0, runs.place_at(every, runs.length - home - 1) - 1, runs.last)
    whole = span | ((joins > leaves) & (runs.ends[:, 0] != runs.ends[:, 1]))
    leaving, arriving = (
        (joins <= leaves) & ~span & (out > 0),
        (joins <= leaves) & ~span & (home > 0),
    )
    start = np.concatenate([runs.first[whole], runs.first[leaving], leaves[arriving]])
    end = np.concatenate([runs.last[whole], joins[leaving], runs.last[arriving]])
    return start, end


def _relaid(ways: Ways, xy: Floats, segments: Ints) -> Ways:
    """Move the nodes to `xy`. The `segments` then no longer follow the centre of a street."""
    segments = segments[ways.trait("kind")[segments] == STREET]
    overhead = ways.aerial[segments]
    ways = ways.restyled(segments[overhead], kind=SPAN)
    return replace(ways.restyled(segments[~overhead], kind=EXTENSION), xy=xy)
