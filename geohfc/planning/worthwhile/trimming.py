"""Cut from a layout each branch, leg and ONU that earns less than is saved by not building it."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from geohfc.core.arrays import Bools, Floats, Ints
from geohfc.core.rooted_trees import Rooted
from geohfc.planning.layout import Layout, Leg, PlacedOnu
from geohfc.planning.planner import Posed
from geohfc.planning.repair import branches
from geohfc.planning.trees import Tree


class Cut(NamedTuple):
    """Some taps, what building them would lose, and whether they would repay their route."""

    taps: Ints
    loss: float
    repays_route: bool


def trim(problem: Posed, layout: Layout, prizes: Floats) -> tuple[Layout, list[Cut]]:
    """Return what is left of a layout whose taps have `prizes`, and the cuts in order.

    Smaller parts are judged first, so that one that pays is not cut off with one that loses.
    """
    plant, cuts = _Standing(problem, layout, prizes), []
    parts = sorted(set(plant.parts()), key=lambda taps: (len(taps), taps))
    while more := [cut for taps in parts if (cut := plant.cut_if_losing(taps))]:
        cuts += more
    return plant.layout(), cuts


class _Standing:
    """What is still to be built of a layout, priced as the search prices it."""

    def __init__(self, problem: Posed, layout: Layout, prizes: Floats) -> None:
        self._territory = territory = problem.territory
        self._prizes, self._followed = prizes, problem.network.followed
        self._tree = Tree.grow(territory, layout.backbone, territory.root)
        self._onus, self._kept = dict(enumerate(layout.onus)), np.ones(len(prizes), np.bool_)
        self._onu_of = {tap: index for index, onu in self._onus.items() for tap in onu.taps}
        self._price = problem.search.hub_pricer(territory, layout)
        self._sheath_prices = problem.search.sheath_prices
        # In depth-first order, the nodes below one follow it without a gap.
        edges = np.array(layout.backbone, np.int64)
        rooted = Rooted.of(territory.node_count, territory.ends, edges, territory.root)
        self._edges, self._place = rooted.edge, np.zeros(territory.node_count, np.int64)
        self._place[rooted.node] = np.arange(1, len(edges) + 1)
        below = self._tree.totals_below(self._tree.depth)
        self._end = self._place[rooted.node] + np.array([below[n] for n in rooted.node], np.int64)
        self._routes_cost = self._routes(self._kept, self._onus)[1]

    def parts(self) -> Iterator[Leg]:
        """Yield the taps of each ONU, leg and branch of a leg, and those beyond each route."""
        for onu in self._onus.values():
            yield tuple(sorted(onu.taps))
            for leg in onu.legs:
                yield leg
                yield from (
                    taps for _, taps in branches(self._territory, self._tree, onu.node, leg)
                )
        places = self._place[self._territory.loads["node"]]
        order = np.argsort(places, kind="stable")
        most_on_an_onu = max(len(onu.taps) for onu in self._onus.values())
        spans = np.column_stack([np.arange(len(self._end)) + 1, self._end])
        for first, end in np.unique(np.searchsorted(places[order], spans), axis=0):
            # A larger part has ONUs of its own, which are judged one by one.
            if end - first <= 2 * most_on_an_onu:
                yield tuple(sorted(order[first:end].tolist()))

    def cut_if_losing(self, taps: Leg) -> Cut | None:
        """Cut off `taps`, and any whose drops would be left on bare strand, if that gains."""
        kept, stranded = self._kept.copy(), np.array(taps, np.int64)
        if not kept[stranded].any():
            return None
        while len(stranded):
            kept[stranded] = False
            gone = np.flatnonzero(self._kept & ~kept)
            onus = {self._onu_of[tap] for tap in gone.tolist()}
            changed = {index: self._left(index, kept) for index in onus}
            is_built, routes_cost = self._routes(kept, self._onus | changed)
            tap, edge = self._followed.T
            stranded = tap[kept[tap] & ~is_built[edge]]
        route, prize = self._routes_cost - routes_cost, self._prizes[gone].sum()
        before = sum(self._onu_cost(self._onus[index]) for index in changed)
        if route + before <= prize:
            return None
        loss = route + before - sum(map(self._onu_cost, changed.values())) - prize
        if not 0 < loss < np.inf:
            return None
        self._kept, self._routes_cost = kept, routes_cost
        self._onus |= changed
        return Cut(gone, float(loss), bool(prize >= route))

    def layout(self) -> Layout:
        """Return what stands, with taps numbered as they were."""
        is_built = self._routes(self._kept, self._onus)[0]
        onus = tuple(filter(self._stands, self._onus.values()))
        return Layout(onus, tuple(np.flatnonzero(is_built).tolist()))

    def _left(self, index: int, kept: Bools) -> PlacedOnu:
        onu = self._onus[index]
        legs = (tuple(tap for tap in leg if kept[tap]) for leg in onu.legs)
        return PlacedOnu(onu.node, tuple(filter(None, legs)))

    def _stands(self, onu: PlacedOnu) -> bool:
        return bool(onu.legs or self._territory.must_host[onu.node])

    def _routes(self, kept: Bools, onus: dict[int, PlacedOnu]) -> tuple[Bools, float]:
        """Tell which edges lead to a tap or an ONU, and return their cost with their sheaths."""
        territory = self._territory
        trunks = self._beyond(np.array([o.node for o in onus.values() if self._stands(o)], int))
        edges = self._edges[(trunks + self._beyond(territory.loads["node"][kept])) > 0]
        is_built = np.zeros(len(territory.ends), np.bool_)
        is_built[edges] = True
        sheaths = self._sheath_prices.take(trunks, mode="clip") @ territory.length[self._edges]
        return is_built, float(territory.build_cost[edges].sum() + sheaths)

    def _beyond(self, nodes: Ints) -> Ints:
        """Count those of `nodes` that lie beyond each edge of the tree."""
        up_to = np.cumsum(np.bincount(self._place[nodes], minlength=len(self._edges) + 1))
        return np.asarray(up_to[self._end - 1] - up_to[:-1])

    def _onu_cost(self, onu: PlacedOnu) -> float:
        return self._price(onu) if self._stands(onu) else 0.0
