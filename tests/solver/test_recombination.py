import itertools

import numpy as np
import pytest
from numba.core import event
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse.csgraph import minimum_spanning_tree

from geohfc.solver import Instance, solve
from geohfc.solver.problem import Tree, pose
from geohfc.solver.recombination.partitioning import Goal, cheapest_partition
from geohfc.solver.recombination.pool import Pool
from geohfc.solver.recombination.recombiner import Recombiner, cost_of, legs_of, sites_of, tree_of
from geohfc.solver.search.annealing import HOT, anneal
from geohfc.solver.solution import NO_ONU, from_arrays
from geohfc.solver.stopping import Stop
from tests.support.instances import euclidean
from tests.support.validator import price, validate


def tight(seed, sites):
    """Random links and demands, with about three sites to a leg."""
    rng = np.random.default_rng(seed)
    links = np.triu(rng.integers(1, 30, (sites + 1, sites + 1)), 1)
    links[0, 1:] += 20
    return Instance(links + links.T, [0, *rng.integers(3, 11, sites)], 20)


def begun(instance):
    """Return a problem, a recombiner with its pool, and the legs of a hasty tree."""
    size, rng = len(instance), np.random.default_rng(0)
    problem, pool = pose(instance), Pool(size)
    star = Tree(np.inf, np.zeros(size, np.int64), np.full(size, NO_ONU))
    tree = anneal(problem, star, HOT, [0.0], rng, pool.collect)
    recombiner = Recombiner(problem, pool, rng)
    recombiner.begin(tree)
    return problem, recombiner, pool, legs_of(problem, tree)


def leg_cost(instance, sites):
    inner = minimum_spanning_tree(instance.distances[np.ix_(sites, sites)]).sum()
    return inner + instance.distances[0, sites].min()


def columns(groups, height):
    matrix = np.zeros((height, len(groups)))
    for column, group in enumerate(groups):
        matrix[[0, *group], column] = 1
    return matrix


def least(matrix, cost, wanted):
    rows = LinearConstraint(matrix, wanted, wanted)
    return milp(cost, constraints=rows, integrality=1, bounds=Bounds(0, 1)).fun


@pytest.mark.parametrize("seed", range(12))
def test_partitioning_agrees_with_a_general_solver(seed):
    rng, legs = np.random.default_rng(seed), 3 + seed % 4
    groups = {tuple(sorted(1 + rng.permutation(14)[: rng.integers(1, 5)])) for _ in range(90)}
    matrix, cost = columns(sorted(groups), 15), rng.random(len(groups))
    wanted = np.append(legs, np.ones(14))
    goal = Goal(legs, 100.0, 1e-7)
    chosen, finished = cheapest_partition(sparse.csc_array(matrix), cost, goal, 1e9, Stop(), rng)
    assert finished
    if (expected := least(matrix, cost, wanted)) is None:
        assert not len(chosen)
    else:
        assert np.array_equal(matrix[:, chosen].sum(axis=1), wanted)
        assert cost[chosen].sum() == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(3))
def test_rebuilding_a_tight_packing_finds_the_optimum(seed):
    instance = tight(seed, 12)
    groups = [
        list(group)
        for size in range(1, 7)
        for group in itertools.combinations(range(1, 13), size)
        if instance.demand[list(group)].sum() <= instance.coax_capacity
    ]
    costs = [leg_cost(instance, group) for group in groups]
    problem, recombiner, _, legs = begun(instance)
    tree = tree_of(problem, recombiner.rebuild(legs, cost_of(legs) + 1, Stop()))
    solution = from_arrays(instance, tree.parent, tree.onu)
    expected = least(columns(groups, 13)[1:], costs, np.ones(12))
    assert price(instance, solution.parent, solution.onu) == pytest.approx(expected)


def test_repairs_keep_every_site_and_pool_only_true_legs():
    instance = tight(0, 40)
    _, recombiner, pool, legs = begun(instance)
    costs = [cost_of(legs)]
    for _ in range(3):
        legs = recombiner.repair(legs, Stop())
        assert sorted(sites_of(legs)) == list(range(1, 41))
        costs.append(cost_of(legs))
    assert costs == sorted(costs, reverse=True)
    assert costs[-1] < costs[0]
    assert len({frozenset(pool.sites(leg)) for leg in range(len(pool))}) == len(pool)
    pool.keep(np.arange(0, len(pool), 5))
    for leg, cost in enumerate(pool.costs):
        assert instance.demand[pool.sites(leg)].sum() <= instance.coax_capacity
        assert cost == pytest.approx(leg_cost(instance, pool.sites(leg)))


@pytest.mark.parametrize(
    "rules",
    [
        {"demand": [0] * 13, "coax_capacity": 1},
        {"demand": [0] + [1] * 12, "coax_capacity": 1},
        {"demand": [0] + [1] * 12, "coax_capacity": 10**12},
        {"demand": [0] + [10**9, 0] * 6, "coax_capacity": 2 * 10**9},
        {"demand": [0] + [1] * 12, "coax_capacity": 4, "reach": 0.75},
    ],
)
def test_odd_demands_and_reach(rules):
    points = np.vstack([[0.5, 0.5], np.random.default_rng(0).random((12, 2))])
    instance = Instance(euclidean(points), **rules)
    solution = solve(instance)
    validate(instance, solution)
    assert solution.cost <= solve(instance, method="ew").cost + 1e-9


def test_nothing_is_compiled_on_the_clock():
    solve(tight(0, 3), time_limit=1e-6)
    with event.install_recorder("numba:compiler_lock") as recorder:
        solve(tight(1, 30), time_limit=0.3)
    assert not recorder.buffer
