import math
import os
import signal
import threading
from dataclasses import replace

import numpy as np
import pytest

from geohfc import InputError, Instance, OnuType, Solution, SolverError, solve
from geohfc.solver import METHODS, methods
from geohfc.solver.search import auto
from tests.support.every_tree import optimum
from tests.support.instances import awkward, euclidean, street_like
from tests.support.validator import validate

DECOMPOSITION = ("ew", "ew-greedy", "ew-exact", "art-greedy", "art-exact")


@pytest.fixture(autouse=True)
def _short_art(monkeypatch):
    monkeypatch.setattr(methods, "_ART_STEPS", 60)


@pytest.mark.parametrize("seed", range(40))
def test_methods_against_brute_force(seed):
    instance = awkward(seed)
    least = optimum(instance)
    cost = {}
    for method in (*DECOMPOSITION, "auto"):
        try:
            solution = solve(instance, method=method, seed=seed)
        except SolverError:
            assert instance.reach is not None
            cost[method] = math.inf
        else:
            validate(instance, solution)
            cost[method] = solution.cost + 1e-9
    assert least <= min(cost.values())
    assert cost["auto"] == pytest.approx(least, abs=1e-6)
    assert cost["art-exact"] <= cost["ew-exact"] <= min(cost["ew"], cost["ew-greedy"]) + 1e-9
    assert cost["art-greedy"] <= cost["ew-greedy"]


@pytest.mark.parametrize("method", [*DECOMPOSITION, "auto"])
def test_every_rule_of_a_plant_holds(method):
    instance = street_like(1, sites=40)
    validate(instance, solve(instance, method=method))


def test_each_stage_improves_on_the_one_before():
    instance = street_like(1, sites=40)
    costs = [solve(instance, method=name).cost for name in ("ew", "ew-exact", "art-exact", "auto")]
    assert costs == sorted(set(costs), reverse=True)


def test_esau_williams_takes_the_greatest_saving_first():
    # Site 3 saves 11 by joining 2, which fills the leg before 2 can save 9 by joining 1.
    instance = Instance(euclidean([[0, 0], [9, 0], [10, 0], [12, 0]]), [0, 1, 1, 1], 2)
    solution = solve(instance, method="ew")
    assert (solution.parent, solution.cost) == ((None, 0, 0, 2), 21)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("points", [[[0, 0]], [[0, 0], [3, 4]], [[1, 1]] * 4])
def test_the_smallest_instances(method, points):
    demand = [0] + [1] * (len(points) - 1)
    instance = Instance(euclidean(points), demand, 2, [OnuType("onu", 4, 9, 1)])
    solution = solve(instance, method=method)
    validate(instance, solution)
    assert solution.cost == optimum(instance)


@pytest.mark.parametrize("method", [*DECOMPOSITION, "auto"])
def test_a_site_too_big_for_coax_gets_an_onu(method):
    points = [[0, 0], [5, 0], [6, 0]]
    instance = Instance(euclidean(points), [0, 9, 1], 4, [OnuType("onu", 10, 50, 1)])
    solution = solve(instance, method=method)
    validate(instance, solution)
    assert solution.onu[1] == "onu"


def test_the_root_may_be_any_site():
    instance = Instance(euclidean([[2, 0], [1, 0], [0, 0], [-5, 0]]), [1, 1, 0, 1], 2, root=2)
    solution = solve(instance, bound=True)
    assert (solution.parent, solution.cost) == ((1, 2, None, 2), 7)
    assert solution.lower_bound == pytest.approx(7)
    assert solve(instance, method="ew", warm_start=solution).parent == solution.parent


@pytest.mark.parametrize("onus", [True, False])
@pytest.mark.parametrize("method", ["auto", "art-exact"])
def test_a_seed_repeats(method, onus):
    instance = street_like(3, sites=25)
    if not onus:
        instance = Instance(instance.distances, instance.demand, 20)
    first, second = (solve(instance, method=method, seed=7) for _ in range(2))
    assert replace(first, seconds=0) == replace(second, seconds=0)


@pytest.mark.parametrize("method", [*DECOMPOSITION, "auto"])
def test_a_time_limit_too_short_for_anything_still_gives_a_tree(method):
    instance = street_like(4)
    validate(instance, solve(instance, method=method, time_limit=1e-6))


def test_a_warm_start_is_priced_anew_and_never_lost():
    instance = street_like(5, sites=30)
    good = solve(instance)
    again = solve(instance, time_limit=1e-6, warm_start=replace(good, cost=0.0))
    validate(instance, again)
    assert again.cost == pytest.approx(good.cost)


def test_a_warm_start_that_breaks_a_rule_is_refused():
    instance = Instance(np.ones((3, 3)), [0, 1, 1], 1)
    with pytest.raises(InputError, match="Site 1 draws 2 over coax that carries 1"):
        solve(instance, warm_start=Solution(2, (None, 0, 1), (None,) * 3))


def test_ctrl_c_returns_the_best_so_far(monkeypatch):
    instance, anneal, sent = street_like(6), auto.anneal, threading.Lock()
    solve(instance, time_limit=1e-6)

    def interrupted(*arguments):
        if sent.acquire(blocking=False):
            os.kill(os.getpid(), signal.SIGINT)
        return anneal(*arguments)

    monkeypatch.setattr(auto, "anneal", interrupted)
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        validate(instance, solve(instance, time_limit=1e6))
    finally:
        assert signal.signal(signal.SIGINT, usual) is signal.default_int_handler


def test_rules_that_no_tree_meets_are_reported():
    # Sites 2 and 3 are in reach only through site 1, whose leg holds just one of them.
    distances = [[0, 1, 9, 9], [1, 0, 1, 1], [9, 1, 0, 9], [9, 1, 9, 0]]
    for method in ("ew", "auto"):
        with pytest.raises(SolverError):
            solve(Instance(distances, [0, 1, 1, 1], 2, reach=3), method=method)


@pytest.mark.parametrize(
    ("choice", "words"),
    [
        ({"method": "best"}, "no method 'best'"),
        ({"time_limit": math.nan}, "time limit"),
        ({"seed": -1}, "seed"),
    ],
)
def test_bad_choices_are_named(choice, words):
    with pytest.raises(InputError, match=words):
        solve(awkward(0), **choice)
