"""The answer to an instance, and the check of one that comes from outside a solver."""

from dataclasses import dataclass, replace

import numpy as np

from geohfc.core.arrays import Ints
from geohfc.core.errors import SolverError
from geohfc.solver.instance import Instance

NO_ONU = -1
# The tolerance of the linear programs behind a bound, as a share of the cost.
_ROUNDING = 1e-5
_REACH_TOLERANCE = 1e-9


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


def broken_rule(instance: Instance, solution: Solution) -> str | None:
    """Return a sentence on the first rule that a solution breaks, or None if it keeps them all."""
    if not len(solution.parent) == len(solution.onu) == len(instance):
        return f"It has {len(solution.parent)} sites, but the instance has {len(instance)}."
    if solution.parent[instance.root] is not None or solution.onu[instance.root] is not None:
        return f"Site {instance.root} is the headend, and can have no parent and no ONU."
    children: list[list[int]] = [[] for _ in solution.parent]
    for site, parent in enumerate(solution.parent):
        if parent is not None and parent in range(len(instance)):
            children[int(parent)].append(site)

    top_down, depth = [instance.root], [0.0] * len(instance)
    for site in top_down:
        top_down += children[site]
        for child in children[site]:
            if solution.onu[child] is None:
                depth[child] = depth[site] + instance.distances[site, child]
    for site in sorted(set(range(len(instance))) - set(top_down)):
        return f"Site {site} is not joined to the headend."

    load = instance.demand.tolist()
    for site in reversed(top_down[1:]):
        legs = [load[child] for child in children[site]]
        load[site] += sum(legs)
        if solution.onu[site] is None:
            fault = _coax_fault(instance, solution.parent[site], load[site], depth[site])
        else:
            fault = _onu_fault(instance, solution, site, legs)
        if fault:
            return f"Site {site} {fault}."
    return None


def _coax_fault(instance: Instance, parent: int | None, load: int, depth: float) -> str | None:
    if load > instance.coax_capacity:
        return f"draws {load} over coax that carries {instance.coax_capacity}"
    if parent == instance.root and not instance.headend_coax:
        return "is on the headend's coax"
    if instance.reach is not None and depth > instance.reach * (1 + _REACH_TOLERANCE):
        return f"is {depth:g} along the coax, beyond the reach of {instance.reach:g}"
    return None


def _onu_fault(instance: Instance, solution: Solution, site: int, legs: list[int]) -> str | None:
    kind = next((kind for kind in instance.onu_types if kind.name == solution.onu[site]), None)
    if kind is None:
        return f"has an ONU of the unknown type {solution.onu[site]!r}"
    if solution.parent[site] != instance.root:
        return "has an ONU whose parent is not the headend"
    own, ports = int(instance.demand[site]), len(legs)
    if own + sum(legs) > kind.capacity:
        return f"draws {own + sum(legs)} from an ONU that serves {kind.capacity}"
    if instance.onu_site_on_leg:
        if own > instance.coax_capacity:
            return "has more demand than a leg carries"
        ports += all(own + leg > instance.coax_capacity for leg in legs)
    if kind.ports is not None and ports > kind.ports:
        return f"has {ports} legs on an ONU with {kind.ports} ports"
    return None
