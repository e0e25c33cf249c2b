"""Rounded capacity cuts, found as the relaxed trees break them.

Count loads in some unit, rounding up. The arcs and ONUs by which a set of sites is left must then
have as many units of capacity as the set has of demand.
"""

import numpy as np

from geohfc.core.arrays import Bools, Floats, Ints
from geohfc.core.kernels import kernel

_MOST_CUTS = 1500
_NEW_CUTS = 40
_IDLE_STEPS = 20


class Cuts:
    """The cuts in force, with the multiplier and the smoothed subgradient of each."""

    def __init__(self, demand: Ints, capacities: Ints) -> None:
        self._demand, self._capacities = demand, capacities
        self._units = np.unique(np.maximum(capacities, 1))
        self._members = np.zeros((0, len(demand)), np.bool_)
        self._weights = np.zeros((0, len(capacities) + 1))  # each kind of arc, then the need
        self._idle: Ints = np.zeros(0, np.int64)
        self._keys: list[bytes] = []
        self.multipliers: Floats = np.zeros(0)
        self.direction: Floats = np.zeros(0)

    def charge(self, costs: Floats, feeds: Floats) -> float:
        """Price the cuts into the arcs between sites and to the headend. Return the constant."""
        return _charge(self._members, self._weights, self.multipliers, costs, feeds)

    def shortfalls(self, parent: Ints, onu: Ints) -> Floats:
        """Return by how much a tree breaks each cut."""
        return _shortfalls(self._members, self._weights, parent, onu)

    def renew(self, parent: Ints, onu: Ints, rng: np.random.Generator) -> None:
        """Drop the cuts that have long been idle, and add some for the overloaded subtrees."""
        self._idle = np.where(self.multipliers > 0, 0, self._idle + 1)
        kept = np.flatnonzero(self._idle < _IDLE_STEPS)
        members, weights = self._broken_by(parent, onu)
        keys = [m.tobytes() + w.tobytes() for m, w in zip(members, weights, strict=True)]
        known = {self._keys[cut] for cut in kept}
        unknown = list({key: cut for cut, key in enumerate(keys) if key not in known}.values())
        new = rng.permutation(unknown)[: min(_NEW_CUTS, _MOST_CUTS - len(kept))].astype(np.int64)
        self._keys = [self._keys[cut] for cut in kept] + [keys[cut] for cut in new]
        self._members = np.concatenate([self._members[kept], members[new]])
        self._weights = np.concatenate([self._weights[kept], weights[new]])
        self._idle = np.pad(self._idle[kept], (0, len(new)))
        self.multipliers = np.pad(self.multipliers[kept], (0, len(new)))
        self.direction = np.pad(self.direction[kept], (0, len(new)))

    def _broken_by(self, parent: Ints, onu: Ints) -> tuple[Bools, Floats]:
        """Return a cut for each subtree, in each unit in which its own arc is too small."""
        below = np.eye(len(parent), dtype=np.bool_)
        _mark_subtrees(parent, below)
        need = -(-(below @ self._demand)[:, None] // self._units)
        size = -(-self._capacities // self._units[:, None])
        site, unit = np.nonzero(need[1:] > size.T[onu[1:] + 1])
        need = need[site + 1, unit, None]
        return below[site + 1], np.column_stack([np.minimum(size[unit], need), need]) * 1.0


@kernel
def _mark_subtrees(parent: Ints, below: Bools) -> None:
    for site in range(1, len(parent)):
        above = parent[site]
        while above:
            below[above, site], above = True, parent[above]


@kernel
def _charge(
    members: Bools, weights: Floats, multipliers: Floats, costs: Floats, feeds: Floats
) -> float:
    """Each site has one arc, so rewarding those that leave a set is charging those that stay."""
    constant, inside = 0.0, np.empty(len(costs), np.int64)
    for cut in range(len(members)):
        price, count = multipliers[cut], 0
        for site in range(len(costs) if price else 0):
            inside[count] = site
            count += members[cut, site]
        constant += price * (weights[cut, -1] - weights[cut, 0] * count)
        for site in inside[:count]:
            for other in inside[:count]:
                costs[site, other] += price * weights[cut, 0]
            for kind in range(1, feeds.shape[1]):
                feeds[site, kind] -= price * (weights[cut, kind] - weights[cut, 0])
    return constant


@kernel
def _shortfalls(members: Bools, weights: Floats, parent: Ints, onu: Ints) -> Floats:
    shortfalls = np.empty(len(members))
    for cut in range(len(members)):
        shortfall = weights[cut, -1]
        for site in range(1, len(parent)):
            if members[cut, site] and not members[cut, parent[site]]:
                shortfall -= weights[cut, onu[site] + 1]
        shortfalls[cut] = shortfall
    return shortfalls
