import itertools
import math

import numpy as np
import pytest

from geohfc.solver import Instance, OnuType
from geohfc.solver.cssc import assemble, greedy_hosts, onu_costs, units_of
from geohfc.solver.cssc_bound import relax
from geohfc.solver.cssc_exact import ExactCssc
from geohfc.solver.esau_williams import esau_williams
from geohfc.solver.problem import pose
from geohfc.solver.stopping import Stop
from tests.support.instances import awkward, euclidean, street_like


def first_stage(instance):
    problem = pose(instance)
    trees = esau_williams(problem, np.zeros((len(instance),) * 2, bool))
    return problem, trees, units_of(problem, trees)


def every_choice(units):
    count = len(units.gate)
    options = [[unit, *np.flatnonzero(np.isfinite(units.attach[unit]))] for unit in range(count)]
    for host in itertools.product(*options):
        if all(host[to] == to for to in host):
            yield np.array(host)


@pytest.mark.parametrize(
    "instance",
    [*(awkward(seed, 6) for seed in range(40)), *(street_like(seed, 22) for seed in range(8))],
)
def test_exact_cssc_and_its_bound_against_every_choice(instance):
    problem, trees, units = first_stage(instance)
    least = min(assemble(problem, trees, units, h, thrifty=True).cost for h in every_choice(units))
    assert ExactCssc(Stop(), memories=1)(problem, trees, units).cost == pytest.approx(least)
    if instance.onu_types and least < math.inf:
        sites = np.flatnonzero(trees.parent)
        least -= instance.distances[sites, trees.parent[sites]].sum()
        assert relax(problem, units, onu_costs(problem, units), least + 1).bound <= least + 1e-6


def test_greedy_fills_the_largest_onu_and_then_takes_the_smallest_that_fits():
    points = [[0, 0], [100, 0], [101, 0], [103, 0], [-100, 0], [-102, 0], [0, 1]]
    onus = [OnuType("small", 2, 1, 1), OnuType("large", 3, 2, 1)]
    problem, trees, units = first_stage(Instance(euclidean(points), [0] + [1] * 6, 1, onus))
    tree = assemble(problem, trees, units, greedy_hosts(problem, units), thrifty=False)
    assert tree.parent[1:].tolist() == [2, 0, 2, 5, 0, 0]
    assert tree.onu[1:].tolist() == [-1, 1, -1, -1, 0, -1]
    assert tree.cost == (2 + 101 + 1 + 2) + (1 + 102 + 2) + 1


def test_branching_counts_toward_the_work_that_ends_an_untimed_run(monkeypatch):
    def work():
        exact = ExactCssc(Stop(), memories=1)
        exact(*first_stage(street_like(0, 100)))
        return exact.work

    with_branching = work()
    monkeypatch.setattr("geohfc.solver.cssc_exact._WORK_A_NONZERO_AT_A_NODE", 0.0)
    assert with_branching > work()
