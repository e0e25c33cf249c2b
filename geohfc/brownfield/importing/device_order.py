"""Settle the order, types and branches of each spot's devices, by the levels that would follow.

Whoever designed the plant chose each tap's value to put its ports near the design level, and
placed each amplifier where it is still fed well enough. So the type of a splitter, its branch, or
the order of the devices on a pole is taken to be that under which they come out that way.
"""

import itertools
import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from geohfc.analysis.losses import NOMINAL, TOP, Losses
from geohfc.brownfield.importing.cables import Spot
from geohfc.brownfield.importing.devices import Specifications
from geohfc.brownfield.importing.tracing import Feed
from geohfc.catalog import onu_output_dbmv
from geohfc.plant import Amplifier, Device, Onu, Splitter, Tap
from geohfc.plant.violations import ALLOWANCE_DB
from geohfc.plant.work_orders import SPLICE

# Tap values come in steps of this size, so a port may be this far above the aim.
_STEP_DB = 3.0
# Within its limits, a port's distance from the aim only breaks ties.
_TIE_WEIGHT = 0.001
# So that no choice hangs on rounding, a dead heat goes to the catalogue's first part.
_DEAD_HEAT = 0.1 * _TIE_WEIGHT
_AS_GOOD_DB = 0.1
_SAME_DB = 0.02

# A spot with more ways than this is a rack, which the usual order will do for.
_MOST_WAYS = 3000
_MOST_DEVICES = 5
# Leaves the usual order in place unless the levels speak for another.
_UNUSUAL_DB = 0.05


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


class Fit(NamedTuple):
    """The stack that fits a spot best, those that fit about as well, and all that it could be."""

    best: Stack
    alike: list[Stack]
    possible: list[Stack]


class Fitter:
    """Finds the stacks under which levels at the top of the band stray least from their limits.

    A level that cannot be known is NaN, and fits anything.
    """

    def __init__(
        self, leaving: Mapping[Spot, list[Feed]], specs: Specifications, named: Collection[object]
    ) -> None:
        self._leaving, self._specs, self._losses = leaving, specs, Losses(specs.catalog)
        self._misfits: dict[tuple[Spot, int | None], float] = {}
        feeds = [feed for feeds in leaving.values() for feed in feeds]
        marked = any(feed.is_marked for feed in feeds)
        self._options = {
            spot: _likely_stacks(spot, feeds, specs, named, marked)
            for spot, feeds in leaving.items()
        }
        cables = {cable.name: cable for cable in specs.catalog.cables}
        self._cable_db = {
            run: run.length_m * self._losses.per_metre(cables.get(run.cable or ""))[NOMINAL, TOP]
            for run, _, _ in feeds
        }

    def fits(self) -> Iterator[tuple[Spot, Fit]]:
        """Yield each spot with its fit."""
        fed = {feed.target for feeds in self._leaving.values() for feed in feeds}
        waiting = [(spot, math.nan) for spot in self._leaving if spot not in fed]
        for spot, level in waiting:  # grows as it goes
            stacks = [stack for _, stack in self._options[spot]]
            misfits = self._tried(spot, level) if stacks[1:] else [0.0]
            least = min(misfits)
            best = stacks[[misfit < least + _DEAD_HEAT for misfit in misfits].index(True)]
            alike = [
                one for one, db in zip(stacks, misfits, strict=True) if db < least + _AS_GOOD_DB
            ]
            yield spot, Fit(best, alike, stacks)
            waiting += self._through(spot, best, level)[1]

    def _tried(self, spot: Spot, level: float) -> list[float]:
        """Return the misfit of each of a spot's options, with the best made of all behind it."""
        totals = []
        for handicap, stack in self._options[spot]:
            misfit, onward = self._through(spot, stack, level)
            totals.append(handicap + misfit + self._least_misfit(onward))
        return totals

    def _least_misfit(self, waiting: list[tuple[Spot, float]]) -> float:
        total = 0.0
        for spot, level in waiting:  # grows as it goes
            (_, stack), *others = self._options[spot]
            if others:
                key = spot, round(level / _SAME_DB) if math.isfinite(level) else None
                if key not in self._misfits:
                    self._misfits[key] = min(self._tried(spot, level))
                total += self._misfits[key]
            else:
                misfit, onward = self._through(spot, stack, level)
                total += misfit
                # Nothing before an amplifier bears on the levels behind it.
                waiting += [] if isinstance(stack.head, Amplifier) else onward
        return total

    def _through(
        self, spot: Spot, stack: Stack, level: float
    ) -> tuple[float, list[tuple[Spot, float]]]:
        """Return the misfit of a stack's own devices, and the level that reaches each next spot."""
        inputs = {stack.head.id: level}
        for output, device in stack.links:
            inputs[device.id] = self._sent(output, inputs[output.device.id])
        onward = [
            (target, self._sent(output, inputs[output.device.id]) - self._cable_db[run])
            for (run, _, target), output in zip(self._leaving[spot], stack.outputs, strict=True)
            if target in self._options
        ]
        return sum(self._misfit(device, inputs[device.id]) for device in stack.devices), onward

    def _misfit(self, device: Device, level: float) -> float:
        if not math.isfinite(level):
            return 0.0
        if isinstance(device, Amplifier) and (
            part := self._specs.amplifiers.get(device.type or "")
        ):
            return max(part.least_input_dbmv - level - ALLOWANCE_DB, 0.0)
        if not isinstance(device, Tap) or device.value_db is None:
            return 0.0
        signal = self._specs.catalog.signal
        port = level - device.value_db - device.pad_db - device.simulator_db
        outside = max(signal.port_min_dbmv - port, port - signal.port_aim_dbmv - _STEP_DB)
        return max(outside - ALLOWANCE_DB, 0.0) + _TIE_WEIGHT * abs(port - signal.port_aim_dbmv)

    def _sent(self, output: Output, level: float) -> float:
        device, specs, table = output.device, self._specs, None
        if isinstance(device, Onu):
            model = specs.onus.get(device.type or "")
            return onu_output_dbmv(model, specs.catalog) if model else math.nan
        if isinstance(device, Amplifier):
            amplifier = specs.amplifiers.get(device.type or "")
            return amplifier.output_dbmv if amplifier else math.nan
        if isinstance(device, Tap):
            table = plate.through_db if (plate := specs.faceplate(device)) else None
        elif part := specs.splitters.get(device.type or ""):
            table = part.branch_db if output.is_branch else part.through_db
        elif device.type == SPLICE:
            return level
        return level - float(self._losses.of(table)[TOP])


