"""The least cost of cable and actives in a looser model than any design, by passing offers.

Each end of a cut edge gets a price list in its place. The tree pays by those lists, and the edge is
paid by them. Whatever they say, a real plant costs what the tree and the cut edges would pay for
their parts of it, and so no less than the sum of their least costs. This is dual decomposition, and
bargaining is its block-coordinate ascent.

It follows the top of the band alone. Forks share power without loss, homes and cascades have no
limit, and any number of cables may run on any route, either way.
"""

from typing import NamedTuple

import numpy as np

from geohfc.catalog import buyable
from geohfc.core.arrays import Floats, Ints
from geohfc.core.kernels import by_reference, inner_kernel, kernel
from geohfc.planning.lower_bound.links import Links, Tour
from geohfc.planning.lower_bound.nodes import Sites, Source, meet, serve, site_offers
from geohfc.planning.lower_bound.offers import (
    GIVES,
    NEITHER,
    NEVER,
    NO_COAX,
    Offer,
    Scale,
    Sums,
    lower_to_zero,
    width,
)
from geohfc.planning.lower_bound.spans import Cables, cables_of, carry
from geohfc.planning.lower_bound.taps import Tables, Tap, tap_tables
from geohfc.planning.problem import Problem
from geohfc.plant.violations import ALLOWANCE_DB
from geohfc.routing.distances import NONE

# Of what a choice at a cut edge costs beyond the best, the tree is left to see this share. The rest
# is for the edge's other end to see.
_KEPT = 0.6
SCRATCH_OFFERS = 4
# These steer the bargaining, and so bear on how tight the bound is, but not on whether it holds.
_ROUNDS = 4
_FIRST_PRICE_OF_A_DB = 0.012  # as a share of the dearest active
_DEAREST_PRICE = 2.0  # likewise


class PricedNetwork(NamedTuple):
    """A network with its prices, and the offers made so far.

    Attributes
    ----------
    offers
        By link: the last offer made along it, or its price list if it is cut.
    lowered
        By link: what was taken off all that offer's costs. A cut edge's own least cost stands at
        one of its ends.
    dearest
        The most that a price list asks or gives.
    """

    links: Links
    cables: Cables
    taps: Tables
    sites: Sites
    sums: Sums
    offers: Offer
    lowered: Floats
    dearest: float
    scratch: Offer


@kernel
def pass_offers(priced: PricedNetwork, turns: Ints) -> float:
    """Take `turns`. Return the root's least cost, to which `priced.lowered` must be added."""
    return _pass_offers(by_reference(priced), turns)


@inner_kernel
def _pass_offers(priced: PricedNetwork, turns: Ints) -> float:
    offer, links = priced.scratch[3], priced.links
    for turn in range(len(turns)):
        node, link = turns[turn, 0], turns[turn, 1]
        _make_offer(offer, priced, node, link)
        if link != NONE and links.twin[link] == link:
            carry(priced.offers[link], offer, links, link, priced.cables)
            priced.lowered[link] = lower_to_zero(priced.offers[link])
        elif link != NONE:
            _bargain(priced, link, offer)
    return float(offer[NO_COAX, NEITHER, 0])


@inner_kernel
def _make_offer(out: Offer, priced: PricedNetwork, node: int, leaving_by: int) -> None:
    """Work out what a node offers along one link, given the offers along its others."""
    scratch, count = priced.scratch, 0
    met = actives = priced.sites.offers[priced.sites.kind[node]]
    for place in range(priced.links.first[node], priced.links.first[node + 1]):
        link = priced.links.at[place]
        if link == leaving_by:
            continue
        if count == 0:
            met = priced.offers[link]
        else:
            meet(scratch[count % 2], met, priced.offers[link], priced.sums, scratch[2])
            met = scratch[count % 2]
        count += 1
    if count:
        meet(scratch[count % 2], met, actives, priced.sites.sums, scratch[2])
        met = scratch[count % 2]
    taps = priced.taps.set_at[node]
    serve(out, met, priced.taps.pooled[taps], priced.taps.in_line[taps])


