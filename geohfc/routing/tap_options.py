"""Every tap site from which a drop could follow one tree of routes to each premise."""

import math
from typing import NamedTuple

import numpy as np

from geohfc.core.arrays import Bools, Floats, Ints, Records
from geohfc.core.kernels import by_reference, inner_kernel, kernel
from geohfc.core.threads import threaded_rows
from geohfc.routing.distances import NONE, Arcs

OPTION = np.dtype(
    [
        ("node", "i4"),  # the tap's
        ("far", "i4"),  # the routes must reach this node too; the tap's if that is enough
        ("turnoff", "i4"),
        ("cost", "f4"),
        ("bore", "f4"),  # the price of a bore that it shares with others from its tap, or 0
    ]
)
MOST_OPTIONS = 40
_STEP = np.dtype(
    [("node", "i8"), ("edge", "i8"), ("far", "i8"), ("metres", "f8"), ("trespass", "f8")]
)


class Strand(NamedTuple):
    """The ways as a drop sees them."""

    arcs: Arcs
    ends: Ints
    length: Floats
    lot: Ints  # by segment: the lot that it mostly runs over, or NONE
    private: Floats  # by segment: the share of it that is on lots
    takes_taps: Bools  # by node
    buried: Ints  # by node: 1 if a drop from there is


class Leads(NamedTuple):
    """The turn-offs, premise by premise, and the price of what leads to them."""

    first: Ints  # by premise
    cables: Ints  # by premise
    lot: Ints  # by premise
    node: Ints
    segment: Ints
    offset: Floats
    metres: Floats  # from the turn-off to the wall
    cost: Floats
    bore: Floats
    price: Floats  # of one cable: by whether it is buried, and by its metres rounded up
    reach_m: float
    tolerance_m: float
    easement_cost: float


def list_options(strand: Strand, leads: Leads, parent: Ints, open_: Bools) -> tuple[Records, Ints]:
    """Return each premise's options, the cheapest first, and their number.

    Drops may follow the `open_` segments, which are part of the tree given by `parent`.
    """
    options = np.zeros((len(leads.cables), MOST_OPTIONS), OPTION)

    def count(premises: Ints) -> Ints:
        counts, stack = np.zeros(len(premises), dtype=np.int64), np.zeros(len(parent) + 2, _STEP)
        _list(strand, leads, parent, open_, premises, options, counts, stack)
        return counts

    return options, threaded_rows(count, np.arange(len(options)))


@kernel
def _list(
    strand: Strand, leads: Leads, parent: Ints, open_: Bools,
    premises: Ints, options: Records, counts: Ints, stack: Records,
) -> None:  # fmt: skip
    for row, premise in enumerate(premises):
        counts[row] = _list_one(
            by_reference(strand), by_reference(leads), parent, open_,
            premise, options[premise], stack,
        )  # fmt: skip


@inner_kernel
def _list_one(
    strand: Strand, leads: Leads, parent: Ints, open_: Bools,
    premise: int, options: Records, stack: Records,
) -> int:  # fmt: skip
    """Fill in a premise's `options`, and return their number."""
    count = 0
    for turnoff in range(leads.first[premise], leads.first[premise + 1]):
        depth = _set_out(strand, leads, parent, open_, stack, premise, turnoff)
        while depth:
            depth -= 1
            step = stack[depth]
            node, came_by, far = step.node, step.edge, step.far
            metres, trespass = step.metres, step.trespass
            if metres > leads.reach_m:
                continue
            if strand.takes_taps[node]:
                price = leads.price[strand.buried[node], math.ceil(metres)]
                cost = leads.cost[turnoff] + price * leads.cables[premise]
                cost += leads.easement_cost * (trespass > leads.tolerance_m)
                needs = node if far == NONE else far
                count = _offer(options, count, node, needs, turnoff, cost, leads.bore[turnoff])
            if leads.bore[turnoff]:
                continue  # a shared bore starts at its tap
            for arc in range(strand.arcs.first[node], strand.arcs.first[node + 1]):
                edge, head = strand.arcs.edge[arc], strand.arcs.head[arc]
                if open_[edge] and edge != came_by:
                    # A walk that sets out toward the headend starts beyond its tap.
                    beyond = node if came_by == NONE and parent[node] == head else far
                    step = stack[depth]
                    step.node, step.edge, step.far = head, edge, beyond
                    step.metres, step.trespass = metres, trespass
                    _advance(strand, stack, depth, strand.length[edge], leads.lot[premise])
                    depth += 1
    return count


@inner_kernel
def _set_out(
    strand: Strand, leads: Leads, parent: Ints, open_: Bools,
    stack: Records, premise: int, turnoff: int,
) -> int:  # fmt: skip
    """Stack the first steps from a turn-off, and return their number."""
    segment, near = leads.segment[turnoff], leads.node[turnoff]
    for side in range(2):
        step = stack[side]
        step.node, step.edge, step.far = near, segment, NONE
        step.metres, step.trespass = leads.metres[turnoff], 0.0
    if segment == NONE:
        return 1
    for side in range(2):
        node, other = strand.ends[segment, side], strand.ends[segment, 1 - side]
        stack[side].node, stack[side].far = node, other if parent[other] == node else NONE
        offset = leads.offset[turnoff]
        metres = offset if node == near else strand.length[segment] - offset
        _advance(strand, stack, side, metres, leads.lot[premise])
    return 2 if open_[segment] else 0


@inner_kernel
def _advance(strand: Strand, stack: Records, depth: int, metres: float, own_lot: int) -> None:
    step = stack[depth]
    step.metres += metres
    if strand.lot[step.edge] != own_lot:
        step.trespass += metres * strand.private[step.edge]


@inner_kernel
def _offer(
    options: Records, count: int, node: int, far: int, turnoff: int, cost: float, bore: float
) -> int:
    """Keep from each node the cheapest option: of all, with no route beyond it, and by a bore."""
    place = count
    for index in range(count):
        other = options[index]
        is_alike = (other.far == node) == (far == node) and (other.bore > 0) == (bore > 0)
        if other.node == node and is_alike:
            place = index
    if place == len(options):
        place -= 1
        # A full list still holds an option that needs no further route, so that one always works.
        if not _stands_alone(options, place):
            if far == node:
                options[place].cost = np.inf
            elif options[place].far == options[place].node:
                return count
    if place < count and options[place].cost <= cost:
        return count
    count = max(count, place + 1)
    while place and options[place - 1].cost > cost:
        options[place] = options[place - 1]
        place -= 1
    option = options[place]
    option.node, option.far, option.turnoff, option.cost = node, far, turnoff, cost
    option.bore = bore
    return count


@inner_kernel
def _stands_alone(options: Records, count: int) -> bool:
    """Tell whether any of the first `count` options needs no route beyond its tap."""
    found = False
    for index in range(count):
        found |= options[index].far == options[index].node
    return found
