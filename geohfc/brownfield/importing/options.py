"""What the records leave open about one spot: its splitters' types, its branches and its order."""

import itertools
from collections.abc import Collection, Iterator
from dataclasses import replace

from geohfc.brownfield.importing.device_order import Stack, all_stacks, usual_stack
from geohfc.brownfield.importing.devices import Specifications
from geohfc.brownfield.importing.spots import Spot
from geohfc.brownfield.importing.tracing import Feed
from geohfc.plant import Device, Splitter, Tap

# A spot with more ways than this is a rack, which the usual order will do for.
_MOST_WAYS = 3000
_MOST_DEVICES = 5
# Leaves the usual order in place unless the levels speak for another.
_UNUSUAL_DB = 0.05


def options(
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
        return [(0.0, usual_stack(spot.devices, marks, specs))]
    found = list(itertools.islice(_ways(spot, marks, specs, named), _MOST_WAYS + 1))
    if len(found) > _MOST_WAYS or len(spot.devices) > _MOST_DEVICES:
        devices = [_types(device, 2, specs, named)[0] for device in spot.devices]
        return [(0.0, usual_stack(devices, marks, specs))]
    jumpers = sum(jumper.branch[0] for jumper in spot.jumpers)
    ranks = [_contradictions(stack, marks, jumpers, marked, specs) for _, stack in found]
    fewest = min(ranks)
    return [way for way, rank in zip(found, ranks, strict=True) if rank == fewest]


def _ways(
    spot: Spot, marks: list[bool], specs: Specifications, named: Collection[object]
) -> Iterator[tuple[float, Stack]]:
    # A splitter of no type counts as having two outputs, and may need more.
    needed = len(marks) + 1 - sum(specs.outputs(device) - 1 for device in spot.devices)
    for devices in itertools.product(*(_types(one, needed, specs, named) for one in spot.devices)):
        usual = usual_stack(devices, marks, specs)
        yield 0.0, usual
        for stack in (
            all_stacks(devices, len(marks), specs) if len(devices) <= _MOST_DEVICES else ()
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
