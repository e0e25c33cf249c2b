"""Assign each premise to a tap, and anneal the assignment on what taps, drops and route cost.

Only the part of the tree that leads to a tap is built and paid for. A drop that runs on past its
tap needs that route to be there for some other tap, so that every route ends at one.
"""

import math
from typing import NamedTuple

import numpy as np

from geohfc.core.arrays import Floats, Ints, Records
from geohfc.core.kernels import by_reference, inner_kernel, kernel
from geohfc.routing.distances import NONE

SPOT = np.dtype(
    [
        ("parent", "i8"),
        ("route_cost", "f8"),  # of the segment to its parent, and of its pole
        ("site_cost", "f8"),  # of having any tap here
        ("taps", "i8"),
        ("bored", "i8"),  # the drops that share its bore under the street
        ("users", "i8"),  # its premises, plus its children that have users
        ("needed", "i8"),  # the drops that run as far as here
        ("tenant", "i8"),  # the first of a list of its premises
    ]
)
TAP = np.dtype([("ports", "i8"), ("homes", "i8"), ("sort", "i8")])
TENANT = np.dtype(
    [
        ("ports", "i8"),
        ("homes", "i8"),
        ("sort", "i8"),  # only premises of one sort share a tap
        ("most_homes", "i8"),  # on a tap that it shares
        ("options", "i8"),
        ("option", "i8"),
        ("tap", "i8"),  # among those of its spot, or NONE for a further one to itself
        ("next", "i8"),
    ]
)
# A stranded drop counts as this many taps too many at a site.
_STRANDED = 100.0
# A move takes one premise alone below the first share, and clears a second site above the second.
_ALONE_SHARE, _ONE_SITE_SHARE = 0.3, 0.6


class Ledger(NamedTuple):
    """The state of the search."""

    spots: Records  # by node
    taps: Records  # by node and place
    tenants: Records  # by premise
    options: Records  # by premise and rank
    tap_cost: Floats  # by the ports in use
    site_taps: int
    stranded: Ints  # one number: the drops that run along route that is not built
    forbidding: float  # the price of a tap too many, so high that no move trades a rule for money


@inner_kernel
def marginal_cost(ledger: Ledger, premise: int, index: int) -> float:
    """Return what seating a premise by an option would add to the cost."""
    option, spots = ledger.options[premise, index], ledger.spots
    if option.far != option.node and not spots[option.far].users:
        return 2 * _STRANDED * ledger.forbidding
    node = option.node
    bore = option.bore * (spots[node].bored == 0)
    cost: float = option.cost + bore + best_tap(ledger, premise, node)[1]
    while not spots[node].users:
        cost += spots[node].route_cost - _STRANDED * ledger.forbidding * spots[node].needed
        node = spots[node].parent
    return cost


@inner_kernel
def best_tap(ledger: Ledger, premise: int, node: int) -> tuple[int, float]:
    """Return the place of the tap at `node` that takes a premise most cheaply, and that cost."""
    tenant, prices = ledger.tenants[premise], ledger.tap_cost
    best, least = NONE, prices[tenant.ports] + _one_more_tap(ledger, node)
    for place in range(ledger.taps.shape[1]):
        tap = ledger.taps[node, place]
        ports = tap.ports + tenant.ports
        fits = ports < len(prices) and tap.homes + tenant.homes <= tenant.most_homes
        if not tap.ports:
            best = place if best == NONE else best
        elif fits and tap.sort == tenant.sort and prices[ports] - prices[tap.ports] <= least:
            best, least = place, prices[ports] - prices[tap.ports]
    return best, least


@inner_kernel
def _one_more_tap(ledger: Ledger, node: int) -> float:
    spot = ledger.spots[node]
    is_full = spot.taps >= ledger.site_taps
    cost: float = spot.site_cost * (spot.taps == 0) + ledger.forbidding * is_full
    return cost


@inner_kernel
def post(ledger: Ledger, premise: int, sign: int) -> float:
    """Enter a premise on its option and tap, or strike it off, and return the change in cost."""
    option = ledger.options[premise, ledger.tenants[premise].option]
    _list_tenant(ledger, premise, option.node, sign)
    change: float = sign * option.cost + _count_ports(ledger, premise, option.node, sign)
    spots, node, stranded = ledger.spots, option.node, 0
    if option.bore:
        spots[node].bored += sign
        change += sign * option.bore * (spots[node].bored == (1 if sign > 0 else 0))
    if option.far != node:
        spots[option.far].needed += sign
        stranded += sign * (spots[option.far].users == 0)
    while True:
        spots[node].users += sign
        if spots[node].users != (1 if sign > 0 else 0):
            break
        change += sign * spots[node].route_cost
        stranded -= sign * spots[node].needed
        node = spots[node].parent
    ledger.stranded[0] += stranded
    return change + _STRANDED * ledger.forbidding * stranded


