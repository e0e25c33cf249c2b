"""Bring the lines that leave one stop onto one input, by splitters or by a bridger.

The lines are a list of devices, linked by `sibling`, in order of falling room.
"""

from geohfc.core.kernels import inner_kernel
from geohfc.planning.estimator.records import NONE, SPLITTER, Parts, Workspace
from geohfc.planning.estimator.scores import (
    best_bridger,
    best_passive,
    best_splitter,
    model_price,
    score_of,
    weights,
)
from geohfc.planning.estimator.slacks import (
    AMPLE,
    Slack,
    add_device,
    bands,
    choose_cable,
    connect,
    room,
    span_slack,
    tighter,
)
from geohfc.planning.estimator.spans import (
    add_amplifier,
    amplify,
    feed_span,
)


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
