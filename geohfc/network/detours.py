"""Drops that bend, where every straight line crosses a building or another's lot."""

import numpy as np
import shapely
from scipy.sparse import csgraph

from geohfc.network.distances import adjacency
from geohfc.network.drops import DropFinder
from geohfc.network.land import Lots
from geohfc.network.ways import Ways
from geohfc.support.arrays import Floats, Ints, Objects

# Obstacles grow by this, to close the seams between them. A drop may stray as far over a fence.
_FENCE_M = 0.3
_MOST_CORNERS = 50
_AROUND_M = 12.0
# A bend needs a fixing or a marker, and is worth this many metres of cable.
_BEND_M = 3.0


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
