"""The cheapest tree that can be found for a set of nodes, with a bound on the cheapest."""

import heapq
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from geohfc.core.arrays import Bools, Floats, Ints
from geohfc.core.kernels import inner_kernel, kernel
from geohfc.core.rooted_trees import Rooted
from geohfc.routing.distances import NONE, Arcs, Roads, cheapest_of_parallels, spanning_forest
from geohfc.solver.prize_tree import PrizeGraph, prize_tree

# A cut is raised until it has this many times the arcs of the next smallest.
_PATIENCE = 1.25
# Beside its reduced cost, an arc weighs this share of its own when the dual guides the tree.
_GUIDE_SHARES = (1.0, 0.2, 0.01)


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


def paying_tree(graph: PrizeGraph) -> Ints:
    """Return the edges of a tree that gains the most that can be found: prizes less weights."""

    def thorough(weights: Floats, terminals: Ints) -> Ints:
        return find_backbone(Roads(len(graph.prizes), graph.ends, weights), terminals).edges

    return prize_tree(graph, partial(steiner_tree, len(graph.prizes), graph.ends), thorough)


def extended_tree(graph: PrizeGraph, edges: Ints) -> Rooted:
    """Return the tree of `edges`, grown on to every prize."""
    return graph.extended(edges, partial(steiner_tree, len(graph.prizes), graph.ends))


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
    chosen = borders[spanning_forest(roads.node_count, regions[borders])]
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


class Backbone(NamedTuple):
    """The edges of a tree, and a lower bound on the weight of any that joins the same nodes.

    Any such tree costs more than `bound` by the `reduced` cost of its arcs, directed from the root.
    """

    edges: Ints
    bound: float
    reduced: Floats


def find_backbone(roads: Roads, terminals: Ints, tolls: Floats | None = None) -> Backbone:
    """Join `terminals` by a tree, guided by the dual solution that also bounds it.

    A tree also pays the `tolls` of its nodes, once each. Those of `terminals` must be zero.
    """
    tolls = np.zeros(roads.node_count) if tolls is None else tolls
    bound, reduced = dual_ascent(roads, terminals, tolls)
    bare, roads = roads.weights, roads.with_tolls(tolls)
    weights = roads.weights[roads.arcs.edge]
    guides = [weights, *(reduced + share * weights for share in _GUIDE_SHARES)]
    trees = [improve(roads, grow(roads, guide, terminals), terminals) for guide in guides]
    trees.append(_recombine(roads, np.unique(np.concatenate(trees)), terminals))
    costs = [bare[tree].sum() + tolls[np.unique(roads.ends[tree])].sum() for tree in trees]
    return Backbone(trees[int(np.argmin(costs))], bound, reduced)


def dual_ascent(roads: Roads, terminals: Ints, tolls: Floats | None = None) -> tuple[float, Floats]:
    """Return Wong's lower bound on a Steiner tree, and the reduced cost of each of `roads.arcs`.

    Directed away from the root, a tree enters every set of nodes that holds a terminal and not
    the root. Each such set is charged what its cheapest entering arc has left, and that much is
    taken from all of them. No arc gives more than its weight, so no tree costs less than the sum.
    A tree enters each node once, so a node's toll is part of every arc into it.
    """
    arcs = roads.arcs
    tails = np.repeat(np.arange(roads.node_count), np.diff(arcs.first))
    active = np.zeros(roads.node_count, dtype=np.bool_)
    active[terminals] = True
    inward = roads.weights[arcs.edge] + (0.0 if tolls is None else tolls[tails])
    bound = _ascend(arcs, inward, active, int(terminals[0]))
    return bound, inward[roads.arc_between(arcs.head, tails)]


def _recombine(roads: Roads, edges: Ints, terminals: Ints) -> Ints:
    """Return a tree from the edges of several. On so sparse a graph the dual is nearly exact."""
    union = Roads(roads.node_count, roads.ends[edges], roads.weights[edges])
    guide = dual_ascent(union, terminals)[1] + _GUIDE_SHARES[-1] * union.weights[union.arcs.edge]
    return improve(roads, edges[grow(union, guide, terminals)], terminals)


class _Cut(NamedTuple):
    """The nodes that reach one terminal at no reduced cost, and the arcs that enter them."""

    visit: Ints  # by node: the last turn on which it was inside
    stack: Ints
    arcs: Ints


@kernel
def _ascend(arcs: Arcs, inward: Floats, active: Bools, root: int) -> float:
    # inward[arc] is the reduced cost of travelling `arc` backward, from its head.
    nodes = len(active)
    cut = _Cut(np.full(nodes, -1), np.full(nodes, -1), np.full(len(inward), -1))
    # Sizes are floats so that this heap shares its compiled code with the tree's.
    heap = [(0.0, node) for node in range(nodes) if active[node] and node != root]
    bound, turn = 0.0, 0
    while heap:
        terminal = heapq.heappop(heap)[1]
        turn += 1
        active[terminal] = False
        size = _absorb(arcs, inward, active, cut, turn, terminal, 0)
        while size > 0:
            size = _drop_inner_arcs(arcs, cut, turn, size)
            if heap and size > _PATIENCE * heap[0][0]:
                active[terminal] = True
                heapq.heappush(heap, (float(size), terminal))
                break
            bound += _charge(inward, cut, size)
            for arc in cut.arcs[:size]:
                if size > 0 and inward[arc] == 0 and cut.visit[arcs.head[arc]] != turn:
                    size = _absorb(arcs, inward, active, cut, turn, arcs.head[arc], size)
    return bound


@inner_kernel
def _absorb(
    arcs: Arcs, inward: Floats, active: Bools, cut: _Cut, turn: int, start: int, size: int
) -> int:
    """Take `start` into the cut with all that reach it freely, and return the cut's new size.

    The size is 0 on meeting the root or an active terminal, whose own cut then does the work.
    """
    cut.visit[start], cut.stack[0], depth = turn, start, 1
    while depth:
        depth -= 1
        node = cut.stack[depth]
        if active[node]:
            return 0
        for arc in range(arcs.first[node], arcs.first[node + 1]):
            head = arcs.head[arc]
            if cut.visit[head] == turn:
                continue
            if inward[arc] == 0:
                cut.visit[head], cut.stack[depth] = turn, head
                depth += 1
            else:
                cut.arcs[size] = arc
                size += 1
    return size


@inner_kernel
def _drop_inner_arcs(arcs: Arcs, cut: _Cut, turn: int, size: int) -> int:
    kept = 0
    for index in range(size):
        if cut.visit[arcs.head[cut.arcs[index]]] != turn:
            cut.arcs[kept] = cut.arcs[index]
            kept += 1
    return kept


@inner_kernel
def _charge(inward: Floats, cut: _Cut, size: int) -> float:
    least = np.inf
    for index in range(size):
        least = min(least, inward[cut.arcs[index]])
    for index in range(size):
        inward[cut.arcs[index]] -= least
    return least
