"""Shortest paths on undirected graphs given as edge arrays, by SciPy's csgraph."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csgraph, csr_array

from geohfc.core.arrays import Bools, Floats, Ints

NONE = -1
# csgraph returns a full row for each source, so sources go in batches of this many cells.
_BATCH_CELLS = 4_000_000


class Arcs(NamedTuple):
    """Both directions of each edge. Those that leave `node` are ``first[node]:first[node + 1]``."""

    first: Ints
    head: Ints
    edge: Ints


class Forest(NamedTuple):
    """By node: its distance from the nearest source, that source, and the step toward it.

    `parent` and `edge` are `NONE` at a source; so is `source` where none can be reached.
    """

    distance: Floats
    source: Ints
    parent: Ints
    edge: Ints

    def paths_to(self, nodes: Ints) -> Ints:
        """Return the edges of the paths from `nodes` to their sources, each once."""
        seen = self.parent == NONE
        front = nodes
        while len(front := np.unique(front[~seen[front]])):
            seen[front] = True
            front = self.parent[front]
        return np.sort(self.edge[seen & (self.parent != NONE)])

    def totals(self, weights: Floats, restart: Bools | None = None) -> Floats:
        """Sum the edges' `weights` from each node back to its source, or to a `restart` edge."""
        linked = self.edge != NONE
        if restart is not None:
            linked[linked] = ~restart[self.edge[linked]]
        total, above = np.zeros(len(linked)), np.where(linked, self.parent, NONE)
        total[linked] = weights[self.edge[linked]]
        # Each pass doubles the steps that a total covers.
        while len(nodes := np.flatnonzero(above != NONE)):
            total[nodes] += total[above[nodes]]
            above[nodes] = above[above[nodes]]
        return total


class Roads:
    """A weighted graph, indexed for many searches. Loops and parallel edges are allowed."""

    def __init__(self, node_count: int, ends: ArrayLike, weights: ArrayLike) -> None:
        self.node_count = int(node_count)
        self.ends: Ints = np.asarray(ends, dtype=np.int64).reshape(-1, 2)
        self.weights: Floats = np.asarray(weights, dtype=np.float64)
        edges = cheapest_of_parallels(self.ends, self.weights)
        tail, head = self.ends[edges].ravel(), self.ends[edges, ::-1].ravel()
        keys = tail * self.node_count + head
        order = np.argsort(keys)
        self._keys = keys[order]
        first = np.searchsorted(tail[order], np.arange(self.node_count + 1))
        self.arcs = Arcs(first, head[order], edges[order // 2])
        # Built from its index arrays, the matrix keeps the zeros that a conversion would drop.
        self.matrix = csr_array(
            (self.weights[self.arcs.edge], self.arcs.head.astype(np.int32), first.astype(np.int32)),
            shape=(self.node_count, self.node_count),
        )

    def with_tolls(self, tolls: Floats) -> "Roads":
        """Return this graph with half the toll of either end on each edge."""
        return Roads(self.node_count, self.ends, self.weights + tolls[self.ends].mean(axis=1))

    def arc_between(self, tails: Ints, heads: Ints) -> Ints:
        """Return the index in `arcs` of each pair of neighbours."""
        return np.asarray(np.searchsorted(self._keys, tails * self.node_count + heads))

    def forest(self, sources: ArrayLike) -> Forest:
        """Return the shortest paths from every node to the nearest of `sources`."""
        distance, parent, source = csgraph.dijkstra(
            self.matrix, indices=sources, min_only=True, return_predecessors=True
        )
        parent, source = (np.maximum(nodes, NONE).astype(np.int64) for nodes in (parent, source))
        edge = np.full(self.node_count, NONE)
        children = np.flatnonzero(parent != NONE)
        edge[children] = self.arcs.edge[self.arc_between(children, parent[children])]
        return Forest(distance, source, parent, edge)

    def paths(self, starts: Ints, ends: Ints) -> tuple[Ints, Ints]:
        """Return the edges of a shortest path from each start to its end, and the pair of each."""
        edges, pairs = [np.empty(0, np.int64)], [np.empty(0, np.int64)]
        sources, row = np.unique(ends, return_inverse=True)
        step = max(1, _BATCH_CELLS // self.node_count)
        for first in range(0, len(sources), step):
            batch = sources[first : first + step]
            onward = csgraph.dijkstra(self.matrix, indices=batch, return_predecessors=True)[1]
            pair, node = np.flatnonzero(row // step == first // step), starts.copy()
            while len(pair := pair[onward[row[pair] - first, node[pair]] >= 0]):
                ahead = onward[row[pair] - first, node[pair]]
                edges.append(self.arcs.edge[self.arc_between(node[pair], ahead)])
                pairs.append(pair)
                node[pair] = ahead
        return np.concatenate(edges), np.concatenate(pairs)


def cheapest_of_parallels(ends: Ints, weights: Floats) -> Ints:
    """Return the cheapest edge between each pair of distinct nodes, the first among equals."""
    low, high = np.minimum(ends[:, 0], ends[:, 1]), np.maximum(ends[:, 0], ends[:, 1])
    keys = low * (high.max(initial=0) + 1) + high
    order = np.lexsort((weights, keys))
    edges = order[np.diff(keys[order], prepend=-1) != 0]
    return np.asarray(edges[low[edges] != high[edges]])


def spanning_forest(node_count: int, ends: Ints) -> Ints:
    """Return the edges that close no cycle when taken in order. No two may be parallel."""
    # Ranks stand in for weights: they are never zero, and they name the edges chosen.
    ranks = np.arange(1.0, len(ends) + 1)
    links = csr_array((ranks, tuple(ends.T.astype(np.int32))), shape=(node_count, node_count))
    return np.asarray(csgraph.minimum_spanning_tree(links).data, dtype=np.int64) - 1


def components(node_count: int, ends: Ints) -> Ints:
    """Return a label for each node, the same for nodes that edges join."""
    links = csr_array((np.ones(len(ends)), tuple(ends.T)), shape=(node_count, node_count))
    return np.asarray(csgraph.connected_components(links, directed=False)[1], dtype=np.int64)


def adjacency(node_count: int, ends: ArrayLike, weights: ArrayLike) -> csr_array:
    """Return the symmetric matrix of a graph, with edges of no weight as explicit zeros."""
    return Roads(node_count, ends, weights).matrix


def road_distances(matrix: csr_array, nodes: ArrayLike) -> Floats:
    """Return the shortest distance between each two of `nodes`; infinite where there is no way."""
    distinct, place = np.unique(np.asarray(nodes, dtype=np.int64), return_inverse=True)
    distances = np.empty((len(distinct), len(distinct)))
    step = max(1, _BATCH_CELLS // matrix.shape[0])
    for start in range(0, len(distinct), step):
        batch = slice(start, start + step)
        distances[batch] = csgraph.dijkstra(matrix, indices=distinct[batch])[:, distinct]
    # Sums taken in opposite directions can differ in the last bit.
    return np.minimum(distances, distances.T)[np.ix_(place, place)]
