"""Relax the flow formulation, raise its bound by subgradient steps, and repair its trees.

What is left is the cheapest arborescence. A site's arc to the headend is bare coax or an ONU, and
each arc carries the least or the most flow that it can, whichever the multipliers favour.
"""

from typing import NamedTuple

import numpy as np

from geohfc.core.arrays import Bools, Floats, Ints
from geohfc.solver.cssc import units_of
from geohfc.solver.cssc_exact import ExactCssc
from geohfc.solver.decomposition import greedy_cssc
from geohfc.solver.esau_williams import esau_williams
from geohfc.solver.instance import Instance
from geohfc.solver.lagrangian.arborescence import cheapest_arborescence
from geohfc.solver.lagrangian.cuts import Cuts
from geohfc.solver.onu_costs import onu_costs, onu_loads
from geohfc.solver.problem import Problem, pose
from geohfc.solver.solution import NO_ONU
from geohfc.solver.stopping import Stop

_SMOOTHING = 0.2
_FIRST_PACE, _LAST_PACE = 2.0, 0.03
# Cuts far outnumber balances, and would otherwise take the whole of each step.
_FLOW_WEIGHT = 9.0
_WORK_A_STEP, _WORK_A_SITE = 40_000, 1500
_MEMORY = 0.05
# Exact CSSC may take about as long as the steps of the ascent do.
_EXACT_WORK_A_SITE = 10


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


def affordable_steps(instance: Instance, work: float) -> int:
    """Return the number of steps that `work` pays for. A unit takes about 10 nanoseconds."""
    return int(work / (_WORK_A_STEP + len(instance) * (_WORK_A_SITE + len(instance) * 2))) + 1


class Ascent:
    """The multipliers, and the best `bound` that they have given."""

    def __init__(self, instance: Instance, rng: np.random.Generator) -> None:
        self._relaxation, self._rng = Relaxation(instance), rng
        self._cuts = Cuts(instance.demand, self._relaxation.capacities)
        self._potentials, self._direction = np.zeros((2, len(instance)))
        self.bound = 0.0

    def step(self, ceiling: float, progress: float) -> Relaxed | None:
        """Solve the relaxation and move toward `ceiling`, more finely as `progress` nears 1.

        Returns None if the instance has no solution.
        """
        cuts = self._cuts
        tree = self._relaxation.solve(self._potentials, cuts)
        if tree is None:
            return None
        self.bound = max(self.bound, tree.value)
        cuts.renew(tree.parent, tree.onu, self._rng)
        shortfalls = cuts.shortfalls(tree.parent, tree.onu)
        cuts.direction += _SMOOTHING * (shortfalls - cuts.direction)
        self._direction += _SMOOTHING * (tree.imbalance - self._direction)
        felt = np.where(cuts.multipliers > 0, shortfalls, np.maximum(shortfalls, 0.0))
        length = felt @ felt + _FLOW_WEIGHT * (tree.imbalance @ tree.imbalance)
        pace = _FIRST_PACE * (_LAST_PACE / _FIRST_PACE) ** progress
        stride = pace * max(ceiling - self.bound, 0.0) / max(length, 1.0)
        self._potentials += _FLOW_WEIGHT * stride * self._direction
        cuts.multipliers = np.maximum(cuts.multipliers + stride * cuts.direction, 0.0)
        return tree


class Repair:
    """Rebuilds legs from the links and ONUs that the relaxation favours, and keeps the `best`."""

    def __init__(self, instance: Instance, stop: Stop, rng: np.random.Generator) -> None:
        self._problem, self._rng = pose(instance), rng
        self._exact = ExactCssc(stop, memories=1)
        self._most_work = 0
        self._use = np.zeros(instance.distances.shape, np.float32)
        trees = esau_williams(self._problem, self._use > 0)
        self.best = self._exact(self._problem, trees, units_of(self._problem, trees))

    def observe(self, relaxed: Relaxed) -> None:
        """Note the links of a relaxed tree. Older ones fade."""
        self._most_work += _EXACT_WORK_A_SITE * len(relaxed.parent)
        self._use *= 1 - _MEMORY
        self._use[np.arange(len(relaxed.parent)), relaxed.parent] += _MEMORY

    def attempt(self, relaxed: Relaxed) -> None:
        """Run Esau-Williams toward the relaxed tree's ONUs, then group its subtrees by CSSC."""
        problem = self._problem
        trees = esau_williams(self._toward_onus(relaxed), self._unfavoured())
        second_stage = self._exact if self._exact.work < self._most_work else greedy_cssc
        tree = second_stage(problem, trees, units_of(problem, trees))
        if tree.cost < self.best.cost:
            self.best = tree

    def _toward_onus(self, relaxed: Relaxed) -> Problem:
        """Return the problem in which each site is as far from the headend as from a hub."""
        hubs, distances = relaxed.onu != NO_ONU, self._problem.distances.copy()
        hubs[0] = self._problem.headend_coax or not hubs.any()
        distances[0, 1:] = distances[1:, 0] = distances[hubs, 1:].min(axis=0)
        return self._problem._replace(distances=distances)

    def _unfavoured(self) -> Bools:
        """Return the links used less than a random share of the time. Often that share is 0."""
        forbidden = self._use + self._use.T < self._rng.uniform(-0.1, 0.3)
        forbidden[:, 0] = False
        return np.asarray(forbidden)
