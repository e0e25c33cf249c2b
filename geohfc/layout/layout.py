"""Where the ONUs stand and which taps each leg feeds, on a patch of the street graph."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from geohfc.network.model import Network
from geohfc.support.arrays import Bools, Floats, Ints, Records


@dataclass(frozen=True, kw_only=True)
class Patch:
    """A network, or a part of one, as plain arrays that can travel to a worker.

    Attributes
    ----------
    ends, length, build_cost
        By edge: its nodes, its metres, and the cost of building all of it.
    can_host
        By node: whether an ONU may stand there.
    loads
        By tap: a `LOAD` record.
    root
        The node by which fiber arrives.
    locked
        By edge: whether plant outside the patch runs on it, so that it must stay.
    pinned, onward_trunks
        By node: whether plant outside the patch meets it, and how many trunks leave there.
    """

    ends: Ints
    length: Floats
    build_cost: Floats
    can_host: Bools
    loads: Records
    root: int
    locked: Bools
    pinned: Bools
    onward_trunks: Ints

    @classmethod
    def isolated(
        cls,
        ends: Ints,
        length: Floats,
        build_cost: Floats,
        can_host: Bools,
        loads: Records,
        root: int,
    ) -> "Patch":
        """Return a patch that no outside plant touches."""
        return cls(
            ends=ends.astype(np.int64),
            length=length,
            build_cost=build_cost,
            can_host=can_host,
            loads=loads,
            root=root,
            locked=np.zeros(len(ends), dtype=np.bool_),
            pinned=np.zeros(len(can_host), dtype=np.bool_),
            onward_trunks=np.zeros(len(can_host), dtype=np.int64),
        )

    @classmethod
    def whole(cls, network: Network, loads: Records) -> "Patch":
        """Return all of `network` as one patch."""
        graph = network.graph
        cost = graph.length * graph.cost_per_m
        return cls.isolated(graph.ends, graph.length, cost, graph.can_host, loads, network.headend)

    @property
    def node_count(self) -> int:
        """The number of nodes."""
        return len(self.can_host)

    @cached_property
    def end_pairs(self) -> list[list[int]]:
        """`ends` as lists, which Python loops read faster."""
        pairs: list[list[int]] = self.ends.tolist()
        return pairs


@dataclass(frozen=True)
class Leg:
    """The taps on one port of an ONU, and the edges of the tree that joins them to it."""

    taps: tuple[int, ...]
    edges: tuple[int, ...]


@dataclass(frozen=True)
class Hub:
    """An ONU: its node and its legs."""

    node: int
    legs: tuple[Leg, ...]

    @property
    def taps(self) -> list[int]:
        """The taps of all its legs."""
        return [tap for leg in self.legs for tap in leg.taps]


@dataclass(frozen=True)
class Layout:
    """Every ONU, and for `auto` the *spine*: one tree of routes that holds all coax and fiber."""

    hubs: tuple[Hub, ...]
    spine: tuple[int, ...] = field(default=())

    def legs(self) -> Iterator[tuple[Hub, Leg]]:
        """Yield each leg with its ONU."""
        return ((hub, leg) for hub in self.hubs for leg in hub.legs)

    def renumbered(self, nodes: Ints, edges: Ints, taps: Ints) -> "Layout":
        """Return this layout with each node, edge and tap looked up in the given arrays."""

        def through(table: Ints, indices: tuple[int, ...]) -> tuple[int, ...]:
            return tuple(table[list(indices)].tolist())

        def renumber(hub: Hub) -> Hub:
            legs = (Leg(through(taps, leg.taps), through(edges, leg.edges)) for leg in hub.legs)
            return Hub(int(nodes[hub.node]), tuple(legs))

        return Layout(tuple(map(renumber, self.hubs)), through(edges, self.spine))
