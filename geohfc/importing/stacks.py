"""Put in order the devices that share a spot, where the records do not."""

from typing import NamedTuple

from geohfc.importing.devices import Specifications
from geohfc.plant import Amplifier, Device, Onu, Splitter, Tap

_ONU, _TAP_BEFORE, _AMPLIFIER, _TAP, _SPLITTER, _LAST = range(6)


class Output(NamedTuple):
    """A device's output, and whether it is one of a splitter's branches."""

    device: Device
    is_branch: bool = False


class Stack(NamedTuple):
    """The device that a spot's feeder enters, the jumpers behind it, and each cable's output."""

    head: Device
    links: list[tuple[Output, Device]]
    outputs: list[Output]


def stacked(devices: list[Device], marks: list[bool], specifications: Specifications) -> Stack:
    """Join up a spot's devices. `marks` says of each cable that leaves whether it is a branch.

    The signal meets an ONU, an amplifier, the taps from the highest value down, and then the
    splitters. A tap goes before an amplifier that would overdrive it, and onto a splitter's
    output if no cable takes that.
    """
    order = sorted(devices, key=lambda device: _rank(device, devices, specifications))
    spare = 1 + sum(specifications.outputs(device) - 1 for device in devices) - len(marks)
    has_splitter = any(isinstance(device, Splitter) for device in devices)
    through = [one for one in order if _rank(one, devices, specifications)[0] == _TAP]
    leaves = through[::-1][: max(spare, 0) if has_splitter else 0]
    leaves += [one for one in order if _rank(one, devices, specifications)[0] == _LAST]
    head, *chain = [device for device in order if device not in leaves] or [leaves.pop(0)]

    free, links, last = _outputs(head, specifications), [], head
    for device in chain:
        links.append((_take(free, False, last), device))
        free, last = _outputs(device, specifications) + free, device
    outputs = {
        position: _take(free, marks[position], last)
        for position in sorted(range(len(marks)), key=lambda position: not marks[position])
    }
    links += [(_take(free, True, last), leaf) for leaf in leaves]
    return Stack(head, links, [outputs[position] for position in range(len(marks))])


def _rank(device: Device, among: list[Device], specifications: Specifications) -> tuple[int, float]:
    if not isinstance(device, Tap):
        ranks = {Onu: _ONU, Amplifier: _AMPLIFIER, Splitter: _SPLITTER}
        return ranks[type(device)], specifications.outputs(device)
    value, catalog = device.value_db or 0.0, specifications.catalog
    if not specifications.outputs(device):
        return _LAST, -value
    amplifiers = (one.type or "" for one in among if isinstance(one, Amplifier))
    levels = (
        specifications.amplifiers.get(one, catalog.amplifier).output_dbmv for one in amplifiers
    )
    is_overdriven = any(
        dbmv - value - device.pad_db > catalog.signal.port_max_dbmv for dbmv in levels
    )
    return _TAP_BEFORE if is_overdriven else _TAP, -value


def _outputs(device: Device, specifications: Specifications) -> list[Output]:
    count = specifications.outputs(device)
    return [Output(device, isinstance(device, Splitter) and port > 0) for port in range(count)]


def _take(free: list[Output], is_branch: bool, last: Device) -> Output:
    """Use up a free output, of the kind wanted if there is one. With none, overload the last."""
    if not free:
        return Output(last)
    output = min(free, key=lambda one: one.is_branch != is_branch)
    free.remove(output)
    return output
