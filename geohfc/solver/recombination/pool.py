"""The legs that the search has met.

This is for problems without ONUs, where a leg's cost and feasibility do not depend on the others.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from geohfc.core.arrays import Floats, Ints
from geohfc.core.kernels import inner_kernel, kernel
from geohfc.solver.search.state import State

_MOST_LEGS = 1 << 17
_MOST_SITES = 12 * _MOST_LEGS


class Shelf(NamedTuple):
    """Legs end to end. Each lists the headend and then its sites, from its entry in `starts`.

    A leg's key is the exclusive or of its sites' random `tags`. `table` is a hash set of the keys,
    and `filled[0]` the number of legs.
    """

    tags: Ints
    table: Ints
    filled: Ints
    keys: Ints
    costs: Floats
    starts: Any
    sites: Any


class Pool:
    """A set of legs that keep every rule. When it is full it takes no more."""

    def __init__(self, size: int) -> None:
        self.shelf = Shelf(
            np.random.default_rng(0).integers(2**63, size=size),
            np.zeros(2 * _MOST_LEGS, np.int64),
            np.zeros(1, np.int64),
            np.zeros(_MOST_LEGS, np.int64),
            np.zeros(_MOST_LEGS),
            np.zeros(_MOST_LEGS + 1, np.int32),
            np.zeros(_MOST_SITES, np.int32),
        )

    def __len__(self) -> int:
        return int(self.shelf.filled[0])

    @property
    def fullness(self) -> float:
        """The share of the room that is taken."""
        return max(len(self) / _MOST_LEGS, int(self.shelf.starts[len(self)]) / _MOST_SITES)

    @property
    def costs(self) -> Floats:
        """The cost of each leg."""
        return self.shelf.costs[: len(self)]

    @property
    def sizes(self) -> Ints:
        """The number of sites in each leg."""
        return np.asarray(np.diff(self.shelf.starts[: len(self) + 1]) - 1)

    def sites(self, leg: int) -> Ints:
        """Return the sites of a leg."""
        start, end = self.shelf.starts[leg : leg + 2]
        return np.array(self.shelf.sites[start + 1 : end], np.int64)

    def sums(self, values: Floats) -> Floats:
        """Return the sum of `values` over each leg's sites and the headend."""
        sums = np.zeros(len(self))
        _sum(self.shelf, values, sums)
        return sums

    def within(self, sites: Ints) -> Ints:
        """Return the legs that hold none but `sites`."""
        outside = np.ones(len(self.shelf.tags))
        outside[0] = outside[sites] = 0
        return np.flatnonzero(self.sums(outside) == 0)

    def without(self, legs: Ints, sites: Ints) -> Ints:
        """Return `legs`, less the one that is made of `sites`."""
        return np.asarray(legs[self.shelf.keys[legs] != self._key(sites)])

    def matrix(self, legs: Ints, sites: Ints) -> Any:
        """Return ones in a column for each of `legs`: in row 0, and in the rows of its `sites`."""
        row_of, sizes = np.zeros(len(self.shelf.tags), np.int32), self.sizes[legs] + 1
        row_of[sites] = 1 + np.arange(len(sites))
        starts = np.append(0, sizes.cumsum())
        places = np.repeat(self.shelf.starts[legs] - starts[:-1], sizes) + np.arange(starts[-1])
        entries = (np.ones(len(places)), row_of[self.shelf.sites[places]], starts)
        return sparse.csc_array(entries, (1 + len(sites), len(legs)))

    def collect(self, state: State) -> None:
        """Add the legs that an annealer holds."""
        _collect(self.shelf, state)

    def add(self, sites: Ints, cost: float) -> None:
        """Add one leg."""
        _add(self.shelf, sites, self._key(sites), cost)

    def keep(self, legs: Ints) -> None:
        """Forget all other legs. Those kept are numbered anew, in their old order."""
        self.shelf.table[:] = self.shelf.filled[:] = 0
        self.absorb(self, np.sort(legs))

    def absorb(self, other: "Pool", legs: Ints) -> None:
        """Add some legs of another pool."""
        _absorb(self.shelf, other.shelf, legs)

    def _key(self, sites: Ints) -> int:
        return int(np.bitwise_xor.reduce(self.shelf.tags[sites]))


@inner_kernel
def key_of(shelf: Shelf, state: State, index: int) -> int:
    """Return the key of one of a state's legs."""
    key, site = 0, state.legs[index].first
    while site:
        key, site = key ^ shelf.tags[site], state.sites[site].following
    return key


@inner_kernel
def shelve(shelf: Shelf, state: State, index: int, newcomer: int, key: int, cost: float) -> None:
    """Add one of a state's legs, with a `newcomer` unless that is 0."""
    at = _reserve(shelf, key, cost, 1 + state.legs[index].size + (newcomer > 0))
    if at >= 0:
        shelf.sites[at], site = 0, state.legs[index].first
        while site:
            at += 1
            shelf.sites[at], site = site, state.sites[site].following
        if newcomer:
            shelf.sites[at + 1] = newcomer


@inner_kernel
def _reserve(shelf: Shelf, key: int, cost: float, length: int) -> int:
    """Enter a leg and return where its list goes, or -1 if it is known or there is no room."""
    leg, mask = shelf.filled[0], len(shelf.table) - 1
    slot, start = key & mask, shelf.starts[leg]
    while shelf.table[slot] and shelf.table[slot] != key:
        slot = (slot + 1) & mask
    if shelf.table[slot] == key or leg == len(shelf.keys) or start + length > len(shelf.sites):
        return -1
    shelf.table[slot] = shelf.keys[leg] = key
    shelf.costs[leg], shelf.starts[leg + 1], shelf.filled[0] = cost, start + length, leg + 1
    return int(start)


@kernel
def _collect(shelf: Shelf, state: State) -> None:
    for index in range(state.tally[0].leg_slots):
        leg = state.legs[index]
        if leg.size and not leg.excess:
            shelve(shelf, state, index, 0, key_of(shelf, state, index), leg.cost)


@kernel
def _add(shelf: Shelf, sites: Ints, key: int, cost: float) -> None:
    at = _reserve(shelf, key, cost, 1 + len(sites))
    for place in range(1 + len(sites) if at >= 0 else 0):
        shelf.sites[at + place] = sites[place - 1] if place else 0


@kernel
def _absorb(shelf: Shelf, other: Shelf, legs: Ints) -> None:
    for leg in legs:
        start, length = other.starts[leg], other.starts[leg + 1] - other.starts[leg]
        at = _reserve(shelf, other.keys[leg], other.costs[leg], length)
        for place in range(length if at >= 0 else 0):
            shelf.sites[at + place] = other.sites[start + place]


@kernel
def _sum(shelf: Shelf, values: Floats, sums: Floats) -> None:
    for leg in range(len(sums)):
        for at in range(shelf.starts[leg], shelf.starts[leg + 1]):
            sums[leg] += values[shelf.sites[at]]