def _likely_stacks(
    spot: Spot, feeds: list[Feed], specs: Specifications, named: Collection[object], marked: bool
) -> list[tuple[float, Stack]]:
    """Return the stacks that agree best with the records, each with a handicap in dB.

    Parameters
    ----------
    feeds
        The cables that leave the spot.
    named
        The parts that the mapping names, which are likelier than the catalogue's others.
    marked
        Whether these records mark their branches.
    """
    marks = [feed.is_marked for feed in feeds]
    if len(spot.devices) == 1 and not spot.holds(Splitter):
        return [(0.0, _usual_stack(spot.devices, marks, specs))]
    found = list(itertools.islice(_ways(spot, marks, specs, named), _MOST_WAYS + 1))
    if len(found) > _MOST_WAYS or len(spot.devices) > _MOST_DEVICES:
        devices = [_types(device, 2, specs, named)[0] for device in spot.devices]
        return [(0.0, _usual_stack(devices, marks, specs))]
    jumpers = sum(jumper.branch[0] for jumper in spot.jumpers)
    ranks = [_contradictions(stack, marks, jumpers, marked, specs) for _, stack in found]
    fewest = min(ranks)
    return [way for way, rank in zip(found, ranks, strict=True) if rank == fewest]


def _usual_stack(devices: Sequence[Device], marks: Sequence[bool], specs: Specifications) -> Stack:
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


def _all_stacks(devices: Sequence[Device], cables: int, specs: Specifications) -> Iterator[Stack]:
    """Yield every way in which each device and each of the `cables` has an output to itself."""
    for head in [device for device in devices if isinstance(device, Onu)][:1] or devices:
        others = [device for device in devices if device is not head]
        for links, free in _trees(_outputs(head, specs), others, specs):
            for outputs in _choices(free, cables):
                yield Stack(head, links, outputs)


def _ways(
    spot: Spot, marks: list[bool], specs: Specifications, named: Collection[object]
) -> Iterator[tuple[float, Stack]]:
    # A splitter of no type counts as having two outputs, and may need more.
    needed = len(marks) + 1 - sum(specs.outputs(device) - 1 for device in spot.devices)
    for devices in itertools.product(*(_types(one, needed, specs, named) for one in spot.devices)):
        usual = _usual_stack(devices, marks, specs)
        yield 0.0, usual
        for stack in (
            _all_stacks(devices, len(marks), specs) if len(devices) <= _MOST_DEVICES else ()
        ):
            if stack != usual:
                yield _UNUSUAL_DB * (stack.devices != usual.devices), stack


def _types(
    device: Device, outputs: int, specs: Specifications, named: Collection[object]
) -> list[Device]:
    """Return a device as each part that it could be: a splitter with just enough outputs."""
    if not isinstance(device, Splitter) or device.type is not None:
        return [device]
    sizes = sorted({part.outputs for part in specs.splitters.values()} - {1})
    size = next((one for one in sizes if one >= outputs), max(sizes, default=0))
    names = [part.name for part in specs.splitters.values() if part.outputs == size]
    names = [name for name in names if name in named] or names
    return [replace(device, type=name) for name in names] or [device]


def _contradictions(
    stack: Stack, marks: list[bool], marked_jumpers: int, marked: bool, specs: Specifications
) -> tuple[int, ...]:
    """Count what speaks against a stack, the gravest first."""
    used = [*stack.outputs, *(output for output, _ in stack.links)]
    loads = {device: sum(output.device is device for output in used) for device in stack.devices}
    overloaded = sum(load > specs.outputs(device) for device, load in loads.items())
    idle = sum(not load and not isinstance(device, Tap) for device, load in loads.items())
    pairs = list(zip(marks, stack.outputs, strict=True))
    ignored = sum(is_marked and not output.is_branch for is_marked, output in pairs)
    ignored += max(marked_jumpers - sum(output.is_branch for output, _ in stack.links), 0)
    unmarked = sum(output.is_branch and not is_marked for is_marked, output in pairs)
    return overloaded, idle, ignored, unmarked * marked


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
