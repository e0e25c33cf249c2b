"""Arithmetic on slacks, which compiled code passes as tuples, and the linking of devices."""

from geohfc.core.arrays import Floats
from geohfc.core.kernels import inner_kernel
from geohfc.planning.estimator.records import (
    BOTTOM,
    NONE,
    TILT,
    TOP,
    UNLIMITED,
    UP,
    Parts,
    Workspace,
)

Slack = tuple[float, float, float, float]

AMPLE: Slack = (UNLIMITED, UNLIMITED, UNLIMITED, UNLIMITED)
NO_LOSS: Slack = (0.0, 0.0, 0.0, 0.0)
# Coax loses far less at low frequencies, so a dB of slack goes further there.
_LOW_BAND_WORTH, _TILT_WORTH = 2.0, 1.5


@inner_kernel
def bands(values: Floats) -> Slack:
    """Return a record's figure for each band."""
    return values[TOP], values[BOTTOM], values[UP], values[TILT]


@inner_kernel
def less(slack: Slack, loss: Slack) -> Slack:
    """Return the slack above a loss."""
    return slack[0] - loss[0], slack[1] - loss[1], slack[2] - loss[2], slack[3] - loss[3]


@inner_kernel
def tighter(one: Slack, other: Slack) -> Slack:
    """Return the slack that suits both."""
    return (
        min(one[0], other[0]),
        min(one[1], other[1]),
        min(one[2], other[2]),
        min(one[3], other[3]),
    )


@inner_kernel
def room(slack: Slack, bonus: float) -> float:
    """Rank a slack by one number, which is negative exactly when some band's is.

    `bonus` is how far the output that feeds it is above the reference.
    """
    low = min(slack[BOTTOM] + bonus, slack[UP])
    return min(slack[TOP] + bonus, _LOW_BAND_WORTH * low, _TILT_WORTH * slack[TILT])


@inner_kernel
def slack_above(work: Workspace, index: int, run: float, parts: Parts) -> Slack:
    """Return the slack `run` metres upstream of a device."""
    slack, loss = work.devices[index].slack, parts.cables[work.devices[index].cable].loss
    return (
        slack[TOP] - run * loss[TOP],
        slack[BOTTOM] - run * loss[BOTTOM],
        slack[UP] - run * loss[UP],
        slack[TILT] - run * loss[TILT],
    )


@inner_kernel
def span_slack(work: Workspace, index: int, parts: Parts) -> Slack:
    """Return the slack at the upstream end of the span that feeds a device."""
    return slack_above(work, index, work.devices[index].run, parts)


@inner_kernel
def span_surplus(work: Workspace, index: int, parts: Parts) -> float:
    """Return the loss that must lie above the span that feeds a device, on the coldest day."""
    device = work.devices[index]
    per_m = parts.cables[device.cable].loss[TOP] * parts.rules[0].cold_share
    surplus: float = device.surplus - device.run * per_m
    return surplus


@inner_kernel
def set_slack(work: Workspace, index: int, slack: Slack) -> None:
    """Store the slack at a device's input."""
    stored = work.devices[index].slack
    stored[TOP], stored[BOTTOM], stored[UP], stored[TILT] = slack


@inner_kernel
def add_device(work: Workspace, kind: int, choice: int, stop: int) -> int:
    """Return a new device, which feeds nothing yet."""
    index: int = work.used[0]
    work.used[0] += 1
    device = work.devices[index]
    device.kind, device.choice, device.stop = kind, choice, stop
    device.feeder = device.sibling = device.cable = NONE
    device.cascade = device.on_branch = 0
    device.run = device.reach = 0.0
    device.noise, device.surplus = UNLIMITED, -UNLIMITED
    set_slack(work, index, AMPLE)
    return index


@inner_kernel
def connect(work: Workspace, index: int, fed: int, loss: Slack, parts: Parts) -> None:
    """Feed the device `fed` from an output that is `loss` below the input of device `index`."""
    device, below = work.devices[index], work.devices[fed]
    below.feeder = index
    device.cascade, device.noise = (
        max(device.cascade, below.cascade),
        min(device.noise, below.noise),
    )
    device.reach = max(device.reach, below.reach + below.run)
    device.surplus = max(device.surplus, span_surplus(work, fed, parts) - loss[TOP])
    set_slack(work, index, tighter(bands(device.slack), less(span_slack(work, fed, parts), loss)))


@inner_kernel
def choose_cable(work: Workspace, index: int, through: int, parts: Parts) -> None:
    """Give a device its cable: that of the line `through` it, or else the style's."""
    device = work.devices[index]
    if through != NONE:
        device.cable = work.devices[through].cable
    else:
        style = parts.styles[work.stops[device.stop].style]
        device.cable = style.trunk if device.cascade else style.feeder
