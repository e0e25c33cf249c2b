"""Where the ONUs stand and which taps each leg feeds, on a network or a district of one."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from geohfc.catalog import Catalog
from geohfc.core.arrays import Bools, Floats, Ints, Records
from geohfc.plant import PEDESTAL
from geohfc.routing.network import NO_SITE, Network

Leg = tuple[int, ...]
"""The taps on one port of an ONU. Its coax is the part of the backbone that joins them to it."""


@dataclass(frozen=True, kw_only=True)
class SearchGraph:
    """A network, or a district of one, as plain arrays that can travel to a worker.

    Attributes
    ----------
    ends, length, build_cost
        By edge: its nodes, its metres, and the cost of building all of it.
    locked
        By edge: whether it must stay, since drops or the plant of another district run on it.
    can_host, must_host
        By node: whether an ONU may stand there, and whether one must.
    site_cost
        By node: what housing a device there adds to the bill; infinite where none can stand.
    pinned, onward_trunks
        By node: whether it must stay on the backbone, and how many trunks leave there.
    loads
        By tap: a `LOAD` record.
    root
        The node by which fiber arrives.
    """

    ends: Ints
    length: Floats
    build_cost: Floats
    locked: Bools
    can_host: Bools
    must_host: Bools
    site_cost: Floats
    pinned: Bools
    onward_trunks: Ints
    loads: Records
    root: int

    @classmethod
    def plain(cls, ends: Ints, length: Floats, build_cost: Floats, loads: Records) -> "SearchGraph":
        """Return a territory rooted at node 0, where anything may stand anywhere for nothing."""
        nodes = int(ends.max(initial=0)) + 1
        return cls(
            ends=ends.astype(np.int64),
            length=length,
            build_cost=build_cost,
            locked=np.zeros(len(ends), np.bool_),
            can_host=np.ones(nodes, np.bool_),
            must_host=np.zeros(nodes, np.bool_),
            site_cost=np.zeros(nodes),
            pinned=np.zeros(nodes, np.bool_),
            onward_trunks=np.zeros(nodes, np.int64),
            loads=loads,
            root=0,
        )

    @classmethod
    def whole(cls, network: Network, loads: Records) -> "SearchGraph":
        """Return all of `network` as one territory."""
        graph, nodes = network.graph, np.arange(len(network.graph.xy))
        # Poles come with the route, and a tap's pedestal with the tap.
        site_cost = np.where(graph.site_kind == PEDESTAL, graph.site_cost, 0.0)
        site_cost[graph.site_kind == NO_SITE] = np.inf
        site_cost[network.taps.node] = 0.0
        must_host = np.isin(nodes, network.required_onus)
        return cls(
            ends=graph.ends.astype(np.int64),
            length=graph.length,
            build_cost=graph.build_cost,
            locked=np.isin(np.arange(len(graph.ends)), network.required),
            can_host=(graph.can_host | must_host) & np.isfinite(site_cost),
            must_host=must_host,
            site_cost=site_cost,
            pinned=np.isin(nodes, graph.ends[network.required]),
            onward_trunks=np.zeros(len(nodes), np.int64),
            loads=loads,
            root=network.headend,
        )

    def without_labour(self, catalog: Catalog) -> "SearchGraph":
        """Take one cable's labour out of each route's price, since every cable is charged it."""
        bare = self.build_cost - catalog.construction.cable_labour_per_m * self.length
        return replace(self, build_cost=bare.clip(0))

    @property
    def node_count(self) -> int:
        """The number of nodes."""
        return len(self.can_host)

    def homes_of(self, taps: Leg | list[int]) -> int:
        """Return the homes on some taps."""
        return int(self.loads["homes"][list(taps)].sum())

    def nodes_of(self, taps: Leg | list[int]) -> list[int]:
        """Return the node of each of some taps."""
        nodes: list[int] = self.loads["node"][list(taps)].tolist()
        return nodes


@dataclass(frozen=True)
class PlacedOnu:
    """An ONU's node and its legs. Only one that is required may have none."""

    node: int
    legs: tuple[Leg, ...]

    @property
    def taps(self) -> list[int]:
        """The taps of all its legs."""
        return [tap for leg in self.legs for tap in leg]


@dataclass(frozen=True)
class Layout:
    """Every ONU, and the edges of the *backbone*: one tree of routes that holds all the cable."""

    onus: tuple[PlacedOnu, ...]
    backbone: tuple[int, ...]

    def legs(self) -> Iterator[tuple[PlacedOnu, Leg]]:
        """Yield each leg with its ONU."""
        return ((onu, leg) for onu in self.onus for leg in onu.legs)

    def renumbered(self, nodes: Ints, edges: Ints, taps: Ints) -> "Layout":
        """Return this layout with each node, edge and tap looked up in the given arrays."""

        def through(table: Ints, indices: tuple[int, ...]) -> tuple[int, ...]:
            return tuple(table[list(indices)].tolist())

        onus = (
            PlacedOnu(int(nodes[onu.node]), tuple(through(taps, leg) for leg in onu.legs))
            for onu in self.onus
        )
        return Layout(tuple(onus), through(edges, self.backbone))
