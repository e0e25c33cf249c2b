from itertools import combinations

import networkx as nx
import numpy as np
import pytest

from geohfc.routing.backbone import dual_ascent, find_backbone, improve, steiner_tree
from geohfc.routing.distances import Roads

NODES = 10


def random_problem(seed):
    """A connected graph with ties, zeros, loops and parallel edges, and 1 to 6 terminals."""
    random = np.random.default_rng(seed)
    spine = [(random.integers(node), node) for node in range(1, NODES)]
    ends = np.vstack([spine, random.integers(NODES, size=(12, 2))])
    weights = random.integers(6, size=len(ends)) * 1.0 if seed % 2 else random.random(len(ends))
    return ends, weights, random.permutation(NODES)[: 1 + seed % 6]


def brute_force(ends, weights, terminals):
    graph = nx.MultiGraph()
    graph.add_weighted_edges_from(zip(*ends.T, weights, strict=True))
    others = set(graph) - set(terminals)
    metric = nx.floyd_warshall_numpy(graph, range(NODES))
    # Some optimal tree is the spanning tree, by distance, of the terminals and its branch points.
    return min(
        spanning_weight(metric, [*terminals, *extra])
        for size in range(len(terminals))
        for extra in combinations(others, size)
    )


def spanning_weight(metric, nodes):
    inside, outside, total = nodes[:1], set(nodes[1:]), 0.0
    while outside:
        weight, node = min((metric[a, b], b) for a in inside for b in outside)
        inside, outside, total = [*inside, node], outside - {node}, total + weight
    return total


def assert_joins(ends, tree, terminals):
    graph = nx.MultiGraph(ends[tree].tolist())
    graph.add_nodes_from(terminals)
    assert nx.is_tree(graph)
    assert {node for node, degree in graph.degree if degree == 1} <= set(terminals)


def test_trees_and_bounds_bracket_the_optimum_closely():
    totals = np.zeros(4)
    for seed in range(200):
        ends, weights, terminals = random_problem(seed)
        optimum = brute_force(ends, weights, terminals)
        quick = steiner_tree(NODES, ends, weights, terminals)
        best, bound, _ = find_backbone(Roads(NODES, ends, weights), terminals)
        assert_joins(ends, quick, terminals)
        assert_joins(ends, best, terminals)
        figures = [bound, optimum, weights[best].sum(), weights[quick].sum()]
        assert (np.diff(figures) >= -1e-9).all(), seed
        totals += figures
    assert totals / totals[1] == pytest.approx(1, abs=0.01)


def test_the_dual_never_overdraws_an_arc():
    ends, weights, terminals = random_problem(4)
    roads = Roads(NODES, ends, weights)
    reduced = dual_ascent(roads, terminals)[1]
    assert ((reduced >= 0) & (reduced <= weights[roads.arcs.edge])).all()


def test_a_long_path_is_exchanged_for_a_shorter():
    roads = Roads(5, [(0, 1), (1, 2), (0, 3), (3, 2), (2, 4)], [5, 5, 1, 1, 1])
    assert improve(roads, np.array([0, 1, 4]), np.array([0, 4])).tolist() == [2, 3, 4]


def test_one_terminal_needs_no_edges():
    assert steiner_tree(1, [], [], [0, 0]).tolist() == []


def test_terminals_that_nothing_joins_are_refused():
    with pytest.raises(ValueError, match="does not join"):
        steiner_tree(3, [(0, 1)], [1.0], [0, 2])
