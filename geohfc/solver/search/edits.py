"""The steps that moves are made of. A leg whose sites or hub change must then be spanned."""

from geohfc.core.kernels import inner_kernel
from geohfc.solver.search.pricing import price_hub
from geohfc.solver.search.state import AT_HUB, LOOSE, State, note_hub, note_leg


@inner_kernel
def load_hub(state: State, hub: int, load: int, legs: int) -> None:
    """Add load and legs to a hub."""
    if hub:
        note_hub(state.scratch, state.tally, hub)
        state.hubs[hub].load += load
        state.hubs[hub].legs += legs
        price_hub(state, hub, 0.0)


@inner_kernel
def new_leg(state: State, hub: int) -> int:
    """Return an empty leg of `hub`."""
    index = 0
    while state.legs[index].size:
        index += 1
    note_leg(state.scratch, state.tally, index)
    state.tally[0].leg_slots = max(state.tally[0].leg_slots, index + 1)
    state.legs[index].hub = hub
    return index


@inner_kernel
def put(state: State, site: int, index: int) -> None:
    """Add a site that is on no list to a leg."""
    leg, member = state.legs[index], state.sites[site]
    note_leg(state.scratch, state.tally, index)
    member.leg, member.following, leg.first = index, leg.first, site
    leg.size += 1
    leg.load += member.demand
    load_hub(state, leg.hub, member.demand, int(leg.size == 1))


@inner_kernel
def loosen(state: State, site: int) -> None:
    """Queue a site to be placed again. `sweep` then takes it off its leg."""
    state.sites[site].leg = LOOSE
    state.scratch[state.tally[0].loose].loose = site
    state.tally[0].loose += 1


@inner_kernel
def sweep(state: State, index: int) -> None:
    """Take off a leg the sites that no longer name it as theirs."""
    leg, sites = state.legs[index], state.sites
    note_leg(state.scratch, state.tally, index)
    site, load = leg.first, leg.load
    leg.first = leg.size = leg.load = 0
    while site:
        member = sites[site]
        following = member.following
        if member.leg == index:
            member.following, leg.first = leg.first, site
            leg.size += 1
            leg.load += member.demand
        site = following
    load_hub(state, leg.hub, leg.load - load, -int(leg.size == 0))


@inner_kernel
def rehome(state: State, index: int, hub: int) -> None:
    """Give a leg to another hub."""
    leg = state.legs[index]
    note_leg(state.scratch, state.tally, index)
    for sign in range(-1, 2, 2):
        load_hub(state, leg.hub, sign * leg.load, sign)
        leg.hub = hub


@inner_kernel
def open_onu(state: State, site: int) -> None:
    """Put an ONU at a site that is on no list."""
    tally, hub = state.tally[0], state.hubs[site]
    state.sites[site].leg = AT_HUB
    if not state.scratch[site].hub_listed:
        state.scratch[site].hub_listed = 1
        state.scratch[tally.open_hubs].open_hub = site
        tally.open_hubs += 1
    hub.load = hub.legs = 0
    load_hub(state, site, state.sites[site].demand, 0)


@inner_kernel
def close_onu(state: State, site: int) -> None:
    """Take the ONU from a site, and queue the site. Its legs must then go to other hubs."""
    note_hub(state.scratch, state.tally, site)
    loosen(state, site)
    state.hubs[site].cost = state.hubs[site].excess = 0.0
