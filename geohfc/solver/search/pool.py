"""The legs that the search has met, and new ones like them.

This is for problems without ONUs, where a leg's cost and feasibility do not depend on the others.
"""

from typing import NamedTuple

import numpy as np

from geohfc.solver.problem import Problem
from geohfc.solver.search.edits import put
from geohfc.solver.search.pricing import joining_cost, span
from geohfc.solver.search.state import LOOSE, State, empty_state
from geohfc.support.arrays import Floats, Ints
from geohfc.support.kernels import inner_kernel, kernel

_MOST_LEGS = 30_000


class Leg(NamedTuple):
    """A subtree of the headend that keeps every rule."""

    cost: float
    sites: Ints
    parents: Ints


class Pool:
    """Legs, each under a hash of its sites."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.legs: dict[int, Leg] = {}
        self._tags = np.random.default_rng(0).integers(2**62, size=len(problem.demand))
        self._tags[0] = 0
        self._bench = empty_state(problem, 1.0)
        self._bench.tally["penalty"] = 1e6

    def collect(self, state: State) -> None:
        """Add the legs that an annealer holds."""
        sites = state.sites[: len(self._tags)]
        leg_of, legs = sites["leg"], state.legs[: state.tally["leg_slots"][0]]
        hashes = np.zeros(len(legs), np.int64)
        np.add.at(hashes, leg_of[1:], self._tags[1:])
        for index, key in enumerate((hashes * (legs["excess"] == 0)).tolist()):
            if key and key not in self.legs:
                members = np.flatnonzero(leg_of == index)
                self.legs[key] = Leg(legs["cost"][index], members, sites["parent"][members])

    def absorb(self, other: "Pool") -> None:
        """Add the legs of another pool. Past a limit, the oldest are dropped."""
        self.legs = dict([*(self.legs | other.legs).items()][-_MOST_LEGS:])

    def vary(self, leg: Leg, prices: Floats, ceiling: float) -> None:
        """Add the legs a site or two from `leg` that cost under `ceiling`, less their prices."""
        count = len(leg.sites) + 1
        costs = np.full(count, np.inf)
        sites, parents = np.zeros((2, count, count), np.int64)
        _vary(self._bench, leg.sites, prices, costs, sites, parents)
        hashes = self._tags[sites].sum(axis=1).tolist()
        for row in np.flatnonzero(costs - prices[sites].sum(axis=1) < ceiling):
            if hashes[row] not in self.legs:
                used = sites[row] > 0
                self.legs[hashes[row]] = Leg(costs[row], sites[row, used], parents[row, used])


@kernel
def _vary(
    bench: State, members: Ints, prices: Floats, costs: Floats, sites: Ints, parents: Ints
) -> None:
    """In row r, drop member r (none in the last row), and add the site that pays best."""
    leg, index = bench.legs[0], 0
    for row in range(len(costs)):
        leg.first = leg.size = leg.load = 0
        for position in range(len(members)):
            if position != row:
                put(bench, members[position], index)
        if not leg.size:
            continue
        span(bench, index)
        dropped = members[row] if row < len(members) else 0
        newcomer = _best_newcomer(bench, index, prices, dropped)
        if newcomer:
            put(bench, newcomer, index)
            span(bench, index)
        costs[row] = np.inf if leg.excess else leg.cost
        site = leg.first
        for position in range(leg.size):
            member = bench.sites[site]
            sites[row, position], parents[row, position] = site, member.parent
            member.leg, site = LOOSE, member.following


@inner_kernel
def _best_newcomer(bench: State, index: int, prices: Floats, dropped: int) -> int:
    room = bench.tally[0].leg_capacity - bench.legs[index].load
    least, best = 0.0 if dropped else np.inf, 0
    for site in range(1, len(prices)):
        if site != dropped and bench.sites[site].leg == LOOSE and bench.sites[site].demand <= room:
            cost = joining_cost(bench, index, site) - prices[site]
            if cost < least:
                least, best = cost, site
    return best
