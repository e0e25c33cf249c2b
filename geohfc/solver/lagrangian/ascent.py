"""Raise the Lagrangian bound by smoothed subgradient steps."""

import numpy as np

from geohfc.solver.instance import Instance
from geohfc.solver.lagrangian.cuts import Cuts
from geohfc.solver.lagrangian.relaxation import Relaxation, Relaxed

_SMOOTHING = 0.2
_FIRST_PACE, _LAST_PACE = 2.0, 0.03
# Cuts far outnumber balances, and would otherwise take the whole of each step.
_FLOW_WEIGHT = 9.0

_WORK_A_STEP, _WORK_A_SITE = 40_000, 1500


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
