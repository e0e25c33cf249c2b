"""The actives that may stand on each node, as offers."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from geohfc.core.arrays import Floats, Ints
from geohfc.planning.layout import SearchGraph
from geohfc.planning.lower_bound.offers import BUNDLE, GIVES, NEITHER, NEVER, NO_COAX, TAKES, Offer
from geohfc.planning.lower_bound.scale import Scale, Sums, power

# Several actives on one site are rare, so their power is rounded up this far, to save work.
_CROWD_DB = 3.0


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
