"""Walk the backbone and change it, keeping the cost of its construction and fiber up to date."""

import random

from geohfc.core.kernels import inner_kernel
from geohfc.planning.estimator.records import NONE
from geohfc.planning.search.state import Search, note_node


@inner_kernel
def pick(count: int) -> int:
    """Return a random index below `count`."""
    return int(random.random() * count)


@inner_kernel
def new_stamp(search: Search) -> int:
    """Return a stamp that no place bears, which voids every label."""
    search.run[0].stamp += 1
    stamp: int = search.run[0].stamp
    return stamp


@inner_kernel
def on_backbone(search: Search, node: int, link: int) -> bool:
    """Tell whether one of `node`'s links is part of the backbone."""
    other, edge = search.links[link].node, search.links[link].edge
    used: bool = search.nodes[node].edge == edge or search.nodes[other].edge == edge
    return used


@inner_kernel
def random_link(search: Search, node: int, came_from: int, backbone: bool) -> int:
    """Return a random link from `node`, on the backbone or off it, that does not lead back."""
    chosen, seen = NONE, 0
    for link in range(search.places[node].first_link, search.places[node].end_link):
        if search.links[link].node != came_from and on_backbone(search, node, link) == backbone:
            seen += 1
            if seen == 1 or pick(seen) == 0:
                chosen = link
    return chosen


@inner_kernel
def step(search: Search, node: int, came_from: int) -> int:
    """Return a random next node along the backbone, turning back only at a dead end."""
    link = random_link(search, node, came_from, True)
    if link == NONE:
        return node if came_from == NONE else came_from
    onward: int = search.links[link].node
    return onward


@inner_kernel
def _sheath_cost(search: Search, edge: int, trunks: int) -> float:
    price = search.sheath_prices[min(trunks, len(search.sheath_prices) - 1)]
    cost: float = price * search.edges[edge].length
    return cost


@inner_kernel
def add_trunks(search: Search, node: int, count: int) -> None:
    """Run `count` more trunks, or fewer, from the root to `node`."""
    while count:
        note_node(search, node)
        here = search.nodes[node]
        here.trunks += count
        if here.edge == NONE:
            return
        before = _sheath_cost(search, here.edge, here.trunks - count)
        search.total[0].routes += _sheath_cost(search, here.edge, here.trunks) - before
        node = here.parent


@inner_kernel
def attach(search: Search, node: int, parent: int, edge: int, trunks: int) -> None:
    """Build `edge` and hang `node` from it, with `trunks` on that edge alone."""
    here = search.nodes[node]
    here.parent, here.edge, here.trunks = parent, edge, trunks
    search.nodes[parent].children += 1
    note_node(search, node)
    note_node(search, parent)
    search.total[0].routes += search.edges[edge].build_cost
    search.total[0].routes += _sheath_cost(search, edge, trunks)


@inner_kernel
def detach(search: Search, node: int) -> None:
    """Undo `attach`."""
    here = search.nodes[node]
    search.nodes[here.parent].children -= 1
    note_node(search, node)
    note_node(search, here.parent)
    search.total[0].routes -= search.edges[here.edge].build_cost
    search.total[0].routes -= _sheath_cost(search, here.edge, here.trunks)
    here.parent, here.edge, here.trunks = NONE, NONE, 0


@inner_kernel
def extend_to(search: Search, node: int) -> None:
    """Build the cheapest way from the backbone to `node`, if it is not on it."""
    count = 0
    while search.nodes[node].parent == NONE:
        search.trail[count] = node
        node, count = search.places[node].inward, count + 1
    for index in range(count - 1, -1, -1):
        place = search.places[search.trail[index]]
        attach(search, search.trail[index], place.inward, place.inward_edge, 0)


@inner_kernel
def prune(search: Search, node: int) -> None:
    """Remove the dead end at `node`, if it is one, back to the first node that is needed."""
    while not search.places[node].pinned:
        here = search.nodes[node]
        if here.parent == NONE or here.children or here.trunks:
            return
        parent = here.parent
        detach(search, node)
        node = parent


@inner_kernel
def spread(search: Search, node: int, count: int, stamp: int) -> int:
    """Give `node`'s label and `stamp` to its neighbours on the backbone that lack the stamp.

    They join the trail after its first `count` nodes. Return how many it then holds.
    """
    for link in range(search.places[node].first_link, search.places[node].end_link):
        other = search.links[link].node
        place = search.places[other]
        if place.stamp != stamp and on_backbone(search, node, link):
            place.stamp, place.label = stamp, search.places[node].label
            search.trail[count] = other
            count += 1
    return count


@inner_kernel
def stamp_below(search: Search, node: int) -> int:
    """Give a new stamp to `node` and all that hangs from it, and return the stamp."""
    stamp, above = new_stamp(search), search.places[search.nodes[node].parent]
    search.trail[0], search.places[node].stamp, above.stamp = node, stamp, stamp
    done, count = 0, 1
    while done < count:
        done, count = done + 1, spread(search, search.trail[done], count, stamp)
    above.stamp = NONE
    return stamp
