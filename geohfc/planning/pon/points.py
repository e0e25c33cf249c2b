"""A backbone, cut down to the points at which something may happen to a cable."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from geohfc.core.arrays import Floats, Ints, Records
from geohfc.core.rooted_trees import Rooted
from geohfc.planning.layout import SearchGraph

LOAD = np.dtype(
    [
        ("node", "i8"),
        ("homes", "i8"),
        ("fibers", "i8"),
        ("buried", "?"),
        ("beyond_m", "f8"),  # its longest drop, with any fiber inside
        ("depth_m", "f8"),  # from the headend, on the first backbone
        ("most_m", "f8"),  # what its way may be: within reach, or else no longer than it must be
    ]
)
"""What a terminal asks of a layout."""


def root_m(loads: Records, depth_m: Floats) -> float:
    """Return how far from the headend a district's root is, by its terminals' depths below it."""
    return max(float(np.median(loads["depth_m"] - depth_m)), 0.0) if len(loads) else 0.0


class Way(NamedTuple):
    """A step toward a hub: from a point to the next, its metres, and all the metres to the hub."""

    point: int
    toward: int
    length_m: float
    left_m: float


class Points:
    """The root, forks, terminals and some other nodes of a tree, numbered depth first.

    Each terminal has a point to itself, so those on one node follow each other at no distance.
    The points below `point` are those from it up to `end[point]`.

    Attributes
    ----------
    node, parent, end, length, depth, build
        By point. `length` and `build` are the metres and the cost of the way from its parent.
    of_node, of_terminal
        The first point on each node, or -1, and the point of each terminal.
    """

    def __init__(self, territory: SearchGraph, edges: Sequence[int], others: Iterable[int]) -> None:
        self.territory, count, root = territory, territory.node_count, territory.root
        self.tree = tree = Rooted.of(count, territory.ends, np.array(edges, np.int64), root)
        on = territory.loads["node"]
        is_kept = (np.bincount(tree.parent, minlength=count) != 1) | territory.pinned
        is_kept[[root, *others]] = True
        order = np.append(root, tree.node)
        copies = np.maximum(np.bincount(on, minlength=count), is_kept)[order]
        self.node: Ints = order.repeat(copies)
        self.of_node: Ints = np.full(count, -1)
        self.of_node[order[copies > 0]] = (np.cumsum(copies) - copies)[copies > 0]
        by_node = np.argsort(on, kind="stable")
        self.of_terminal: Ints = self.of_node[on]
        self.of_terminal[by_node] += np.arange(len(on)) - np.searchsorted(on[by_node], on[by_node])

        # Depth first, the way to a point from its parent is an unbroken run of the tree's edges.
        lasts = np.flatnonzero(copies[1:])
        starts, first = np.append(0, lasts[:-1] + 1)[: len(lasts)], self.of_node[tree.node[lasts]]
        last_copy = np.zeros(count, np.int64)
        last_copy[order] = np.cumsum(copies) - 1
        self.parent: Ints = np.arange(len(self.node)) - 1
        self.parent[first] = last_copy[tree.parent[starts]]
        self.length: Floats = np.zeros(len(self.node))
        self.build: Floats = np.zeros(len(self.node))
        if len(lasts):
            self.length[first] = np.add.reduceat(territory.length[tree.edge], starts)
            self.build[first] = np.add.reduceat(territory.build_cost[tree.edge], starts)
        self._parents, self._lengths = self.parent.tolist(), self.length.tolist()
        ends = list(range(1, len(self.node) + 1))
        for point in range(len(ends) - 1, 0, -1):
            ends[self._parents[point]] = max(ends[self._parents[point]], ends[point])
        self.end: Ints = np.array(ends)
        self.depth = self.totals_above(self.length)

    def __len__(self) -> int:
        return len(self.node)

    def totals_below(self, points: Ints, weights: Ints) -> Ints:
        """Return by point the weight of those of `points` that are at it or below it."""
        running = np.zeros(len(self) + 1, np.int64)
        np.add.at(running, points + 1, weights)
        running = running.cumsum()
        return np.asarray(running[self.end] - running[:-1])

    def totals_above(self, values: Floats) -> Floats:
        """Return by point the sum of `values` from the root down to it."""
        leaving = np.bincount(self.end, values, len(self) + 1)[:-1]
        return np.asarray(np.cumsum(values - leaving))

    def ways_to(self, hub: int, points: Ints) -> list[Way]:
        """Return the steps that join `points` to a hub, each after those that lead to it."""
        below = self.totals_below(np.append(points, hub), np.ones(len(points) + 1, np.int64))
        used = np.flatnonzero((below > 0) & (below <= len(points)))
        is_above = (used <= hub) & (self.end[used] > hub)
        parents, lengths = self._parents, self._lengths
        left, ways = {hub: 0.0}, []
        for point in used[is_above][::-1].tolist():
            left[parents[point]] = metres = left[point] + lengths[point]
            ways.append(Way(parents[point], point, lengths[point], metres))
        for point in used[~is_above].tolist():
            left[point] = metres = left[parents[point]] + lengths[point]
            ways.append(Way(point, parents[point], lengths[point], metres))
        return ways[::-1]
