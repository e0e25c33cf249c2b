"""Offers: the least that one side of a point costs, for each step of signal that may cross it.

An offer is an array by coax, by feed and by flow, seen from the side that makes it. Its cost never
falls as the feed or the flow rises, since either may be wasted.

A *feed* is what an active needs before it can give signal: fiber from the headend where there are
only ONUs, and otherwise, for an amplifier, coax from an ONU.

A *flow* is a place on the scale. Above `none` a power is delivered, and below it one is drawn, a
step more at each place. The first step stands for any power too weak to use. What arrives at a
point counts as the top of its step, and what leaves as the bottom.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from geohfc.core.arrays import Floats, Ints
from geohfc.core.kernels import inner_kernel

Offer = NDArray[np.float32]
# A BUNDLE is two cables or more. At a node it also stands for a fork or an active.
NO_COAX, SINGLE, BUNDLE = range(3)
TAKES, NEITHER, GIVES = range(3)
NEVER = np.float32(np.inf)
# Compiled code need not check an unsigned index for counting from the end.
Flows = NDArray[np.uint16]
# Keeps a power on the edge of a step from gaining that step.
_HAIR = 1e-9
# The processor adds this many costs at once.
_SHORTEST_RUN = 8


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


def power(dbmv: ArrayLike) -> Floats:
    """Return levels as powers, which can be added."""
    return np.asarray(10 ** (np.asarray(dbmv) / 10))


class Sums(NamedTuple):
    """The ways to make a flow out of a pool from two flows in, with none to spare.

    Attributes
    ----------
    folded
        By flow: its place in a row where the powers drawn rise, as those delivered do.
    lone
        Rows of three such places: the flow out, and the two in.
    runs
        The same, with the number of ways that follow by raising all three a step at a time.
    """

    folded: Flows
    lone: Flows
    runs: Flows


class Scale:
    """Steps of `step_db`, from under `weakest_dbmv` up to `strongest_dbmv`.

    `tops` and `bottoms` hold the most and the least power in each step.
    """

    def __init__(self, weakest_dbmv: float, strongest_dbmv: float, step_db: float) -> None:
        count = math.ceil((strongest_dbmv - weakest_dbmv) / step_db) + 1
        self.step_db = step_db
        self.tops = np.append(0.0, power(strongest_dbmv - step_db * np.arange(count, -1, -1)))
        self.bottoms = np.append(0.0, self.tops[:-1] * (1 + _HAIR) + _HAIR)
        self.none = len(self.tops) - 1
        self.size = 2 * self.none + 1
        self._arriving = np.append(-self.bottoms[:0:-1], self.tops)
        self._leaving = np.append(-self.tops[:0:-1], self.bottoms)

    def step(self, powers: ArrayLike) -> Ints:
        """Return the step that holds each power."""
        return np.asarray(np.searchsorted(self.tops, np.asarray(powers) * (1 - _HAIR)))

    def needs(self, drawn: Floats) -> Ints:
        """Return, by power `drawn` from a pool and by the flow out of it, the least flow in."""
        return np.asarray(np.searchsorted(self._arriving, self._leaving + drawn[:, None]))

    def sums(self, seconds: Ints) -> Sums:
        """Return the sums whose second flow in is one of `seconds`, which rise."""
        firsts = self.needs(-self._arriving[seconds])
        with_less = np.vstack([np.full(self.size, self.size), firsts[:-1]])
        for_more = np.column_stack([firsts[:, 1:], np.full(len(seconds), self.size)])
        second, out = np.nonzero((firsts < with_less) & (firsts < for_more))
        folded = np.append(np.arange(self.none)[::-1], np.arange(self.none, self.size))
        rows = folded[np.column_stack([out, firsts[second, out], seconds[second]])]
        rows = rows[np.lexsort((rows[:, 0], rows[:, 1] - rows[:, 0], rows[:, 2] - rows[:, 0]))]
        starts = np.flatnonzero(np.append(True, (np.diff(rows, axis=0) != 1).any(axis=1)))
        lengths = np.diff(starts, append=len(rows))
        is_run = lengths >= _SHORTEST_RUN
        lone, runs = rows[~is_run.repeat(lengths)], np.column_stack([rows[starts], lengths])[is_run]
        return Sums(folded.astype(np.uint16), lone.astype(np.uint16), runs.astype(np.uint16))
