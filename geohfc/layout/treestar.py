"""Pose a patch as the paper's tree-star problem, and lay its solution along the streets."""

import itertools
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import dijkstra

from geohfc.layout.kit import TOP, Kit
from geohfc.layout.layout import Hub, Layout, Leg, Patch
from geohfc.layout.repair import repair
from geohfc.layout.stops import appraise
from geohfc.layout.trees import Tree
from geohfc.layout.trunks import route_trunks
from geohfc.network.distances import adjacency, road_distances
from geohfc.solver import Instance, OnuType, Solution

Solver = Callable[[Instance], Solution]


@dataclass(frozen=True)
class ModelPrices:
    """How the plant is put to a model that knows neither shared routes nor signal.

    Attributes
    ----------
    construction_share
        The share of construction that each coax link is charged, on top of its cable.
    reach_share
        The coax reach, as a share of what the cascade could span with no taps or splitters.
    """

    construction_share: float
    reach_share: float


PRICE_GRID = tuple(
    itertools.starmap(ModelPrices, itertools.product((0.15, 0.5, 1.0), (0.25, 0.32, 0.4, 0.5)))
)


class TreeStar:
    """The tree-star problem on a patch. Site 0 is the root, and site t + 1 is tap t.

    Links follow the cheapest way along `spine`, or along any edges if it is empty.
    """

    def __init__(self, patch: Patch, kit: Kit, spine: Sequence[int] = ()) -> None:
        self._patch, self._kit, self._spine = patch, kit, tuple(spine)
        edges = np.array(spine, np.int64) if spine else np.arange(len(patch.ends))
        self._cable_price = float(kit.cables["price"].mean())
        per_m = patch.build_cost[edges] / patch.length[edges]
        self._build_price = float(np.median(per_m)) if len(edges) else 0.0
        # Distances are metres of an ordinary street: a dear street counts for more.
        ordinary = self._build_price + self._cable_price
        weights = patch.length[edges] * ((per_m + self._cable_price) / ordinary if ordinary else 1)
        self._graph = adjacency(patch.node_count, patch.ends[edges], weights)
        self._edge_between = {frozenset(patch.end_pairs[edge]): edge for edge in edges.tolist()}
        self._nodes = np.array([patch.root, *patch.loads["node"]])
        self._distances = road_distances(self._graph, self._nodes)
        _, self._toward = dijkstra(
            self._graph, directed=False, indices=self._nodes, return_predecessors=True
        )

    def instance(self, prices: ModelPrices) -> Instance:
        """Return the instance, with costs in metres of coax link."""
        kit, rules = self._kit, self._kit.rules[0]
        link_price = self._cable_price + prices.construction_share * self._build_price or 1.0
        onu_types = tuple(
            OnuType(
                name=str(index),
                capacity=int(onu["capacity"]),
                fixed_cost=float(onu["price"] / link_price),
                distance_factor=float(kit.sheath_prices[1] / link_price),
                ports=int(onu["ports"]),
            )
            for index, onu in enumerate(kit.onus)
        )
        span_m = rules["amplifier_slack"][TOP] / kit.cables["loss"][:, TOP].min()
        reach = min(prices.reach_share * (rules["cascade"] + 1) * span_m, rules["reach"])
        return Instance(
            self._distances,
            np.array([0, *self._patch.loads["homes"]]),
            int(min(rules["leg_homes"], kit.onus["capacity"].max())),
            onu_types,
            reach=float(reach),
            headend_coax=False,
            onu_site_on_leg=True,
        )

    def lay_out(self, solver: Solver, prices: ModelPrices) -> Layout:
        """Solve, lay the links on the streets, and repair the legs that signal cannot feed."""
        solution = solver(self.instance(prices))
        children = defaultdict(list)
        for site, parent in enumerate(solution.parent):
            children[parent].append(site)
        hubs = tuple(self._hub(site, children) for site in children[0])
        return repair(self._patch, Layout(hubs, self._spine), self._kit)

    def best_prices(self, solver: Solver) -> ModelPrices:
        """Return the prices of `PRICE_GRID` with which a quick solver is cheapest as built."""
        return min(PRICE_GRID, key=lambda prices: self.cost(self.lay_out(solver, prices)))

    def cost(self, layout: Layout) -> float:
        """Return the cost of routes, fiber, ONUs and legs."""
        patch, kit = self._patch, self._kit
        cost = route_trunks(patch, layout, kit).routes_cost
        for hub in layout.hubs:
            homes = patch.loads["homes"][hub.taps].sum()
            cost += kit.onus["price"][kit.onu_for(homes, len(hub.legs))]
            cost += sum(appraise(patch, hub.node, leg, kit)[0] for leg in hub.legs)
        return cost

    def _hub(self, onu: int, children: dict[int | None, list[int]]) -> Hub:
        links = []
        for child in children[onu]:
            branch = [(onu, child)]
            for _, site in branch:
                branch.extend((site, below) for below in children[site])
            links.append(branch)

        # The ONU's own tap rides on the lightest leg if it fits there, and else takes a port.
        def homes(branch: list[tuple[int, int]]) -> int:
            return sum(self._patch.loads["homes"][site - 1] for _, site in branch)

        own = [(onu, onu)]
        lightest = min(links, key=homes, default=None)
        if lightest is not None and homes(lightest + own) <= self._kit.rules["leg_homes"][0]:
            lightest += own
        else:
            links.append(own)
        node = int(self._nodes[onu])
        return Hub(node, tuple(self._leg(node, branch) for branch in links))

    def _leg(self, onu_node: int, links: list[tuple[int, int]]) -> Leg:
        """Merge links that overlap into one tree of cable."""
        edges = {edge for start, end in links for edge in self._way(start, end)}
        sites = sorted(site for _, site in links)
        tree = Tree.grow(self._patch, sorted(edges), onu_node)
        nodes = [onu_node, *self._nodes[sites].tolist()]
        return Leg(tuple(site - 1 for site in sites), tree.spanning(nodes))

    def _way(self, start: int, end: int) -> Iterator[int]:
        node = int(self._nodes[end])
        while node != self._nodes[start]:
            onward = int(self._toward[start, node])
            yield self._edge_between[frozenset((node, onward))]
            node = onward
