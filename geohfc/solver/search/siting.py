"""Open, close and move ONUs, and pass legs between them. Sizes follow from the loads."""

from random import random

import numpy as np

from geohfc.core.kernels import inner_kernel
from geohfc.solver.search.edits import close_onu, open_onu, rehome, sweep
from geohfc.solver.search.pricing import hub_change, span
from geohfc.solver.search.reinsertion import near_site
from geohfc.solver.search.state import AT_HUB, State

# Cumulative chances. An ONU shifts to a neighbour or jumps farther, or else one opens.
_PASS_LEG, _CLOSE, _SHIFT, _JUMP = 0.2, 0.3, 0.7, 0.85


@inner_kernel
def resite(state: State, site: int) -> int:
    """Change the ONUs near `site` in one of five ways. Return the site at the heart of it."""
    index, way = state.sites[site].leg, random()
    hub = state.legs[index].hub if index >= 0 else site
    if way < _PASS_LEG and index >= 0:
        _pass_leg(state, index)
        return site
    if hub and way < _CLOSE and state.tally[0].open_hubs > 1:
        _close(state, hub)
        return hub
    shifting = hub != 0 and way < _SHIFT
    if shifting:
        site = near_site(state, hub)
    index = state.sites[site].leg
    if index >= 0:
        open_onu(state, site)
        sweep(state, index)
        span(state, index)
        if shifting or (hub != 0 and way < _JUMP):
            _close(state, hub)
        _attract(state, site)
    return site


@inner_kernel
def _link(state: State, index: int, hub: int) -> float:
    """Return the cost of the cheapest link from a leg to `hub`."""
    least, site = np.inf, state.legs[index].first
    while site:
        least, site = min(least, state.distances[hub, site]), state.sites[site].following
    return least


@inner_kernel
def _other_hub(state: State, index: int) -> int:
    """Return the hub, other than its own, that takes a leg most cheaply."""
    leg = state.legs[index]
    least, best = np.inf, leg.hub
    for position in range(state.tally[0].open_hubs):
        hub = state.scratch[position].open_hub
        if hub != leg.hub and state.sites[hub].leg == AT_HUB:
            cost = _link(state, index, hub)
            if cost < least:
                cost += random() * hub_change(state, hub, leg.load, 1)
                if cost < least:
                    least, best = cost, hub
    return int(best)


@inner_kernel
def _close(state: State, hub: int) -> None:
    close_onu(state, hub)
    for index in range(state.tally[0].leg_slots):
        if state.legs[index].size and state.legs[index].hub == hub:
            rehome(state, index, _other_hub(state, index))
            span(state, index)


@inner_kernel
def _attract(state: State, hub: int) -> None:
    """Give a new ONU the legs that gain most by it, up to the capacity of a random type."""
    onu = state.onu_types[int(random() * len(state.onu_types))]
    while state.hubs[hub].legs < onu.ports:
        greatest, best = 0.0, -1
        for index in range(state.tally[0].leg_slots):
            leg = state.legs[index]
            if leg.size and leg.hub != hub and state.hubs[hub].load + leg.load <= onu.capacity:
                gain = state.sites[leg.first].link - _link(state, index, hub)
                gain -= hub_change(state, leg.hub, -leg.load, -1)
                if gain > greatest:
                    greatest, best = gain, index
        if best < 0:
            return
        rehome(state, best, hub)
        span(state, best)


@inner_kernel
def _pass_leg(state: State, index: int) -> None:
    """Give a leg to another hub which, if that overloads it, gives its best leg in return."""
    home, hub = state.legs[index].hub, _other_hub(state, index)
    rehome(state, index, hub)
    span(state, index)
    if state.hubs[hub].excess > 0:
        least, best = np.inf, index
        for other in range(state.tally[0].leg_slots):
            leg = state.legs[other]
            if leg.size and leg.hub == hub and other != index:
                loss = _link(state, other, home) - state.sites[leg.first].link
                if loss < least:
                    least, best = loss, other
        rehome(state, best, home)
        span(state, best)
