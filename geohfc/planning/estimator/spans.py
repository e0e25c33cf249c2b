"""Amplifiers and in-line equalizers, for a span whose slack runs out."""

from geohfc.core.kernels import inner_kernel
from geohfc.planning.estimator.records import AMPLIFIER, NONE, SPLITTER, TILT, TOP, Parts, Workspace
from geohfc.planning.estimator.slacks import (
    NO_LOSS,
    add_device,
    bands,
    choose_cable,
    connect,
    less,
    room,
    set_slack,
    slack_above,
    span_slack,
)

# With less slack in tilt than this, the next passive would use it up.
_LEAST_TILT_DB = 2.0


@inner_kernel
def may_precede(work: Workspace, index: int, model: int, parts: Parts) -> bool:
    """Tell whether cascade and noise leave room for an amplifier of `model` above a device."""
    device, amplifier = work.devices[index], parts.amplifiers[model]
    allowed: bool = device.cascade < parts.rules[0].cascade and device.noise >= amplifier.noise
    return allowed


@inner_kernel
def can_amplify(work: Workspace, index: int, stop: int, parts: Parts) -> bool:
    """Tell whether the amplifier of a stop's style could feed a device from beside it."""
    model = parts.styles[work.stops[stop].style].amplifier
    amplifier = parts.amplifiers[model]
    if not (amplifier.buyable and may_precede(work, index, model, parts)):
        return False
    return room(bands(work.devices[index].slack), amplifier.bonus) >= 0


@inner_kernel
def add_amplifier(work: Workspace, first: int, stop: int, model: int, parts: Parts) -> int:
    """Return a new amplifier that feeds each device in the list at `first`."""
    index = add_device(work, AMPLIFIER, model, stop)
    while first != NONE:
        connect(work, index, first, NO_LOSS, parts)
        first = work.devices[first].sibling
    device, amplifier = work.devices[index], parts.amplifiers[model]
    device.cascade += 1
    device.noise -= amplifier.noise
    device.surplus = amplifier.surplus
    set_slack(work, index, bands(amplifier.slack))
    choose_cable(work, index, NONE, parts)
    return index


@inner_kernel
def amplify(work: Workspace, index: int, top: int, parts: Parts) -> int:
    """Put an amplifier on the span from stop `top` to a device, on the highest site that works.

    A site that has to be paid for must be worth the slack that it gains.
    """
    fed, style = work.devices[index], parts.styles[work.stops[top].style]
    model, worth_per_m = style.amplifier, style.worth * parts.cables[fed.cable].loss[TOP]
    stop = site = fed.stop
    whole, run, most, fed.run = fed.run, 0.0, 0.0, 0.0
    while stop != top:
        run, stop = run + work.stops[stop].length, work.stops[stop].parent
        if room(slack_above(work, index, run, parts), parts.amplifiers[model].bonus) < 0:
            break
        gain = run * worth_per_m - (0.0 if stop == top else work.stops[stop].site_cost)
        if gain >= most:
            site, most, fed.run = stop, gain, run
    fed.sibling = NONE
    added = add_amplifier(work, index, site, model, parts)
    amplifier = work.devices[added]
    amplifier.run, amplifier.on_branch = 0.0 if site == top else whole - fed.run, fed.on_branch
    fed.on_branch = 0
    return added


@inner_kernel
def _equalize(work: Workspace, index: int, top: int, parts: Parts) -> int:
    """Start a span with an in-line equalizer, if one gives it more room."""
    slack = span_slack(work, index, parts)
    best, most = NONE, max(room(slack, 0.0), 0.0)
    for model in range(len(parts.splitters)):
        equalizer = parts.splitters[model]
        left = room(less(slack, bands(equalizer.through)), 0.0)
        if equalizer.buyable and equalizer.outputs == 1 and left > most:
            best, most = model, left
    if best == NONE:
        return index
    added = add_device(work, SPLITTER, best, top)
    connect(work, added, index, bands(parts.splitters[best].through), parts)
    choose_cable(work, added, index, parts)
    work.devices[added].on_branch, work.devices[index].on_branch = work.devices[index].on_branch, 0
    return added


@inner_kernel
def feed_span(work: Workspace, index: int, top: int, bonus: float, parts: Parts) -> int:
    """Add what the span from stop `top` to a device needs. Return the first device on it."""
    while True:
        if span_slack(work, index, parts)[TILT] < _LEAST_TILT_DB:
            index = _equalize(work, index, top, parts)
        is_fed = room(span_slack(work, index, parts), bonus) >= 0
        if is_fed or not can_amplify(work, index, top, parts):
            return index
        index = amplify(work, index, top, parts)
