"""Check a solution that comes from outside a solver, such as a warm start."""

from geohfc.solver.instance import Instance
from geohfc.solver.solution import Solution

_REACH_TOLERANCE = 1e-9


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
