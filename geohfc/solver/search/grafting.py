"""Move whole subtrees from leg to leg."""

from random import random

import numpy as np

from geohfc.core.kernels import inner_kernel
from geohfc.solver.search.edits import new_leg, put, sweep
from geohfc.solver.search.pricing import hub_change, overload, span
from geohfc.solver.search.reinsertion import cheapest_hub, near_site
from geohfc.solver.search.state import LOOSE, State

_TO_HUB_CHANCE = 0.2
# The later grafts of an exchange may win back this much of the first, in typical links.
_EXCHANGE_SLACK = 0.5
_LONGEST_CHAIN = 3
_NEIGHBOURS_TRIED = 5


@inner_kernel
def graft(state: State, site: int, allowance: float) -> None:
    """Hang a subtree that holds `site` under a neighbour or a hub, unless plainly too dear."""
    if state.sites[site].leg < 0:
        return
    if random() < _TO_HUB_CHANCE:
        onto = cheapest_hub(state, site, state.sites[site].below)[1]
    else:
        onto = near_site(state, site)
    if state.sites[onto].leg != state.sites[site].leg:
        estimate, top = _best_cut(state, site, onto, 1.0)
        if estimate < allowance:
            _move_subtree(state, top, onto)


@inner_kernel
def exchange(state: State, site: int, allowance: float) -> None:
    """Graft with little regard for capacity, then pass the overload on from leg to leg."""
    onto = near_site(state, site)
    if state.sites[site].leg < 0 or state.sites[onto].leg == state.sites[site].leg:
        return
    estimate, top = _best_cut(state, site, onto, random() * random())
    if estimate > allowance + _EXCHANGE_SLACK / state.tally[0].per_distance:
        return
    for _ in range(_LONGEST_CHAIN):
        source = state.sites[top].leg
        index = _move_subtree(state, top, onto)
        if state.legs[index].excess + state.hubs[state.legs[index].hub].excess == 0:
            return
        top, onto = _best_relief(state, index, top, source)
        if top == 0:
            return


@inner_kernel
def _best_relief(state: State, index: int, arrived: int, source: int) -> tuple[int, int]:
    """Return the top of the best subtree to take off a leg, and the site to hang it under."""
    least, best = np.inf, (0, 0)
    site = state.legs[index].first
    while site:
        for rank in range(-1, min(_NEIGHBOURS_TRIED, state.nearest.shape[1])):
            onto = state.nearest[site, rank] if rank >= 0 else state.legs[index].hub
            leg = state.sites[onto].leg
            if leg != index and not (leg == source and site == arrived):
                estimate, top = _best_cut(state, site, onto, 1.0)
                if estimate < least and not (leg == source and top == arrived):
                    least, best = estimate, (top, onto)
        site = state.sites[site].following
    return best


@inner_kernel
def _best_cut(state: State, site: int, onto: int, strictness: float) -> tuple[float, int]:
    """Choose the link above `site` to cut, if `site` is linked to `onto`, a hub or on another leg.

    Return the change in cost before the legs are spanned anew, and the site below the cut.
    `strictness` scales what capacities add to that change.
    """
    sites, tally = state.sites, state.tally
    source, to_hub = state.legs[sites[site].leg], sites[onto].leg < 0
    hub = onto if to_hub else state.legs[sites[onto].leg].hub
    load = 0 if to_hub else state.legs[sites[onto].leg].load
    before = overload(tally, source.load) + overload(tally, load)
    least, best, top = np.inf, site, site
    while top != source.hub:
        moved, emptied = sites[top].below, int(top == source.first)
        excess = overload(tally, source.load - moved) + overload(tally, load + moved) - before
        change = tally[0].penalty * excess
        if hub != source.hub:
            change += hub_change(state, hub, moved, int(to_hub))
            change += hub_change(state, source.hub, -moved, -emptied)
        elif to_hub != emptied:
            change += hub_change(state, hub, 0, int(to_hub) - emptied)
        elif to_hub:
            break
        if strictness * change - sites[top].link < least:
            least, best = strictness * change - sites[top].link, top
        top = sites[top].parent
    return least + state.distances[site, onto], best


@inner_kernel
def _move_subtree(state: State, top: int, onto: int) -> int:
    """Move `top` and the sites below it to the leg of `onto`, or a new one. Return that leg."""
    sites, source = state.sites, state.sites[top].leg
    count, site = 0, top
    while site:
        if site == top or sites[sites[site].parent].leg == LOOSE:
            sites[site].leg, state.scratch[count].site = LOOSE, site
            count += 1
        site = sites[site].following
    sweep(state, source)
    target = sites[onto].leg if sites[onto].leg >= 0 else new_leg(state, onto)
    for position in range(count):
        put(state, state.scratch[position].site, target)
    span(state, source)
    span(state, target)
    return int(target)
