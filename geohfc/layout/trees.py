"""Rooted trees on a patch's edges."""

import heapq
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from geohfc.layout.layout import Patch


@dataclass(frozen=True)
class Tree:
    """By node: its parent, the edge to that parent, and its depth in edges.

    `depth` lists every node after its parent. The root has only a depth.
    """

    root: int
    parent: dict[int, int]
    edge: dict[int, int]
    depth: dict[int, int]

    @classmethod
    def grow(cls, patch: Patch, edges: Iterable[int], root: int) -> "Tree":
        """Return the tree of shortest paths from `root` along `edges`, which may hold cycles."""
        neighbours = defaultdict(list)
        for edge in edges:
            first, second = patch.end_pairs[edge]
            length = float(patch.length[edge])
            neighbours[first].append((length, second, edge))
            neighbours[second].append((length, first, edge))
        tree = cls(root, {}, {}, {root: 0})
        frontier = [(length, node, root, edge) for length, node, edge in neighbours[root]]
        heapq.heapify(frontier)
        while frontier:
            distance, node, parent, edge = heapq.heappop(frontier)
            if node in tree.depth:
                continue
            tree.parent[node], tree.edge[node] = parent, edge
            tree.depth[node] = tree.depth[parent] + 1
            for length, onward, by in neighbours[node]:
                if onward not in tree.depth:
                    heapq.heappush(frontier, (distance + length, onward, node, by))
        return tree

    def spanning(self, nodes: Iterable[int]) -> tuple[int, ...]:
        """Return the edges of the smallest subtree that holds `nodes`, in ascending order."""
        seen = set(nodes)
        deepest = [(-self.depth[node], node) for node in seen]
        heapq.heapify(deepest)
        edges = []
        while len(deepest) > 1:
            _, node = heapq.heappop(deepest)
            edges.append(self.edge[node])
            if (parent := self.parent[node]) not in seen:
                seen.add(parent)
                heapq.heappush(deepest, (-self.depth[parent], parent))
        return tuple(sorted(edges))

    def path(self, node: int) -> list[int]:
        """Return the edges from the root down to `node`."""
        edges = []
        while node != self.root:
            edges.append(self.edge[node])
            node = self.parent[node]
        return edges[::-1]

    def totals_below(self, nodes: Iterable[int]) -> dict[int, int]:
        """Return, for each node of the tree, how many of `nodes` lie at it or below it."""
        totals = dict.fromkeys(self.depth, 0)
        for node in nodes:
            totals[node] += 1
        for node in reversed(self.parent):
            totals[self.parent[node]] += totals[node]
        return totals
