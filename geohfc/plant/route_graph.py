"""The cheapest ways along routes, which meet wherever one ends on another."""

import itertools
from collections.abc import Sequence
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import ArrayLike
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import dijkstra
from shapely import LineString, Point

from geohfc.core.arrays import Floats, Ints
from geohfc.core.lines import chained, stretch
from geohfc.plant.violations import NEAR_M

# Of two free ways the shorter is the better, and SciPy would take a free link for none.
_LEAST_PER_M, _LEAST = 1e-4, 1e-9
# A gap is crossed only where no line leads round it.
_GAP_PER_M = 20.0


class RouteGraph:
    """A graph whose first nodes are `points`. The others are where a point or an end meets a line.

    Attributes
    ----------
    metres
        By link.
    """

    def __init__(self, lines: Sequence[LineString], points: Sequence[Point | None]) -> None:
        self._lines, self._points = np.array(lines, dtype=object), points
        ends = (*shapely.get_point(self._lines, 0), *shapely.get_point(self._lines, -1))
        tips = np.array([*points, *ends], dtype=object)
        tip, line = shapely.STRtree(self._lines).query(tips, "dwithin", NEAR_M)
        at_m = shapely.line_locate_point(self._lines[line], tips[tip])
        order = np.lexsort((at_m, line))
        tip, self._line, self._at_m = tip[order], line[order], at_m[order]
        self._tips, station = len(tips), len(tips) + np.arange(len(tip))
        self._steps = steps = np.flatnonzero(self._line[:-1] == self._line[1:])
        # Two points on one spot need no line.
        spots = shapely.STRtree(points).query(tips[: len(points)], "dwithin", NEAR_M)
        spots = spots[:, spots[0] < spots[1]]
        links = [station[steps], station[steps + 1]], [tip, station], spots
        self._ends = np.concatenate(links, axis=1).astype(np.int32)
        gaps = shapely.distance(tips[tip], self._lines[self._line]), shapely.distance(*tips[spots])
        self.metres: Floats = np.concatenate([np.diff(self._at_m)[steps], *gaps])
        self._size = len(tips) + len(tip)
        self._link = self._matrix(np.arange(len(self.metres)))

    def costs(self, per_m: ArrayLike) -> Floats:
        """Return the cost of each link, from that of a metre of each line."""
        steps, costs = self._steps, np.zeros(len(self.metres))
        prices = np.broadcast_to(per_m, len(self._lines))
        costs[: len(steps)] = self.metres[: len(steps)] * prices[self._line[steps]]
        return costs

    def cheapest(self, costs: Floats, sources: ArrayLike) -> tuple[Floats, Ints]:
        """Return by node the cost from the best source, and the node before, or one below 0."""
        return _searched(self._weighted(costs), sources)

    def shortest(self, sources: ArrayLike, limit_m: float = np.inf) -> tuple[Floats, Ints]:
        """Return the same, with metres for costs."""
        return _searched(self._by_length, sources, limit_m)

    def metres_to(self, before: Ints, sources: ArrayLike) -> Floats:
        """Return by node the length of the way that a search found."""
        reached, weights = np.flatnonzero(before >= 0), np.full(len(self.metres), np.inf)
        taken = self._links(reached, before[reached])
        weights[taken] = self.metres[taken] + _LEAST
        return _searched(self._matrix(weights), sources)[0]

    def path(self, node: int, before: Ints) -> list[int]:
        """Return the nodes of the way that a search found, from its source to `node`."""
        nodes = [node]
        while before[nodes[-1]] >= 0:
            nodes.append(int(before[nodes[-1]]))
        return nodes[::-1]

    def links(self, path: Sequence[int]) -> Ints:
        """Return the links of a path."""
        return self._links(path[:-1], path[1:])

    def line(self, path: Sequence[int]) -> LineString:
        """Return the line of a path between two of the points."""
        stations = [node - self._tips for node in path if node >= self._tips]
        runs = (list(run) for _, run in itertools.groupby(stations, self._line.__getitem__))
        pieces = [
            stretch(self._lines[self._line[run[0]]], *self._at_m[[run[0], run[-1]]]) for run in runs
        ]
        return chained(self._points[path[0]], *pieces, self._points[path[-1]])

    def _links(self, starts: ArrayLike, ends: ArrayLike) -> Ints:
        return np.asarray(self._link[starts, ends] if np.size(starts) else [], dtype=np.int64)

    @cached_property
    def _by_length(self) -> csr_array:
        return self._weighted(self.costs(1.0))

    def _weighted(self, costs: Floats) -> csr_array:
        steps = len(self._steps)
        weights = costs + _LEAST_PER_M * self.metres + _LEAST
        dearest = np.max(costs[:steps] / np.maximum(self.metres[:steps], NEAR_M), initial=0)
        weights[steps:] += max(_GAP_PER_M, 2 * dearest) * self.metres[steps:]
        return self._matrix(weights)

    def _matrix(self, values: Floats | Ints) -> csr_array:
        both_ways = np.hstack([self._ends, self._ends[::-1]])
        return coo_array((np.tile(values, 2), tuple(both_ways)), (self._size,) * 2).tocsr()


def _searched(graph: csr_array, sources: ArrayLike, limit: float = np.inf) -> tuple[Floats, Ints]:
    if not np.size(sources):
        return np.full(graph.shape[0], np.inf), np.full(graph.shape[0], -1)
    found = dijkstra(graph, indices=sources, return_predecessors=True, limit=limit, min_only=True)
    return found[0], found[1]


def shortest_way(
    lines: Sequence[LineString], sources: Sequence[Point | None], goal: Point
) -> tuple[int, LineString] | None:
    """Return the index of the nearest source and the way from it to `goal`, if there is one."""
    graph = RouteGraph(lines, [*sources, goal])
    metres, before = graph.shortest(range(len(sources)))
    path = graph.path(len(sources), before)
    return (path[0], graph.line(path)) if np.isfinite(metres[len(sources)]) else None
