"""Column generation: a linear program covers sites with legs, and a random walk finds more."""

import math
import random
from typing import NamedTuple

import numpy as np

from geohfc.core.arrays import Floats, Ints
from geohfc.core.kernels import by_reference, inner_kernel, kernel
from geohfc.solver.problem import Problem
from geohfc.solver.programs import Program, improve
from geohfc.solver.recombination.pool import Pool, Shelf, key_of, shelve
from geohfc.solver.search.edits import put, sweep
from geohfc.solver.search.pricing import joining_cost, span
from geohfc.solver.search.state import LOOSE, State, empty_state
from geohfc.solver.stopping import Stop

_ANOTHER_DROP_CHANCE = 0.5
# Legs for each site: those that the program keeps, and those that walks start from.
_KEPT, _VARIED = 12, 5
_STEPS_A_ROUND, _STEPS_A_WALK, _WALKS_A_CALL = 300, 12, 25
# In typical links: the scale of the duals, the most that one moves in a round, and a walk's heat.
_DUAL_SCALE, _STRIDE, _HEAT = 0.6, 1.0, 0.5
# Spare room is counted in this share of the mean demand.
_ROOM_UNIT = 0.3
# Favourites end at this share of the legs, or with the first that is used less than this.
_FAVOURITE_SHARE, _DOUBTFUL = 0.25, 0.4


class Market(NamedTuple):
    """The `sites` on offer, and what each pays a leg. The headend's price is paid to every leg.

    A leg is kept if its cost, less those prices, is under `ceiling`. `rate` is the mean price of a
    unit of demand, and `heat` the rise in reduced cost that the walk takes in its stride.
    """

    sites: Ints
    prices: Floats
    ceiling: float
    rate: float
    heat: float


@kernel
def vary(pooled: Shelf, state: State, offer: Market, legs: Ints, steps: int, seed: int) -> None:
    """Walk from each of `legs`: drop a few sites, fill the leg again, and keep it or go back."""
    random.seed(seed)
    shelf, bench, market = by_reference(pooled), by_reference(state), by_reference(offer)
    held, index = np.zeros(len(shelf.tags), np.int64), 0
    for leg in legs:
        size, reduced = shelf.starts[leg + 1] - shelf.starts[leg] - 1, np.inf
        for place in range(size):
            held[place] = shelf.sites[shelf.starts[leg] + 1 + place]
        for _ in range(steps):
            kept = _drop_some(held, size)
            for place in range(kept):
                put(bench, held[place], index)
            trial = _fill(shelf, bench, index, market, held[kept] if kept < size else 0)
            accepted = trial < reduced - market.heat * np.log(1 - random.random())
            if accepted:
                size, reduced = bench.legs[index].size, trial
            site = bench.legs[index].first
            for place in range(bench.legs[index].size):
                if accepted:
                    held[place] = site
                bench.sites[site].leg, site = LOOSE, bench.sites[site].following
            sweep(bench, index)


@inner_kernel
def _drop_some(held: Ints, size: int) -> int:
    """Move a few sites to the end of the list, and return how many stay. One always does."""
    while size > 1:
        place, size = int(random.random() * size), size - 1
        held[place], held[size] = held[size], held[place]
        if random.random() > _ANOTHER_DROP_CHANCE:
            break
    return size


@inner_kernel
def _fill(shelf: Shelf, bench: State, index: int, market: Market, shunned: int) -> float:
    """Add sites while they pay, and shelve all good legs seen. Return the last reduced cost."""
    leg, key = bench.legs[index], key_of(shelf, bench, index)
    earned, site = market.prices[0], leg.first
    while site:
        earned, site = earned + market.prices[site], bench.sites[site].following
    while True:
        span(bench, index)
        if leg.excess:
            return np.inf
        reduced, room = leg.cost - earned, bench.tally[0].leg_capacity - leg.load
        if reduced < market.ceiling:
            shelve(shelf, bench, index, 0, key, leg.cost)
        # Room is charged for at random, or else the heaviest site would always be taken first.
        least, best, rate = np.inf, 0, market.rate * random.random()
        for site in market.sites:
            if bench.sites[site].demand > room or bench.sites[site].leg != LOOSE:
                continue
            cost = joining_cost(bench, index, site)
            change = cost - market.prices[site]
            if reduced + change < market.ceiling:
                shelve(shelf, bench, index, site, key ^ shelf.tags[site], leg.cost + cost)
            rank = change + rate * bench.sites[site].demand
            if rank < least and change < market.heat and site != shunned:
                rank += 2 * market.heat * random.random()
                if rank < least:
                    least, best = rank, site
        if not best:
            return float(reduced)
        put(bench, best, index)
        key, earned, shunned = key ^ shelf.tags[best], earned + market.prices[best], 0


