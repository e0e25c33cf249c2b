"""The ways that new fiber can take: along the routes, which meet wherever one ends on another."""

import itertools
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra
from shapely import Point

from geohfc.analysis.routes import RouteOccupancy, shapes
from geohfc.catalog import Catalog, sheaths_for
from geohfc.core.arrays import Floats, Ints
from geohfc.plant import Plant, Route, Trunk, listed
from geohfc.plant.violations import NEAR_M

# Fiber that is already there is free, and yet the shorter of two free ways is the better.
_SPARE_PER_M = 1e-4
_GAP_PER_M = 20.0


class Way(NamedTuple):
    """From a headend: each route that is followed, from and to so many metres along it."""

    headend_id: str
    runs: list[tuple[Route, float, float]]
    links: list[int]


def fibers_short(plant: Plant, catalog: Catalog) -> dict[str, int]:
    """Return how many more fibers each route needs than it has. Spare ones count below 0."""
    carriage, sizes = RouteOccupancy(plant), {one.name: one.fibers for one in catalog.sheaths}
    return {
        route.id: sum(isinstance(one, Trunk) for one in carriage.carries[route.id])
        * catalog.fiber.fibers_per_onu
        - route.existing_fibers
        - sum(sizes.get(name, 0) for name in listed(route.sheath))
        for route in carriage.routes
    }


class FiberMap:
    """A graph whose nodes are the `points` and the places on each route that a point or end meets.

    Attributes
    ----------
    prices
        By link: the cost of fiber for one more ONU.
    """

    def __init__(self, plant: Plant, catalog: Catalog, points: Sequence[Point]) -> None:
        self._routes = [
            one for one in plant.routes.values() if one.geometry and one.geometry.length
        ]
        self._headends = [one for one in plant.headend.values() if one.geometry]
        lines = shapes(self._routes)
        ends = (*shapely.get_point(lines, 0), *shapely.get_point(lines, -1))
        tips = np.array([*points, *shapes(self._headends), *ends], dtype=object)
        self._sources = len(points) + np.arange(len(self._headends))
        tip, line = shapely.STRtree(lines).query(tips, "dwithin", NEAR_M)
        at_m = shapely.line_locate_point(lines[line], tips[tip])
        order = np.lexsort((at_m, line))
        tip, self._line, self._at_m = tip[order], line[order], at_m[order]
        self._tips, station = len(tips), len(tips) + np.arange(len(tip))
        steps = np.flatnonzero(self._line[:-1] == self._line[1:])
        # A point at a headend needs no route.
        near, source = shapely.STRtree(tips[self._sources]).query(
            tips[: len(points)], "dwithin", NEAR_M
        )
        pairs = [tip, station], [station[steps], station[steps + 1]], [near, self._sources[source]]
        self._ends = np.concatenate(pairs, axis=1).astype(np.int32)
        self._link = {(min(pair), max(pair)): row for row, pair in enumerate(self._ends.T.tolist())}
        gaps, metres = shapely.distance(tips[tip], lines[self._line]), np.diff(self._at_m)[steps]
        self._metres = np.concatenate([gaps, metres, np.zeros(len(near))])
        per_m = self._prices_per_m(plant, catalog)[self._line[steps]]
        self._least = _SPARE_PER_M * self._metres + 1e-9
        self._least[: len(gaps)] += _GAP_PER_M * gaps
        self.prices = np.concatenate([0 * gaps, metres * per_m, np.zeros(len(near))])

    def _prices_per_m(self, plant: Plant, catalog: Catalog) -> Floats:
        short, needed = fibers_short(plant, catalog), catalog.fiber.fibers_per_onu
        slack = 1 + (catalog.fittings.fiber_slack if catalog.fittings else 0)
        sheath = slack * sum(one.price for one in sheaths_for(needed, catalog))
        rules = catalog.construction
        lashing = rules.prices[rules.existing] + rules.overhead_per_m
        prices = [
            (short[one.id] + needed > 0) * (sheath + lashing * (not one.is_new))
            for one in self._routes
        ]
        return np.array(prices, dtype=float)

    def reach(self, prices: Floats) -> tuple[Floats, Floats]:
        """Return the cost and the metres of the cheapest way to each node, at `prices` by link."""
        costs, before = self._search(prices)
        fed = np.flatnonzero(before >= 0)
        links = [
            self._link[min(pair), max(pair)]
            for pair in zip(fed.tolist(), before[fed].tolist(), strict=True)
        ]
        on_tree = np.full(len(prices), np.inf)
        on_tree[links] = self._metres[links]
        return costs, self._search(on_tree, least=1e-9)[0]

    def ways(self, nodes: Iterable[int], longest_m: float) -> dict[int, Way]:
        """Return a way to each node that has one. The nearest go first, and others share theirs."""
        prices, waiting, ways = self.prices.copy(), set(nodes), {}
        while waiting:
            costs, before = self._search(prices)
            waiting.remove(node := min(waiting, key=lambda one: (costs[one], one)))
            if np.isfinite(costs[node]):
                ways[node] = self._way(node, before)
                if self._metres[ways[node].links].sum() > longest_m:
                    ways[node] = self._way(node, self._search(self._metres)[1])
                prices[ways[node].links] = 0
        return ways

    def shared(self, ways: Iterable[Way]) -> Floats:
        """Return prices at which a link is free if two ways take it, and half price if one does.

        That one may belong to the very ONU that is being moved.
        """
        users = np.zeros(len(self.prices))
        for way in ways:
            users[way.links] += 1
        return np.asarray(self.prices * np.maximum(1 - users / 2, 0))

    def _search(self, prices: Floats, least: float | None = None) -> tuple[Floats, Ints]:
        size = self._tips + len(self._line)
        if not len(self._sources):
            return np.full(size, np.inf), np.full(size, -1)
        weights = prices + (self._least if least is None else least)
        graph = coo_array((weights, tuple(self._ends)), shape=(size, size)).tocsr()
        costs, before, _ = dijkstra(
            graph, directed=False, indices=self._sources, return_predecessors=True, min_only=True
        )
        return costs, before

    def _way(self, node: int, before: Ints) -> Way:
        path = [node]
        while before[path[-1]] >= 0:
            path.append(int(before[path[-1]]))
        stations = [one - self._tips for one in reversed(path) if one >= self._tips]
        groups = (list(run) for _, run in itertools.groupby(stations, self._line.__getitem__))
        runs = [
            (self._routes[self._line[run[0]]], *self._at_m[[run[0], run[-1]]].tolist())
            for run in groups
        ]
        links = [self._link[min(pair), max(pair)] for pair in itertools.pairwise(path)]
        return Way(self._headends[path[-1] - self._sources[0]].id, runs, links)
