"""What legs and hubs cost, and what a change to one would cost."""

import numpy as np

from geohfc.core.arrays import Floats, Records
from geohfc.core.kernels import inner_kernel
from geohfc.solver.search.state import AT_HUB, State

# A leg's tree takes any link that is within reach before one that is not.
_BEYOND_REACH = 1e6
# A leg too many is as bad as this many sites too many.
_EXCESS_A_PORT = 4.0


@inner_kernel
def span(state: State, index: int) -> None:
    """Rebuild a leg's tree by Prim's algorithm, from its site nearest the hub, and price it."""
    leg, tally, sites, waiting = state.legs[index], state.tally[0], state.sites, state.scratch
    left, nearest, least, site = 0, 0, np.inf, leg.first
    while site:
        waiting[left].site, waiting[left].above, waiting[left].key = site, leg.hub, np.inf
        if state.distances[leg.hub, site] < least:
            nearest, least = left, state.distances[leg.hub, site]
        left, site = left + 1, sites[site].following

    tally.work += left * left
    cost, beyond, last = 0.0, 0.0, 0
    while left:
        site, parent = waiting[nearest].site, waiting[nearest].above
        left -= 1
        chosen, moved = waiting[nearest], waiting[left]
        chosen.site, chosen.above, chosen.key = moved.site, moved.above, moved.key
        joined = sites[site]
        joined.parent, joined.link = parent, state.distances[parent, site]
        joined.depth = joined.link + (sites[parent].depth if last else 0.0)
        joined.below, joined.following = joined.demand, last
        cost, beyond, last = cost + joined.link, beyond + max(joined.depth - tally.reach, 0.0), site
        nearest = _relax(state.distances, waiting, left, site, tally.reach - joined.depth)

    # The list now runs backward, so children come before their parents.
    leg.first = 0
    while last:
        joined = sites[last]
        if joined.parent != leg.hub:
            sites[joined.parent].below += joined.below
        earlier = joined.following
        joined.following, leg.first, last = leg.first, last, earlier
    leg.cost = cost
    leg.excess = overload(state.tally, leg.load) + beyond * tally.per_distance


@inner_kernel
def _relax(distances: Floats, waiting: Records, left: int, site: int, reach_left: float) -> int:
    """Offer `site` as a parent to those that wait, and return the position of the next to join."""
    nearest, least, row = 0, np.inf, distances[site]
    for position in range(left):
        other = waiting[position]
        key = row[np.uint64(other.site)]
        if key > reach_left:
            key += _BEYOND_REACH * (key - reach_left)
        other.above = site if key < other.key else other.above
        other.key = key = min(key, other.key)
        nearest = position if key < least else nearest
        least = min(key, least)
    return nearest


@inner_kernel
def overload(tally: Records, load: int) -> float:
    """Return the excess of a leg that carries `load`."""
    return float(max(load - tally[0].leg_capacity, 0) * tally[0].per_demand)


@inner_kernel
def joining_cost(state: State, index: int, site: int) -> float:
    """Return by how much a leg's links grow dearer if it gains a site.

    Sites in Prim's order, each tied to the one before at the cost of its own link, form a path
    with the same bottlenecks as the tree. So one pass finds the new minimum spanning tree's cost.
    """
    leg, sites, row, tally = state.legs[index], state.sites, state.distances[site], state.tally[0]
    gate = sites[leg.first]
    bottleneck = row[leg.first]
    cost = min(gate.link, row[leg.hub])
    depth = row[leg.hub] if row[leg.hub] < gate.link else gate.depth + bottleneck
    other = gate.following
    while other:
        member, link = sites[np.uint64(other)], row[np.uint64(other)]
        cost += min(bottleneck, member.link)
        bottleneck = min(link, max(bottleneck, member.link))
        depth = min(depth, member.depth + link)
        other = member.following
    beyond = max(depth - tally.reach, 0.0) * tally.per_distance
    return float(cost + bottleneck - leg.cost + tally.penalty * beyond)


@inner_kernel
def onu_price(
    onu_types: Records, tally: Records, trunk: float, load: int, legs: int, crowding: float
) -> tuple[float, float, int]:
    """Return the cost, excess and type of the ONU that is cheapest with its penalty.

    `crowding` is the excess that comes of having no port to spare for the ONU's own site.
    """
    least, best = np.inf, (np.inf, 0.0, 0)
    for index in range(len(onu_types)):
        onu = onu_types[index]
        cost = onu.fixed + onu.factor * trunk
        excess = max(load - onu.capacity, 0) * tally[0].per_demand
        if legs >= onu.ports:
            excess += crowding + (legs - onu.ports) * _EXCESS_A_PORT
        if cost + tally[0].penalty * excess < least:
            least, best = cost + tally[0].penalty * excess, (cost, excess, index)
    return best


@inner_kernel
def price_hub(state: State, site: int, crowding: float) -> None:
    """Choose and price the ONU at a site, if it has one."""
    hub = state.hubs[site]
    if state.sites[site].leg == AT_HUB:
        hub.cost, hub.excess, hub.onu = onu_price(
            state.onu_types, state.tally, state.distances[0, site], hub.load, hub.legs, crowding
        )


@inner_kernel
def price_own_sites(state: State) -> None:
    """Price the changed hubs again, each with its own site on its lightest leg."""
    tally = state.tally[0]
    for position in range(tally.changed_hubs):
        hub = state.scratch[position].changed_hub
        lightest = state.hubs[hub].load
        for index in range(tally.leg_slots):
            if state.legs[index].size and state.legs[index].hub == hub:
                lightest = min(lightest, state.legs[index].load)
        price_hub(state, hub, overload(state.tally, lightest + state.sites[hub].demand))


@inner_kernel
def hub_change(state: State, site: int, load: int, legs: int) -> float:
    """Return by how much a hub grows dearer, with its penalty, if it gains load and legs."""
    if site == 0:
        return 0.0
    hub, trunk = state.hubs[site], state.distances[0, site]
    cost, excess, _ = onu_price(
        state.onu_types, state.tally, trunk, hub.load + load, hub.legs + legs, 0.0
    )
    return float(cost - hub.cost + state.tally[0].penalty * (excess - hub.excess))
