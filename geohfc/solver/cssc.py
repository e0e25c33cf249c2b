"""The capacitated star-star problem with concentrators (CSSC), and its greedy heuristic.

Each subtree is one unit. It stays on the headend's coax, takes an ONU at its gate, or attaches to
the ONU of another unit. A choice is an array `host`, with the unit itself for the first two.
"""

from typing import NamedTuple

import numpy as np

from geohfc.core.arrays import Floats, Ints
from geohfc.core.kernels import kernel
from geohfc.solver.esau_williams import Subtrees, hang
from geohfc.solver.problem import Problem, Tree, cheapest_onu
from geohfc.solver.solution import NO_ONU


class Units(NamedTuple):
    """The subtrees as CSSC sees them. A cost is infinite where a rule forbids the choice.

    Attributes
    ----------
    gate, load
        Of each unit.
    legs
        The ports that a unit takes of an ONU at its own gate.
    bare
        The cost of its coax link to the headend.
    attach, via
        The cost of the cheapest link from unit a to the gate of unit b, and its site in a.
    """

    gate: Ints
    load: Ints
    legs: Ints
    bare: Floats
    attach: Floats
    via: Ints


def units_of(problem: Problem, trees: Subtrees) -> Units:
    """Price every choice for the subtrees."""
    gate = np.flatnonzero(trees.parent == 0)[1:]
    trunk, load = problem.distances[0, gate], trees.load[gate]
    allowed = (load <= problem.leg_capacity) & (trunk + trees.farthest[gate] <= problem.reach)
    square = (len(gate), len(gate))
    units = Units(
        gate,
        load,
        np.maximum(trees.branches[gate], int(problem.onu_site_on_leg)),
        np.where(allowed & problem.headend_coax, trunk, np.inf),
        np.full(square, np.inf),
        np.zeros(square, np.int64),
    )
    if len(problem.onu_types):
        _price_attachments(problem, trees, units)
    return units


@kernel
def _price_attachments(problem: Problem, trees: Subtrees, units: Units) -> None:
    for unit in range(len(units.gate)):
        site = units.gate[unit] if units.load[unit] <= problem.leg_capacity else 0
        while site:
            for host in range(len(units.gate)):
                link = problem.distances[site, units.gate[host]]
                in_reach = link + trees.farthest[site] <= problem.reach
                if host != unit and in_reach and link < units.attach[unit, host]:
                    units.attach[unit, host], units.via[unit, host] = link, site
            site = trees.following[site]


def greedy_hosts(problem: Problem, units: Units) -> Ints:
    """Take attachments, cheapest first, each priced with its share of the largest ONU."""
    host = np.arange(len(units.gate))
    if len(problem.onu_types):
        largest = problem.onu_types[problem.onu_types["capacity"].argmax()]
        price = units.attach + (units.load * largest["fixed"] / largest["capacity"])[:, None]
        unit, to = np.nonzero(price < costs_alone(problem, units)[:, None])
        order = np.argsort(price[unit, to], kind="stable")
        _attach_in_order(
            problem, unit[order], to[order], units.load.copy(), units.legs.copy(), host
        )
    return host


def costs_alone(problem: Problem, units: Units) -> Floats:
    """Return the cost of each unit's headend link or, where it may have none, of its own ONU."""
    cost = units.bare.copy()
    if np.isinf(cost).any():
        own = onu_costs(problem, units).min(axis=1, initial=np.inf)
        cost = np.where(np.isinf(cost), own, cost)
    return cost


def onu_costs(problem: Problem, units: Units) -> Floats:
    """Return the cost of each type of ONU at each unit's gate, infinite if the unit is too big."""
    onus = problem.onu_types
    cost = onus["fixed"] + onus["factor"] * problem.distances[0, units.gate, None]
    fits = (units.load[:, None] <= onus["capacity"]) & (units.legs[:, None] <= onus["ports"])
    return np.where(fits, cost, np.inf)


@kernel
def _attach_in_order(
    problem: Problem, units: Ints, hosts: Ints, load: Ints, legs: Ints, host: Ints
) -> None:
    is_host = np.zeros(len(host), np.bool_)
    for pair in range(len(units)):
        unit, to = units[pair], hosts[pair]
        if host[unit] != unit or is_host[unit] or host[to] != to:
            continue
        if cheapest_onu(problem.onu_types, 0.0, load[to] + load[unit], legs[to] + 1)[0] < np.inf:
            host[unit], is_host[to] = to, True
            load[to] += load[unit]
            legs[to] += 1


def assemble(problem: Problem, trees: Subtrees, units: Units, host: Ints, *, thrifty: bool) -> Tree:
    """Make the attachments, and give each host the cheapest ONU that fits.

    A unit left alone gets an ONU if it may have no coax link or, with `thrifty`, if that is dearer.
    """
    parent, onu = trees.parent.copy(), np.full(len(trees.parent), NO_ONU)
    return Tree(_assemble(problem, units, host, thrifty, parent, onu), parent, onu)


@kernel
def _assemble(
    problem: Problem, units: Units, host: Ints, thrifty: bool, parent: Ints, onu: Ints
) -> float:
    cost = 0.0
    for unit in range(len(host)):
        gate, load, legs = units.gate[unit], units.load[unit], units.legs[unit]
        if host[unit] != unit:
            hang(parent, units.via[unit, host[unit]], units.gate[host[unit]])
            continue
        for guest in range(len(host)):
            if guest != unit and host[guest] == unit:
                load, legs = load + units.load[guest], legs + 1
        feed, kind = cheapest_onu(problem.onu_types, problem.distances[0, gate], load, legs)
        bare = units.bare[unit] if legs == units.legs[unit] else np.inf
        if bare == np.inf or (thrifty and feed < bare):
            onu[gate] = kind
        cost += bare if onu[gate] == NO_ONU else feed
    for site in range(1, len(parent)):
        if parent[site]:
            cost += problem.distances[site, parent[site]]
    return cost
