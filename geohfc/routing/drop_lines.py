"""The straight or bent lines from a route to each premise, and how good each would be."""

import copy
from typing import NamedTuple, Self

import geopandas as gpd
import numpy as np
import shapely
from scipy.sparse import csgraph
from scipy.spatial import KDTree

from geohfc.catalog import Catalog
from geohfc.catalog.stock import longest_drop_m
from geohfc.core.arrays import Bools, Floats, Ints, Objects
from geohfc.core.threads import threaded_map
from geohfc.routing.construction import street_metre_cost
from geohfc.routing.distances import adjacency
from geohfc.routing.lots import Land, Lots, Roadside, is_shared, plain_names
from geohfc.routing.obstacles import Obstacles
from geohfc.routing.premises import walls_of
from geohfc.routing.ways import Ways

# What is worth avoiding in a drop, as the metres of street that we would build to avoid it.
_PER_METRE = 0.1
_PER_LONG_METRE, _LONG_M = 0.5, 40.0
_PER_METRE_FROM_DOOR = 2.0
_PER_METRE_OF_TRESPASS, _MOST_GUESSED_M = 8.0, 20.0
_THROUGH_BUILDING = 400.0
EASEMENT = 300.0
# This many more nodes are tried for a premise whose nearest ones give no clean drop.
_FURTHER_CHOICES = 32
_BATCH = 400
# In a very large building the drop ends on a wall that is near the premise's own point.
_WALL_WITHIN_M = 140.0
# Obstacles grow by this, to close the seams between them. A drop may stray as far over a fence.
_FENCE_M = 0.3
_MOST_CORNERS = 50
_AROUND_M = 12.0
# A bend needs a fixing or a marker, and is worth this many metres of cable.
_BEND_M = 3.0


class Drops(NamedTuple):
    """By possible drop: its premise, the node that it starts from, and its dislikes in money."""

    premise: Ints
    node: Ints
    cost: Floats

    def only(self, chosen: Bools | Ints) -> Self:
        """Return the `chosen` drops."""
        return type(self)(self.premise[chosen], self.node[chosen], self.cost[chosen])

    def joined(self, *others: Self) -> Self:
        """Return these drops followed by the others."""
        return type(self)(*map(np.concatenate, zip(self, *others, strict=True)))

    def best(self, count: int, score: Floats) -> Ints:
        """Return the indices of each premise's `count` lowest scores, premise by premise."""
        order = np.lexsort((score, self.premise))
        premise = self.premise[order]
        return order[np.arange(len(order)) - np.searchsorted(premise, premise) < count]


NO_DROPS = Drops(np.empty(0, dtype=np.int64), np.empty(0, dtype=np.int64), np.empty(0))


