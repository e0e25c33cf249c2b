"""Infer a splitter's missing type or branch from the taps and amplifiers behind it.

Whoever designed the plant chose each tap's value to put its ports near the design level, and
placed each amplifier where it is still fed well enough. So the part that is meant is the one under
which they come out that way.
"""

import itertools
import math
from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import NamedTuple

from geohfc.analysis.losses import NOMINAL, TOP, Losses
from geohfc.analysis.study import Study
from geohfc.catalog import Catalog, onu_output_dbmv, parts
from geohfc.importing.account import Account
from geohfc.importing.devices import SPLICE
from geohfc.plant import Amplifier, Device, Plant, Span, Splitter, Tap, joined, listed

# Tap values come in steps of this size, so a port may be this far above the aim.
_STEP_DB = 3.0
# Within its limits, a level's distance from the aim only breaks ties.
_TIE_WEIGHT = 0.001
_AS_GOOD = 0.1


class _Option(NamedTuple):
    part: parts.Splitter
    branches: tuple[str, ...]


def settle_splitters(
    plant: Plant, catalog: Catalog, named: Collection[object], account: Account
) -> Plant:
    """Give each splitter a type and its branches. Parts that the mapping has `named` go first."""
    fitter = _Fitter(Study.of(plant, catalog), named)
    settled = []
    for splitter, ranked in fitter.rankings():
        best = ranked[0][1]
        settled.append(replace(splitter, type=best.part.name, branch_id=joined([*best.branches])))
        if splitter.type is None:
            alike = [one.part.name for misfit, one in ranked if misfit - ranked[0][0] < _AS_GOOD]
            rivals = [repr(name) for name in dict.fromkeys(alike) if name != best.part.name]
            doubt = f", but {' or '.join(rivals)} would fit too" if rivals else ""
            what = "Splitters with no type, which was fitted to the taps behind"
            account.assume(splitter.id, what, "its type")
            if rivals:
                what = "Of those, the ones that another type would fit too"
                account.assume(splitter.id, what, doubt.removeprefix(", but "))
            text = f"its type is missing; {best.part.name!r} best fits the taps behind it{doubt}"
            account.fault(splitter.id, "data", text)
        if len({one.branches for _, one in ranked if one.part is best.part}) > 1:
            what = "Couplers with no branch marked, which was fitted to the taps behind"
            account.assume(splitter.id, what, "its branch")
    return plant.changed(put=settled)


class _Fitter:
    """Finds the options under which levels at the top of the band stray least from their limits."""

    def __init__(self, study: Study, named: Collection[object]) -> None:
        self._study, self._losses = study, Losses(study.catalog)
        self._misfits: dict[tuple[str, float], float] = {}
        self._options = {
            key: _options(splitter, study.wiring.leaving[key], study.catalog, named)
            for key, splitter in study.plant.splitters.items()
        }

    def rankings(self) -> Iterator[tuple[Splitter, list[tuple[float, _Option]]]]:
        """Yield each splitter that has options, with the misfit of each, the best first."""
        plant, seen = self._study.plant, set[str]()
        fed = {span.to_id for spans in self._study.wiring.leaving.values() for span in spans}
        waiting = [(one, math.nan) for key, one in plant.devices.items() if key not in fed]
        while waiting:
            device, level = waiting.pop()
            option = None
            if isinstance(device, Splitter) and self._options[device.id]:
                ranked = sorted(self._tried(device, level), key=lambda pair: pair[0])
                option = ranked[0][1]
                yield device, ranked
            seen.add(device.id)
            waiting += [one for one in self._sent(device, level, option) if one[0].id not in seen]

    def _tried(self, splitter: Splitter, level: float) -> Iterator[tuple[float, _Option]]:
        for option in self._options[splitter.id]:
            onward = self._sent(splitter, level, option)
            yield sum(itertools.starmap(self._misfit, onward)), option

    def _misfit(self, device: Device, level: float) -> float:
        """Return the least misfit of a device and all behind it, up to the next amplifiers."""
        total = 0.0
        while isinstance(device, Tap) and math.isfinite(level):
            total += self._port_misfit(device, level)
            if len(onward := self._sent(device, level)) != 1:
                return total
            [(device, level)] = onward
        if not math.isfinite(level):
            return total
        if isinstance(device, Amplifier) and (part := self._study.parts.amplifiers.get(device.id)):
            return total + max(part.least_input_dbmv - level, 0.0)
        if isinstance(device, Splitter):
            key = device.id, round(level, 2)
            if key not in self._misfits:
                self._misfits[key] = min((m for m, _ in self._tried(device, key[1])), default=0.0)
            total += self._misfits[key]
        return total

    def _port_misfit(self, tap: Tap, level: float) -> float:
        if tap.value_db is None:
            return 0.0
        signal = self._study.catalog.signal
        port = level - tap.value_db - tap.pad_db - tap.simulator_db
        outside = max(signal.port_min_dbmv - port, port - signal.port_aim_dbmv - _STEP_DB, 0.0)
        return outside + _TIE_WEIGHT * abs(port - signal.port_aim_dbmv)

    def _sent(
        self, device: Device, level: float, option: _Option | None = None
    ) -> list[tuple[Device, float]]:
        """Return each device that this one feeds, and the level there. NaN is unknown."""
        study, sent = self._study, []
        for span in study.wiring.leaving[device.id]:
            cable = self._losses.per_metre(study.parts.cables.get(span.id))[NOMINAL, TOP]
            start = self._leaving(device, level, span, option)
            if target := study.plant.devices.get(span.to_id or ""):
                sent.append((target, float(start - cable * span.length_m)))
        return sent

    def _leaving(self, device: Device, level: float, span: Span, option: _Option | None) -> float:
        found, table = self._study.parts, None
        if onu := found.onus.get(device.id):
            return onu_output_dbmv(onu, self._study.catalog)
        if amplifier := found.amplifiers.get(device.id):
            return amplifier.output_dbmv
        if option:
            table = option.part.branch_db if span.id in option.branches else option.part.through_db
        elif plate := found.faceplates.get(device.id):
            table = plate.through_db
        return 0.0 + level - (0.0 if device.type == SPLICE else float(self._losses.of(table)[TOP]))


def _options(
    splitter: Splitter, spans: list[Span], catalog: Catalog, named: Collection[object]
) -> list[_Option]:
    """Return what a splitter could be, as far as its records leave that open."""
    ids = [span.id for span in spans]
    marked = tuple(key for key in ids if key in listed(splitter.branch_id))
    if splitter.type is not None:
        choices = [part for part in catalog.splitters if part.name == splitter.type]
    else:
        choices = [part for part in catalog.splitters if part.outputs >= max(len(ids), 2)]
        choices = [part for part in choices if part.name in named] or choices
        fewest = min((part.outputs for part in choices), default=0)
        choices = [part for part in choices if part.outputs == fewest]
    options = []
    for part in choices:
        ways = [tuple(key for key in ids if key != through) for through in ids] or [()]
        if len(ids) - len(marked) <= 1 and len(marked) <= part.branches:
            ways = [marked]
        elif part.through_db == part.branch_db or not part.branches:
            ways = ways[:1] if part.branches else [()]
        else:
            ways = [way for way in ways if set(marked) <= set(way)] or ways
        options += [_Option(part, way) for way in ways]
    return options
