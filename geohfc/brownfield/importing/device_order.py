"""The ways in which the devices on one spot could be joined to each other and to its cables."""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from geohfc.brownfield.importing.devices import Specifications
from geohfc.plant import Amplifier, Device, Onu, Splitter, Tap

_ORDER = Onu, Amplifier, Tap, Splitter


class Output(NamedTuple):
    """A device's output, and whether it is one of a splitter's branches."""

    device: Device
    is_branch: bool = False


class Stack(NamedTuple):
    """The device that a spot's feeder enters, the jumpers behind it, and each cable's output.

    Each of the `links` comes after the one that feeds it.
    """

    head: Device
    links: tuple[tuple[Output, Device], ...]
    outputs: tuple[Output, ...]

    @property
    def devices(self) -> list[Device]:
        """The devices, each after its feeder."""
        return [self.head, *(device for _, device in self.links)]


def usual_stack(devices: Sequence[Device], marks: Sequence[bool], specs: Specifications) -> Stack:
    """Return the commonest way: ONU, amplifier, taps from the highest value down, splitters.

    `marks` says of each cable that leaves whether it is on a branch. This way always exists, since
    a cable that finds no output overloads the last device.
    """

    def rank(device: Device) -> tuple[bool, int, float]:
        value_db = (device.value_db or 0.0) if isinstance(device, Tap) else 0.0
        return not specs.outputs(device), _ORDER.index(type(device)), -value_db

    head, *others = sorted(devices, key=rank)
    free, links, last = _outputs(head, specs), [], head
    for device in others:
        links.append((_take(free, not specs.outputs(device), last), device))
        free, last = _outputs(device, specs) + free, device
    by_mark = sorted(range(len(marks)), key=lambda cable: not marks[cable])
    outputs = {cable: _take(free, marks[cable], last) for cable in by_mark}
    return Stack(head, tuple(links), tuple(outputs[cable] for cable in range(len(marks))))


def all_stacks(devices: Sequence[Device], cables: int, specs: Specifications) -> Iterator[Stack]:
    """Yield every way in which each device and each of the `cables` has an output to itself."""
    for head in [device for device in devices if isinstance(device, Onu)][:1] or devices:
        others = [device for device in devices if device is not head]
        for links, free in _trees(_outputs(head, specs), others, specs):
            for outputs in _choices(free, cables):
                yield Stack(head, links, outputs)


def _trees(
    free: list[Output], others: list[Device], specs: Specifications
) -> Iterator[tuple[tuple[tuple[Output, Device], ...], list[Output]]]:
    """Yield each way to hang devices from free outputs, with the outputs that are then left."""
    if not others:
        yield (), free
    elif free:
        output, *rest = free
        for device in others:
            remaining = [other for other in others if other is not device]
            for links, left in _trees(rest + _outputs(device, specs), remaining, specs):
                yield ((output, device), *links), left
        # To pass over an output is to pass over all like it.
        unlike = [one for one in rest if one != output]
        for links, left in _trees(unlike, others, specs):
            yield links, [one for one in free if one == output] + left


def _choices(free: list[Output], cables: int) -> Iterator[tuple[Output, ...]]:
    if not cables:
        yield ()
    for output in dict.fromkeys(free) if 0 < cables <= len(free) else ():
        rest = list(free)
        rest.remove(output)
        yield from ((output, *others) for others in _choices(rest, cables - 1))


def _outputs(device: Device, specs: Specifications) -> list[Output]:
    if isinstance(device, Splitter):
        return [Output(device, port > 0) for port in range(specs.outputs(device))]
    return list(itertools.repeat(Output(device), specs.outputs(device)))


def _take(free: list[Output], is_branch: bool, last: Device) -> Output:
    """Use up a free output, of the kind wanted if there is one."""
    if not free:
        return Output(last)
    output = min(free, key=lambda one: one.is_branch != is_branch)
    free.remove(output)
    return output
