"""The answer to an instance."""

from dataclasses import dataclass, replace

import numpy as np

from geohfc.core.arrays import Ints
from geohfc.core.errors import SolverError
from geohfc.solver.instance import Instance

NO_ONU = -1
# The tolerance of the linear programs behind a bound, as a share of the cost.
_ROUNDING = 1e-5


@dataclass(frozen=True)
class Solution:
    """A tree that joins every site to the headend.

    Attributes
    ----------
    cost
        Of the coax links and the ONUs.
    parent
        The site that feeds each site. It is the headend for an ONU, and None for the headend.
    onu
        The name of the ONU type at each site, or None.
    lower_bound
        A cost that no solution is below, if one was computed.
    seconds
        The time taken to solve, without loading or compiling.
    """

    cost: float
    parent: tuple[int | None, ...]
    onu: tuple[str | None, ...]
    lower_bound: float | None = None
    seconds: float = 0.0


def with_bound(solution: Solution, bound: float) -> Solution:
    """Return `solution` with a lower bound, which only rounding may have put above its cost."""
    if bound > solution.cost + _ROUNDING * max(solution.cost, 1.0):
        raise SolverError(
            f"The lower bound, {bound:,.6g}, is above the cost of a tree, {solution.cost:,.6g}. "
            "That is a fault in geohfc: please report it."
        )
    return replace(solution, lower_bound=min(bound, solution.cost))


def from_arrays(instance: Instance, parent: Ints, onu: Ints) -> Solution:
    """Price the tree in which `onu` holds indexes of types. The headend's entries are ignored."""
    parents: list[int | None] = [None] * len(instance)
    names: list[str | None] = [None] * len(instance)
    cost = 0.0
    for site in range(len(instance)):
        if site == instance.root:
            continue
        parents[site] = int(parent[site])
        link = float(instance.distances[site, parent[site]])
        if onu[site] != NO_ONU:
            kind = instance.onu_types[onu[site]]
            names[site], link = kind.name, kind.fixed_cost + kind.distance_factor * link
        cost += link
    return Solution(cost, tuple(parents), tuple(names))


def to_arrays(instance: Instance, solution: Solution) -> tuple[Ints, Ints]:
    """Return each site's parent, the headend being its own, and its index of ONU type."""
    index = {kind.name: position for position, kind in enumerate(instance.onu_types)}
    parent = [instance.root if above is None else above for above in solution.parent]
    onu = [NO_ONU if name is None else index[name] for name in solution.onu]
    return np.array(parent, np.int64), np.array(onu, np.int64)
