"""Find the legs of low reduced cost: by exact search, or in a list of all that can still matter.

A leg is a set of sites, joined by its minimum spanning tree and tied to the hub at its gate, the
site nearest the hub. The search grows sets from each gate in the order in which Prim's algorithm
would add their sites. Every set has exactly one such order, so each is met once, at its true cost.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from geohfc.core.arrays import Floats, Ints, Records
from geohfc.core.kernels import inner_kernel, kernel
from geohfc.solver.bounds.master import Legs, Master, Prices
from geohfc.solver.bounds.relaxed import Relaxed

# One site of the set being grown, with totals up to it. `rate` and `free` cap what its candidates
# can still earn beyond their links: for each unit of demand, and from those that have none.
_LEVEL = np.dtype(
    [(name, "i8") for name in ("site", "load", "cursor", "count")]
    + [(name, "f8") for name in ("cost", "earned", "rate", "free")]
)
_WORK_A_CALL = 20_000_000


class _Market(NamedTuple):
    """What the legs of one hub pay and earn."""

    links: Floats
    nearest: Floats
    demand: Ints
    attach: Floats
    prize: Floats
    capacity: int
    odd_room: int
    excess_charge: float  # for each unit of load beyond the odd room
    first_triple: Ints  # where each site's entries start in the next two
    partners: Ints
    pairing: Floats


class _Space(NamedTuple):
    """Working memory. Row d of `candidates` may join the first d + 1 sites, by links of `keys`."""

    levels: Records
    candidates: Ints
    keys: Floats
    rates: Floats
    members: Ints
    costs: Floats
    reduced: Floats


class Pricer:
    """Searches hub by hub, with room for `most_legs` from each, until its effort is `spent`.

    `work` counts the steps taken.
    """

    def __init__(self, problem: Relaxed, most_legs: int, spent: Callable[[], bool]) -> None:
        self._problem, self._spent, self.work = problem, spent, 0
        shape = (problem.most_leg_sites, problem.size)
        self._space = _Space(
            levels=np.zeros(shape[0], _LEVEL),
            candidates=np.zeros(shape, np.int64),
            keys=np.zeros(shape),
            rates=np.zeros(problem.size),
            members=np.zeros((most_legs, shape[0]), np.int64),
            costs=np.zeros(most_legs),
            reduced=np.zeros(most_legs),
        )

    def adopt(self, prices: Prices) -> None:
        """Use `prices` in the searches that follow."""
        self._prices, self._triples = prices, prices.triples_by_site(self._problem.size)

    def search(
        self, hub: int, limit: float, budget: int, *, best_only: bool
    ) -> tuple[Legs, Floats, bool]:
        """Return every leg of reduced cost under `limit`, or only the best at each gate.

        Also return their reduced costs, and whether the search finished within `budget` steps a
        gate and the room for legs. If not, it proves nothing about the legs that it did not reach.
        """
        problem, space, prices = self._problem, self._space, self._prices
        odd, port = int(problem.hub_odd_room[hub]), prices.port[hub]
        market = _Market(
            problem.links,
            problem.nearest,
            problem.demand,
            problem.attach[hub],
            prices.prize[hub],
            min(problem.capacity, int(problem.hub_room[hub])),
            odd,
            prices.fullness[hub] / (problem.capacity - odd),
            *self._triples,
        )
        count, finished, stride = 0, True, 1 + _WORK_A_CALL // (budget + 1)
        for first in range(0, problem.size, stride):
            gates = (first, min(first + stride, problem.size))
            count, work, done = _search(
                market, space, gates, limit - port, best_only, budget, count
            )
            self.work, finished = self.work + work, finished and done
            if count == len(space.costs) or self._spent():
                finished = False
                break
        legs = Legs(np.full(count, hub), space.members[:count].copy(), space.costs[:count].copy())
        return legs, space.reduced[:count] + port, finished


@kernel
def _search(
    market: _Market,
    space: _Space,
    gates: tuple[int, int],
    limit: float,
    best_only: bool,
    budget: int,
    count: int,
) -> tuple[int, int, bool]:
    """Add to the `count` legs found so far. Return the new count, the work, and whether done."""
    for site in range(len(market.demand)):
        gain = max(0.0, market.prize[site] - market.nearest[site])
        space.rates[site] = gain / max(market.demand[site], 1)
    work, finished = 0, True
    for gate in range(gates[0], gates[1]):
        if market.attach[gate] == np.inf:
            continue
        _open_gate(market, space, gate)
        first, depth, under, give_up = count, 0, limit, work + budget
        while depth >= 0 and work <= give_up:
            level = space.levels[depth]
            work += 1 + space.levels[max(depth - 1, 0)]["count"]
            if level["cost"] - level["earned"] < under:
                if best_only:
                    count, under = first, level["cost"] - level["earned"]
                if count == len(space.costs):
                    return count, work, False
                for place in range(len(space.levels)):
                    space.members[count, place] = space.levels[place]["site"] * (place <= depth)
                space.costs[count] = level["cost"]
                space.reduced[count] = level["cost"] - level["earned"]
                count += 1
            depth = _advance(market, space, depth, under)
        finished &= depth < 0
    return count, work, finished


@inner_kernel
def _open_gate(market: _Market, space: _Space, gate: int) -> None:
    """Start a set at `gate`. Only sites farther from the hub may join it."""
    level, own = space.levels[0], market.attach[gate]
    earned = market.prize[gate] - _excess_charge(market, market.demand[gate])
    _enter(level, gate, market.demand[gate], own, earned)
    for site in range(len(market.demand)):
        attach = market.attach[site]
        farther = own < attach < np.inf or (attach == own and site > gate)
        if farther and level["load"] + market.demand[site] <= market.capacity:
            at = _admit(level, market.demand[site], space.rates[site])
            space.candidates[0, at], space.keys[0, at] = site, market.links[gate, site]


@inner_kernel
def _advance(market: _Market, space: _Space, deepest: int, limit: float) -> int:
    """Move to the next set that could still lead under `limit`. Return its depth, or -1."""
    for depth in range(deepest, -1, -1):
        level = space.levels[depth]
        hope = limit - level["cost"] + level["earned"] + level["free"]
        for index in range(level["cursor"], level["count"]):
            site, key = space.candidates[depth, index], space.keys[depth, index]
            room = market.capacity - level["load"] - market.demand[site]
            if key - market.prize[site] - level["rate"] * room < hope:
                level["cursor"] = index + 1
                _add(market, space, depth, site, key)
                return depth + 1
    return -1


@inner_kernel
def _add(market: _Market, space: _Space, depth: int, added: int, link: float) -> None:
    """Keep the candidates that fit, except those that Prim would have taken before `added`."""
    level = space.levels[depth]
    load, earned = level["load"] + market.demand[added], level["earned"] + market.prize[added]
    earned -= _excess_charge(market, load) - _excess_charge(market, level["load"])
    earned -= _pairing_charge(market, space, depth, added)
    _enter(space.levels[depth + 1], added, load, level["cost"] + link, earned)
    if depth + 2 < len(space.levels):
        for index in range(level["count"]):
            site, key = space.candidates[depth, index], space.keys[depth, index]
            later = key > link or (key == link and site > added)
            if later and load + market.demand[site] <= market.capacity:
                at = _admit(space.levels[depth + 1], market.demand[site], space.rates[site])
                space.candidates[depth + 1, at] = site
                space.keys[depth + 1, at] = min(key, market.links[added, site])


@inner_kernel
def _excess_charge(market: _Market, load: int) -> float:
    return market.excess_charge * max(load - market.odd_room, 0)


@inner_kernel
def _pairing_charge(market: _Market, space: _Space, depth: int, added: int) -> float:
    """Sum over the triples of which `added` is the second site in the set."""
    charge = 0.0
    for entry in range(market.first_triple[added], market.first_triple[added + 1]):
        present = 0
        for place in range(depth + 1):
            site = space.levels[place]["site"]
            present += site == market.partners[entry, 0] or site == market.partners[entry, 1]
        charge += market.pairing[entry] * (present == 1)
    return charge


@inner_kernel
def _enter(level: Records, site: int, load: int, cost: float, earned: float) -> None:
    level["site"], level["load"], level["cost"], level["earned"] = site, load, cost, earned
    level["cursor"], level["count"], level["rate"], level["free"] = 0, 0, 0.0, 0.0


@inner_kernel
def _admit(level: Records, demand: int, rate: float) -> int:
    """Count a candidate in, and return its place."""
    if demand:
        level["rate"] = max(level["rate"], rate)
    else:
        level["free"] += rate
    level["count"] += 1
    return int(level["count"] - 1)


@dataclass(frozen=True)
class Proof:
    """Prices under which no solution of a branch costs less than `bound`.

    One that opens a hub costs that hub's `surcharge` more, and each leg's reduced cost on top.
    """

    bound: float
    prices: Prices
    surcharge: Floats

    @classmethod
    def of(cls, prices: Prices, worth: Floats) -> "Proof":
        """Take each hub whose `worth`, its reduced cost with that of its best legs, is below 0."""
        bound = prices.constant + float(np.minimum(worth, 0.0).sum())
        return cls(bound, prices, np.maximum(worth, 0.0))

    def least_with(self, legs: Legs, reduced: Floats) -> Floats:
        """Return a bound on the solutions that hold each of `legs`, given its reduced cost."""
        return np.asarray(self.bound + self.surcharge[legs.hub] + reduced)


class Listing(NamedTuple):
    """The rows `left` of a list that many branches share. Each leg's first site is its gate."""

    shared: Legs
    left: Ints

    @property
    def legs(self) -> Legs:
        """The legs that are left."""
        return self.shared.take(self.left)

    def price(self, master: Master, prices: Prices, target: float) -> tuple[Proof, Legs, "Listing"]:
        """Return the proof, the legs that hold it down, and those still good for `target`."""
        problem, legs = master.problem, self.legs
        reduced = prices.reduced(problem, legs)
        gaining, best = np.flatnonzero(reduced < 0), np.zeros((problem.hubs, problem.size))
        gates = (legs.hub[gaining], legs.members[gaining, 0])
        np.minimum.at(best, gates, reduced[gaining])
        worth = np.where(master.alive, prices.hub + best.sum(axis=1), np.inf)
        proof = Proof.of(prices, worth)
        fresh = gaining[(worth[gates[0]] < 0) & (reduced[gaining] == best[gates])]
        left = self.left[proof.least_with(legs, reduced) < target]
        return proof, legs.take(fresh), Listing(self.shared, left)
