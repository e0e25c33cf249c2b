import itertools
import math

import numpy as np
import pytest

from geohfc.solver import solve
from geohfc.solver.lagrangian import solve_lagrangian
from geohfc.solver.lagrangian.arborescence import cheapest_arborescence
from geohfc.solver.lagrangian.relaxation import Ascent
from geohfc.solver.recipe import paper_instance
from geohfc.solver.stopping import Stop
from tests.support.every_tree import optimum
from tests.support.instances import awkward, street_like
from tests.support.validator import validate


def reaches_root(parent):
    at = np.asarray(parent)
    for _ in parent:
        at = at[at]
    return not at.any()


@pytest.mark.parametrize("seed", range(30))
def test_the_arborescence_is_the_cheapest(seed):
    rng = np.random.default_rng(seed)
    costs = np.where(rng.random((5, 5)) < 0.3, np.inf, rng.integers(-4, 6, (5, 5)))
    costs[:, 0] += 5
    trees = filter(reaches_root, itertools.product([0], *[range(5)] * 4))
    least = min(costs[range(1, 5), tree[1:]].sum() for tree in trees)
    parent = cheapest_arborescence(costs.copy())
    if least == np.inf:
        assert parent is None
    else:
        assert reaches_root(parent)
        assert costs[range(1, 5), parent[1:]].sum() == least


@pytest.mark.parametrize("seed", range(50))
def test_the_bound_never_passes_the_optimum_however_high_it_aims(seed):
    instance = awkward(seed, sites=4)
    best = optimum(instance)
    if best < math.inf:
        ascent = Ascent(instance, np.random.default_rng(seed))
        for step in range(100):
            ascent.step(1.5 * best + 1, step / 100)
        assert ascent.bound <= best + 1e-6
        validate(instance, solve_lagrangian(instance, stop=Stop(), seed=seed))


def test_the_repair_keeps_every_rule_of_a_plant():
    instance = street_like(1, sites=30)
    solution = solve_lagrangian(instance, stop=Stop())
    validate(instance, solution)
    assert solution.cost <= solve(instance, method="ew-greedy").cost


def test_it_comes_near_the_optimum_from_both_sides_and_repeats():
    instance = paper_instance(20, 0)
    best = solve(instance, method="ew", bound=True).lower_bound
    solution = solve_lagrangian(instance, stop=Stop())
    assert 0.92 * best < solution.lower_bound <= best <= solution.cost + 1e-9 < 1.06 * best
    assert solution == solve_lagrangian(instance, stop=Stop())
