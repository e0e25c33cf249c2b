"""Carry an offer along an edge, on one cable, on several, or on none."""

from typing import NamedTuple

import numpy as np

from geohfc.core.arrays import Floats
from geohfc.core.kernels import inner_kernel
from geohfc.planning.estimator.records import TOP, Parts
from geohfc.planning.lower_bound.links import Links
from geohfc.planning.lower_bound.offers import (
    BUNDLE,
    GIVES,
    NEITHER,
    NO_COAX,
    SINGLE,
    TAKES,
    Offer,
    Scale,
    allow,
    allow_waste,
    clear,
    power,
)

# The first step of the scale is too weak for a tap or an amplifier.
_USEFUL_STEP = 2


class Cables(NamedTuple):
    """What a metre of route may carry.

    Attributes
    ----------
    steps, price
        By size of coax: its loss in steps of the scale, and its price.
    further
        By flow: the price of the further cables that a bundle needs to carry so much.
    most_single
        The highest step that one cable can carry.
    sheath, is_fiber
        The price of fiber, and whether that is the feed.
    """

    steps: Floats
    price: Floats
    further: Offer
    most_single: int
    sheath: float
    is_fiber: bool


def cables_of(parts: Parts, scale: Scale, output_dbmv: float, is_fiber: bool) -> Cables:
    """Return the cables of a catalogue whose strongest active gives `output_dbmv`."""
    sizes = parts.cables[parts.cables["buyable"] != 0]
    further = (np.ceil(scale.bottoms / power(output_dbmv)).clip(2) - 1) * sizes["price"].min()
    return Cables(
        steps=sizes["loss"][:, TOP] / scale.step_db,
        price=np.ascontiguousarray(sizes["price"]),
        further=np.append(further[:0:-1], further).astype(np.float32),
        most_single=int(scale.step(power(output_dbmv))),
        sheath=float(parts.sheath_prices[1:].min()),
        is_fiber=is_fiber,
    )


@inner_kernel
def carry(out: Offer, far: Offer, links: Links, link: int, cables: Cables) -> None:
    """Make the offer at one end of an edge from that at the other."""
    clear(out)
    metres = links.metres[link]
    for feed in range(3):
        has_fiber = cables.is_fiber and feed != NEITHER
        fixed = links.building[link] + (cables.sheath * metres if has_fiber else 0.0)
        alone = 0.0 if has_fiber else links.surcharge[link]
        if has_fiber or feed == NEITHER:
            out[NO_COAX, feed, 0] = far[NO_COAX, feed, 0] + (fixed if has_fiber else 0.0)
        for size in range(len(cables.price)):
            lost, price = int(cables.steps[size] * metres), fixed + cables.price[size] * metres
            _carry_single(out[SINGLE, feed], far[SINGLE, feed], feed, lost, price + alone, cables)
            _carry_bundle(out[BUNDLE, feed], far[BUNDLE, feed], lost, price, metres, cables)
    allow_waste(out)


@inner_kernel
def _carry_single(
    out: Offer, far: Offer, feed: int, lost: int, price: float, cables: Cables
) -> None:
    """Carry signal either way on one cable. If that is the feed too, it goes with the signal."""
    none, most = len(out) // 2, cables.most_single
    is_feeding = feed != NEITHER and not cables.is_fiber
    if not is_feeding:
        _allow_first_step(out, far, price)
    left = most - lost
    if left >= _USEFUL_STEP and not (is_feeding and feed == TAKES):
        start = none + _USEFUL_STEP
        allow(out[start : none + left + 1], far[start + lost :], price)
    if left >= _USEFUL_STEP and not (is_feeding and feed == GIVES):
        allow(out[none - most : none - lost - _USEFUL_STEP + 1], far[none - left :], price)


@inner_kernel
def _allow_first_step(out: Offer, far: Offer, price: float) -> None:
    """A power too weak to use stays so, however far it goes."""
    none = len(out) // 2
    allow(out[none - 1 : none + 2], far[none - 1 :], price)


@inner_kernel
def _carry_bundle(
    out: Offer, far: Offer, lost: int, price: float, metres: float, cables: Cables
) -> None:
    """Carry the net power of several cables, which may run both ways, at the loss of the best."""
    none, further = len(out) // 2, cables.further
    _allow_first_step(out, far, price + further[none] * metres)
    if lost < none:
        start = none + 1 + lost
        _allow_many(out[none + 1 : len(out) - lost], far[start:], price, further[start:], metres)
        _allow_many(out[: none - lost], far[lost:], price, further, metres)


@inner_kernel
def _allow_many(row: Offer, other: Offer, price: float, further: Offer, metres: float) -> None:
    added, length = np.float32(price), np.float32(metres)
    for flow in range(len(row)):
        row[flow] = min(row[flow], other[flow] + added + further[flow] * length)
