"""Solve an instance by any method."""

import math

from geohfc.solver.decomposition import decompose, greedy_cssc, no_cssc
from geohfc.solver.instance import Instance
from geohfc.solver.problem import pose
from geohfc.solver.solution import Solution, from_arrays
from geohfc.solver.stopping import Stop


def solve(
    instance: Instance,
    *,
    method: str = "auto",
    time_limit: float | None = None,
    seed: int = 0,
    bound: bool = False,
    warm_start: Solution | None = None,
) -> Solution:
    """Solve an instance."""
    steps = Stop(time_limit).steps(200) if not method.startswith("ew") else [0.0]
    tree = decompose(pose(instance), no_cssc if method == "ew" else greedy_cssc, steps, seed)[0]
    assert tree.cost < math.inf
    return from_arrays(instance, tree.parent, tree.onu)
