import math
from dataclasses import replace

import numpy as np
import pytest

from geohfc.solver import Instance, OnuType, methods, solve
from geohfc.solver.bounds import branch, prove, tree
from geohfc.solver.bounds.pricing import Listing
from geohfc.solver.recipe import paper_instance
from geohfc.solver.stopping import Stop
from tests.support.every_tree import optimum
from tests.support.instances import awkward, street_like
from tests.support.validator import validate


def bound_from_a_poor_solution(instance):
    """The bound is capped at the incumbent's cost, so a good one would hide a wrong bound."""
    return prove(instance, solve(instance, method="ew"), stop=Stop()).lower_bound


@pytest.mark.parametrize("seed", range(40))
def test_without_options_the_bound_is_the_optimum(seed):
    instance = awkward(seed, options=False)
    assert bound_from_a_poor_solution(instance) == pytest.approx(optimum(instance), abs=1e-5)


@pytest.mark.parametrize("seed", range(60))
def test_with_options_the_bound_is_valid(seed):
    instance = awkward(seed, sites=4)
    best = optimum(instance)
    if best < math.inf:
        solution = prove(instance, solve(instance, method="ew"), stop=Stop())
        validate(instance, solution)
        assert 0 <= solution.lower_bound <= best + 1e-6


@pytest.mark.parametrize("seed", range(15))
def test_branching_agrees_with_the_mip(seed, monkeypatch):
    monkeypatch.setattr(tree, "_FEW_LEGS", 0)
    instance = awkward(seed, sites=10, options=False)
    exact = solve(instance, method="mip")
    assert exact.lower_bound == pytest.approx(exact.cost)
    assert bound_from_a_poor_solution(instance) == pytest.approx(exact.cost, abs=1e-5)


def test_pricing_from_a_list_and_by_search_prove_the_same(monkeypatch):
    instance, listings = paper_instance(24, 1), []
    price = Listing.price
    monkeypatch.setattr(Listing, "price", lambda *given: listings.append(1) or price(*given))
    monkeypatch.setattr(tree, "_FEW_LEGS", 0)
    listed = bound_from_a_poor_solution(instance)
    assert listings
    monkeypatch.setattr(tree, "_MOST_SHARED", 0)
    assert bound_from_a_poor_solution(instance) == pytest.approx(listed, rel=1e-7)


def test_auto_takes_a_cheaper_tree_that_the_proof_meets(monkeypatch):
    instance = paper_instance(12, 0)
    solve(instance, bound=True, time_limit=1e-6)
    poor = solve(instance, method="ew", bound=True)
    assert poor.lower_bound < poor.cost
    monkeypatch.setattr(methods, "_search", lambda *_: replace(poor, lower_bound=None))
    solution = solve(instance, bound=True)
    validate(instance, solution)
    assert solution.cost == pytest.approx(poor.lower_bound)


@pytest.mark.parametrize("budget", [1, 5, 20])
@pytest.mark.parametrize("seed", range(8))
def test_unfinished_pricing_proves_nothing(seed, budget, monkeypatch):
    instance = awkward(seed, sites=8, options=False)
    best = solve(instance, method="mip").cost
    monkeypatch.setattr(branch, "_FIRST_BUDGET", budget)
    monkeypatch.setattr(branch, "_LARGEST_BUDGET", budget)
    assert bound_from_a_poor_solution(instance) <= best + 1e-6


@pytest.mark.parametrize("seed", range(3))
def test_twenty_nodes_of_the_recipe_are_proven(seed):
    instance = paper_instance(20, seed)
    solution = prove(instance, solve(instance, method="ew"), stop=Stop())
    validate(instance, solution)
    assert solution.lower_bound == pytest.approx(solution.cost, rel=1e-7)


def test_large_legs_get_a_useful_bound():
    small = street_like(0, sites=20)
    instance = Instance(small.distances, small.demand, 110, small.onu_types, headend_coax=False)
    solution = solve(instance, method="art-greedy", bound=True)
    assert 0.8 * solution.cost < solution.lower_bound <= solution.cost


def test_a_bound_with_no_time_left_is_still_valid():
    instance = awkward(1, options=False)
    bound = prove(instance, solve(instance, method="ew"), stop=Stop(1e-9)).lower_bound
    assert 0 <= bound <= optimum(instance) + 1e-6


@pytest.mark.parametrize("cost_unit", [1e-6, 1e9])
def test_the_proof_does_not_depend_on_units(cost_unit):
    plain = paper_instance(12, 0)
    onus = [
        OnuType(o.name, o.capacity * 10**9, o.fixed_cost * cost_unit, o.distance_factor)
        for o in plain.onu_types
    ]
    scaled = Instance(plain.distances * cost_unit, plain.demand * 10**9, 4 * 10**9, onus)
    expected = bound_from_a_poor_solution(plain) * cost_unit
    assert bound_from_a_poor_solution(scaled) == pytest.approx(expected, rel=1e-6)


def test_sites_with_no_demand_are_still_joined():
    line = np.arange(5.0) * 1.5
    instance = Instance(np.abs(line[:, None] - line), np.zeros(5), 1)
    assert bound_from_a_poor_solution(instance) == pytest.approx(6)
