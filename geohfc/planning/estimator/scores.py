"""Rank the parts that could join the lines at a fork.

The lines are a list of devices, linked by `sibling`. Each way to join them gets a *score*: its
price, less what the stop's style would pay for the room that it leaves.
"""

import numpy as np

from geohfc.core.kernels import inner_kernel
from geohfc.planning.estimator.records import AMPLIFIER, NONE, SPLITTER, Parts, Workspace
from geohfc.planning.estimator.slacks import (
    AMPLE,
    Slack,
    bands,
    less,
    room,
    span_slack,
    tighter,
)
from geohfc.planning.estimator.spans import (
    can_amplify,
    may_precede,
)

# A dB that is missing outweighs any price.
_MISSING_DB_PRICE = 1e9


@inner_kernel
def score_of(price: float, left: float, cascade: int, worth: float, urgency: float) -> float:
    """Score a choice. `worth` is for a dB of room `left`, and `urgency` for a level of cascade."""
    return price - worth * left + urgency * cascade + _MISSING_DB_PRICE * max(-left, 0.0)


@inner_kernel
def weights(work: Workspace, stop: int, first: int, parts: Parts) -> tuple[float, float, int]:
    """Return the `worth` and `urgency` for joining a list, and its deepest cascade."""
    style, cascade = parts.styles[work.stops[stop].style], 0
    while first != NONE:
        cascade, first = max(cascade, work.devices[first].cascade), work.devices[first].sibling
    urgency = style.urgency if cascade >= style.eager_from else 0.0
    return style.worth + urgency, urgency * parts.rules[0].amplifier_db, cascade


@inner_kernel
def split_room(through: Slack, branch: Slack, model: int, parts: Parts) -> float:
    """Return the room above a splitter, given the slacks on its two kinds of output."""
    losses = parts.splitters[model]
    both = tighter(less(through, bands(losses.through)), less(branch, bands(losses.branch)))
    return room(both, 0.0)


@inner_kernel
def best_splitter(
    through: Slack, branch: Slack, outputs: int, worth: float, parts: Parts
) -> tuple[int, float]:
    """Return the best splitter for the slacks on its two kinds of output, and its score."""
    best, least = NONE, np.inf
    for model in range(len(parts.splitters)):
        splitter = parts.splitters[model]
        if splitter.buyable and splitter.outputs >= outputs:
            score = score_of(
                splitter.price, split_room(through, branch, model, parts), 0, worth, 0.0
            )
            if score < least:
                best, least = model, score
    return best, least


@inner_kernel
def best_bridger(work: Workspace, stop: int, first: int, parts: Parts) -> tuple[int, float]:
    """Return the best amplifier with an output for each of a list, and its score."""
    worth, urgency, cascade = weights(work, stop, first, parts)
    best, least = NONE, np.inf
    for model in range(len(parts.amplifiers)):
        amplifier, outputs, missing, index = parts.amplifiers[model], 0, 0.0, first
        while index != NONE:
            missing += max(-room(span_slack(work, index, parts), amplifier.bonus), 0.0)
            missing += not may_precede(work, index, model, parts)
            outputs, index = outputs + 1, work.devices[index].sibling
        left = room(bands(amplifier.slack), 0.0)
        score = score_of(amplifier.price, left, cascade + 1, worth, urgency)
        if amplifier.buyable and amplifier.outputs >= outputs and missing == 0 and score < least:
            best, least = model, score
    return best, least


@inner_kernel
def best_passive(work: Workspace, stop: int, first: int, parts: Parts) -> tuple[int, int, float]:
    """Return the best splitter for two lines, a bit for each to amplify first, and the score."""
    second = work.devices[first].sibling
    worth, urgency, _ = weights(work, stop, first, parts)
    amplifier = parts.amplifiers[parts.styles[work.stops[stop].style].amplifier]
    best, chosen, least = NONE, 0, np.inf
    for amplified in range(4):
        price, cascade, needy, other = 0.0, 0, AMPLE, AMPLE
        for bit, index in ((1, first), (2, second)):
            slack, below = span_slack(work, index, parts), work.devices[index].cascade
            if amplified & bit:
                price += amplifier.price if can_amplify(work, index, stop, parts) else np.inf
                slack, below = bands(amplifier.slack), below + 1
            cascade = max(cascade, below)
            needy, other = (
                (slack, needy) if room(slack, 0.0) <= room(needy, 0.0) else (needy, slack)
            )
        if price == np.inf:
            continue
        model, score = best_splitter(needy, other, 2, worth, parts)
        if score + price + urgency * cascade < least:
            best, chosen, least = model, amplified, score + price + urgency * cascade
        if amplified == 0 and urgency == 0 and split_room(needy, other, model, parts) >= 0:
            break  # an amplifier can wait until it is needed
    return best, chosen, least


@inner_kernel
def model_price(work: Workspace, index: int, parts: Parts) -> float:
    """Return the price of a splitter or an amplifier. No layout changes that of a tap."""
    device, price = work.devices[index], 0.0
    if device.kind == AMPLIFIER:
        price = parts.amplifiers[device.choice].price
    elif device.kind == SPLITTER:
        price = parts.splitters[device.choice].price
    return price
