import numpy as np
import pytest

from geohfc.solver import solve
from geohfc.solver.bounds.master import Count, Master, legs_of
from geohfc.solver.bounds.relaxed import relax
from geohfc.solver.solution import to_arrays
from tests.support.instances import awkward, street_like


def with_every_kind_of_row(problem, rng):
    triples = np.array([1 + rng.permutation(problem.size - 1)[:3] for _ in range(30)])
    onus = Count(problem.hub_site > 0, 0, problem.hubs)
    return Master(problem, np.ones(problem.hubs, bool), (onus,), triples)


@pytest.mark.parametrize("seed", range(20))
def test_a_solution_meets_every_row_and_prices_match_the_matrix(seed):
    instance = street_like(seed, sites=25) if seed % 2 else awkward(seed, 12, options=False)
    solution, problem = solve(instance, method="ew-greedy"), relax(instance)
    rng, legs = np.random.default_rng(seed), legs_of(instance, solution, problem)
    master = with_every_kind_of_row(problem, rng)
    program, rows = master.program(legs)

    onu = to_arrays(instance, solution)[1]
    values = np.r_[onu[problem.hub_site] == problem.hub_type, np.ones(len(legs.hub))]
    assert program.cost @ values == pytest.approx(solution.cost)
    assert (program.lower - 1e-9 <= program.matrix @ values).all()
    assert (program.matrix @ values <= program.upper + 1e-9).all()

    duals = np.zeros(master.ends[-1])
    duals[rows] = rng.uniform(-1, np.isfinite(program.lower))
    prices = master.prices(duals)
    expected = program.cost - program.matrix.T @ duals[rows]
    assert np.r_[prices.hub, prices.reduced(problem, legs)] == pytest.approx(expected)
