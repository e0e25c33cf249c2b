"""What taps, drops and route cost while the routes are one fixed tree, kept up to date.

Only the part of the tree that leads to a tap is built and paid for. A drop that runs on past its
tap needs that route to be there for some other tap, so that every route ends at one.
"""

from typing import NamedTuple

import numpy as np

from geohfc.core.arrays import Floats, Ints, Records
from geohfc.core.kernels import inner_kernel
from geohfc.routing.distances import NONE

SPOT = np.dtype(
    [
        ("parent", "i8"),
        ("route_cost", "f8"),  # of the segment to its parent, and of its pole
        ("site_cost", "f8"),  # of having any tap here
        ("taps", "i8"),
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
    cost: float = option.cost + best_tap(ledger, premise, option.node)[1]
    node = option.node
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
