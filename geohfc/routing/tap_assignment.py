"""Seat each premise on a tap, and anneal the seating."""

import math

import numpy as np

from geohfc.core.arrays import Floats, Ints
from geohfc.core.kernels import by_reference, inner_kernel, kernel
from geohfc.routing.distances import NONE
from geohfc.routing.tap_costs import Ledger, best_tap, marginal_cost, post

# A move takes one premise alone below the first share, and clears a second site above the second.
_ALONE_SHARE, _ONE_SITE_SHARE = 0.3, 0.6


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