@inner_kernel
def _count_ports(ledger: Ledger, premise: int, node: int, sign: int) -> float:
    tenant = ledger.tenants[premise]
    before, after = (0, tenant.ports) if sign > 0 else (tenant.ports, 0)
    if tenant.tap != NONE:
        tap = ledger.taps[node, tenant.tap]
        before, after = tap.ports, tap.ports + sign * tenant.ports
        tap.ports, tap.homes, tap.sort = after, tap.homes + sign * tenant.homes, tenant.sort
    change: float = ledger.tap_cost[after] - ledger.tap_cost[before]
    if not before:
        change += _one_more_tap(ledger, node)
        ledger.spots[node].taps += 1
    elif not after:
        ledger.spots[node].taps -= 1
        change -= _one_more_tap(ledger, node)
    return change


@inner_kernel
def _list_tenant(ledger: Ledger, premise: int, node: int, sign: int) -> None:
    spot, tenants = ledger.spots[node], ledger.tenants
    if sign > 0:
        tenants[premise].next, spot.tenant = spot.tenant, premise
    elif spot.tenant == premise:
        spot.tenant = tenants[premise].next
    else:
        before = spot.tenant
        while tenants[before].next != premise:
            before = tenants[before].next
        tenants[before].next = tenants[premise].next


@kernel
def settle(ledger: Ledger, order: Ints, wished: Ints) -> None:
    """Seat every premise, by its `wished` option if it has one and the routes allow it."""
    _settle(by_reference(ledger), order, wished)


@inner_kernel
def _settle(ledger: Ledger, order: Ints, wished: Ints) -> None:
    for last_chance in (False, False, True):
        for premise in order:
            if ledger.tenants[premise].option != NONE:
                continue
            option = wished[premise]
            if option == NONE or marginal_cost(ledger, premise, option) > ledger.forbidding / 2:
                if option != NONE and not last_chance:
                    continue
                option = _cheapest(ledger, premise)
            _seat(ledger, premise, option)


@kernel
def sweep(ledger: Ledger, temperature: float, dice: Floats) -> None:
    """Move each premise to a random option, alone or with one or two sites seated afresh."""
    _sweep(by_reference(ledger), temperature, dice, np.empty((len(dice), 3), dtype=np.int64))


@inner_kernel
def _sweep(ledger: Ledger, temperature: float, dice: Floats, moved: Ints) -> None:
    tenants = ledger.tenants
    for premise in range(len(tenants)):
        options, count = ledger.options[premise], tenants[premise].options
        # Options are in order of cost, and the square favours the cheap ones.
        new, old = int(dice[premise, 0] ** 2 * count), tenants[premise].option
        change, size = _evict(ledger, premise, moved, 0), 1
        for node, share in (
            (options[old].node, _ALONE_SHARE),
            (options[int(dice[premise, 1] * count)].node, _ONE_SITE_SHARE),
        ):
            while dice[premise, 2] > share and ledger.spots[node].tenant != NONE:
                change += _evict(ledger, ledger.spots[node].tenant, moved, size)
                size += 1
        change += _seat(ledger, premise, new)
        for row in range(1, size):
            change += _seat(ledger, moved[row, 0], _cheapest(ledger, moved[row, 0]))
        if change > -temperature * math.log(1.0 - dice[premise, 3]):
            _undo(ledger, moved, size)


@inner_kernel
def _evict(ledger: Ledger, premise: int, moved: Ints, row: int) -> float:
    """Take a premise off its tap, and note where it was in a row of `moved`."""
    tenant = ledger.tenants[premise]
    moved[row, 0], moved[row, 1], moved[row, 2] = premise, tenant.option, tenant.tap
    return post(ledger, premise, -1)


@inner_kernel
def _undo(ledger: Ledger, moved: Ints, size: int) -> None:
    for row in range(size):
        post(ledger, moved[row, 0], -1)
    for row in range(size):
        tenant = ledger.tenants[moved[row, 0]]
        tenant.option, tenant.tap = moved[row, 1], moved[row, 2]
        post(ledger, moved[row, 0], 1)


@inner_kernel
def _seat(ledger: Ledger, premise: int, option: int) -> float:
    tenant = ledger.tenants[premise]
    tenant.option = option
    tenant.tap = best_tap(ledger, premise, ledger.options[premise, option].node)[0]
    return post(ledger, premise, 1)


@inner_kernel
def _cheapest(ledger: Ledger, premise: int) -> int:
    best, least = 0, np.inf
    for option in range(ledger.tenants[premise].options):
        if ledger.options[premise, option].cost >= least and not ledger.stranded[0]:
            break
        cost = marginal_cost(ledger, premise, option)
        if cost < least:
            best, least = option, cost
    return best
