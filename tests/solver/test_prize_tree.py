from itertools import combinations

import numpy as np
import pytest

from geohfc.core.rooted_trees import Rooted, groups_in_order, worth_reaching
from geohfc.routing.backbone import paying_tree
from geohfc.routing.distances import components
from geohfc.solver.prize_tree import PrizeGraph


def random_graph(seed, nodes=8, more_edges=4):
    """A tree with some more edges. Some edges are free, and some nodes have no prize."""
    random = np.random.default_rng(seed)
    ends = [(random.integers(node), node) for node in range(1, nodes)]
    ends += [random.choice(nodes, 2, replace=False) for _ in range(more_edges)]
    weights = random.uniform(-1, 10, len(ends)).clip(0)
    return PrizeGraph(np.array(ends), weights, random.uniform(-5, 10, nodes).clip(0), 0)


def is_rooted_tree(graph, edges):
    label = components(len(graph.prizes), graph.ends[edges])
    return np.count_nonzero(label == label[graph.root]) == len(edges) + 1 and np.array_equal(
        label == label[graph.root], graph.reached(edges)
    )


def least_loss(graph):
    sizes = range(len(graph.prizes))
    sets = (np.array(one, int) for n in sizes for one in combinations(range(len(graph.ends)), n))
    return graph.loss(next(e for e in sorted(sets, key=graph.loss) if is_rooted_tree(graph, e)))


@pytest.mark.parametrize("must", [[], [7]])
def test_the_tree_is_the_best_of_all_on_small_graphs(must):
    for seed in range(12):
        graph = random_graph(seed)
        graph.prizes[must] = np.inf
        edges = paying_tree(graph)
        assert is_rooted_tree(graph, edges)
        assert graph.loss(edges) == pytest.approx(least_loss(graph)), seed


def test_a_far_prize_pays_only_with_the_next():
    line, weights = np.array([[0, 1], [1, 2]]), np.array([10.0, 1.0])
    assert paying_tree(PrizeGraph(line, weights, np.array([0.0, 6, 6]), 0)).tolist() == [0, 1]
    assert paying_tree(PrizeGraph(line, weights, np.array([0.0, 6, 4]), 0)).tolist() == []


def test_the_groups_that_pay_at_any_subsidy_are_the_best_part_of_the_tree():
    for seed in range(10):
        graph = random_graph(seed, nodes=30, more_edges=0)
        tree, sizes = Rooted.of(30, graph.ends, np.arange(29), 0), np.arange(30.0) % 3
        values = graph.prizes.copy()
        values[tree.node] -= graph.weights[tree.edge]
        group = groups_in_order(0, tree.node, tree.parent, values, sizes)
        assert (group[tree.parent] <= group[tree.node]).all()
        for subsidy in (0.0, 1.0, 3.0):
            gains = np.bincount(group[1:], (values + subsidy * sizes)[1:])
            prizes = graph.prizes + subsidy * sizes
            kept = worth_reaching(tree, graph.weights, prizes)[tree.node]
            best = prizes[tree.node[kept]].sum() - graph.weights[tree.edge[kept]].sum()
            assert gains.clip(0).sum() == pytest.approx(best)
