"""The actives that may stand on a node, and the joining of the offers that meet there."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from geohfc.core.arrays import Floats, Ints
from geohfc.core.kernels import inner_kernel
from geohfc.planning.layout import SearchGraph
from geohfc.planning.lower_bound.offers import (
    BUNDLE,
    GIVES,
    NEITHER,
    NEVER,
    NO_COAX,
    SINGLE,
    TAKES,
    Flows,
    Offer,
    Scale,
    Sums,
    allow,
    allow_waste,
    clear,
    power,
    width,
)

# Several actives on one site are rare, so their power is rounded up this far, to save work.
_CROWD_DB = 3.0


@inner_kernel
def meet(out: Offer, one: Offer, other: Offer, sums: Sums, scratch: Offer) -> None:
    """Make the offer of two that meet at a node."""
    clear(out)
    _pass_alone(out, one, other)
    _pass_alone(out, other, one)
    size, pooled = out.shape[2], scratch[2]
    for feed in range(3):
        _fold(scratch[0, feed], one[SINGLE, feed], one[BUNDLE, feed])
        _fold(scratch[1, feed], other[SINGLE, feed], other[BUNDLE, feed])
        _fold(pooled[feed], out[BUNDLE, feed], out[BUNDLE, feed])
    _pool(pooled[TAKES], scratch[0, TAKES], scratch[1, TAKES], sums)
    _pool(pooled[NEITHER], scratch[0, NEITHER], scratch[1, NEITHER], sums)
    _pool(pooled[GIVES], scratch[0, GIVES], scratch[1, TAKES], sums)
    _pool(pooled[GIVES], scratch[0, TAKES], scratch[1, GIVES], sums)
    for feed in range(3):
        for flow in range(size):
            out[BUNDLE, feed, flow] = pooled[feed, sums.folded[flow]]
    allow_waste(out)


@inner_kernel
def _pass_alone(out: Offer, offer: Offer, other: Offer) -> None:
    """Allow `offer` where `other` has no coax."""
    for coax in range(3):
        end = width(out, coax)
        allow(out[coax, TAKES, :end], offer[coax, TAKES], other[NO_COAX, TAKES, 0])
        allow(out[coax, NEITHER, :end], offer[coax, NEITHER], other[NO_COAX, NEITHER, 0])
        allow(out[coax, GIVES, :end], offer[coax, GIVES], other[NO_COAX, TAKES, 0])
        allow(out[coax, GIVES, :end], offer[coax, TAKES], other[NO_COAX, GIVES, 0])


@inner_kernel
def _fold(out: Offer, row: Offer, other: Offer) -> None:
    """Copy the lesser of two rows, with the flows that are drawn in rising order of power."""
    none = len(row) // 2
    for flow in range(none):
        out[flow] = min(row[none - 1 - flow], other[none - 1 - flow])
    for flow in range(none, len(row)):
        out[flow] = min(row[flow], other[flow])


@inner_kernel
def _pool(out: Offer, first: Offer, second: Offer, sums: Sums) -> None:
    lone, runs = sums.lone, sums.runs
    for index in range(len(lone)):
        flow = lone[index, 0]
        out[flow] = min(out[flow], first[lone[index, 1]] + second[lone[index, 2]])
    for index in range(len(runs)):
        row, a, b = out[runs[index, 0] :], first[runs[index, 1] :], second[runs[index, 2] :]
        for step in range(runs[index, 3]):
            row[step] = min(row[step], a[step] + b[step])


@inner_kernel
def serve(out: Offer, met: Offer, pooled: Flows, in_line: Flows) -> None:
    """Make the offer that leaves a node, once its taps are served from all else that has `met`.

    `pooled` and `in_line` give the flow that must arrive for each that leaves. Taps are in line
    where one cable comes and one goes, with no active between them.
    """
    none = len(pooled) // 2
    for feed in range(3):
        alone, single, bundle = met[NO_COAX, feed, 0], met[SINGLE, feed], met[BUNDLE, feed]
        for flow in range(len(pooled)):
            need = pooled[flow]
            cost = min(bundle[need], alone if need <= none else NEVER)
            out[SINGLE, feed, flow] = min(cost, single[in_line[flow]])
            out[BUNDLE, feed, flow] = min(cost, single[need])
        out[NO_COAX, feed, 0] = out[BUNDLE, feed, none]


class Source(NamedTuple):
    """A type of active: its price, its outputs, and the level at each."""

    price: float
    outputs: int
    dbmv: float

    @property
    def power(self) -> float:
        """The power of all its outputs."""
        return float(self.outputs * power(self.dbmv))


class Sites(NamedTuple):
    """An offer for each kind of site, the sums that those offers can join, and each node's kind."""

    offers: Offer
    sums: Sums
    kind: Ints


def site_offers(
    territory: SearchGraph, onus: Sequence[Source], amplifiers: Sequence[Source], scale: Scale
) -> Sites:
    """Return what each node's own actives can offer. With no `amplifiers`, the feed is fiber."""
    is_root = np.arange(territory.node_count) == territory.root
    costs, cost_of = np.unique(territory.site_cost, return_inverse=True)
    traits, shape = (
        (cost_of, territory.can_host, territory.must_host, is_root),
        (len(costs), 2, 2, 2),
    )
    kinds, kind = np.unique(np.ravel_multi_index(traits, shape), return_inverse=True)
    with_onu = _prices(onus, [*onus, *amplifiers], scale)
    without = _prices(amplifiers, amplifiers, scale) if amplifiers else np.full(scale.size, np.inf)
    offers = np.full((len(kinds), 3, 3, scale.size), NEVER)
    for offer, cost, can_host, must_host, at_root in zip(
        offers, *np.unravel_index(kinds, shape), strict=True
    ):
        # Fiber starts at the headend, and coax at an ONU.
        if not must_host:
            offer[NO_COAX, : (GIVES if at_root and not amplifiers else NEITHER) + 1] = 0.0
            offer[BUNDLE, TAKES] = without + costs[cost]
        if can_host:
            feeds = offer[BUNDLE, : (GIVES if at_root or amplifiers else TAKES) + 1]
            np.minimum(feeds, with_onu + costs[cost], out=feeds)
    rises = (with_onu[:-1] < with_onu[1:]) | (without[:-1] < without[1:])
    return Sites(offers, scale.sums(np.flatnonzero(np.append(rises, True))), kind)


def _prices(firsts: Sequence[Source], others: Sequence[Source], scale: Scale) -> Floats:
    """Return, by flow, a least price of so much from one of `firsts` and any of `others`."""
    steps, largest = np.arange(scale.none + 1), scale.step(max(one.power for one in others))
    rounded = steps - (steps - largest - 1) % round(_CROWD_DB / scale.step_db)
    least_power = scale.bottoms[np.where(steps > largest, rounded, 0)]
    prices = np.maximum(
        min(one.price for one in firsts) + min(one.price for one in others),
        least_power * min(one.price / one.power for one in others),
    )
    for one in firsts:
        prices = np.where(steps <= scale.step(one.power), np.minimum(prices, one.price), prices)
    return np.append(np.full(scale.none, prices[0]), prices)
