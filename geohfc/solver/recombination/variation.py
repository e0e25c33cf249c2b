"""Find legs that are worth their cost at given prices, by a random walk from known ones."""

import random
from typing import NamedTuple

import numpy as np

from geohfc.core.arrays import Floats, Ints
from geohfc.core.kernels import by_reference, inner_kernel, kernel
from geohfc.solver.recombination.pool import Shelf, key_of, shelve
from geohfc.solver.search.edits import put, sweep
from geohfc.solver.search.pricing import joining_cost, span
from geohfc.solver.search.state import LOOSE, State

_ANOTHER_DROP_CHANCE = 0.5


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
