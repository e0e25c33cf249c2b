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
    problem, rng = relax(awkward(seed, sites=7)), np.random.default_rng(seed)
    prize = rng.uniform(-3, 16, (problem.hubs, problem.size))
    prize[:, 0] = 0
    port, fullness = rng.uniform(0, 2, (2, problem.hubs))
    triples = np.array([1 + rng.permutation(7)[:3] for _ in range(4)])
    prices = Prices(0.0, np.zeros(problem.hubs), prize, port, fullness, triples, rng.random(4) * 4)
    return problem, prices


def search(problem, prices, hub, limit, *, room=200, budget=10**6, best_only=False, spent=False):
    pricer = Pricer(problem, room, lambda: spent)
    pricer.adopt(prices)
    return pricer.search(hub, limit, budget, best_only=best_only)


def by_sites(legs, values):
    return {frozenset(row[row > 0]): value for row, value in zip(legs.members, values, strict=True)}


@pytest.mark.parametrize("seed", range(25))
def test_every_cheap_leg_is_found_once_at_its_true_cost(seed):
    problem, prices = priced(seed)
    for hub in {0, problem.hubs - 1}:
        every, _, _ = search(problem, prices, hub, np.inf)
        assert len(by_sites(every, every.cost)) == len(every.hub)
        assert by_sites(every, every.cost) == pytest.approx(every_leg(problem, hub))

        true = prices.reduced(problem, every)
        cheap, reduced, finished = search(problem, prices, hub, 2.0)
        assert finished
        expected = by_sites(every.take(true < 2), true[true < 2])
        assert by_sites(cheap, reduced) == pytest.approx(expected)

        _, best, _ = search(problem, prices, hub, 0.0, best_only=True)
        assert best.min(initial=0) == pytest.approx(true.min(initial=0))


@pytest.mark.parametrize("shortage", [{"room": 2}, {"budget": 0}, {"spent": True}])
def test_a_search_that_runs_out_says_so(shortage):
    problem, prices = priced(0)
    assert not search(problem, prices, problem.serves.sum(axis=1).argmax(), np.inf, **shortage)[2]
