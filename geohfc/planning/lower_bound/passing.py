"""Pass offers along a tree of edges, and bargain over the edges that were cut from it.

Each end of a cut edge gets a price list in its place. The tree pays by those lists, and the edge is
paid by them. Whatever they say, a real plant costs what the tree and the cut edges would pay for
their parts of it, and so no less than the sum of their least costs. This is dual decomposition, and
bargaining is its block-coordinate ascent.
"""

from typing import NamedTuple

import numpy as np

from geohfc.core.arrays import Floats, Ints
from geohfc.core.kernels import by_reference, inner_kernel, kernel
from geohfc.planning.lower_bound.links import Links
from geohfc.planning.lower_bound.nodes import meet, serve
from geohfc.planning.lower_bound.offers import GIVES, NEITHER, NO_COAX, Offer, lower_to_zero, width
from geohfc.planning.lower_bound.scale import Sums
from geohfc.planning.lower_bound.sources import Sites
from geohfc.planning.lower_bound.spans import Cables, carry
from geohfc.planning.lower_bound.taps import Tables
from geohfc.routing.distances import NONE

# Of what a choice at a cut edge costs beyond the best, the tree is left to see this share. The rest
# is for the edge's other end to see.
_KEPT = 0.6
SCRATCH_OFFERS = 4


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
