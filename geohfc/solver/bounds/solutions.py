"""Between a solution and its legs."""

import numpy as np

from geohfc.core.arrays import Ints
from geohfc.solver.bounds.master import Legs
from geohfc.solver.bounds.relaxed import Relaxed
from geohfc.solver.instance import Instance
from geohfc.solver.solution import NO_ONU, Solution, from_arrays, to_arrays


def legs_of(instance: Instance, solution: Solution, problem: Relaxed) -> Legs:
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


def solution_of(instance: Instance, problem: Relaxed, hubs: Ints, legs: Legs) -> Solution:
    """Return the tree of some open hubs and their legs, whose sites are in Prim's order."""
    parent, onu = np.zeros(problem.size, np.int64), np.full(problem.size, NO_ONU)
    onu[problem.hub_site[hubs]] = problem.hub_type[hubs]
    for hub, members in zip(legs.hub, legs.members, strict=True):
        sites = members[members > 0]
        parent[sites[0]] = problem.hub_site[hub]
        for place, site in enumerate(sites[1:], 1):
            parent[site] = sites[problem.links[site, sites[:place]].argmin()]
    return from_arrays(instance, parent, onu)
