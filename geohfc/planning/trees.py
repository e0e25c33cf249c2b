"""Rooted trees on the search's graph, and the ONU sites, trunks and legs that follow them."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from geohfc.core.arrays import Ints, Records
from geohfc.core.errors import InputError
from geohfc.planning.estimator.equipping import Estimate, estimate_leg
from geohfc.planning.estimator.records import NONE, Parts, blank_stops
from geohfc.planning.layout import Layout, Leg, PlacedOnu, SearchGraph
from geohfc.routing.distances import Forest, Roads


@dataclass(frozen=True)
class Tree:
    """By node: its parent, the edge to that parent, and its depth in edges.

    `depth` lists the nodes nearest first, so each after its parent. The root has only a depth.
    """

    root: int
    parent: dict[int, int]
    edge: dict[int, int]
    depth: dict[int, int]

    @classmethod
    def grow(cls, territory: SearchGraph, edges: Iterable[int], root: int) -> "Tree":
        """Return the tree of shortest paths from `root` along `edges`, which may hold cycles."""
        chosen = np.fromiter(edges, np.int64)
        forest = forest_along(territory, chosen, [root])
        depth = forest.totals(np.ones(len(chosen))).astype(np.int64)
        reached = np.flatnonzero(np.isfinite(forest.distance))
        order = reached[np.lexsort((depth[reached], forest.distance[reached]))]
        below = order[1:].tolist()
        return cls(
            root,
            parent=dict(zip(below, forest.parent[below].tolist(), strict=True)),
            edge=dict(zip(below, chosen[forest.edge[below]].tolist(), strict=True)),
            depth=dict(zip(order.tolist(), depth[order].tolist(), strict=True)),
        )

    def toward(self, start: int, nodes: Iterable[int]) -> dict[int, tuple[int, int]]:
        """Return the ways from `nodes` to `start`: by node, the next node and the edge to it.

        Each node comes after the next one on its way.
        """
        steps: dict[int, tuple[int, int]] = {}
        summit = start
        for node in nodes:
            trail = []
            while node != start and node not in steps:
                if self.depth[node] >= self.depth[summit]:
                    trail.append(node)
                    node = self.parent[node]
                else:
                    steps[self.parent[summit]] = summit, self.edge[summit]
                    summit = self.parent[summit]
            steps.update((one, (self.parent[one], self.edge[one])) for one in reversed(trail))
        return steps

    def spanning(self, nodes: Sequence[int]) -> tuple[int, ...]:
        """Return the edges of the smallest subtree that holds `nodes`, in ascending order."""
        return tuple(sorted(edge for _, edge in self.toward(nodes[0], nodes).values()))

    def path(self, node: int) -> list[int]:
        """Return the edges from the root down to `node`."""
        return [edge for _, edge in self.toward(self.root, [node]).values()]

    def totals_below(self, nodes: Iterable[int]) -> dict[int, int]:
        """Return, for each node of the tree, how many of `nodes` lie at it or below it."""
        totals = dict.fromkeys(self.depth, 0)
        for node in nodes:
            totals[node] += 1
        for node in reversed(self.parent):
            totals[self.parent[node]] += totals[node]
        return totals


def forest_along(territory: SearchGraph, edges: Iterable[int], sources: Iterable[int]) -> Forest:
    """Return the shortest ways to `sources` along `edges`, which it numbers in the order given."""
    chosen = np.fromiter(edges, np.int64)
    roads = Roads(territory.node_count, territory.ends[chosen], territory.length[chosen])
    return roads.forest(list(sources))


def trimmed(territory: SearchGraph, onus: Iterable[PlacedOnu], edges: Iterable[int]) -> Layout:
    """Return the layout of `onus`, on as much of a tree of `edges` as is needed."""
    onus = tuple(onus)
    needed = [territory.root, *territory.loads["node"].tolist(), *(onu.node for onu in onus)]
    needed += np.flatnonzero(territory.pinned | territory.must_host).tolist()
    return Layout(onus, Tree.grow(territory, edges, territory.root).spanning(needed))


@dataclass(frozen=True)
class OnuCandidates:
    """A backbone with spurs to the hosts off it, and by node on it the `nearest` host along it."""

    edges: tuple[int, ...]
    tree: Tree
    nearest: Ints

    @classmethod
    def of(cls, territory: SearchGraph, backbone: Sequence[int]) -> "OnuCandidates":
        """Find the hosts. There are no spurs if an ONU may stand at every tap."""
        edges = np.array(backbone, np.int64)
        if not territory.can_host[territory.loads["node"]].all():
            roads = Roads(territory.node_count, territory.ends, territory.build_cost)
            inward = roads.forest(np.union1d(territory.ends[edges], [territory.root]))
            edges = np.union1d(edges, inward.paths_to(np.flatnonzero(territory.can_host)))
        tree = Tree.grow(territory, edges.tolist(), territory.root)
        hosts = [node for node in tree.depth if territory.can_host[node]]
        if not hosts:
            raise InputError("No ONU site can be reached from the streets. Check --onu-sites.")
        return cls(tuple(edges.tolist()), tree, forest_along(territory, edges, hosts).source)


def route_trunks(
    territory: SearchGraph, layout: Layout, longest_m: float = math.inf
) -> list[list[int]]:
    """Return the edges from the root to each ONU, along the backbone.

    A trunk that would be longer than `longest_m` takes its shortest way instead.
    """
    edges, shortest = list(layout.backbone), None
    while True:
        tree = Tree.grow(territory, edges, territory.root)
        paths = [tree.path(onu.node) for onu in layout.onus]
        lengths = [territory.length[path].sum() for path in paths]
        if max(lengths) <= longest_m:
            return paths
        shortest = shortest or Tree.grow(territory, range(len(territory.ends)), territory.root)
        furthest = layout.onus[np.argmax(lengths)].node
        if not (added := set(shortest.path(furthest)) - set(edges)):
            return paths
        edges += sorted(added)


def routes_cost(territory: SearchGraph, layout: Layout, parts: Parts) -> float:
    """Return the cost of the backbone's construction and sheaths."""
    trunks = Counter(edge for path in route_trunks(territory, layout) for edge in path)
    sheaths = parts.sheath_prices.take(np.fromiter(trunks.values(), np.int64), mode="clip")
    built = territory.build_cost[list(layout.backbone)].sum()
    return float(built + sheaths @ territory.length[list(trunks)])


