"""Ruin and recreate: take strings of sites off neighbouring legs, and place each again greedily."""

from random import random

import numpy as np

from geohfc.core.kernels import inner_kernel
from geohfc.solver.search.edits import close_onu, loosen, new_leg, open_onu, put, sweep
from geohfc.solver.search.pricing import hub_change, joining_cost, onu_price, overload, span
from geohfc.solver.search.state import AT_HUB, State

_MEAN_RANK = 5.0
_LONGEST_STRING = 6
_CHAIN_CHANCE = 0.5
_NEIGHBOURS_TRIED = 20
# The chance of overlooking a place, so that the same ruin is not always mended in the same way.
_BLINK = 0.02


@inner_kernel
def near_site(state: State, site: int) -> int:
    """Draw a neighbour, the nearer the likelier."""
    rank = int(-_MEAN_RANK * np.log(1 - random()))
    return int(state.nearest[site, rank % state.nearest.shape[1]])


@inner_kernel
def ruin(state: State, seed: int, count: int) -> None:
    """Loosen about `count` sites: around `seed`, or along a chain of neighbours from it."""
    tally, scratch = state.tally[0], state.scratch
    tally.visit += 1
    longest = 1 + int(random() * _LONGEST_STRING)
    chain = random() < _CHAIN_CHANCE
    wanted, site = tally.loose + count, seed
    for rank in range(min(state.nearest.shape[1], 10 * count)):
        index = state.sites[site].leg
        if index == AT_HUB and state.hubs[site].legs == 0:
            close_onu(state, site)
        elif index >= 0 and scratch[index].leg_seen != tally.visit:
            scratch[index].leg_seen = tally.visit
            length = 1 + int(random() * min(longest, state.legs[index].size))
            _loosen_string(state, site, length)
            if tally.loose >= wanted:
                return
        if chain and tally.loose:
            last = scratch[tally.loose - 1 - int(random() * min(tally.loose, longest))].loose
            site = near_site(state, last)
        else:
            site = state.nearest[seed, rank]


@inner_kernel
def _loosen_string(state: State, site: int, length: int) -> None:
    """Loosen `length` sites, `site` among them, that are consecutive in Prim's order."""
    index, sites = state.sites[site].leg, state.sites
    position, member = 0, state.legs[index].first
    while member != site:
        position, member = position + 1, sites[member].following
    start = min(max(position - int(random() * length), 0), state.legs[index].size - length)
    member = state.legs[index].first
    for position in range(start + length):
        if position >= start:
            loosen(state, member)
        member = sites[member].following
    sweep(state, index)
    span(state, index)


@inner_kernel
def recreate(state: State) -> None:
    """Place the loose sites: at random, or first the heaviest, the farthest or the nearest."""
    tally, scratch, order = state.tally[0], state.scratch, random()
    for position in range(tally.loose):
        site = scratch[position].loose
        rank = random()
        if order < 0.35:
            rank += state.sites[site].demand
        elif order < 0.65:
            rank = state.sites[site].depth * (1 if order < 0.5 else -1)
        scratch[position].rank = rank
    while tally.loose:
        first = 0
        for position in range(1, tally.loose):
            first = position if scratch[position].rank > scratch[first].rank else first
        site = scratch[first].loose
        tally.loose -= 1
        last = scratch[tally.loose]
        scratch[first].loose, scratch[first].rank = last.loose, last.rank
        _place(state, site)


@inner_kernel
def _place(state: State, site: int) -> None:
    """Put a site where it costs least: on a leg, on a new leg, or at an ONU of its own."""
    tally, demand = state.tally[0], state.sites[site].demand
    least, hub = cheapest_hub(state, site, demand)
    least += tally.penalty * overload(state.tally, demand)
    trunk = state.distances[0, site]
    cost, excess, _ = onu_price(state.onu_types, state.tally, trunk, demand, 0, 0.0)
    if cost + tally.penalty * excess < least:
        least, hub = cost + tally.penalty * excess, site
    index = _cheapest_leg(state, site, least)
    if index < 0 and hub == site:
        open_onu(state, site)
        return
    if index < 0:
        index = new_leg(state, hub)
    put(state, site, index)
    span(state, index)


@inner_kernel
def cheapest_hub(state: State, site: int, load: int) -> tuple[float, int]:
    """Return the least cost of a new leg that starts at `site` and carries `load`, and its hub."""
    tally, least, best = state.tally[0], np.inf, -1
    for position in range(tally.open_hubs):
        hub = state.scratch[position].open_hub
        cost = state.distances[site, hub]
        if cost < least and state.sites[hub].leg == AT_HUB:
            cost += tally.penalty * tally.per_distance * max(cost - tally.reach, 0.0)
            cost += hub_change(state, hub, load, 1)
            if cost < least:
                least, best = cost, hub
    return least, best


@inner_kernel
def _cheapest_leg(state: State, site: int, least: float) -> int:
    """Return the changed or neighbouring leg that takes `site` for less than `least`, or -1."""
    tally, scratch, demand, best = state.tally[0], state.scratch, state.sites[site].demand, -1
    tally.visit += 1
    for rank in range(-tally.changed_legs, min(_NEIGHBOURS_TRIED, state.nearest.shape[1])):
        if rank < 0:
            index = scratch[-1 - rank].changed_leg
        else:
            index = state.sites[state.nearest[site, rank]].leg
        if index < 0 or scratch[index].leg_seen == tally.visit or not state.legs[index].size:
            continue
        scratch[index].leg_seen = tally.visit
        leg = state.legs[index]
        excess = overload(state.tally, leg.load + demand) - overload(state.tally, leg.load)
        if tally.penalty * excess > max(least, 0.0):
            continue
        cost = tally.penalty * excess + joining_cost(state, index, site)
        if cost < least:
            cost += hub_change(state, leg.hub, demand, 0)
            if cost < least and random() > _BLINK:
                least, best = cost, index
    return best
