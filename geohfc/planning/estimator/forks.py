"""Bring the lines that leave one stop onto one input, by the best splitters or bridger.

The lines are a list of devices, linked by `sibling`. Each way to join them gets a *score*: its
price, less what the stop's style would pay for the room that it leaves.

The lines are a list of devices, linked by `sibling`, in order of falling room.
"""

import numpy as np

from geohfc.core.kernels import inner_kernel
from geohfc.planning.estimator.records import AMPLIFIER, NONE, SPLITTER, Parts, Workspace
from geohfc.planning.estimator.slacks import (
    AMPLE,
    Slack,
    add_device,
    bands,
    choose_cable,
    connect,
    less,
    room,
    span_slack,
    tighter,
)
from geohfc.planning.estimator.spans import (
    add_amplifier,
    amplify,
    can_amplify,
    feed_span,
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


@inner_kernel
def _queue(work: Workspace, first: int, index: int, parts: Parts) -> int:
    """Insert a device into the list at `first`, and return the list."""
    devices, left = work.devices, room(span_slack(work, index, parts), 0.0)
    before, after = NONE, first
    while after != NONE and room(span_slack(work, after, parts), 0.0) > left:
        before, after = after, devices[after].sibling
    devices[index].sibling = after
    if before == NONE:
        return index
    devices[before].sibling = index
    return first


@inner_kernel
def _sides(work: Workspace, first: int, parts: Parts) -> tuple[Slack, Slack]:
    """Put a list's neediest on the through output and the rest on branches. Return both slacks."""
    through, branch = AMPLE, AMPLE
    while first != NONE:
        device = work.devices[first]
        device.on_branch = device.sibling != NONE
        if device.on_branch:
            branch = tighter(branch, span_slack(work, first, parts))
        else:
            through = tighter(through, span_slack(work, first, parts))
        first = device.sibling
    return through, branch


@inner_kernel
def _add_splitter(work: Workspace, stop: int, first: int, model: int, parts: Parts) -> int:
    index, splitter = add_device(work, SPLITTER, model, stop), parts.splitters[model]
    while first != NONE:
        loss = bands(splitter.branch) if work.devices[first].on_branch else bands(splitter.through)
        connect(work, index, first, loss, parts)
        first = work.devices[first].sibling
    choose_cable(work, index, NONE, parts)
    return index


@inner_kernel
def _join_two(work: Workspace, stop: int, first: int, parts: Parts) -> int:
    model, amplified, score = best_passive(work, stop, first, parts)
    bridger, bridger_score = best_bridger(work, stop, first, parts)
    if bridger_score < score:
        return add_amplifier(work, first, stop, bridger, parts)
    lines = NONE
    for bit, index in ((1, first), (2, work.devices[first].sibling)):
        line = amplify(work, index, stop, parts) if amplified & bit else index
        lines = _queue(work, lines, line, parts)
    _sides(work, lines, parts)
    return _add_splitter(work, stop, lines, model, parts)


@inner_kernel
def _join_least_needy(work: Workspace, stop: int, first: int, parts: Parts) -> int:
    """Join the first two of a list, and return the list."""
    second = work.devices[first].sibling
    rest, work.devices[second].sibling = work.devices[second].sibling, NONE
    return _queue(work, rest, _join_two(work, stop, first, parts), parts)


@inner_kernel
def _join_three(work: Workspace, stop: int, first: int, parts: Parts) -> int:
    """Join three lines in one housing, if that beats joining them two at a time."""
    devices, used = work.devices, work.used[0]
    second = devices[first].sibling
    third = devices[second].sibling
    runs = devices[first].run, devices[second].run, devices[third].run
    worth, urgency, cascade = weights(work, stop, first, parts)
    through, branch = _sides(work, first, parts)
    splitter, splitter_score = best_splitter(through, branch, 3, worth, parts)
    splitter_score += urgency * cascade
    bridger, bridger_score = best_bridger(work, stop, first, parts)

    joined, price = first, 0.0
    for _ in range(2):
        joined = _join_least_needy(work, stop, joined, parts)
    for index in range(used, work.used[0]):
        price += model_price(work, index, parts) + parts.rules[0].adapter_price * (index > used)
    left = room(bands(devices[joined].slack), 0.0)
    score = score_of(price, left, devices[joined].cascade, worth, urgency)
    if score <= min(splitter_score, bridger_score):
        return joined

    work.used[0] = used
    devices[first].sibling, devices[second].sibling, devices[third].sibling = second, third, NONE
    devices[first].run, devices[second].run, devices[third].run = runs
    if bridger_score < splitter_score:
        return add_amplifier(work, first, stop, bridger, parts)
    _sides(work, first, parts)
    return _add_splitter(work, stop, first, splitter, parts)


@inner_kernel
def join(work: Workspace, index: int, parts: Parts) -> int:
    """Bring every line that waits at a stop onto one input, and return the device that has it."""
    stop, first, lines = work.stops[index], NONE, 0
    waiting = stop.waiting
    while waiting != NONE:
        following = work.devices[waiting].sibling
        first = _queue(work, first, feed_span(work, waiting, index, 0.0, parts), parts)
        waiting, lines = following, lines + 1
    for remaining in range(lines, 1, -1):
        if remaining == 3:
            return _join_three(work, index, first, parts)
        first = _join_least_needy(work, index, first, parts)
    return first