@inner_kernel
def _bargain(priced: PricedNetwork, link: int, own: Offer) -> None:
    """Set the price list at one end of a cut edge, between its offer and the tree's `own`."""
    prices, twin = priced.offers[link], priced.links.twin[link]
    far, across = priced.scratch[0], priced.scratch[1]
    for coax in range(3):
        last = width(prices, coax) - 1
        for feed in range(3):
            for flow in range(last + 1):
                far[coax, feed, flow] = -priced.offers[twin, coax, GIVES - feed, last - flow]
    carry(across, far, priced.links, link, priced.cables)
    lower_to_zero(own)
    base, least, dearest = lower_to_zero(across), np.inf, priced.dearest
    for coax in range(3):
        last = width(prices, coax) - 1
        for feed in range(3):
            for flow in range(last + 1):
                asked, bid = across[coax, feed, flow], own[coax, GIVES - feed, last - flow]
                price = _KEPT * min(asked, dearest) - (1 - _KEPT) * min(bid, dearest)
                prices[coax, feed, flow] = price
                least = min(least, asked - price)
    priced.lowered[link], priced.lowered[twin] = base + least, 0.0


class Prices(NamedTuple):
    """The types of active, and what is `settled` by counting and so left out of their prices."""

    onus: tuple[Source, ...]
    amplifiers: tuple[Source, ...]
    settled: float

    @property
    def dearest(self) -> float:
        """The price of the dearest active."""
        return max(one.price for one in (*self.onus, *self.amplifiers))


class Relaxation:
    """The model on a scale of `step_db`, for the types of active in `prices`, at any price."""

    def __init__(
        self, problem: Problem, taps: list[Tap], tour: Tour, prices: Prices, step_db: float
    ) -> None:
        self._territory, self._tour = problem.territory, tour
        parts, catalog = problem.parts, problem.catalog
        self._tap_dbmv = min(tap.least_input_dbmv(parts) for tap in taps)
        amplifiers = buyable(catalog.amplifiers, catalog) if prices.amplifiers else ()
        weakest = min(
            [self._tap_dbmv, *(one.least_input_dbmv - ALLOWANCE_DB for one in amplifiers)]
        )
        sources = (*prices.onus, *prices.amplifiers)
        self._output_dbmv = max(one.dbmv for one in sources)
        # No cable is worth having unless it leads to a tap.
        outputs = max(len(taps), *(one.outputs for one in sources))
        self._scale = Scale(weakest, self._output_dbmv + 10 * np.log10(outputs), step_db)
        self._taps = tap_tables(taps, problem.territory, self._scale, parts)
        self._cables = cables_of(parts, self._scale, self._output_dbmv, is_fiber=not amplifiers)
        self._sums = self._scale.sums(np.arange(self._scale.size))
        self._is_cut = tour.links.twin != np.arange(len(tour.links.twin))

    def on_the_tree(self, prices: Prices) -> float:
        """Return the least cost if no cut edge is used. That is a guide, and not a bound."""
        priced = self._priced(prices)
        priced.offers[self._is_cut] = NEVER
        priced.offers[self._is_cut, NO_COAX, :GIVES] = 0.0
        return _least_cost(priced, self._tour.up)

    def bound(self, prices: Prices) -> float:
        """Return a cost that no plant is below, beside what is settled."""
        priced, scale = self._priced(prices), self._scale
        useful_db = 10 * np.log10(scale.tops[1:]).clip(max=self._output_dbmv / 10) - self._tap_dbmv
        worth = useful_db.clip(0) * _FIRST_PRICE_OF_A_DB * prices.dearest
        priced.offers[self._is_cut, NO_COAX + 1 :] = np.concatenate([-worth[::-1], [0.0], worth])
        _least_cost(priced, self._tour.up)
        return max(_least_cost(priced, self._tour.round) for _ in range(_ROUNDS))

    def _priced(self, prices: Prices) -> PricedNetwork:
        links, shape = self._tour.links, (3, 3, self._scale.size)
        return PricedNetwork(
            links=links,
            cables=self._cables,
            taps=self._taps,
            sites=site_offers(self._territory, prices.onus, prices.amplifiers, self._scale),
            sums=self._sums,
            offers=np.zeros((len(links.twin), *shape), np.float32),
            lowered=np.zeros(len(links.twin)),
            dearest=_DEAREST_PRICE * prices.dearest,
            scratch=np.zeros((SCRATCH_OFFERS, *shape), np.float32),
        )


def _least_cost(priced: PricedNetwork, turns: Ints) -> float:
    return pass_offers(priced, turns) + float(priced.lowered.sum())
