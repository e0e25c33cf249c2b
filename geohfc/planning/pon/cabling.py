"""A layout as the cables that a crew would lay, each ending at something, and lit within budget."""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from geohfc.core.arrays import Ints
from geohfc.planning.layout import Layout, SearchGraph
from geohfc.planning.pon.costing import Costing
from geohfc.planning.pon.prices import Prices, Split
from geohfc.planning.pon.sheaths import Sheath
from geohfc.planning.trees import Tree
from geohfc.plant import Cabinet, Closure, Element, Headend, Terminal

# Lengths are drawn to the centimetre, a cable at a time.
_ROUNDING_M = 1.0


@dataclass(eq=False)
class Joint:
    """Something that cables end at, and the cable that feeds it.

    Attributes
    ----------
    index
        Of a cabinet's area, or of a terminal.
    fed_from, size, edges
        The start of its cable, an index of the cables, and the edges in order.
    fiber_m, cuts
        From the headend: the metres with sag and slack, and the splices at forks, tapers and reels.
    splices
        In a closure.
    """

    kind: type[Element]
    node: int
    index: int = -1
    fed_from: "Joint | None" = None
    size: int = 0
    edges: list[int] = field(default_factory=list)
    fiber_m: float = 0.0
    cuts: int = 0
    splices: int = 0


class Cabling:
    """The `areas` of a layout, its `joints` from the headend out, and the terminals `too_far`.

    Each cabinet has the largest split at which its homes are within the loss budget.
    """

    def __init__(self, territory: SearchGraph, prices: Prices, layout: Layout) -> None:
        self._territory, self._prices = territory, prices
        self._costing = costing = Costing.of(territory, prices, layout)
        self._tree = Tree.grow(territory, layout.backbone, territory.root)
        areas = [one._replace(split=prices.splits[0]) for one in costing.areas(layout)]
        self.areas = sorted(areas, key=lambda one: int(costing.points.of_node[one.node]))
        # A smaller split needs more feeder fibers, which may move a splice.
        while True:
            self.joints = [Joint(Headend, territory.root)]
            self._lay()
            splits, self.too_far = self._lit()
            if splits == [one.split for one in self.areas]:
                break
            self.areas = [a._replace(split=s) for a, s in zip(self.areas, splits, strict=True)]

    def _lay(self) -> None:
        costing, unfed = self._costing, defaultdict(list)
        for index, area in enumerate(self.areas):
            unfed[area.node, area.feeder_fibers].append(index)
        for run in self._runs(costing.feeders(self.areas), self.joints[0], {}):
            run.reach(Cabinet, unfed[run.end, run.fibers].pop(0))
        cabinets = (one for one in self.joints if one.kind is Cabinet)
        for cabinet in sorted(cabinets, key=lambda one: one.index):
            node, terminals = self.areas[cabinet.index][:2]
            at = dict(zip(costing.points.of_terminal[terminals], terminals.tolist(), strict=True))
            self._runs(costing.distribution(node, terminals)[1], cabinet, at)

    def _runs(self, sheaths: list[Sheath], hub: Joint, terminals: dict[int, int]) -> list["_Run"]:
        """Lay each sheath and then its branches. `terminals` is by point."""
        waiting, runs = [(one, hub, hub.cuts) for one in sheaths[::-1]], []
        while waiting:
            sheath, start, cuts = waiting.pop()
            run = _Run(self._territory, self._prices, self._tree, self.joints, start, cuts)
            run.size, run.fibers = sheath.size, sheath.fibers
            for point, _ in sheath.stops[::-1]:
                run.end = int(self._costing.points.node[point])
                branches = sheath.branches.get(point, [])
                if point in terminals:
                    run.reach(Terminal, terminals[point])
                    run.fibers -= int(self._territory.loads["fibers"][terminals[point]])
                if branches or point in sheath.tapers:
                    closure = run.reach(Closure)
                    closure.splices = sum(one.fibers for one in branches)
                    run.fibers -= closure.splices
                    waiting += [(one, closure, run.cuts + 1) for one in branches]
                if point in sheath.tapers:
                    run.cut(sheath.tapers[point])
            runs.append(run)
        return runs

    def _lit(self) -> tuple[list[Split], Ints]:
        """Return each area's split, never above what it has, and the terminals out of reach."""
        prices, loads, pon = self._prices, self._territory.loads, self._prices.catalog.pon
        near_m, cuts = np.zeros((2, len(loads)))
        for joint in (one for one in self.joints if one.kind is Terminal):
            near_m[joint.index], cuts[joint.index] = joint.fiber_m, joint.cuts
        far_m = near_m + loads["beyond_m"] + _ROUNDING_M
        loss_db = far_m * prices.db_per_m + cuts * pon.splice_db
        is_far, splits = (far_m > pon.reach_m) | (loss_db > prices.splits[-1].spare_db), []
        for area in self.areas:
            own = area.terminals
            is_far[own] |= far_m[own] - near_m[own].min(initial=np.inf) > pon.spread_m
            worst = loss_db[own[~is_far[own]]].max(initial=0)
            fitting = (one for one in prices.splits if one.ways <= area.split.ways)
            splits.append(next(one for one in fitting if one.spare_db >= worst))
        return splits, np.flatnonzero(is_far)


@dataclass
class _Run:
    """A sheath as it is laid outward. It adds to `joints`, and the `last` is where it has got to.

    Attributes
    ----------
    size, fibers, reel_m
        What it now is, the fibers in use in it, and the metres since it was last cut.
    end
        The node that it is bound for.
    """

    territory: SearchGraph
    prices: Prices
    tree: Tree
    joints: list[Joint]
    last: Joint
    cuts: int
    size: int = 0
    fibers: int = 0
    reel_m: float = 0.0
    end: int = 0

    def reach(self, kind: type[Element], index: int = -1) -> Joint:
        """Go on to a new joint at the `end`, by way of a closure wherever a reel runs out."""
        edges, at = list[int](), self.last.node
        for node, (_, edge) in self.tree.toward(at, [self.end]).items():
            length_m = float(self.territory.length[edge])
            if self.reel_m and self.reel_m + length_m > self.prices.cables[self.size].reel_m:
                if edges or self.last.kind is not Closure:
                    self._join(Closure, at, -1, edges)
                self.cut(self.size)
                edges = []
            edges.append(edge)
            self.reel_m, at = self.reel_m + length_m, node
        return self._join(kind, self.end, index, edges)

    def cut(self, size: int) -> None:
        """Splice all the fibers to a new sheath, in the last closure."""
        self.last.splices += self.fibers
        self.size, self.reel_m, self.cuts = size, 0.0, self.cuts + 1

    def _join(self, kind: type[Element], node: int, index: int, edges: list[int]) -> Joint:
        fiber_m = self.last.fiber_m + self.prices.sag * float(self.territory.length[edges].sum())
        fiber_m += self.prices.slack_m / (2 if kind is Terminal else 1)
        self.last = Joint(kind, node, index, self.last, self.size, edges, fiber_m, self.cuts)
        self.joints.append(self.last)
        return self.last
