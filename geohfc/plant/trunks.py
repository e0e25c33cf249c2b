"""Find the cheapest way for a new trunk, lay it, and light it."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from shapely import LineString, Point

from geohfc.catalog import Catalog, optic_for, sheaths_for
from geohfc.catalog.stock import best_optic, closure_for
from geohfc.core.arrays import Floats, Ints
from geohfc.plant import Device, Plant, Trunk
from geohfc.plant.editor import Editor
from geohfc.plant.route_graph import RouteGraph
from geohfc.plant.route_occupancy import RouteOccupancy
from geohfc.plant.routes import fibers_held


class TrunkWay(NamedTuple):
    """A way from a headend, and its links in the `TrunkMap` that found it."""

    headend_id: str
    line: LineString
    links: Ints


class TrunkMap:
    """The ways from the headends to some `points`, which are known by their place in that list.

    Fiber follows the plant's routes, and any `unbuilt` lines, each at its price a metre.

    Attributes
    ----------
    prices
        By link: the cost of fiber for one more ONU.
    """

    def __init__(
        self,
        plant: Plant,
        catalog: Catalog,
        points: Sequence[Point],
        unbuilt: Sequence[tuple[LineString, float]] = (),
    ) -> None:
        rules, occupancy = catalog.construction, RouteOccupancy(plant)
        self._longest_m = catalog.longest_trunk_m
        self._headends = [one for one in plant.headend.values() if one.geometry]
        self._sources = len(points) + np.arange(len(self._headends))
        routes = [one for one in occupancy.routes if one.geometry and one.geometry.length]
        lines = [*(one.geometry for one in routes), *(line for line, _ in unbuilt)]
        self._graph = RouteGraph(lines, [*points, *(one.geometry for one in self._headends)])

        fibers = catalog.fiber.fibers_per_onu
        slack = 1 + (catalog.fittings.fiber_slack if catalog.fittings else 0)
        sheath = slack * sum(one.price for one in sheaths_for(fibers, catalog))
        lashing = rules.prices[rules.existing] + rules.overhead_per_m
        per_m = [
            sheath + (0.0 if route.is_new else lashing)
            if (occupancy.trunks_on(route) + 1) * fibers > fibers_held(route, catalog)
            else 0.0
            for route in routes
        ]
        self.prices = self._graph.costs([*per_m, *(sheath + price for _, price in unbuilt)])

    def reach(self, prices: Floats) -> tuple[Floats, Floats]:
        """Return the cost and the metres of the cheapest way to each point, at `prices` by link."""
        costs, before = self._graph.cheapest(prices, self._sources)
        return costs, self._graph.metres_to(before, self._sources)

    def ways(self, points: Iterable[int]) -> dict[int, TrunkWay]:
        """Return a way to each point that has one. The nearest go first, and others share theirs.

        Where no optic would light the cheapest way, the shortest is taken.
        """
        graph, prices, waiting, ways = self._graph, self.prices.copy(), set(points), {}
        while waiting:
            costs, before = graph.cheapest(prices, self._sources)
            waiting.remove(point := min(waiting, key=lambda one: (costs[one], one)))
            if np.isfinite(costs[point]):
                ways[point] = self._way(point, before)
                if ways[point].line.length > self._longest_m:
                    ways[point] = self._way(point, graph.shortest(self._sources)[1])
                prices[ways[point].links] = 0
        return ways

    def shared(self, ways: Iterable[TrunkWay]) -> Floats:
        """Return prices at which a link is free if two ways take it, and half price if one does.

        That one may belong to the very ONU that is being moved.
        """
        users = np.zeros(len(self.prices))
        for way in ways:
            users[way.links] += 1
        return np.asarray(self.prices * np.maximum(1 - users / 2, 0))

    def _way(self, point: int, before: Ints) -> TrunkWay:
        path = self._graph.path(point, before)
        headend = self._headends[path[0] - self._sources[0]]
        return TrunkWay(headend.id, self._graph.line(path), self._graph.links(path))


def trunk_price(length_m: float, catalog: Catalog) -> float:
    """Return what a new trunk costs beside its sheath, which is infinite if it cannot be lit."""
    if not np.isfinite(length_m) or (optic := optic_for(length_m, catalog)) is None:
        return np.inf
    if (fittings := catalog.fittings) is None:
        return optic.price
    splices = catalog.fiber.fibers_per_onu * catalog.fiber.splices(length_m)
    return optic.price + fittings.headend_port + splices * fittings.splice


def closures_price(catalog: Catalog) -> float:
    """Return about what one more ONU adds in closures: its own, and one where it branches off."""
    if catalog.splicing is None:
        return 0.0
    fibers, fittings = catalog.fiber.fibers_per_onu, catalog.fittings
    slack = catalog.splicing.slack_m * sum(one.price for one in sheaths_for(fibers, catalog))
    is_buried = catalog.construction.default in catalog.construction.buried
    each = closure_for(fibers, catalog).price + slack + is_buried * catalog.splicing.handhole
    return 2 * each + (fibers * fittings.splice if fittings else 0.0)


def lay_trunk(editor: Editor, onu: Device, headend_id: str | None, line: LineString) -> Trunk:
    """Add an ONU's trunk, with the cheapest optic that lights it, or else the strongest."""
    optic = best_optic(round(line.length, 2), editor.catalog)
    why = f"from {headend_id} to {onu.id}, {line.length:,.0f} m, with the {optic.name} optic"
    ends = {"headend_id": headend_id, "onu_id": onu.id}
    return editor.add(Trunk, why, geometry=line, optic=optic.name, **ends)
