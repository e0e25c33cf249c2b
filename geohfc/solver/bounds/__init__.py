"""A proven lower bound: by Lagrangian relaxation and, where legs are small, by branch and price."""

import math

import numpy as np

from geohfc.solver.bounds.master import Legs
from geohfc.solver.bounds.relaxed import Relaxed, relax
from geohfc.solver.bounds.tree import Tree
from geohfc.solver.instance import Instance
from geohfc.solver.lagrangian.ascent import Ascent, affordable_steps
from geohfc.solver.onu_costs import onu_costs
from geohfc.solver.solution import NO_ONU, Solution, to_arrays
from geohfc.solver.stopping import Stop

# Pricing lists sets of sites. It is quick while a full leg has few, and hopeless when it has many.
_FEW_SITES, _MANY_SITES = 5, 12
_MOST_HUBS_BY_SITES = 500_000
_ASCENT_WORK = 1e9


def lower_bound(instance: Instance, incumbent: Solution, *, stop: Stop) -> float:
    """Return a cost that no solution is below. The instance's root is 0.

    It returns before `stop` is due if it proves `incumbent` optimal, or can gain no more.
    """
    ceiling, grain = incumbent.cost, _grain(instance)
    if ceiling == 0:
        return 0.0
    leg_sites = _typical_leg_sites(instance)
    pairs = len(instance) ** 2 * len(instance.onu_types)
    if leg_sites > _MANY_SITES or pairs > _MOST_HUBS_BY_SITES:
        bound = _ascend(instance, ceiling, grain, stop, steps_a_site=200)
    else:
        steps_a_site = 3 if leg_sites <= _FEW_SITES else 50
        bound = _ascend(instance, ceiling, grain, stop.share(0.3), steps_a_site)
        if not stop.due:
            problem = relax(instance)
            tree = Tree(problem, ceiling, grain, stop)
            bound = max(bound, tree.prove(_legs_of(instance, incumbent, problem), bound))
    return min(_rounded_up(bound, grain), ceiling)


def _ascend(
    instance: Instance, ceiling: float, grain: float, stop: Stop, steps_a_site: int
) -> float:
    ascent, enough = Ascent(instance, np.random.default_rng(0)), steps_a_site * len(instance)
    for progress in stop.steps(min(enough, affordable_steps(instance, _ASCENT_WORK)), most=enough):
        ascent.step(1.02 * ceiling, progress)
        if _rounded_up(ascent.bound, grain) >= ceiling * (1 - 1e-9):
            break
    return ascent.bound


def _grain(instance: Instance) -> float:
    """Return 1 if every solution costs a whole number, and else 0."""
    costs = (instance.distances, onu_costs(instance))
    return float(all((part == np.round(part)).all() for part in costs))


def _rounded_up(bound: float, grain: float) -> float:
    return float(max(bound, math.ceil(bound * (1 - 1e-7)))) if grain else bound


def _typical_leg_sites(instance: Instance) -> float:
    sites, total = len(instance) - 1, int(instance.demand.sum())
    return sites * min(1.0, instance.coax_capacity / max(total, 1))


def _legs_of(instance: Instance, solution: Solution, problem: Relaxed) -> Legs:
    """Return the legs of a solution, which make the first linear program feasible."""
    parent, onu = to_arrays(instance, solution)
    sites_by_gate: dict[int, list[int]] = {}
    for site in np.flatnonzero(onu == NO_ONU)[1:].tolist():
        gate = site
        while parent[gate] and onu[parent[gate]] == NO_ONU:
            gate = int(parent[gate])
        sites_by_gate.setdefault(gate, []).append(site)
    hubs = np.zeros(len(sites_by_gate), np.int64)
    members, costs = np.zeros((len(hubs), problem.most_leg_sites), np.int64), np.zeros(len(hubs))
    for leg, (gate, sites) in enumerate(sites_by_gate.items()):
        at = parent[gate]
        hubs[leg] = np.argmax((problem.hub_site == at) & (problem.hub_type == onu[at]))
        members[leg, : len(sites)] = sites
        costs[leg] = instance.distances[sites, parent[sites]].sum()
    return Legs(hubs, members, costs)
