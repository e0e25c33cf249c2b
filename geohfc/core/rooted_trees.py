"""The parts of a rooted tree that are worth their weight, found exactly."""

import heapq
import math
from typing import NamedTuple

import numpy as np
from scipy.sparse import csgraph, csr_array

from geohfc.core.arrays import Bools, Floats, Ints


class Rooted(NamedTuple):
    """A tree's nodes but the root, depth first, each with its parent and the edge to it."""

    root: int
    node: Ints
    parent: Ints
    edge: Ints

    @classmethod
    def of(cls, node_count: int, ends: Ints, edges: Ints, root: int) -> "Rooted":
        """Hang the tree of `edges` from `root`."""
        first, second = ends[edges].T
        links = csr_array((np.ones(len(edges)), (first, second)), shape=(node_count, node_count))
        order, parent = csgraph.depth_first_order(links, root, directed=False)
        above = np.zeros(node_count, np.int64)
        above[np.where(parent[first] == second, first, second)] = edges
        below = order[1:].astype(np.int64)
        return cls(root, below, parent[below].astype(np.int64), above[below])


def worth_reaching(tree: Rooted, weights: Floats, prizes: Floats) -> Bools:
    """Tell which nodes stay when no branch may weigh more than its prizes.

    A branch is judged after its own losing branches are gone. This is the strong pruning of
    Johnson, Minkoff and Phillips.
    """
    nodes, parents = tree.node.tolist(), tree.parent.tolist()
    spare, tolls = prizes.tolist(), weights[tree.edge].tolist()
    for node, parent, toll in zip(nodes[::-1], parents[::-1], tolls[::-1], strict=True):
        spare[node] -= toll
        spare[parent] += max(spare[node], 0.0)
    kept = [False] * len(prizes)
    kept[tree.root] = True
    for node, parent in zip(nodes, parents, strict=True):
        kept[node] = kept[parent] and spare[node] >= 0
    return np.array(kept)


def groups_in_order(root: int, nodes: Ints, parents: Ints, values: Floats, sizes: Floats) -> Ints:
    """Number a tree's nodes by the group in which they come to pay, as size gains in value.

    `values` are by node, net of the edge above. Each group is connected, hangs from earlier ones,
    and has no more value for its size than they have. This is Horn's rule for ordering a tree of
    jobs. The root, and any node off the tree, is in group -1.
    """
    parent = dict(zip(nodes.tolist(), parents.tolist(), strict=True))
    value, size, head = values.tolist(), sizes.tolist(), list(range(len(values)))
    numbers: dict[int, int] = {root: -1}

    def rank(node: int) -> tuple[float, int]:
        ratio = value[node] / size[node] if size[node] else math.copysign(math.inf, value[node])
        return -ratio if value[node] or size[node] else math.inf, node

    def head_of(node: int) -> int:
        while head[node] != node:
            head[node] = head[head[node]]
            node = head[node]
        return node

    heap = sorted(map(rank, parent))
    while heap:
        entry = heapq.heappop(heap)
        node = entry[1]
        if head[node] != node or node in numbers or entry != rank(node):
            continue
        if (above := head_of(parent[node])) in numbers:
            numbers[node] = len(numbers) - 1
        else:
            head[node] = above
            value[above] += value[node]
            size[above] += size[node]
            heapq.heappush(heap, rank(above))
    return np.array([numbers.get(head_of(node), -1) for node in range(len(values))])
