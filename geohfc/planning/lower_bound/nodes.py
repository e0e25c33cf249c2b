"""Join the offers that meet at a node, and serve its taps from them."""

from geohfc.core.kernels import inner_kernel
from geohfc.planning.lower_bound.offers import (
    BUNDLE,
    GIVES,
    NEITHER,
    NEVER,
    NO_COAX,
    SINGLE,
    TAKES,
    Offer,
    allow,
    allow_waste,
    clear,
    width,
)
from geohfc.planning.lower_bound.scale import Flows, Sums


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
