"""The flow formulation, with its flow balances and some capacity cuts moved into the objective.

What is left is the cheapest arborescence. A site's arc to the headend is bare coax or an ONU, and
each arc carries the least or the most flow that it can, whichever the multipliers favour.
"""

from typing import NamedTuple

import numpy as np

from geohfc.core.arrays import Floats, Ints
from geohfc.solver.instance import Instance
from geohfc.solver.lagrangian.arborescence import cheapest_arborescence
from geohfc.solver.lagrangian.cuts import Cuts
from geohfc.solver.onu_costs import onu_costs, onu_loads


class Relaxed(NamedTuple):
    """A tree that may break the capacities. `onu` is -1 for coax, and `value` is a lower bound."""

    value: float
    parent: Ints
    onu: Ints
    imbalance: Floats  # the flow that each site fails to pass on, in legs


class Relaxation:
    """Solves the relaxed problem. Kinds of arc are numbered from coax, as 0, through the ONUs."""

    def __init__(self, instance: Instance) -> None:
        demand = instance.demand
        capacity = min(instance.coax_capacity, int(demand.sum()))
        feeds = onu_costs(instance)
        may_hold_onu = np.isfinite(feeds).any(axis=1)
        # An arc into a site that must pass its flow on leaves room for that site's demand.
        most_in = np.where(may_hold_onu, capacity, capacity - demand)
        allowed = demand[:, None] <= most_in
        allowed[:, 0] &= instance.headend_coax
        if instance.reach is not None:
            allowed &= instance.distances <= instance.reach * (1 + 1e-9)
        self._links = np.where(allowed, instance.distances, np.inf)
        self._feeds = np.column_stack([self._links[:, 0], feeds])
        most_out = np.column_stack([np.full(len(demand), capacity), onu_loads(instance)])
        self.capacities: Ints = most_out.max(axis=0)
        unit = max(capacity, 1)
        self._least, self._most_in, self._most_out = demand / unit, most_in / unit, most_out / unit

    def solve(self, potentials: Floats, cuts: Cuts) -> Relaxed | None:
        """Return the best tree under the multipliers, or None if there is no tree at all."""
        fall = potentials[:, None] - potentials
        costs = self._links - fall * np.where(fall > 0, self._most_in, self._least[:, None])
        fed = np.where(potentials[:, None] > 0, self._most_out, self._least[:, None])
        feeds = self._feeds - potentials[:, None] * fed
        constant = cuts.charge(costs, feeds) + potentials @ self._least
        costs[:, 0], sites = feeds.min(axis=1), np.arange(len(costs))
        parent = cheapest_arborescence(costs.copy())
        if parent is None:
            return None
        kind = np.where(parent == 0, feeds.argmin(axis=1), 0)
        flow = np.where(fall[sites, parent] > 0, self._most_in[parent], self._least)
        flow = np.where(parent == 0, fed[sites, kind], flow)
        imbalance = self._least + np.bincount(parent, flow, len(sites)) - flow
        imbalance[0] = kind[0] = 0
        value = float(constant + costs[sites, parent][1:].sum())
        return Relaxed(value, parent, kind - 1, imbalance)
