"""A leg as the list of stops that `equip` reads."""

from collections import Counter, defaultdict
from dataclasses import dataclass

import numpy as np

from geohfc.layout.equipping import NONE, STOP, Bench, equip, make_bench
from geohfc.layout.kit import Kit
from geohfc.layout.layout import Leg, Patch
from geohfc.layout.trees import Tree
from geohfc.support.arrays import Records
from geohfc.support.kernels import kernel


@dataclass(frozen=True)
class Course:
    """A leg's taps and forks in order from the ONU, each with the edges down from its parent."""

    stops: Records
    edges: list[list[int]]

    def bench(self, kit: Kit) -> Bench:
        """Return a bench that holds a copy of these stops."""
        return make_bench(self.stops.copy(), len(self.stops), kit)


def course_of(patch: Patch, onu_node: int, leg: Leg) -> Course:
    """Return the stops of `leg`. Taps on one node follow each other in order of index."""
    tree = Tree.grow(patch, leg.edges, onu_node)
    taps_at = defaultdict(list)
    for tap in sorted(leg.taps):
        taps_at[int(patch.loads["node"][tap])].append(tap)
    branches = Counter(tree.parent.values())

    rows = [(onu_node, NONE, NONE, NONE, NONE, NONE, 0.0)]
    edges: list[list[int]] = [[]]
    # By node: the last stop at or above it, and the edges since that stop.
    since: dict[int, tuple[int, list[int]]] = {}
    for node in tree.depth:
        stop, run = since[tree.parent[node]] if node != onu_node else (0, [])
        run = [*run, tree.edge[node]] if node != onu_node else run
        is_fork = branches[node] > 1 and node != onu_node
        for tap in taps_at[node] or ([NONE] if is_fork else []):
            rows.append((node, stop, tap, NONE, NONE, NONE, float(patch.length[run].sum())))
            edges.append(run)
            stop, run = len(rows) - 1, []
        since[node] = stop, run
    return Course(np.array(rows, STOP), edges)


@kernel
def best_style(bench: Bench, count: int, loads: Records, kit: Kit) -> tuple[int, float, float]:
    """Return the style with the least fault and then the least cost, that cost and that fault."""
    best, least_cost, least_fault = 0, np.inf, np.inf
    for style in range(len(kit.styles)):
        cost, fault = equip(bench, count, style, loads, kit)
        if fault < least_fault or (fault == least_fault and cost < least_cost):
            best, least_cost, least_fault = style, cost, fault
    return best, least_cost, least_fault


def appraise(patch: Patch, onu_node: int, leg: Leg, kit: Kit) -> tuple[float, float]:
    """Return the cost and the signal fault of `leg` in its best style."""
    course = course_of(patch, onu_node, leg)
    return best_style(course.bench(kit), len(course.stops), patch.loads, kit)[1:]