class Relaxation:
    """Covers each of `sites` once with `count` legs in all or, if that is 0, with any number.

    The number is held by a row on the legs' spare room. A plain count would be nearly a sum of the
    other rows, and its dual would take far longer to settle. `duals[0]` belongs to that row.
    """

    def __init__(self, problem: Problem, link: float, rng: np.random.Generator) -> None:
        self._link, self._rng = link, rng
        self._demand = problem.demand.astype(float)
        self._capacity = min(problem.leg_capacity, max(self._demand.sum(), 1.0))
        self._unit = _ROOM_UNIT * max(self._demand.mean(), 1.0)
        self._bench = empty_state(problem, link)
        self._bench.tally["penalty"] = 1e6 * link
        self.pool = Pool(len(problem.demand))
        self.sites, self.duals, self.used = np.zeros(0, np.int64), np.zeros(0), np.zeros(0)
        self.count = 0

    def pose(self, sites: Ints, count: int, known: Pool, duals: Floats) -> None:
        """Start anew, from the best of the `known` legs at these duals."""
        self.sites, self.count, self.duals, self.used = sites, count, duals.copy(), np.zeros(0)
        self.pool.keep(np.zeros(0, np.int64))
        self.pool.absorb(known, known.within(sites))
        self._prune()

    def fix(self, legs: Ints) -> None:
        """Take some legs as chosen, and go on with the other sites."""
        taken = np.concatenate([self.pool.sites(leg) for leg in legs])
        self.sites, self.count = np.setdiff1d(self.sites, taken), self.count - len(legs)
        self._keep(self.pool.within(self.sites))

    @property
    def fewest_legs(self) -> int:
        """The number of legs that the demand calls for."""
        return max(math.ceil(self._demand[self.sites].sum() / self._capacity), 1)

    def prices(self, duals: Floats) -> Floats:
        """Return what each site pays the leg that holds it. The headend pays every leg."""
        prices = duals - duals[0] * self._demand / self._unit
        prices[0] = duals[0] * self._capacity / self._unit
        return np.asarray(prices)

    @property
    def reduced(self) -> Floats:
        """The cost of each pooled leg, less its prices."""
        return self.pool.costs - self.pool.sums(self.prices(self.duals))

    @property
    def worth(self) -> float:
        """What any solution is paid in all. It costs that, and its legs' reduced costs."""
        prices = self.prices(self.duals)
        return float(prices[self.sites].sum() + prices[0] * (self.count or self.fewest_legs))

    def settle(self, rounds: int, ceiling: float, stop: Stop) -> bool:
        """Solve and add legs in turn. Return whether a solution under `ceiling` seems possible."""
        for done in range(rounds):
            if stop.due or not len(self.pool) or 0 < self.count < self.fewest_legs:
                return False
            self._solve()
            self._add_legs(_KEPT, _HEAT * self._link, stop)
            doubt = -min(self.reduced.min(), 0.0) * (self.count or self.fewest_legs)
            self._prune()
            gap = ceiling - self.worth
            if done and gap + doubt / 4 < 0:
                return False
            if done and doubt < min(0.5 * gap, 0.05 * self._link * len(self.sites)):
                break
        return True

    def shortlist(self, most: int, ceiling: float, stop: Stop) -> Ints:
        """Return up to `most` legs that may be in a solution under `ceiling`, the best first."""
        limit = ceiling - self.worth + 0.2 * self._link
        for reach in (2, 4, 8):
            self._add_legs(most // len(self.sites), min(limit, reach * _HEAT * self._link), stop)
        reduced = self.reduced
        return np.argsort(reduced, kind="stable")[: min(most, (reduced < limit).sum())]

    def favourites(self) -> Ints:
        """Return a few legs that the program uses most, give or take, and that share no site."""
        taken, legs = np.zeros(len(self.duals), np.bool_), []
        merit = self.used * self._rng.uniform(0.7, 1, len(self.used))
        for leg in np.argsort(-merit, kind="stable")[: (merit > 0.01).sum()]:
            if not taken[self.pool.sites(leg)].any():
                taken[self.pool.sites(leg)] = True
                legs.append(leg)
                if len(legs) >= _FAVOURITE_SHARE * self.count or merit[leg] < _DOUBTFUL:
                    break
        return np.array(legs, np.int64)

    def _solve(self) -> None:
        pool, capacity, rows = self.pool, self._capacity, np.append(0, self.sites)
        matrix = pool.matrix(np.arange(len(pool)), self.sites)
        matrix.data[matrix.indptr[:-1]] = (capacity - pool.sums(self._demand)) / self._unit
        lower, upper = np.ones((2, len(rows)))
        spare = (self.count or self.fewest_legs) * capacity - self._demand[self.sites].sum()
        lower[0], upper[0] = spare / self._unit, spare / self._unit if self.count else np.inf
        # A limit of 1 on a leg would take up part of the duals, and `worth` would be too high.
        program = Program(pool.costs, np.full(len(pool), np.inf), matrix, lower, upper)
        before, stride = self.duals[rows], _STRIDE * self._link
        self.used, duals = improve(
            program, self.used, before, _STEPS_A_ROUND, _DUAL_SCALE * self._link
        )
        # While the legs at hand cannot cover the sites, the duals would run away.
        self.duals[rows] = np.clip(duals, before - stride, before + stride)

    def _add_legs(self, wanted_a_site: int, ceiling: float, stop: Stop) -> None:
        reduced, prices, size = self.reduced, self.prices(self.duals), len(self.sites)
        order = np.argsort(reduced, kind="stable")
        if len(order) > wanted_a_site * size:
            ceiling = min(ceiling, reduced[order[wanted_a_site * size]])
        rate = prices[self.sites].sum() / max(self._demand[self.sites].sum(), 1.0)
        market = Market(self.sites, prices, float(ceiling), float(rate), _HEAT * self._link)
        starts = self._rng.choice(order[: _VARIED * size], size)
        for first in range(0, size, _WALKS_A_CALL):
            if not stop.due:
                legs, seed = starts[first : first + _WALKS_A_CALL], int(self._rng.integers(2**31))
                vary(self.pool.shelf, self._bench, market, legs, _STEPS_A_WALK, seed)

    def _prune(self) -> None:
        self.used = np.pad(self.used, (0, len(self.pool) - len(self.used)))
        merit = np.where(self.used > 1e-3, -np.inf, self.reduced)
        self._keep(np.sort(np.argsort(merit, kind="stable")[: _KEPT * len(self.sites)]))

    def _keep(self, legs: Ints) -> None:
        self.used = np.pad(self.used, (0, len(self.pool) - len(self.used)))[legs]
        self.pool.keep(legs)
