"""How a PON is put to ART/CSSC, priced as built, and improved."""

import math
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from geohfc.core.arrays import Floats, Records
from geohfc.planning.layout import Layout, PlacedOnu, SearchGraph
from geohfc.planning.planner import Schedule
from geohfc.planning.pon.annealing import anneal
from geohfc.planning.pon.costing import Costing
from geohfc.planning.pon.points import root_m
from geohfc.planning.pon.prices import Prices
from geohfc.planning.pon.rerouting import reroute, straightened
from geohfc.planning.repair import on_required_sites, with_idle
from geohfc.planning.road_costs import ModelPrices, RoadProblem
from geohfc.planning.trees import OnuCandidates, forest_along, trimmed

# A step costs a thousand times one of HFC's, and threads cannot share them.
_SCHEDULE = Schedule(steps_a_tap=1, steps_a_home=0, chains=1, least_onus_cut=10**9, rounds=2)
_STEPS_A_TRIAL, _TIME_TO_ANNEAL = 10, 0.8
_MOST_CABINETS, _ENOUGH_STEPS = 2048, 450
# The paper's links are a tree of one cable. Real ones thicken and are spliced toward the cabinet.
_WITH_SPLICES = 4


@dataclass(frozen=True)
class PonSearch:
    """The `Search` of a PON. In the paper's problem, a demand is a terminal's fibers."""

    prices: Prices
    homes_a_fiber: float = 1.0

    schedule = _SCHEDULE
    is_passive = False
    price_grid = tuple(map(ModelPrices, (0.5, 1.0, 2.0)))

    @property
    def hubs(self) -> Records:
        """The homes and the price of each cabinet when it is full, without its splices."""
        prices, rows = self.prices, []
        for part in dict.fromkeys(prices.cabinet_for):
            homes = math.floor(part.fibers * self.homes_a_fiber)
            lit = prices.splitters(part.fibers, homes, prices.splits[0])
            rows.append((homes, part.price + lit * (prices.splits[0].price + prices.port)))
        return np.array(rows, [("capacity", "i8"), ("price", "f8")])

    @property
    def sheath_prices(self) -> Floats:
        """By a number of the largest cabinets: the price of a metre of their feeder."""
        prices = self.prices
        fibers = np.arange(_MOST_CABINETS) * prices.most_in_a_cabinet // prices.splits[0].ways
        return prices.metre_of(fibers)

    def digest(self) -> bytes:
        """Return the catalogue and the price of a port, from which all else follows."""
        return repr((self.prices.catalog.model_dump(), self.prices.port)).encode()

    def pose(
        self, territory: SearchGraph, backbone: Sequence[int], prices: ModelPrices
    ) -> RoadProblem:
        """Make a leg a sheath. What a fiber costs in any cabinet has no bearing on the choice."""
        own = self.prices
        cable_price, feeder_price = float(np.mean(own.per_m)) or 1.0, own.per_m[own.size_for[1]]
        link_price = _WITH_SPLICES * prices.cable_factor * cable_price
        types = [
            {
                "name": part.name,
                "capacity": min(part.fibers, own.most_in_a_cabinet),
                "fixed_cost": (part.price + own.port / 2) / link_price,
                "distance_factor": feeder_price / link_price,
            }
            for part in dict.fromkeys(own.cabinet_for)
        ]
        most = min(own.most_fibers, own.most_in_a_cabinet)
        rules = {"leg_homes": most, "reach": None, "onu_types": types}
        return RoadProblem.on(territory, backbone, territory.loads["fibers"], cable_price, rules)

    def repair(
        self, territory: SearchGraph, onus: Iterable[PlacedOnu], hosts: OnuCandidates
    ) -> Layout:
        """Stand a cabinet on each required site, and bring every terminal within reach."""
        loads = territory.loads
        depth_m = forest_along(territory, hosts.edges, [territory.root]).distance[loads["node"]]
        if (depth_m > (most_m := loads["most_m"] - root_m(loads, depth_m))).any():
            backbone, _ = straightened(territory, np.array(hosts.edges), most_m)
            hosts = OnuCandidates.of(territory, backbone.tolist())
        placed = on_required_sites(territory, list(onus), hosts)
        whole = [PlacedOnu(one.node, (tuple(sorted(one.taps)),)) for one in placed if one.taps]
        costing = Costing(territory, self.prices, hosts.edges, [one.node for one in whole])
        for index, area in enumerate(costing.areas(Layout(tuple(whole), hosts.edges))):
            if area.excess_m and not territory.must_host[area.node]:
                # From the top of its area, no fiber doubles back.
                nodes = [area.node, *hosts.tree.toward(area.node, loads["node"][area.terminals])]
                top = min(nodes, key=hosts.tree.depth.__getitem__)
                whole[index] = PlacedOnu(int(hosts.nearest[top]), whole[index].legs)
        return trimmed(territory, with_idle(territory, whole), hosts.edges)

    def improve(
        self, territory: SearchGraph, layout: Layout,
        steps: int, seconds: float, seed: tuple[int, ...],
    ) -> tuple[Layout, float]:  # fmt: skip
        """Anneal the cabinets, and then reroute."""
        started, edges = time.perf_counter(), layout.backbone
        # A small area's steps are quick, and each cabinet is a larger share of its cost.
        steps, hosts = max(steps, min(2 * steps, _ENOUGH_STEPS)), [one.node for one in layout.onus]
        if not territory.can_host[territory.loads["node"]].all():
            candidates = OnuCandidates.of(territory, edges)
            edges = candidates.edges
            hosts += np.unique(candidates.nearest[territory.loads["node"]]).tolist()
        costing, rng = Costing(territory, self.prices, edges, hosts), np.random.default_rng(seed)
        until = started + _TIME_TO_ANNEAL * seconds
        first = costing.areas(layout)
        areas = min(first, anneal(costing, first, steps, until, rng), key=costing.total)
        trials = steps // _STEPS_A_TRIAL if math.isinf(seconds) else len(territory.ends)
        costing, areas = reroute(costing, areas, hosts, trials, started + seconds)
        found = trimmed(territory, (one.placed() for one in areas), costing.points.tree.edge)
        return found, costing.total(areas)

    def cost(self, territory: SearchGraph, layout: Layout) -> float:
        """Return the cost of routes, cables, closures, splices, cabinets and OLT ports."""
        costing = Costing.of(territory, self.prices, layout)
        return costing.total(costing.areas(layout))

    def hub_pricer(self, territory: SearchGraph, layout: Layout) -> Callable[[PlacedOnu], float]:
        """Return what prices a cabinet of `layout`, with any of its terminals."""
        costing = Costing.of(territory, self.prices, layout)

        @cache
        def price(one: PlacedOnu) -> float:
            # The splices at the cabinet are counted with the terminals that they serve.
            area = costing.area(one.node, np.array(sorted(one.taps), np.int64))
            return area.cost - area.fibers * self.prices.splice

        return price
