"""Where taps stand: few of them, short drops, and little street to build.

This is connected facility location. Annealing moves premises between sites while the routes are
a fixed spanning tree, of which only the part that leads to a tap is paid for. Between rounds the
tree is planned again for the sites then in use.
"""

import math
from typing import NamedTuple

import numpy as np

from geohfc.network.distances import NONE, Roads
from geohfc.network.drops import Drops
from geohfc.network.steiner import grow, improve
from geohfc.support.arrays import Floats, Ints
from geohfc.support.kernels import inner_kernel, kernel

# Each round's first temperature, in metres of street. It falls to zero.
_HEATS = (15.0, 15.0, 10.0, 10.0, 5.0, 3.0, 2.0, 1.0)
_SWEEPS = 20
_ALONE_SHARE = 0.35


class _Choices(NamedTuple):
    """The possible drops, grouped by premise and listed by node, and what taps cost."""

    premise: Ints
    node: Ints
    cost: Floats
    first_of_premise: Ints
    at_node: Ints
    first_at_node: Ints
    ports: Ints  # by premise
    tap_cost: Floats  # by the ports in use at one node


class _State(NamedTuple):
    drop: Ints  # by premise
    ports: Ints  # by node
    users: Ints  # by node: its premises, plus its children that have users
    parent: Ints
    route_cost: Floats  # by node: the edge to its parent


def choose_drops(
    roads: Roads,
    headend: int,
    drops: Drops,
    *,
    settled: Ints,
    ports: Ints,
    tap_cost: Floats,
    metre_cost: float,
) -> Drops:
    """Return one of `drops` for each premise that has any.

    The search starts as if routes to the nodes `settled` were free. `ports` are those that each
    premise takes on a shared tap, `tap_cost` is by the ports in use at one site, and `metre_cost`
    is the price of an ordinary metre of route.
    """
    drops = drops.only(np.lexsort((drops.cost, drops.premise)))
    served, first, premise = np.unique(drops.premise, return_index=True, return_inverse=True)
    at_node = np.argsort(drops.node, kind="stable")
    first_at_node = np.searchsorted(drops.node[at_node], np.arange(roads.node_count + 1))
    choices = _Choices(
        premise, drops.node, drops.cost, np.append(first, len(premise)),
        at_node, first_at_node, ports[served], tap_cost,
    )  # fmt: skip
    chosen = drops.best(1, drops.cost + roads.forest(settled).distance[drops.node])
    random = np.random.default_rng(0)
    for heat in _HEATS:
        sites = np.append(headend, drops.node[chosen])
        counters = np.zeros((2, roads.node_count), dtype=np.int64)
        state = _State(chosen, counters[0], counters[1], *_spanning_tree(roads, sites))
        _occupy(choices, state)
        for temperature in np.linspace(heat * metre_cost, 0, _SWEEPS):
            _sweep(choices, state, temperature, random.random((len(served), 3)))
    return drops.only(chosen)


def _spanning_tree(roads: Roads, sites: Ints) -> tuple[Ints, Floats]:
    """Return each node's parent and the cost to it, on a tree for `sites` grown to every node."""
    tree = improve(roads, grow(roads, roads.weights[roads.arcs.edge], sites), sites)
    inner = Roads(roads.node_count, roads.ends[tree], roads.weights[tree]).forest(sites[:1])
    on_tree = inner.source != NONE
    outer = roads.forest(np.flatnonzero(on_tree))
    edge = outer.edge.copy()
    edge[inner.edge != NONE] = tree[inner.edge[inner.edge != NONE]]
    return np.where(on_tree, inner.parent, outer.parent), np.append(roads.weights, 0.0)[edge]


@kernel
def _occupy(choices: _Choices, state: _State) -> None:
    for drop in state.drop:
        _count(choices, state, drop, 1)


@kernel
def _sweep(choices: _Choices, state: _State, temperature: float, dice: Floats) -> None:
    """Try one move for each premise: to a random site, alone or with the rest of its tap."""
    left = np.full(len(state.drop), NONE)
    for premise in range(len(state.drop)):
        first, end = choices.first_of_premise[premise], choices.first_of_premise[premise + 1]
        # Drops are in order of cost, and the square favours the cheap ones.
        new, old = first + int(dice[premise, 0] ** 2 * (end - first)), state.drop[premise]
        if new == old:
            continue
        change = _switch(choices, state, new)
        left[0], moved = old, 1
        if dice[premise, 1] > _ALONE_SHARE:
            site = choices.node[old]
            for index in range(choices.first_at_node[site], choices.first_at_node[site + 1]):
                drop = choices.at_node[index]
                if state.drop[choices.premise[drop]] == drop:
                    change += _switch(choices, state, _next_best(choices, state, drop))
                    left[moved] = drop
                    moved += 1
        if change > -temperature * math.log(1.0 - dice[premise, 2]):
            for index in range(moved):
                _switch(choices, state, left[index])


@inner_kernel
def _next_best(choices: _Choices, state: _State, drop: int) -> int:
    """Return the premise's cheapest other drop from a node already on the routes, or `drop`."""
    premise = choices.premise[drop]
    best, least = drop, np.inf
    for other in range(choices.first_of_premise[premise], choices.first_of_premise[premise + 1]):
        if choices.cost[other] >= least:
            break
        node = choices.node[other]
        if other != drop and state.users[node]:
            used = state.ports[node]
            more = choices.tap_cost[used + choices.ports[premise]] - choices.tap_cost[used]
            if choices.cost[other] + more < least:
                best, least = other, choices.cost[other] + more
    return best


@inner_kernel
def _switch(choices: _Choices, state: _State, drop: int) -> float:
    """Serve a premise by `drop`, and return the change in cost."""
    old = state.drop[choices.premise[drop]]
    state.drop[choices.premise[drop]] = drop
    # Adding first keeps the shared route in use, so that neither walk goes far.
    return _count(choices, state, drop, 1) + _count(choices, state, old, -1)


@inner_kernel
def _count(choices: _Choices, state: _State, drop: int, sign: int) -> float:
    """Add `drop` to the counters, or take it away, and return the change in cost."""
    node = choices.node[drop]
    before = state.ports[node]
    state.ports[node] += sign * choices.ports[choices.premise[drop]]
    change: float = choices.tap_cost[state.ports[node]] - choices.tap_cost[before]
    while node != NONE:
        state.users[node] += sign
        if state.users[node] != (1 if sign > 0 else 0):
            break
        change += sign * state.route_cost[node]
        node = state.parent[node]
    return change + sign * float(choices.cost[drop])
