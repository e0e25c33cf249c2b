import math

import numpy as np
import pytest

from geohfc import SolverError
from geohfc.solver import Instance, OnuType, mip, solve
from geohfc.solver.mip import solve_mip
from geohfc.solver.mip.model import FlowModel
from geohfc.solver.solution import to_arrays
from geohfc.solver.stopping import Stop
from tests.support.every_tree import optimum
from tests.support.instances import awkward, street_like
from tests.support.validator import validate


@pytest.mark.parametrize("seed", range(80))
def test_it_finds_and_proves_the_optimum(seed):
    instance = awkward(seed, sites=4 + seed % 2)
    best = optimum(instance)
    if best == math.inf:
        with pytest.raises(SolverError):
            solve_mip(instance, stop=Stop())
        return
    solution = solve_mip(instance, stop=Stop())
    validate(instance, solution)
    assert (solution.cost, solution.lower_bound) == pytest.approx((best, best), abs=1e-5)


def test_no_tree_is_an_error():
    # Sites 2 and 3 are in reach only through site 1, whose coax cannot carry all three.
    distances = [[0, 1, 9, 9], [1, 0, 1, 1], [9, 1, 0, 9], [9, 1, 9, 0]]
    with pytest.raises(SolverError, match="No tree meets the rules"):
        solve_mip(Instance(distances, [0, 1, 1, 1], 2, reach=3), stop=Stop())


def test_an_onu_site_takes_a_port_when_no_leg_has_room_for_it():
    distances = [[0, 5, 5], [5, 0, 1], [5, 1, 0]]
    onu, rules = OnuType("onu", 99, 10, 0, ports=1), {"headend_coax": False}
    for demand, cost in [([0, 2, 2], 11), ([0, 2, 3], 20)]:
        instance = Instance(distances, demand, 4, [onu], onu_site_on_leg=True, **rules)
        assert solve_mip(instance, stop=Stop()).cost == cost


@pytest.mark.parametrize("seed", range(5))
def test_a_start_meets_every_row_of_the_program(seed):
    instance = street_like(seed, sites=25)
    start = solve(instance, method="art-greedy")
    allowed = ~np.eye(len(instance), dtype=bool)
    allowed[0] = False
    model = FlowModel(instance, allowed)
    program, values = model.program(), model.write(*to_arrays(instance, start))
    sums = program.matrix @ values
    assert (program.lower - 1e-9 <= sums).all()
    assert (sums <= program.upper + 1e-9).all()
    assert (values <= program.most + 1e-9).all()
    assert program.cost @ values == pytest.approx(start.cost)


@pytest.mark.parametrize("seed", range(10))
def test_a_search_of_short_links_claims_no_proof(seed, monkeypatch):
    instance = awkward(seed, options=False)
    monkeypatch.setattr(mip, "_MOST_SITES_UNTIMED", 0)
    monkeypatch.setattr(mip, "_LINKS_A_SITE", 0)
    solution = solve_mip(instance, stop=Stop(), start=solve(instance, method="ew"))
    validate(instance, solution)
    assert solution.lower_bound <= optimum(instance) + 1e-6


def test_with_no_time_it_is_no_worse_than_the_start():
    instance = street_like(0)
    start = solve(instance, method="art-greedy")
    solution = solve_mip(instance, stop=Stop(1e-9), start=start)
    validate(instance, solution)
    assert 0 < solution.lower_bound < solution.cost <= start.cost
