"""Settle what the records leave open about each spot, by the levels that would follow.

Whoever designed the plant chose each tap's value to put its ports near the design level, and
placed each amplifier where it is still fed well enough. So the type of a splitter, its branch, or
the order of the devices on a pole is taken to be that under which they come out that way.
"""

import math
from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

from geohfc.analysis.losses import NOMINAL, TOP, Losses
from geohfc.brownfield.importing.device_order import Output, Stack
from geohfc.brownfield.importing.devices import SPLICE, Specifications
from geohfc.brownfield.importing.options import options
from geohfc.brownfield.importing.spots import Spot
from geohfc.brownfield.importing.tracing import Feed
from geohfc.catalog import onu_output_dbmv
from geohfc.plant import Amplifier, Device, Onu, Tap
from geohfc.plant.violations import ALLOWANCE_DB

# Tap values come in steps of this size, so a port may be this far above the aim.
_STEP_DB = 3.0
# Within its limits, a port's distance from the aim only breaks ties.
_TIE_WEIGHT = 0.001
# So that no choice hangs on rounding, a dead heat goes to the catalogue's first part.
_DEAD_HEAT = 0.1 * _TIE_WEIGHT
_AS_GOOD_DB = 0.1
_SAME_DB = 0.02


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
            spot: options(spot, feeds, specs, named, marked) for spot, feeds in leaving.items()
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
