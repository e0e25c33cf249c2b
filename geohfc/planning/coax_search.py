"""How an HFC network is put to ART/CSSC, priced as built, and improved."""

import itertools
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from geohfc.catalog import load_catalog
from geohfc.core.arrays import Floats, Records
from geohfc.planning.estimator.parts import make_parts, onu_for
from geohfc.planning.estimator.records import LOAD, UNLIMITED, Parts
from geohfc.planning.layout import Layout, Leg, PlacedOnu, SearchGraph
from geohfc.planning.planner import Schedule, as_bytes
from geohfc.planning.repair import repair
from geohfc.planning.road_costs import ModelPrices, RoadProblem
from geohfc.planning.search.annealing import improve, is_passive
from geohfc.planning.trees import OnuCandidates, Tree, estimate, routes_cost

_PRICE_GRID = tuple(
    itertools.starmap(ModelPrices, itertools.product((1.0, 3.0, 6.0), (0.25, 0.32, 0.4, 0.5)))
)


@dataclass(frozen=True)
class CoaxSearch:
    """The `Search` of an HFC network."""

    parts: Parts

    schedule = Schedule()
    price_grid = _PRICE_GRID

    @property
    def is_passive(self) -> bool:
        """Whether the plant is N+0."""
        return is_passive(self.parts)

    @property
    def hubs(self) -> Records:
        """The ONUs."""
        return self.parts.onus

    @property
    def sheath_prices(self) -> Floats:
        """By a number of trunks: the price of a metre of their sheath."""
        return self.parts.sheath_prices

    def digest(self) -> bytes:
        """Return the parts."""
        return as_bytes(self.parts)

    def pose(
        self, territory: SearchGraph, backbone: Sequence[int], prices: ModelPrices
    ) -> RoadProblem:
        """Put a territory as the paper's problem."""
        return RoadProblem.of(territory, self.parts, backbone, prices)

    def repair(
        self, territory: SearchGraph, onus: Iterable[PlacedOnu], hosts: OnuCandidates
    ) -> Layout:
        """Split each leg that signal cannot feed."""
        return repair(territory, onus, hosts, self.parts)

    def improve(
        self, territory: SearchGraph, layout: Layout,
        steps: int, seconds: float, seed: tuple[int, ...],
    ) -> tuple[Layout, float]:  # fmt: skip
        """Anneal the ONUs, the legs and the backbone."""
        return improve(territory, layout, self.parts, steps=steps, seconds=seconds, seed=seed)

    def cost(self, territory: SearchGraph, layout: Layout) -> float:
        """Return the `layout_cost`."""
        return layout_cost(territory, layout, self.parts)

    def hub_pricer(self, territory: SearchGraph, layout: Layout) -> Callable[[PlacedOnu], float]:
        """Return what prices an ONU with its legs, at infinity if signal cannot feed one."""
        tree = Tree.grow(territory, layout.backbone, territory.root)

        @cache
        def leg_cost(node: int, leg: Leg) -> float:
            priced = estimate(territory, tree, node, leg, self.parts)
            return math.inf if priced.fault else priced.cost

        return partial(_onu_cost, territory, self.parts, leg_cost)


def layout_cost(territory: SearchGraph, layout: Layout, parts: Parts) -> float:
    """Return the cost of routes, fiber, ONUs and legs."""
    tree = Tree.grow(territory, layout.backbone, territory.root)

    def leg_cost(node: int, leg: Leg) -> float:
        return estimate(territory, tree, node, leg, parts).cost

    onus = sum(_onu_cost(territory, parts, leg_cost, onu) for onu in layout.onus)
    return routes_cost(territory, layout, parts) + onus


def _onu_cost(
    territory: SearchGraph, parts: Parts, leg_cost: Callable[[int, Leg], float], onu: PlacedOnu
) -> float:
    model = onu_for(parts, territory.homes_of(onu.taps), len(onu.legs))
    cost = parts.onus["price"][model] + territory.site_cost[onu.node]
    return float(cost + sum(leg_cost(onu.node, leg) for leg in onu.legs))


@cache
def warm_up_search() -> None:
    """Compile or load the kernels of the annealing, by pricing a leg of one tap."""
    loads = np.zeros(1, LOAD)
    loads["node"], loads["homes"], loads["end_plate"], loads["slack"] = 1, 1, 1, UNLIMITED
    street = SearchGraph.plain(np.array([[0, 1]]), np.ones(1), np.ones(1), loads)
    layout = Layout((PlacedOnu(0, ((0,),)),), (0,))
    improve(street, layout, make_parts(load_catalog()), steps=0, seed=(0,))
