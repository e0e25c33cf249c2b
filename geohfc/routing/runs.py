"""The runs of a graph: its paths from one stop to the next."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from geohfc.core.arrays import Bools, Floats, Ints
from geohfc.routing.distances import NONE


@dataclass(frozen=True)
class Runs:
    """Every run's nodes, laid end to end in one list of *places*.

    Attributes
    ----------
    node, run, along
        By place: its node, its run, and its metres from the start of that run.
    edge
        By place: the edge that leads to it, or `NONE` at the start of a run.
    """

    node: Ints
    run: Ints
    along: Floats
    edge: Ints

    @classmethod
    def between(cls, xy: Floats, ends: Ints, stops: Bools) -> Self:
        """Follow the edges `ends` from stop to stop. Other nodes must have two edges or none."""
        node, edge = (np.array(column, dtype=np.int64) for column in _walk(ends, stops))
        starts = edge == NONE
        run = np.cumsum(starts) - 1
        step = np.hypot(*(xy[node] - xy[np.roll(node, 1)]).T)
        total = np.cumsum(np.where(starts, 0.0, step))
        return cls(node, run, total - total[starts][run], edge)

    @cached_property
    def first(self) -> Ints:
        """By run: its first place."""
        return np.flatnonzero(self.edge == NONE)

    @cached_property
    def last(self) -> Ints:
        """By run: its last place."""
        return np.flatnonzero(np.roll(self.edge, -1) == NONE)

    @property
    def ends(self) -> Ints:
        """By run: its two stops."""
        return np.column_stack([self.node[self.first], self.node[self.last]])

    @property
    def length(self) -> Floats:
        """Metres by run."""
        return self.along[self.last]

    def split(self) -> list[Ints]:
        """Return the nodes of each run."""
        return np.split(self.node, self.first)[1:]

    def edges_of(self, chosen: Bools) -> Ints:
        """Return the edges of the `chosen` runs."""
        return np.asarray(self.edge[chosen[self.run] & (self.edge != NONE)])

    def total(self, by_edge: Floats | Bools) -> Floats:
        """Return the sum of a value of the edges over each run."""
        steps = self.edge != NONE
        sums = np.bincount(self.run[steps], by_edge[self.edge[steps]], len(self.first))
        return np.asarray(sums, dtype=np.float64)

    def place_at(self, run: Ints, metres: Floats) -> Ints:
        """Return the first place of each `run` that is at least `metres` along it, or its last."""
        # A metre between runs keeps the start of one apart from the end of the one before.
        start = np.cumsum(self.length + 1) - self.length
        place = np.searchsorted(start[self.run] + self.along, start[run] + metres)
        return np.asarray(place.clip(self.first[run], self.last[run]))

    def straightened(self, xy: Floats, start: Ints, end: Ints) -> tuple[Floats, Ints]:
        """Move the nodes from each `start` place to its `end` into line. Also name their edges."""
        counts = end - start
        piece = np.repeat(np.arange(len(start)), counts)
        place = np.arange(counts.sum()) - (np.cumsum(counts) - counts)[piece] + start[piece] + 1
        origin, goal = xy[self.node[start]][piece], xy[self.node[end]][piece]
        metres = self.along[place] - self.along[start][piece]
        share = metres / (self.along[end] - self.along[start])[piece]
        moved, inner = xy.copy(), place != end[piece]
        moved[self.node[place[inner]]] = (origin + share[:, None] * (goal - origin))[inner]
        return moved, self.edge[place]


def _walk(ends: Ints, stops: Bools) -> tuple[list[int], list[int]]:
    flat = ends.ravel()
    # Half-edge h is end h % 2 of edge h // 2. Pair the two that meet at each inner node.
    inner = np.flatnonzero(~stops[flat])
    one, other = inner[np.argsort(flat[inner], kind="stable")].reshape(-1, 2).T
    partner = np.full(len(flat), NONE)
    partner[one], partner[other] = other, one
    node_at, onward = flat.tolist(), partner.tolist()
    nodes, edges, arrivals = [], [], set()
    for half in np.flatnonzero(stops[flat]).tolist():
        if half in arrivals:
            continue
        nodes.append(node_at[half])
        edges.append(NONE)
        leaving = half
        while leaving != NONE:
            arrival = leaving ^ 1
            nodes.append(node_at[arrival])
            edges.append(arrival // 2)
            leaving = onward[arrival]
        arrivals.add(arrival)
    return nodes, edges
