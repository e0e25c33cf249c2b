"""Ways in to what the roads do not reach: by paths, cut-off streets and links over open ground."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import Delaunay, KDTree

from geohfc.catalog import Catalog
from geohfc.catalog.stock import longest_drop_m
from geohfc.core.arrays import Bools, Floats, Ints, Objects
from geohfc.routing.backbone import steiner_tree
from geohfc.routing.construction import method_traits, off_street_style, street_metre_cost
from geohfc.routing.distances import NONE, Forest, Roads
from geohfc.routing.drop_lines import EASEMENT, Drops
from geohfc.routing.lots import Land, Lots
from geohfc.routing.obstacles import Obstacles, meets
from geohfc.routing.runs import Runs
from geohfc.routing.ways import EXTENSION, Ways

_CLEARANCE_M = 1.5
_LONGEST_SIDE_M = 40.0
_NEIGHBOURS = 5
_SHORTEST_LINK_M = 0.05
# Added to the price of a metre, in metres of street: a path or a field needs someone's consent.
_PATH_DISLIKE, _OPEN_GROUND_DISLIKE = 1.0, 2.0
# A stream or a drain is crossed only to save this many metres of street.
_DITCH_DISLIKE = 300.0
# Added for a metre on another's lot. A route there is a greater burden than a drop.
_PER_METRE_ON_LOT = 20.0
# Open ground is searched this far to each side of the direct line, and wider where that fails.
_MARGINS_M = (70.0, 250.0, 800.0)
Entries = Callable[[Ways, Bools, Ints], Drops]
"""Given ways, a mask of nodes and some targets: the nodes among those that would serve each."""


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


class Reach(NamedTuple):
    """All the ways, and by segment whether cable may use it. Those that it may are connected."""

    ways: Ways
    usable: Bools


class _Trial(NamedTuple):
    """The ways followed by links over open ground, and the cheapest routes over them all."""

    ways: Ways
    is_link: Bools
    weights: Floats
    forest: Forest


@dataclass(frozen=True)
class Access:
    """Finds ways in on one piece of ground, under one catalogue's rules."""

    obstacles: Obstacles
    land: Land
    catalog: Catalog

    def extend(self, reach: Reach, network: Bools, targets: Floats, entries: Entries) -> Reach:
        """Open the cheapest ways from the nodes `network` to all the `targets` that have one.

        An extension crosses no obstacle, and runs at most ``rules.extension_m`` off the ways.
        """
        if not len(targets):
            return reach
        ways = reach.ways.with_styles(off_street_style(EXTENSION, self.catalog))
        direct = self._direct_lines(reach, network, targets)
        spots = np.vstack([targets, self._a_drop_short(direct)])
        everyone = missing = np.arange(len(targets))
        regions = []
        for margin in _MARGINS_M:
            regions.append(Region(direct[missing], margin))
            trial = self._explore(ways, network, regions, spots, targets)
            offers = entries(trial.ways, trial.forest.source != NONE, everyone)
            missing = np.setdiff1d(everyone, offers.premise)
            if not len(missing) or not self.catalog.rules.extension_m:
                break
        goals = offers.node[offers.best(1, offers.cost + trial.forest.distance[offers.node])]
        return self._adopt(reach, trial, self._join(trial, network, goals), goals)

    def _direct_lines(self, reach: Reach, network: Bools, targets: Floats) -> Objects:
        """Return lines through each target, from the nearest usable way to the network if near."""
        ways = reach.ways
        road = ways.nearest(ways.touched(reach.usable), targets)[1]
        metres, built = ways.nearest(network, targets)
        built = np.where(metres <= self.catalog.rules.extension_m, built, road)
        return np.asarray(
            shapely.linestrings(np.stack([ways.xy[road], targets, ways.xy[built]], 1))
        )

    def _a_drop_short(self, direct: Objects) -> Floats:
        """Return the first point on each of `_direct_lines` from which a drop would reach."""
        road, target, _ = shapely.get_coordinates(direct).reshape(-1, 3, 2).swapaxes(0, 1)
        drop_m = longest_drop_m(self.catalog)
        share = 0.99 * drop_m / np.hypot(*(road - target).T).clip(drop_m)
        return np.asarray(target + share[:, None] * (road - target))

    def _explore(
        self, ways: Ways, network: Bools, regions: list[Region], spots: Floats, targets: Floats
    ) -> _Trial:
        limit, known = self.catalog.rules.extension_m, len(ways.ends)
        if limit:
            ways, links = open_ground(ways, self.obstacles, self._lots, regions, spots)
            ways = ways.with_segments(links, len(ways.styles) - 1)
        is_link = np.arange(len(ways.ends)) >= known
        metre = street_metre_cost(self.catalog)
        dislike = _PATH_DISLIKE * ways.trait("path") + _OPEN_GROUND_DISLIKE * is_link
        weights = ways.weights(metre * 0.1) + ways.length * dislike * metre
        weights[known:] += metre * self._intrusions(ways.geometry(ways.ends[known:]), targets)
        allowed = ~is_link | (ways.length <= limit)
        while True:
            trial = _Trial(ways, is_link, weights, _forest(ways, weights, allowed, network))
            if not (too_far := self._too_far(trial, trial.forest)).any():
                break
            allowed[trial.forest.edge[too_far]] = False
        return trial

    @property
    def _lots(self) -> Objects:
        return self.land.tree.geometries if isinstance(self.land, Lots) else np.empty(0, object)

    def _intrusions(self, links: Objects, targets: Floats) -> Floats:
        """Return the dislike, in metres of street, of `links` over a ditch or another's lot."""
        dislike = _DITCH_DISLIKE * meets(self.obstacles.ditches, links)
        if isinstance(self.land, Lots):
            dislike += (
                2 * EASEMENT + _PER_METRE_ON_LOT * shapely.length(links)
            ) * self.land.intrudes(links, targets)
        return np.asarray(dislike)

    def _too_far(self, trial: _Trial, forest: Forest) -> Bools:
        """Tell which nodes `forest` reaches by too long a run over open ground."""
        runs = forest.totals(trial.ways.length, restart=~trial.is_link)
        return runs > self.catalog.rules.extension_m

    def _join(self, trial: _Trial, network: Bools, goals: Ints) -> Ints:
        """Return the segments of a cheap forest from the network to every goal."""
        count = len(trial.ways.xy)
        # Node `count` stands for the whole network.
        merged = np.where(trial.forest.distance == 0, count, np.arange(count))
        tree = steiner_tree(
            count + 1, merged[trial.ways.ends], trial.weights, np.append(count, merged[goals])
        )
        shared = _forest(trial.ways, trial.weights, tree, network)
        # Sharing can stretch a run past the limit. The goals beyond keep their own routes.
        faulty = np.zeros(len(trial.weights))
        faulty[shared.edge[self._too_far(trial, shared)]] = 1
        alone = shared.totals(faulty)[goals] > 0
        return np.union1d(shared.paths_to(goals[~alone]), trial.forest.paths_to(goals[alone]))

    def _adopt(self, reach: Reach, trial: _Trial, segments: Ints, goals: Ints) -> Reach:
        """Open `segments` and the roads that they lead to, and lay the links as extensions."""
        links = trial.ways.ends[segments[trial.is_link[segments]]]
        ways = trial.ways.only(~trial.is_link)
        stops = ways.touched() | (np.bincount(links.ravel(), minlength=len(ways.xy)) != 2)
        stops[goals] = True
        runs = Runs.between(ways.xy, links, stops).split()
        shunned = shapely.STRtree(np.append(self._lots, self.obstacles.ditches.geometries))
        lines = [
            shapely.LineString(straightened(ways.xy[run], self.obstacles, shunned)) for run in runs
        ]
        ends = np.array([(run[0], run[-1]) for run in runs], dtype=np.int64).reshape(-1, 2)
        ways = ways.with_lines(np.array(lines, dtype=object), ends, len(ways.styles) - 1)
        ways = self._over_ditches(ways, np.arange(len(reach.usable), len(ways.ends)))
        usable = np.append(reach.usable, np.ones(len(ways.ends) - len(reach.usable), np.bool_))
        usable[segments[~trial.is_link[segments]]] = True
        return with_roads_from(ways, ways.touched(usable), usable)

    def _over_ditches(self, ways: Ways, segments: Ints) -> Ways:
        """Price as a bridge those of `segments` that cross a ditch."""
        over = segments[meets(self.obstacles.ditches, ways.geometry(ways.ends[segments]))]
        terms = method_traits(self.catalog.construction.bridge, self.catalog)
        return ways.restyled(
            over, construction=terms["construction"], cost_per_m=terms["cost_per_m"]
        )


def with_roads_from(ways: Ways, nodes: Bools | Ints, usable: Bools | bool = False) -> Reach:
    """Add to the `usable` segments every road that other roads join to one of `nodes`."""
    roads = ~ways.trait("path")
    return Reach(ways, usable | (roads & ways.joined_to(nodes, roads)[ways.ends[:, 0]]))


def _forest(ways: Ways, weights: Floats, segments: Bools | Ints, sources: Bools) -> Forest:
    """Return the shortest paths from `sources` over `segments`, which keep their numbers."""
    numbers = np.arange(len(weights))[segments]
    roads = Roads(len(ways.xy), ways.ends[numbers], weights[numbers])
    forest = roads.forest(np.flatnonzero(sources))
    return forest._replace(edge=np.append(numbers, NONE)[forest.edge])
