"""Pass offers along a tree of edges, and bargain over the edges that were cut from it.

Each end of a cut edge gets a price list in its place. The tree pays by those lists, and the edge is
paid by them. Whatever they say, a real plant costs what the tree and the cut edges would pay for
their parts of it, and so no less than the sum of their least costs. This is dual decomposition, and
bargaining is its block-coordinate ascent.
"""

from typing import NamedTuple

import numpy as np

from geohfc.layout.bounding.links import Links
from geohfc.layout.bounding.nodes import meet, serve
from geohfc.layout.bounding.offers import GIVES, NEITHER, NO_COAX, Offer, lower_to_zero, width
from geohfc.layout.bounding.scale import Sums
from geohfc.layout.bounding.sources import Sites
from geohfc.layout.bounding.spans import Cables, carry
from geohfc.layout.bounding.taps import Tables
from geohfc.network.distances import NONE
from geohfc.support.arrays import Floats, Ints
from geohfc.support.kernels import inner_kernel, kernel
from geohfc.support.references import by_reference

# Of what a choice at a cut edge costs beyond the best, the tree is left to see this share. The rest
# is for the edge's other end to see.
_KEPT = 0.6
SCRATCH_OFFERS = 4


class Market(NamedTuple):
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
def pass_offers(market: Market, turns: Ints) -> float:
    """Take `turns`. Return the root's least cost, to which `market.lowered` must be added."""
    return _pass_offers(by_reference(market), turns)


@inner_kernel
def _pass_offers(market: Market, turns: Ints) -> float:
    offer, links = market.scratch[3], market.links
    for turn in range(len(turns)):
        node, link = turns[turn, 0], turns[turn, 1]
        _make_offer(offer, market, node, link)
        if link != NONE and links.twin[link] == link:
            carry(market.offers[link], offer, links, link, market.cables)
            market.lowered[link] = lower_to_zero(market.offers[link])
        elif link != NONE:
            _bargain(market, link, offer)
    return float(offer[NO_COAX, NEITHER, 0])


@inner_kernel
def _make_offer(out: Offer, market: Market, node: int, leaving_by: int) -> None:
    """Work out what a node offers along one link, given the offers along its others."""
    scratch, count = market.scratch, 0
    met = actives = market.sites.offers[market.sites.kind[node]]
    for place in range(market.links.first[node], market.links.first[node + 1]):
        link = market.links.at[place]
        if link == leaving_by:
            continue
        if count == 0:
            met = market.offers[link]
        else:
            meet(scratch[count % 2], met, market.offers[link], market.sums, scratch[2])
            met = scratch[count % 2]
        count += 1
    if count:
        meet(scratch[count % 2], met, actives, market.sites.sums, scratch[2])
        met = scratch[count % 2]
    taps = market.taps.set_at[node]
    serve(out, met, market.taps.pooled[taps], market.taps.in_line[taps])


@inner_kernel
def _bargain(market: Market, link: int, own: Offer) -> None:
    """Set the price list at one end of a cut edge, between its offer and the tree's `own`."""
    prices, twin = market.offers[link], market.links.twin[link]
    far, across = market.scratch[0], market.scratch[1]
    for coax in range(3):
        last = width(prices, coax) - 1
        for feed in range(3):
            for flow in range(last + 1):
                far[coax, feed, flow] = -market.offers[twin, coax, GIVES - feed, last - flow]
    carry(across, far, market.links, link, market.cables)
    lower_to_zero(own)
    base, least, dearest = lower_to_zero(across), np.inf, market.dearest
    for coax in range(3):
        last = width(prices, coax) - 1
        for feed in range(3):
            for flow in range(last + 1):
                asked, bid = across[coax, feed, flow], own[coax, GIVES - feed, last - flow]
                price = _KEPT * min(asked, dearest) - (1 - _KEPT) * min(bid, dearest)
                prices[coax, feed, flow] = price
                least = min(least, asked - price)
    market.lowered[link], market.lowered[twin] = base + least, 0.0
