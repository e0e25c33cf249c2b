"""The move that changes the backbone: build a way that closes a loop, and cut it elsewhere."""

import random

from geohfc.core.kernels import inner_kernel
from geohfc.planning.estimator.records import NONE
from geohfc.planning.search.backbone import (
    add_trunks,
    attach,
    detach,
    new_stamp,
    prune,
    random_link,
    stamp_below,
    step,
)
from geohfc.planning.search.moves import adopt_orphans
from geohfc.planning.search.pricing import assign, onu_of, touch
from geohfc.planning.search.state import ACCEPTED, CURRENT, Search, copy_changes

_LONGEST_WALK = 8
_LONGEST_WAY = 12
# The chance that taps which a cut parts from their ONU join the legs around them.
_CHANGE_LEGS = 0.6


@inner_kernel
def reroute(search: Search, tap: int, allowance: float) -> bool:
    """Feed a part of the backbone near `tap` by another way, dearer by `allowance` at most.

    Return whether anything changed.
    """
    start, came_from = search.loads[tap].node, NONE
    for _ in range(_LONGEST_WALK):
        if random_link(search, start, NONE, False) != NONE:
            break
        start, came_from = step(search, start, came_from), start
    links = _find_way(search, start)
    if links == 0:
        return False
    cut = _choose_cut(search, start, search.links[search.trail[links - 1]].node)
    if cut == NONE:
        return False
    before = search.total[0].routes
    _rehang(search, start, links, cut)
    if search.total[0].routes > before + allowance:
        copy_changes(search, ACCEPTED, CURRENT)
        return False
    _mend_legs(search, start)
    return True


@inner_kernel
def _find_way(search: Search, start: int) -> int:
    """Wander off the backbone from `start` and back on. Count the links, left in the trail."""
    stamp = new_stamp(search)
    node, came_from = start, NONE
    for count in range(_LONGEST_WAY):
        search.places[node].stamp = stamp
        link = random_link(search, node, came_from, False)
        if link == NONE or search.places[search.links[link].node].stamp == stamp:
            break
        search.trail[count] = link
        node, came_from = search.links[link].node, node
        if search.nodes[node].parent != NONE:
            return count + 1
    return 0


@inner_kernel
def _choose_cut(search: Search, start: int, end: int) -> int:
    """Return a node on `start`'s side of the loop to cut above, dear edges being likelier."""
    stamp = new_stamp(search)
    while search.places[end].stamp != stamp:
        search.places[end].stamp, end = stamp, search.nodes[end].parent
    node, cut, highest = start, NONE, -1.0
    while search.places[node].stamp != stamp:
        edge = search.edges[search.nodes[node].edge]
        bid = edge.build_cost * random.random() ** 3
        if bid > highest and not edge.locked:
            cut, highest = node, bid
        node = search.nodes[node].parent
    return cut


@inner_kernel
def _rehang(search: Search, start: int, links: int, cut: int) -> None:
    """Cut above `cut`, and hang what falls off by `start` from the way in the trail."""
    nodes, way = search.nodes, search.trail
    stump, trunks = nodes[cut].parent, nodes[cut].trunks
    add_trunks(search, stump, -trunks)
    add_trunks(search, search.links[way[links - 1]].node, trunks)
    for index in range(links - 1, 0, -1):
        link = search.links[way[index]]
        attach(search, search.links[way[index - 1]].node, link.node, link.edge, trunks)

    # Turn the edges from `start` up to `cut` round; each then carries the trunks that it did not.
    node, parent, edge = start, search.links[way[0]].node, search.links[way[0]].edge
    carried = trunks
    while parent != cut:
        old_parent, old_edge, old_trunks = nodes[node].parent, nodes[node].edge, nodes[node].trunks
        detach(search, node)
        attach(search, node, parent, edge, carried)
        node, parent, edge, carried = old_parent, node, old_edge, trunks - old_trunks
    prune(search, cut)
    prune(search, stump)


@inner_kernel
def _mend_legs(search: Search, start: int) -> None:
    """Deal with the taps that the cut parted from their ONU: send coax round, or change legs."""
    stamp, places = stamp_below(search, start), search.places
    parted = 0
    for tap in range(len(search.leg_of)):
        onu_node = search.onus[onu_of(search, search.leg_of[tap])].node
        if (places[search.loads[tap].node].stamp == stamp) != (places[onu_node].stamp == stamp):
            search.trail[parted] = tap
            parted += 1
            touch(search, search.leg_of[tap])
    if 0 < parted < len(search.leg_of) and random.random() < _CHANGE_LEGS:
        for index in range(parted):
            assign(search, search.trail[index], NONE)
        adopt_orphans(search)