class DropFinder:
    """Finds the straight drops from nodes of the ways to a fixed set of premises."""

    def __init__(
        self, premises: gpd.GeoDataFrame, obstacles: Obstacles, land: Land, catalog: Catalog
    ) -> None:
        self.points = np.asarray(premises.geometry)
        self.walls = _near_walls(premises)
        self.obstacles, self.land = obstacles, land
        self.reach_m = longest_drop_m(catalog)
        self.metre_cost = street_metre_cost(catalog)
        self._streets = plain_names(premises["street"])
        self._in_terrace = is_shared(walls_of(premises)) & ~is_shared(self.points)
        boxes = shapely.bounds(self.walls).reshape(-1, 2, 2)
        self._centres, self._half_sizes = boxes.mean(axis=1), np.ptp(boxes, axis=1) / 2

    def find(self, ways: Ways, sites: Bools, premises: Ints, choices: int = 2) -> Drops:
        """Return drops to `premises` from the nodes `sites` that cross no barrier.

        Each gets its `choices` shortest from streets, and as many from minor roads.
        """
        if not len(premises):
            return NO_DROPS.joined()
        nodes = np.flatnonzero(sites)
        index, roadside = KDTree(ways.xy[nodes]), self.roadside(ways)

        def batch(start: int) -> Drops:
            premise, near = self._pairs(premises[start : start + _BATCH], index)
            return self._choose(premise, nodes[near], choices, roadside)

        return NO_DROPS.joined(*threaded_map(batch, range(0, len(premises), _BATCH)))

    def on_known_land(self) -> Self:
        """Return this finder without its estimate of lots, if it has no real ones."""
        finder = copy.copy(self)
        if not isinstance(self.land, Lots):
            finder.land = Lots(self.points[:0], self.points)
        return finder

    def roadside(self, ways: Ways) -> Roadside:
        """Return the judge of where these premises' drops leave `ways`."""
        return Roadside(ways, self._streets, self.metre_cost)

    def lines(self, starts: Floats, premises: Ints) -> Objects:
        """Return the line from each point to the nearest wall of its premise."""
        return np.asarray(shapely.shortest_line(shapely.points(starts), self.walls[premises]))

    def judge(self, lines: Objects, premises: Ints) -> tuple[Floats, Bools]:
        """Return each line's dislikes, infinite if it is ruled out, and if it needs an easement."""
        length, trespass = shapely.length(lines), self.land.trespass(lines, premises)
        buildings = self.obstacles.buildings_crossed(lines)
        dislike = _PER_METRE * length + _PER_LONG_METRE * (length - _LONG_M).clip(0)
        dislike += self.trespass_dislike(trespass) + _THROUGH_BUILDING * buildings
        terraced = self._in_terrace[premises]
        doors = shapely.get_point(lines[terraced], -1), self.points[premises[terraced]]
        dislike[terraced] += _PER_METRE_FROM_DOOR * shapely.distance(*doors)
        dislike[(length > self.reach_m) | self.obstacles.blocks_drop(lines)] = np.inf
        return dislike * self.metre_cost, (trespass > self.land.tolerance_m) | (buildings > 0)

    def trespass_dislike(self, metres: Floats) -> Floats:
        """Return the dislike of each length of trespass. An estimate is trusted only so far."""
        if not isinstance(self.land, Lots):
            return _PER_METRE_OF_TRESPASS * np.minimum(metres, _MOST_GUESSED_M)
        return np.asarray(
            _PER_METRE_OF_TRESPASS * metres + EASEMENT * (metres > self.land.tolerance_m)
        )

    def _pairs(self, premises: Ints, index: KDTree) -> tuple[Ints, Ints]:
        """Pair each premise with the sites that are within reach of its bounding box."""
        centres, half_sizes = self._centres[premises], self._half_sizes[premises]
        near = index.query_ball_point(centres, np.hypot(*half_sizes.T) + self.reach_m)
        row = np.repeat(np.arange(len(premises)), [len(sites) for sites in near])
        site = np.concatenate(near).astype(np.int64)
        gap = np.maximum(np.abs(index.data[site] - centres[row]) - half_sizes[row], 0)
        close = np.hypot(*gap.T) <= self.reach_m
        return premises[row[close]], site[close]

    def _choose(self, premise: Ints, node: Ints, choices: int, roadside: Roadside) -> Drops:
        nodes, row = np.unique(node, return_inverse=True)
        starts = shapely.points(roadside.ways.xy[nodes])[row]
        length = shapely.distance(starts, self.walls[premise])
        # Of nodes that are equally near a long wall, those by the premise's own point come first.
        door = shapely.distance(starts, self.points[premise])
        near = Drops(premise, node, length + door * np.where(self._in_terrace[premise], 2, 0.1))
        near = near.only(length <= self.reach_m)
        by_class = near._replace(premise=2 * near.premise + roadside.minor[near.node])
        tried = by_class.best(choices, near.cost)
        first, intrudes = self._priced(near.only(tried), roadside)
        wanting = np.flatnonzero(~np.isin(near.premise, first.premise[~intrudes]))
        further = wanting[near.only(wanting).best(choices + _FURTHER_CHOICES, near.cost[wanting])]
        others = np.sort(further[~np.isin(further, tried)])
        return first.joined(self._priced(near.only(others), roadside)[0])

    def _priced(self, drops: Drops, roadside: Roadside) -> tuple[Drops, Bools]:
        lines = self.lines(roadside.ways.xy[drops.node], drops.premise)
        cost, intrudes = self.judge(lines, drops.premise)
        cost += roadside.dislike(drops.premise, drops.node) + roadside.slant(drops.node, lines)
        possible = np.isfinite(cost)
        return drops._replace(cost=cost).only(possible), intrudes[possible]


def _near_walls(premises: gpd.GeoDataFrame) -> Objects:
    walls, points = walls_of(premises), np.asarray(premises.geometry)
    large = shapely.length(walls) > 2 * _WALL_WITHIN_M
    near = shapely.intersection(walls[large], shapely.buffer(points[large], _WALL_WITHIN_M))
    walls[large] = np.where(shapely.is_empty(near), points[large], near)
    return walls


