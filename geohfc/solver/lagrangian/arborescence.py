"""The cheapest tree in which every site has an arc to a parent, by Edmonds' algorithm."""

from typing import NamedTuple

import numpy as np

from geohfc.core.arrays import Floats, Ints
from geohfc.core.kernels import inner_kernel, kernel

_UNSEEN, _ON_PATH, _ROOTED = 0, 1, 2


class _Groups(NamedTuple):
    """Sites, and then the cycles contracted from them, by number."""

    of_site: Ints  # the outermost group that holds each site
    row: Ints  # its row of costs
    within: Ints  # the cycle that it was contracted into, or 0
    tail: Ints  # its cheapest arc out, and the cost of that
    head: Ints
    paid: Floats
    state: Ints
    path: Ints


def cheapest_arborescence(costs: Floats) -> Ints | None:
    """Return each site's parent, or None if some site has no finite way to site 0.

    ``costs[i, j]`` is paid if j is the parent of i. The array is overwritten.
    """
    size = len(costs)
    within, tail, head, state, path = np.zeros((5, 2 * size), np.int64)
    groups = _Groups(
        np.arange(size), np.arange(2 * size), within, tail, head, np.zeros(2 * size), state, path
    )
    tails = np.repeat(np.arange(size), size).reshape(size, size)
    parent = np.zeros(size, np.int64)
    return parent if _solve(costs, tails, groups, parent) else None


@kernel
def _solve(costs: Floats, tails: Ints, groups: _Groups, parent: Ints) -> bool:
    """Follow cheapest arcs from each site until they reach the root, contracting each cycle."""
    count = len(costs)
    groups.state[0] = _ROOTED
    for start in range(len(costs)):
        group, length = groups.of_site[start], 0
        while groups.state[group] != _ROOTED:
            if groups.state[group] == _ON_PATH:
                length = _contract(costs, tails, groups, length, group, count)
                group, count = count, count + 1
            _choose(costs, tails, groups, group)
            if groups.paid[group] == np.inf:
                return False
            groups.state[group], groups.path[length] = _ON_PATH, group
            group, length = groups.of_site[groups.head[group]], length + 1
        for place in range(length):
            groups.state[groups.path[place]] = _ROOTED
    _expand(groups, count, parent)
    return True


@inner_kernel
def _choose(costs: Floats, tails: Ints, groups: _Groups, group: int) -> None:
    row, least, head = groups.row[group], np.inf, 0
    for site in range(len(costs)):
        if costs[row, site] < least and groups.of_site[site] != group:
            least, head = costs[row, site], site
    groups.tail[group], groups.head[group], groups.paid[group] = tails[row, head], head, least


@inner_kernel
def _contract(
    costs: Floats, tails: Ints, groups: _Groups, length: int, first: int, cycle: int
) -> int:
    """Merge the path from `first` on into the group `cycle`. Return the length of what is left."""
    into = groups.row[cycle] = groups.row[first]
    groups.within[first] = cycle
    for site in range(len(costs)):
        costs[into, site] -= groups.paid[first]
    while groups.path[length - 1] != first:
        length -= 1
        member = groups.path[length]
        groups.within[member], row = cycle, groups.row[member]
        for site in range(len(costs)):
            extra = costs[row, site] - groups.paid[member]
            if extra < costs[into, site]:
                costs[into, site], tails[into, site] = extra, tails[row, site]
    for site in range(len(costs)):
        if groups.within[groups.of_site[site]] == cycle:
            groups.of_site[site] = cycle
    return length - 1


@inner_kernel
def _expand(groups: _Groups, count: int, parent: Ints) -> None:
    """From the outside in, a group's arc replaces those of the groups that it leaves from."""
    for group in range(count - 1, 0, -1):
        if groups.state[group] != _UNSEEN:
            inner = groups.tail[group]
            parent[inner] = groups.head[group]
            while inner != group:
                groups.state[inner], inner = _UNSEEN, groups.within[inner]
