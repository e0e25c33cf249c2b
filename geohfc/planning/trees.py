"""Rooted trees on a territory's edges."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from geohfc.planning.layout import Layout, PlacedOnu, SearchGraph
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
    needed += np.flatnonzero(territory.pinned).tolist()
    return Layout(onus, Tree.grow(territory, edges, territory.root).spanning(needed))
