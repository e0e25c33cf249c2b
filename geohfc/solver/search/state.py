"""What the search holds, and how a trial move is kept or undone.

A hub is the headend or an open ONU, and has the index of its site. Every other site is on a leg.
Rules may be broken at a price: `excess` measures by how much, in sites of average demand.
"""

from typing import NamedTuple

import numpy as np

from geohfc.core.arrays import Floats, Ints, Records
from geohfc.core.kernels import inner_kernel
from geohfc.solver.problem import Problem

AT_HUB, LOOSE = -1, -2
"""The `leg` of a site that is a hub, and of one that waits to be placed."""


def _record(integers: str, floats: str = "") -> np.dtype[np.void]:
    fields = [(name, "i8") for name in integers.split()] + [(name, "f8") for name in floats.split()]
    return np.dtype(fields, align=True)


# A leg lists its sites through `following`, in the order in which Prim's algorithm joined them.
# `link` is the cost to the parent, `depth` the way from the hub, `below` the subtree's demand.
_SITE = _record("leg following parent demand below", "link depth")
_LEG = _record("first size hub load", "cost excess")
_HUB = _record("legs load onu", "cost excess")
_SCRATCH = _record(
    "loose changed_leg changed_hub open_hub leg_changed hub_changed hub_listed leg_seen site above",
    "key rank",
)
_TALLY = _record(
    "loose changed_legs changed_hubs open_hubs leg_slots visit violations work "
    "leg_capacity onu_site_on_leg",
    "cost best_cost penalty per_demand per_distance reach",
)


class State(NamedTuple):
    """One annealer's arrays.

    The first half of `sites`, `legs` and `hubs` is the trial, and the second the accepted state.
    Each field of `scratch` is a list or a set of marks; `tally[0]` has their lengths, the totals
    and the rules.
    """

    distances: Floats
    nearest: Ints
    onu_types: Records
    sites: Records
    legs: Records
    hubs: Records
    scratch: Records
    tally: Records


def empty_state(problem: Problem, typical_link: float) -> State:
    """Return a state in which every site is loose."""
    count = len(problem.demand)
    sites, legs, hubs = (np.zeros(2 * count, record) for record in (_SITE, _LEG, _HUB))
    sites["demand"] = np.tile(problem.demand, 2)
    sites["leg"] = LOOSE
    sites["leg"][[0, count]] = AT_HUB
    scratch, tally = np.zeros(count, _SCRATCH), np.zeros(1, _TALLY)
    tally["open_hubs"] = problem.headend_coax
    tally["leg_capacity"], tally["reach"] = problem.leg_capacity, problem.reach
    tally["onu_site_on_leg"] = problem.onu_site_on_leg
    tally["per_demand"] = count / max(problem.demand.sum(), 1)
    tally["per_distance"] = 1 / typical_link
    tally["best_cost"] = np.inf
    return State(
        problem.distances, problem.nearest, problem.onu_types, sites, legs, hubs, scratch, tally
    )


@inner_kernel
def note_leg(scratch: Records, tally: Records, leg: int) -> None:
    """Record that the trial changes a leg."""
    if not scratch[leg].leg_changed:
        scratch[leg].leg_changed = 1
        scratch[tally[0].changed_legs].changed_leg = leg
        tally[0].changed_legs += 1


@inner_kernel
def note_hub(scratch: Records, tally: Records, hub: int) -> None:
    """Record that the trial changes a hub."""
    if not scratch[hub].hub_changed:
        scratch[hub].hub_changed = 1
        scratch[tally[0].changed_hubs].changed_hub = hub
        tally[0].changed_hubs += 1


@inner_kernel
def settle(state: State, allowance: float) -> bool:
    """Accept the trial if it is dearer by less than `allowance`, and undo it otherwise."""
    tally, scratch, count = state.tally[0], state.scratch, len(state.scratch)
    cost, excess, violations = 0.0, 0.0, 0
    for index in range(tally.changed_legs):
        leg = scratch[index].changed_leg
        new, old = state.legs[leg], state.legs[leg + count]
        cost, excess = cost + new.cost - old.cost, excess + new.excess - old.excess
        violations += (new.excess > 0) - (old.excess > 0)
    for index in range(tally.changed_hubs):
        hub = scratch[index].changed_hub
        after, before = state.hubs[hub], state.hubs[hub + count]
        cost, excess = cost + after.cost - before.cost, excess + after.excess - before.excess
        violations += (after.excess > 0) - (before.excess > 0)
    accepted = bool(cost + tally.penalty * excess < allowance)
    if accepted:
        tally.cost += cost
        tally.violations += violations
    _copy_changes(state, 0 if accepted else count, count if accepted else 0)
    return accepted


@inner_kernel
def _copy_changes(state: State, source: int, target: int) -> None:
    tally, scratch, sites = state.tally[0], state.scratch, state.sites
    for index in range(tally.changed_legs):
        leg = scratch[index].changed_leg
        scratch[leg].leg_changed = 0
        state.legs[target + leg] = state.legs[source + leg]
        site = state.legs[leg].first
        while site:
            sites[target + site] = sites[source + site]
            site = sites[site].following
    for index in range(tally.changed_hubs):
        hub = scratch[index].changed_hub
        scratch[hub].hub_changed = 0
        state.hubs[target + hub] = state.hubs[source + hub]
        sites[target + hub] = sites[source + hub]
    tally.changed_legs = tally.changed_hubs = 0

    still_open = 0
    for index in range(tally.open_hubs):
        hub = scratch[index].open_hub
        scratch[hub].hub_listed = sites[hub].leg == AT_HUB
        scratch[still_open].open_hub = hub
        still_open += scratch[hub].hub_listed
    tally.open_hubs = still_open
