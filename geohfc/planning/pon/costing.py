"""The cost as built of some cabinets on one backbone."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from geohfc.catalog.pon import fibers_for
from geohfc.core.arrays import Ints
from geohfc.planning.layout import Layout, PlacedOnu, SearchGraph
from geohfc.planning.pon.points import Points, Way, root_m
from geohfc.planning.pon.prices import Prices, Split
from geohfc.planning.pon.sheaths import Cabler, Sheath

# Each metre beyond reach counts as this many metres of the dearest cable.
_BEYOND_REACH = 50


class Area(NamedTuple):
    """A cabinet's node, its terminals in ascending order, and what they need of it.

    `excess_m` adds up the metres by which they are beyond its reach.
    """

    node: int
    terminals: Ints
    cost: float
    split: Split
    fibers: int
    excess_m: float = 0.0

    @property
    def feeder_fibers(self) -> int:
        """Enough for every home to subscribe. A cabinet that is idle still has one."""
        return max(fibers_for(self.fibers, self.split.ways), 1)

    def placed(self) -> PlacedOnu:
        """Return it as a layout has it: with one leg, since its sheaths follow from the tree."""
        return PlacedOnu(self.node, (tuple(self.terminals.tolist()),) * bool(len(self.terminals)))


class Costing:
    """Prices areas on a tree of `edges`. Cabinets stand at its forks, terminals and `hosts`."""

    def __init__(
        self, territory: SearchGraph, prices: Prices, edges: Sequence[int], hosts: Iterable[int]
    ) -> None:
        self.territory, self.prices, loads = territory, prices, territory.loads
        self.points = points = Points(territory, edges, hosts)
        is_buried = (territory.site_cost > 0) & np.isfinite(territory.site_cost)
        is_buried[loads["node"]] = loads["buried"]
        self._cabler = Cabler(prices, set(np.flatnonzero(is_buried[points.node]).tolist()))
        needed = np.append(points.of_terminal, np.flatnonzero(territory.pinned[points.node]))
        self._is_needed = points.totals_below(needed, np.ones(len(needed), np.int64)) > 0
        self._root_m = root_m(loads, points.depth[points.of_terminal])
        self._reaches = [prices.likely_route_m(split) for split in prices.splits]

    @classmethod
    def of(cls, territory: SearchGraph, prices: Prices, layout: Layout) -> "Costing":
        """Return the costing on a layout's backbone."""
        return cls(territory, prices, layout.backbone, [one.node for one in layout.onus])

    def areas(self, layout: Layout) -> list[Area]:
        """Price each cabinet of a layout."""
        return [self.area(one.node, np.array(sorted(one.taps), np.int64)) for one in layout.onus]

    def area(self, node: int, terminals: Ints) -> Area:
        """Price a cabinet with its distribution. One that is too full costs infinitely much."""
        prices, loads = self.prices, self.territory.loads[terminals]
        fibers, homes = int(loads["fibers"].sum()), int(loads["homes"].sum())
        if fibers > prices.most_in_a_cabinet:
            return Area(node, terminals, math.inf, prices.splits[0], fibers)
        ways, sheaths = self.distribution(node, terminals)
        far_m = max((way.left_m for way in ways), default=0.0) + loads["beyond_m"].max(initial=0)
        feeder_m = self._root_m + self.points.depth[self.points.of_node[node]]
        # Where reach binds and loss does not, a smaller split reaches no further.
        within = min(feeder_m + far_m, self._reaches[-1])
        split = next(s for s, m in zip(prices.splits, self._reaches, strict=True) if m >= within)
        excess_m = max(far_m * prices.sag - prices.catalog.pon.spread_m, 0)
        if feeder_m + far_m > within:
            left_m = {way.point: way.left_m for way in ways}
            own_m = [left_m.get(point, 0.0) for point in self.points.of_terminal[terminals]]
            excess_m += (feeder_m + np.array(own_m) - loads["most_m"]).clip(0).sum()
        cost = prices.cabinet(fibers, homes, split) + self.territory.site_cost[node]
        cost += sum(one.cost for one in sheaths) + _BEYOND_REACH * max(prices.per_m) * excess_m
        return Area(node, terminals, float(cost), split, fibers, float(excess_m))

    def distribution(self, node: int, terminals: Ints) -> tuple[list[Way], list[Sheath]]:
        """Return the ways from some terminals to a cabinet, and the sheaths that leave it."""
        hub, at = int(self.points.of_node[node]), self.points.of_terminal[terminals]
        ways, fibers = self.points.ways_to(hub, at), self.territory.loads["fibers"][terminals]
        taken = dict(zip(at.tolist(), fibers.tolist(), strict=True))
        return ways, self._cabler.lay(hub, ways, taken)

    def feeders(self, areas: Sequence[Area]) -> list[Sheath]:
        """Return the sheaths that leave the root."""
        at = self.points.of_node[[one.node for one in areas]]
        ends = zip(at.tolist(), (one.feeder_fibers for one in areas), strict=True)
        return self._cabler.lay(0, self.points.ways_to(0, at), {}, ends)

    def likely_shared(self, areas: Sequence[Area]) -> float:
        """Return about what the routes and feeders cost, far more quickly than by laying them.

        Each feeder is taken to taper for nothing, and each cabinet to be on a branch.
        """
        prices, flows = self.prices, self._flows(areas)
        joints = len(areas) * prices.closure_for[1] + prices.splice * flows[0]
        return self._routes(flows) + float(prices.metre_of(flows) @ self.points.length + joints)

    def total(self, areas: Sequence[Area]) -> float:
        """Return the cost of all that a layout decides."""
        feeders = sum(one.cost for one in self.feeders(areas))
        return self._routes(self._flows(areas)) + feeders + sum(one.cost for one in areas)

    def _flows(self, areas: Sequence[Area]) -> Ints:
        """Return by point the feeder fibers that arrive."""
        at = self.points.of_node[[one.node for one in areas]]
        return self.points.totals_below(at, np.array([one.feeder_fibers for one in areas]))

    def _routes(self, flows: Ints) -> float:
        return float(self.points.build[self._is_needed | (flows > 0)].sum())
