"""Pricing over a list of all the legs that can still matter, which is far quicker than a search."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from geohfc.core.arrays import Floats, Ints
from geohfc.solver.bounds.master import Legs, Master, Prices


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
