"""Cheap trees that join a set of nodes."""

import heapq

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csgraph, csr_array

from geohfc.network.distances import NONE, Arcs, Roads, cheapest_of_parallels
from geohfc.support.arrays import Bools, Floats, Ints
from geohfc.support.kernels import kernel


def steiner_tree(
    node_count: int, ends: ArrayLike, weights: ArrayLike, terminals: ArrayLike
) -> Ints:
    """Return the edges of a cheap tree that joins `terminals`, of which the first is the root.

    The tree is grown by the shortest-path heuristic of Takahashi and Matsuyama, then improved
    by exchanging the paths between its branch points. Weights may be zero.

    Raises
    ------
    ValueError
        If the graph does not join the terminals.
    """
    roads, nodes = Roads(node_count, ends, weights), np.asarray(terminals, dtype=np.int64)
    return improve(roads, grow(roads, roads.weights[roads.arcs.edge], nodes), nodes)


def grow(roads: Roads, arc_weights: Floats, terminals: Ints) -> Ints:
    """Return the tree made by joining the nearest terminal to it, again and again."""
    wanted = np.zeros(roads.node_count, dtype=np.bool_)
    wanted[terminals] = True
    joined, edge = _grow(roads.arcs, arc_weights, wanted, int(terminals[0]))
    if not joined[terminals].all():
        raise ValueError("the graph does not join every terminal to the root")
    return np.sort(edge[joined & (edge != NONE)])


def improve(roads: Roads, tree: Ints, terminals: Ints) -> Ints:
    """Span the terminals and the tree's branch points anew, for as long as that saves."""
    while len(tree):
        degree = np.bincount(roads.ends[tree].ravel(), minlength=roads.node_count)
        spanning = _span(roads, np.union1d(terminals, np.flatnonzero(degree > 2)))
        other = spanning[without_dead_ends(roads.node_count, roads.ends[spanning], terminals)]
        if roads.weights[other].sum() >= roads.weights[tree].sum() * (1 - 1e-9):
            break
        tree = other
    return tree


def without_dead_ends(node_count: int, ends: Ints, terminals: Ints) -> Bools:
    """Tell which edges remain when every dead end is cut back to a terminal or a cycle."""
    degree = np.bincount(ends.ravel(), minlength=node_count)
    degree[terminals] += 2
    # When a node has one edge left, the sum of its edges' indices names that edge.
    edge_sum = np.zeros(node_count, dtype=np.int64)
    np.add.at(edge_sum, ends.ravel(), np.arange(ends.size) // 2)
    kept = np.ones(len(ends), dtype=np.bool_)
    tips = np.flatnonzero(degree == 1)
    while len(tips):
        edges = np.unique(edge_sum[tips])
        kept[edges] = False
        touched = ends[edges].ravel()
        np.subtract.at(degree, touched, 1)
        np.subtract.at(edge_sum, touched, edges.repeat(2))
        tips = touched[degree[touched] == 1]
    return kept


def _span(roads: Roads, nodes: Ints) -> Ints:
    """Return the minimum spanning tree of `nodes` by road distance, by Mehlhorn's method."""
    forest = roads.forest(nodes)
    regions = forest.source[roads.ends]
    borders = np.flatnonzero(regions[:, 0] != regions[:, 1])
    across = forest.distance[roads.ends[borders]].sum(axis=1) + roads.weights[borders]
    best = cheapest_of_parallels(regions[borders], across)
    borders = borders[best[np.argsort(across[best], kind="stable")]]
    # Ranks stand in for weights: they are never zero, and they name the edges chosen.
    ranks = np.arange(1.0, len(borders) + 1)
    links = csr_array((ranks, tuple(regions[borders].T.astype(np.int32))), shape=roads.matrix.shape)
    chosen = borders[csgraph.minimum_spanning_tree(links).data.astype(np.int64) - 1]
    return np.union1d(chosen, forest.paths_to(roads.ends[chosen].ravel()))


@kernel
def _grow(arcs: Arcs, weights: Floats, wanted: Bools, root: int) -> tuple[Bools, Ints]:
    # One search serves throughout: nodes that join the tree re-enter it at distance zero.
    distance = np.full(len(wanted), np.inf)
    parent, edge = np.full(len(wanted), NONE), np.full(len(wanted), NONE)
    joined = np.zeros(len(wanted), dtype=np.bool_)
    distance[root], joined[root] = 0.0, True
    missing = wanted.sum() - 1
    heap = [(0.0, root)]
    while heap and missing:
        reached, node = heapq.heappop(heap)
        if reached > distance[node]:
            continue
        if wanted[node] and not joined[node]:
            missing -= 1
            while not joined[node]:
                distance[node], joined[node] = 0.0, True
                heapq.heappush(heap, (0.0, node))
                node = parent[node]
            continue
        for arc in range(arcs.first[node], arcs.first[node + 1]):
            head = arcs.head[arc]
            if reached + weights[arc] < distance[head]:
                distance[head] = reached + weights[arc]
                parent[head], edge[head] = node, arcs.edge[arc]
                heapq.heappush(heap, (distance[head], head))
    return joined, edge
