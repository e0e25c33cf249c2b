"""Offers: the least that one side of a point costs, for each thing that may cross that point.

An offer is an array by coax, by feed and by flow, seen from the side that makes it. Its cost never
falls as the feed or the flow rises, since either may be wasted.

A *feed* is what an active needs before it can give signal: fiber from the headend where there are
only ONUs, and otherwise, for an amplifier, coax from an ONU.
"""

import numpy as np
from numpy.typing import NDArray

from geohfc.core.kernels import inner_kernel

Offer = NDArray[np.float32]

# A BUNDLE is two cables or more. At a node it also stands for a fork or an active.
NO_COAX, SINGLE, BUNDLE = range(3)
TAKES, NEITHER, GIVES = range(3)
NEVER = np.float32(np.inf)


@inner_kernel
def width(offer: Offer, coax: int) -> int:
    """Return how many flows are told apart. With no coax there is only one."""
    count: int = 1 if coax == NO_COAX else offer.shape[2]
    return count


@inner_kernel
def clear(offer: Offer) -> None:
    """Rule everything out."""
    for coax in range(3):
        for feed in range(3):
            for flow in range(width(offer, coax)):
                offer[coax, feed, flow] = NEVER


@inner_kernel
def allow(row: Offer, other: Offer, more: float) -> None:
    """Lower each cost of `row` to that of `other` and `more`, where that is less."""
    added = np.float32(more)
    for flow in range(len(row)):
        row[flow] = min(row[flow], other[flow] + added)


@inner_kernel
def allow_waste(offer: Offer) -> None:
    """Let each feed and flow be had at the cost of a higher one."""
    for coax in range(3):
        takes = neither = gives = NEVER
        for flow in range(width(offer, coax) - 1, -1, -1):
            gives = offer[coax, GIVES, flow] = min(gives, offer[coax, GIVES, flow])
            neither = min(neither, min(gives, offer[coax, NEITHER, flow]))
            takes = min(takes, min(neither, offer[coax, TAKES, flow]))
            offer[coax, NEITHER, flow], offer[coax, TAKES, flow] = neither, takes


@inner_kernel
def lower_to_zero(offer: Offer) -> float:
    """Take the least cost from all of them, and return it."""
    least = min(offer[NO_COAX, TAKES, 0], offer[SINGLE, TAKES, 0], offer[BUNDLE, TAKES, 0])
    for coax in range(3):
        for feed in range(3):
            for flow in range(width(offer, coax)):
                offer[coax, feed, flow] -= least
    return float(least)
