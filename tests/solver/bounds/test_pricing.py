import itertools

import numpy as np
import pytest
from scipy.sparse.csgraph import minimum_spanning_tree

from geohfc.solver.bounds.master import Prices
from geohfc.solver.bounds.pricing import Pricer
from geohfc.solver.bounds.relaxed import relax
from tests.support.instances import awkward


def every_leg(problem, hub):
    """Map each set of sites that fits the hub to its cost."""
    sites, legs = np.flatnonzero(problem.serves[hub]).tolist(), {}
    for count in range(1, len(sites) + 1):
        for leg in map(list, itertools.combinations(sites, count)):
            if problem.demand[leg].sum() <= min(problem.capacity, problem.hub_room[hub]):
                # SciPy takes a zero for a missing link.
                inner = minimum_spanning_tree(problem.links[np.ix_(leg, leg)] + 1).sum()
                legs[frozenset(leg)] = inner - (count - 1) + problem.attach[hub, leg].min()
    return legs


def priced(seed):
    problem = relax(awkward(seed, sites=7))
    prize = np.random.default_rng(seed).uniform(-3, 14, (problem.hubs, problem.size))
    prize[:, 0] = 0
    return problem, Prices(0.0, np.zeros(problem.hubs), np.ones(problem.hubs), prize)


@pytest.mark.parametrize("seed", range(25))
def test_every_cheap_leg_is_found_once_at_its_true_cost(seed):
    problem, prices = priced(seed)
    for hub in {0, problem.hubs - 1}:
        every = every_leg(problem, hub)
        reduced = {leg: every[leg] + 1 - prices.prize[hub, list(leg)].sum() for leg in every}
        legs, finished = Pricer(problem, 200).search(hub, prices, 2.0, 10**6, best_only=False)
        found = {frozenset(row[row > 0]): cost for row, cost in zip(*legs[1:], strict=True)}
        assert finished
        assert len(found) == len(legs.hub)
        assert found == pytest.approx({leg: every[leg] for leg in every if reduced[leg] < 2})

        best, _ = Pricer(problem, 200).search(hub, prices, 0.0, 10**6, best_only=True)
        assert prices.reduced(best).min(initial=0) == pytest.approx(min([0, *reduced.values()]))


@pytest.mark.parametrize(("room", "budget"), [(2, 10**6), (200, 0)])
def test_a_search_that_runs_out_says_so(room, budget):
    problem, prices = priced(0)
    hub = problem.serves.sum(axis=1).argmax()
    assert not Pricer(problem, room).search(hub, prices, np.inf, budget, best_only=False)[1]
