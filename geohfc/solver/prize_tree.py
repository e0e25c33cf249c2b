"""The rooted prize-collecting Steiner tree: the most prizes, less the weight of the edges.

Exact pruning of a tree alternates with a Steiner heuristic of the caller's, which joins what is
left. A prize is 0 or more, and infinite at a node that must be reached.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from geohfc.core.arrays import Bools, Floats, Ints
from geohfc.core.rooted_trees import Rooted, groups_in_order, worth_reaching

Steiner = Callable[[Floats, Ints], Ints]
"""From weights, and terminals of which the first is the root, to the edges of a tree for them."""

# A tree for every node goes out of its way for poor ones, so starts are picked at several prices.
_GENEROSITIES = (1.0, 0.7, 1.5, 3.0)
# In a pass, this many groups and as many single nodes are each tried the other way.
_FLIPS = 14
_MOST_PASSES = 4


class PrizeGraph(NamedTuple):
    """A graph whose edges have `weights`, and whose nodes have `prizes` and all reach the root."""

    ends: Ints
    weights: Floats
    prizes: Floats
    root: int

    def loss(self, edges: Ints) -> float:
        """Return the weight of a tree, and the prizes that it forgoes."""
        return float(self.weights[edges].sum() + self.prizes[~self.reached(edges)].sum())

    def reached(self, edges: Ints) -> Bools:
        """Tell which nodes are on a tree."""
        reached = np.zeros(len(self.prizes), np.bool_)
        reached[self.ends[edges]] = reached[self.root] = True
        return reached

    def joining(self, nodes: Bools, steiner: Steiner, free: Ints | None = None) -> Rooted:
        """Return a tree for those of `nodes` that have a prize, if the edges `free` cost 0."""
        weights = self.weights.copy()
        if free is not None:
            weights[free] = 0.0
        terminals = np.setdiff1d(np.flatnonzero(nodes & (self.prizes > 0)), self.root)
        edges = steiner(weights, np.append(self.root, terminals)) if len(terminals) else terminals
        return Rooted.of(len(self.prizes), self.ends, edges, self.root)

    def extended(self, edges: Ints, steiner: Steiner) -> Rooted:
        """Return a tree for every prize, which goes on from that of `edges`."""
        return self.joining(self.prizes > 0, steiner, edges)

    def pruned(self, tree: Rooted, generosity: float = 1.0) -> Ints:
        """Return the edges of the best part of `tree`, if prizes were `generosity` times theirs."""
        return tree.edge[worth_reaching(tree, self.weights, generosity * self.prizes)[tree.node]]


def prize_tree(graph: PrizeGraph, quick: Steiner, thorough: Steiner) -> Ints:
    """Return the edges of a tree with a small `loss`. The best few are rejoined by `thorough`."""
    met: dict[bytes, tuple[float, Ints]] = {}

    def attempt(nodes: Bools) -> Ints:
        if (key := (nodes & (graph.prizes > 0)).tobytes()) not in met:
            edges = graph.pruned(graph.joining(nodes, quick))
            met[key] = graph.loss(edges), edges
        return met[key][1]

    whole = graph.extended(np.empty(0, np.int64), quick)
    starts = [graph.pruned(whole, generosity) for generosity in _GENEROSITIES]
    best = min(starts[0], *(attempt(graph.reached(one)) for one in starts), key=graph.loss)
    for _ in range(_MOST_PASSES):
        before, whole = graph.loss(best), graph.extended(best, quick)
        best = min(best, attempt(graph.reached(graph.pruned(whole))), key=graph.loss)
        for flipped in _flips(graph, whole):
            nodes = graph.reached(best) ^ flipped
            if (nodes & flipped).any():
                # The way to a new prize may pay with those that it passes near.
                onward = graph.extended(graph.joining(nodes, quick).edge, quick)
                best = min(best, graph.pruned(onward), key=graph.loss)
            best = min(best, attempt(nodes), key=graph.loss)
        if graph.loss(best) >= before:
            break
    finalists = {graph.loss(best): best} | dict(met.values())
    rejoined = (
        graph.pruned(graph.joining(graph.reached(finalists[loss]), thorough))
        for loss in sorted(finalists)[:3]
    )
    return np.sort(min(best, *rejoined, key=graph.loss))


def _flips(graph: PrizeGraph, whole: Rooted) -> Iterator[Bools]:
    """Yield the groups that are nearest to breaking even, and then the least prizes."""
    values, is_free = graph.prizes.copy(), (graph.prizes > 0) & np.isfinite(graph.prizes)
    values[whole.node] -= graph.weights[whole.edge]
    sizes = np.where(is_free, graph.prizes, 0.0)
    group = groups_in_order(whole.root, whole.node, whole.parent, values, sizes)
    margins = np.abs(np.bincount(group[whole.node], values[whole.node]))
    for number in np.argsort(margins, kind="stable")[:_FLIPS]:
        yield is_free & (group == number)
    nodes = np.flatnonzero(is_free)
    for node in nodes[np.argsort(graph.prizes[nodes], kind="stable")[:_FLIPS]]:
        yield np.arange(len(values)) == node