def detours(
    ways: Ways, finder: DropFinder, premises: Ints, straight_m: Floats
) -> tuple[Ints, Ints, Objects]:
    """Return the premise, the segment and the line of each way in that there is to `premises`.

    `straight_m` is the length of the line that each would otherwise have.
    """
    segments = np.flatnonzero(~ways.trait("off_grade"))
    routes = shapely.STRtree(ways.geometry(ways.ends[segments]))
    # Where only buildings are known, a long way round is likely to cross more land, not less.
    radii = np.minimum(straight_m + _AROUND_M, finder.reach_m)
    if isinstance(finder.land, Lots):
        radii[:] = finder.reach_m
    found: list[tuple[int, int, shapely.LineString]] = []
    for premise, radius in zip(premises.tolist(), radii.tolist(), strict=True):
        ground = _free_ground(finder, premise, radius)
        near = routes.query(ground, "intersects")
        if len(near) and (way := _way_in(ground, routes.geometries[near], finder, premise)):
            segment, path = segments[near[way[0]]], way[1]
            # The same way in from either end of the segment lets the route stop there.
            starts = [path[0], *ways.xy[ways.ends[segment]]]
            found += [(premise, segment, shapely.LineString([at, *path[1:]])) for at in starts]
    table = np.array(found, dtype=object).reshape(-1, 3)
    return table[:, 0].astype(np.int64), table[:, 1].astype(np.int64), table[:, 2]


def _free_ground(finder: DropFinder, premise: int, radius_m: float) -> shapely.Geometry:
    """Return the ground near a premise that it can get to without leave."""
    point, obstacles = finder.points[premise], finder.obstacles
    around = shapely.buffer(finder.walls[premise], radius_m, quad_segs=2)
    buildings, *barriers = (
        tree.geometries[tree.query(around, "intersects")]
        for tree in (obstacles.buildings, obstacles.forbidden, obstacles.ditches)
    )
    taken = np.concatenate([buildings[~shapely.intersects(buildings, point)], *barriers])
    if isinstance(lots := finder.land, Lots):
        near = lots.tree.query(around, "intersects")
        taken = np.append(taken, lots.tree.geometries[near[~lots.owns(premise, near)]])
    walled = shapely.union_all(shapely.buffer(taken, _FENCE_M, join_style="mitre"))
    parts = shapely.get_parts(shapely.difference(around, walled))
    return shapely.union_all(parts[shapely.dwithin(parts, point, 2 * _FENCE_M)])


def _way_in(
    ground: shapely.Geometry, routes: Objects, finder: DropFinder, premise: int
) -> tuple[int, Floats] | None:
    """Return which of `routes` the shortest way over `ground` leaves, and its vertices."""
    home = shapely.get_coordinates(finder.points[premise])
    corners = np.unique(shapely.get_coordinates(shapely.simplify(ground, _FENCE_M)), axis=0)
    nearest = np.argsort(np.hypot(*(corners - home).T))[:_MOST_CORNERS]
    spots = np.vstack([home, corners[nearest]])
    count = len(spots)
    route = shapely.distance(shapely.points(spots)[:, None], routes).argmin(axis=1)
    exits = shapely.shortest_line(routes[route], shapely.points(spots))
    pairs = np.column_stack(np.triu_indices(count, 1))
    lines = np.append(shapely.linestrings(spots[pairs]), exits)
    # Node `count` stands for all the routes.
    pairs = np.vstack([pairs, np.column_stack([np.arange(count), np.full(count, count)])])
    room = shapely.buffer(ground, 2 * _FENCE_M, join_style="mitre")
    shapely.prepare(room)
    clear = shapely.covers(room, lines)
    graph = adjacency(count + 1, pairs[clear], shapely.length(lines[clear]) + _BEND_M)
    metres, toward_home = csgraph.dijkstra(graph, indices=0, return_predecessors=True)
    if np.isinf(metres[count]):
        return None
    path = [toward_home[count]]
    while path[-1]:
        path.append(toward_home[path[-1]])
    vertices = np.vstack([shapely.get_coordinates(exits[path[0]])[0], spots[path]])
    return int(route[path[0]]), _as_far_as(vertices, finder.walls[premise])


def _as_far_as(vertices: Floats, wall: shapely.Geometry) -> Floats:
    """Cut a path where it first meets `wall`."""
    for last in range(1, len(vertices)):
        inside = shapely.intersection(shapely.LineString(vertices[last - 1 : last + 1]), wall)
        if not inside.is_empty:
            entry = shapely.shortest_line(shapely.Point(vertices[last - 1]), inside)
            return np.vstack([vertices[:last], shapely.get_coordinates(entry)[1]])
    return vertices
