import numpy as np
import pytest
from scipy.sparse.csgraph import minimum_spanning_tree

from geohfc.solver import Instance
from geohfc.solver.decomposition import decompose, greedy_cssc
from geohfc.solver.problem import Tree, pose
from geohfc.solver.search.annealing import anneal
from geohfc.solver.solution import from_arrays
from geohfc.solver.stopping import Stop
from tests.support.instances import awkward, euclidean, street_like
from tests.support.validator import price


def run(problem, start, steps, watch=None):
    return anneal(problem, start, 0.5, Stop().steps(steps), np.random.default_rng(0), watch)


@pytest.mark.parametrize("instance", [*(awkward(seed, 25) for seed in range(40)), street_like(0)])
def test_the_running_cost_is_the_true_cost_of_a_valid_tree(instance):
    problem = pose(instance)

    def check(state):
        count, tally = len(instance), state.tally[0]
        legs, hubs = state.legs[:count], state.hubs[:count]
        assert np.array_equal(state.sites[1:count], state.sites[count + 1 :])
        assert tally["cost"] == pytest.approx(legs["cost"].sum() + hubs["cost"].sum(), abs=1e-6)
        assert tally["violations"] == (legs["excess"] > 0).sum() + (hubs["excess"] > 0).sum()

    tree = run(problem, decompose(problem, greedy_cssc, [0.0], 0)[0], 40, check)
    if tree.cost < np.inf:
        solution = from_arrays(instance, tree.parent, tree.onu)
        assert price(instance, solution.parent, solution.onu) == pytest.approx(tree.cost, abs=1e-6)


def test_with_no_binding_capacity_the_search_finds_the_minimum_spanning_tree():
    distances = euclidean(np.random.default_rng(0).random((30, 2)))
    problem = pose(Instance(distances, [0] + [1] * 29, 29))
    star = Tree(np.inf, np.zeros(30, np.int64), np.full(30, -1))
    assert run(problem, star, 100).cost == pytest.approx(minimum_spanning_tree(distances).sum())