def stops_of(territory: SearchGraph, tree: Tree, onu_node: int, leg: Leg) -> Records:
    """Return a stop for the ONU, and then one for each of a leg's taps and its other nodes."""
    taps_at = defaultdict(list)
    for tap, node in sorted(zip(leg, territory.nodes_of(leg), strict=True)):
        taps_at[node].append(tap)
    rows = [(onu_node, NONE, NONE, NONE)]
    last_stop = {onu_node: 0}
    for node, (above, edge) in {
        onu_node: (onu_node, NONE),
        **tree.toward(onu_node, taps_at),
    }.items():
        parent = last_stop[above]
        for tap in taps_at.get(node, [NONE]):
            rows.append((node, parent, tap, edge))
            parent, edge = len(rows) - 1, NONE
        last_stop[node] = parent
    stops = blank_stops(len(rows))
    stops["node"], stops["parent"], stops["tap"], edges = np.array(rows).T
    stops["length"][edges != NONE] = territory.length[edges[edges != NONE]]
    stops["site_cost"] = territory.site_cost[stops["node"]]
    return stops


def estimate(territory: SearchGraph, tree: Tree, onu_node: int, leg: Leg, parts: Parts) -> Estimate:
    """Return the cost and the signal fault of `leg` in its best style."""
    return estimate_leg(stops_of(territory, tree, onu_node, leg), territory.loads, parts)
