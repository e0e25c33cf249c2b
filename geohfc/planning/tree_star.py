"""Pose a territory as the paper's tree-star problem, and lay its solution along the backbone."""

import itertools
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from geohfc.planning.estimator.parts import onu_for
from geohfc.planning.estimator.records import TOP, Parts
from geohfc.planning.layout import Layout, PlacedOnu, SearchGraph
from geohfc.planning.onu_candidates import OnuCandidates
from geohfc.planning.repair import repair
from geohfc.planning.stops import estimate
from geohfc.planning.trees import Tree
from geohfc.planning.trunks import routes_cost
from geohfc.routing.distances import adjacency, road_distances
from geohfc.solver import Instance, OnuType, Solution

Solver = Callable[[Instance], Solution]


@dataclass(frozen=True)
class ModelPrices:
    """How the plant is put to a model that knows neither amplifiers nor signal.

    Attributes
    ----------
    cable_factor
        The price of a metre of coax link, with all that stands on it, against its cable alone.
    reach_share
        The coax reach, as a share of what the cascade could span with no taps or splitters.
    """

    cable_factor: float
    reach_share: float


PRICE_GRID = tuple(
    itertools.starmap(ModelPrices, itertools.product((1.0, 3.0, 6.0), (0.25, 0.32, 0.4, 0.5)))
)


class TreeStar:
    """The tree-star problem along a backbone. Site 0 is the root, and site t + 1 is tap t."""

    def __init__(self, territory: SearchGraph, parts: Parts, backbone: Sequence[int]) -> None:
        self._territory, self._parts = territory, parts
        self._hosts = OnuCandidates.of(territory, backbone)
        edges = list(backbone)
        graph = adjacency(territory.node_count, territory.ends[edges], territory.length[edges])
        self._distances = road_distances(graph, [territory.root, *territory.loads["node"]])

    def instance(self, prices: ModelPrices) -> Instance:
        """Return the instance, with costs in metres of coax link."""
        parts, rules = self._parts, self._parts.rules[0]
        cables = parts.cables[parts.cables["buyable"] != 0]
        link_price = prices.cable_factor * cables["price"].mean() or 1.0
        onu_types = tuple(
            OnuType(
                name=str(index),
                capacity=int(onu["capacity"]),
                fixed_cost=float(onu["price"] / link_price),
                distance_factor=float(parts.sheath_prices[1] / link_price),
                ports=int(onu["ports"]),
            )
            for index, onu in enumerate(parts.onus)
        )
        span_m = rules["amplifier_db"] / cables["loss"][:, TOP].min()
        reach = min(prices.reach_share * (rules["house_cascade"] + 1) * span_m, rules["reach"])
        return Instance(
            self._distances,
            np.array([0, *self._territory.loads["homes"]]),
            int(rules["leg_homes"]),
            onu_types,
            reach=float(reach),
            headend_coax=False,
            onu_site_on_leg=True,
        )

    def lay_out(self, solver: Solver, prices: ModelPrices) -> Layout:
        """Solve, stand each ONU on its nearest host, and repair what signal cannot feed."""
        solution = solver(self.instance(prices))
        children = defaultdict(list)
        for site, parent in enumerate(solution.parent):
            children[parent].append(site)
        onus = (self._onu(site, children) for site in children[0])
        return repair(self._territory, onus, self._hosts, self._parts)

    def best_prices(self, solver: Solver) -> ModelPrices:
        """Return the prices of `PRICE_GRID` with which a quick solver is cheapest as built."""
        return min(PRICE_GRID, key=lambda prices: self.cost(self.lay_out(solver, prices)))

    def cost(self, layout: Layout) -> float:
        """Return the `layout_cost` of a layout of this territory."""
        return layout_cost(self._territory, layout, self._parts)

    def _onu(self, site: int, children: dict[int | None, list[int]]) -> PlacedOnu:
        territory, legs, own = self._territory, [], [site - 1]
        for child in children[site]:
            sites = [child]
            for below in sites:
                sites += children[below]
            legs.append([one - 1 for one in sites])
        # The ONU's own tap rides on the lightest leg if it fits there, and else takes a port.
        lightest = min(legs, key=territory.homes_of, default=None)
        if lightest and territory.homes_of(lightest + own) <= self._parts.rules["leg_homes"][0]:
            lightest += own
        else:
            legs.append(own)
        node = int(self._hosts.nearest[territory.nodes_of(own)[0]])
        return PlacedOnu(node, tuple(tuple(sorted(leg)) for leg in legs))


def layout_cost(territory: SearchGraph, layout: Layout, parts: Parts) -> float:
    """Return the cost of routes, fiber, ONUs and legs."""
    tree = Tree.grow(territory, layout.backbone, territory.root)
    cost = routes_cost(territory, layout, parts)
    for onu in layout.onus:
        model = onu_for(parts, territory.homes_of(onu.taps), len(onu.legs))
        cost += parts.onus["price"][model] + territory.site_cost[onu.node]
        cost += sum(estimate(territory, tree, onu.node, leg, parts).cost for leg in onu.legs)
    return cost
