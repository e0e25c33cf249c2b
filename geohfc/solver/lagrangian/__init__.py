"""The Lagrangian method: a bound from a relaxed flow formulation, and a solution by repair."""

import math

import numpy as np

from geohfc.core.errors import SolverError
from geohfc.solver.instance import Instance
from geohfc.solver.lagrangian.relaxation import Ascent, Repair, affordable_steps
from geohfc.solver.solution import Solution, from_arrays, with_bound
from geohfc.solver.stopping import Stop

_WORK = 2e8
_STEPS_A_SITE = 50
_STEPS_A_REPAIR = 5


def solve_lagrangian(instance: Instance, *, stop: Stop, seed: int = 0) -> Solution:
    """Return the best repaired solution, with the bound. The instance's root is 0."""
    rng = np.random.default_rng(seed)
    ascent, repair = Ascent(instance, rng), Repair(instance, stop, rng)
    enough = _STEPS_A_SITE * len(instance)
    steps = stop.steps(min(enough, affordable_steps(instance, _WORK)), most=4 * enough)
    for step, progress in enumerate(steps):
        known = repair.best.cost < math.inf
        relaxed = ascent.step(repair.best.cost if known else 1.2 * ascent.bound + 1, progress)
        if relaxed is None:
            break
        repair.observe(relaxed)
        if step % _STEPS_A_REPAIR == 0 and not stop.due:
            repair.attempt(relaxed)
        if ascent.bound >= repair.best.cost * (1 - 1e-9):
            break
    if repair.best.cost == math.inf:
        raise SolverError(
            "Method 'lagrangian' found no tree within the reach. Try 'auto', or raise the reach."
        )
    solution = from_arrays(instance, repair.best.parent, repair.best.onu)
    return with_bound(solution, ascent.bound)
