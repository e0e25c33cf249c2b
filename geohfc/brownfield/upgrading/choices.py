"""All that may be done at a place or to a stretch of coax, and what each choice costs."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from geohfc.analysis.plant_index import PlantIndex
from geohfc.analysis.wiring import Splice
from geohfc.brownfield.upgrading.places import JUMPER_M, Place, Stretch
from geohfc.brownfield.upgrading.stock import Stock
from geohfc.brownfield.upgrading.tap_windows import outlets
from geohfc.catalog import parts
from geohfc.core.arrays import Floats
from geohfc.plant import Element, Splitter, Tap, listed

LOCKED = 1e6
"""The cost of changing what is locked, so that it is done only if nothing else works."""

_NO_LOSS = np.zeros(4)


class Fit(NamedTuple):
    """What stands at a place: a `part`, or None where the cable runs through or ends.

    Attributes
    ----------
    losses, on_branch
        For each live neighbour that it feeds: what it loses, and whether from a branch output.
    is_kept
        Whether it is the device that was there.
    """

    cost: float
    part: parts.LinePart | None = None
    losses: tuple[Floats, ...] = ()
    on_branch: tuple[bool, ...] = ()
    plate: parts.TapValue | None = None
    is_kept: bool = False


class Run(NamedTuple):
    """The cable on a stretch: a `new` one, or None for the one that is there. `loss` is a level."""

    cost: float
    loss: Floats
    new: parts.Hardline | None = None


class Choices:
    """The choices in one plant, whose new elements are only placeholders for what will be built.

    `inputs` has each amplifier's input before the upgrade.
    """

    def __init__(self, study: PlantIndex, stock: Stock, inputs: Mapping[str, float]) -> None:
        self.study, self.stock, self.inputs, self._labour = study, stock, inputs, stock.labour
        self.outlets = outlets(study, stock.strongest_port)

    def runs(self, stretch: Stretch) -> list[Run]:
        """Return the cables that a live stretch may have."""
        stock, span, metres = self.stock, stretch.span, stretch.metres
        if stretch.is_stub or span.length_m < JUMPER_M:
            return [Run(0.0, np.zeros((2, 4)))]
        runs, there = [], None if span.is_new else self.study.parts.cables.get(span.id)
        if there is not None:
            runs.append(Run(0.0, metres * stock.loss_per_metre(there)))
        fixed = 2 * stock.extras.connector + metres * stock.lashing_price(stretch) + _lock(span)
        for cable in stock.cables:
            loss, price = (
                metres * stock.loss_per_metre(cable),
                (1 + stock.extras.coax_slack) * cable.price,
            )
            if there is None or (loss[:, :3] < runs[0].loss[:, :3]).any():
                runs.append(Run(fixed + metres * price, loss, cable))
        return runs

    def fits(self, place: Place, source: Place, live: Sequence[Place]) -> list[Fit]:
        """Return what may stand at a place that `source` feeds, and that feeds `live`."""
        if isinstance(place.device, Tap):
            return list(self._taps(place, place.device, source, bool(live)))
        if not live:
            return [Fit(self.clearing(place))]
        fits = list(self._kept(place, source, live))
        if len(live) == 1 and _runs_through(place, source, live[0]):
            fits.append(Fit(self.clearing(place), None, (_NO_LOSS,)))
        stock = self.stock
        amplifiers = stock.amplifiers if stock.catalog.rules.cascade else ()
        stocked: list[parts.Amplifier | parts.Splitter] = [*amplifiers, *stock.splitters]
        for part in stocked:
            # An in-line equalizer adds loss that a tap's own plug-ins give for less.
            is_needed = len(live) > 1 or isinstance(part, parts.Amplifier)
            is_needed |= part is stock.splice and not _runs_through(place, source, live[0])
            if is_needed and part.outputs >= len(live):
                cost = self._fitting(place, part, len(live))
                fits += [Fit(cost, part, *way) for way in self._ways(part, len(live))]
        return fits

    def clearing(self, place: Place) -> float:
        """Return the cost of taking out what stands at a place."""
        device = place.device
        return self._labour.remove + _lock(device) if device and stands(place) else 0.0

    def _kept(self, place: Place, source: Place, live: Sequence[Place]) -> Iterator[Fit]:
        if (device := place.device) is None or not stands(place):
            return
        found = self.study.parts
        part = found.amplifiers.get(device.id) or found.splitters.get(device.id)
        if part is None or not self.stock.carries(part) or part.outputs < len(live):
            return
        branches = listed(device.branch_id) if isinstance(device, Splitter) else []
        before = tuple(place.stretch_to(one).span.id in branches for one in live)
        turn = (
            self._labour.turn_passive
            if isinstance(device, Splitter)
            else self._labour.turn_amplifier
        )
        for losses, on_branch in self._ways(part, len(live), before):
            is_as_it_was = source is place.parent and on_branch == before
            cost = 0.0 if is_as_it_was else turn + _lock(device)
            yield Fit(cost, part, losses, on_branch, is_kept=True)

    def _ways(
        self, part: parts.Amplifier | parts.Splitter, count: int, first: tuple[bool, ...] = ()
    ) -> Iterator[tuple[tuple[Floats, ...], tuple[bool, ...]]]:
        """Yield each way to put `count` spans on a part's outputs that differs in its losses."""
        if isinstance(part, parts.Amplifier):
            yield (_NO_LOSS,) * count, (False,) * count
            return
        loss = self.stock.loss(part.through_db), self.stock.loss(part.branch_db)
        seen = set()
        for way in sorted(itertools.product((False, True), repeat=count), key=first.__ne__):
            losses = tuple(loss[on_branch] for on_branch in way)
            key = b"".join(one.tobytes() for one in losses)
            if count - 1 <= sum(way) <= part.branches and key not in seen:
                seen.add(key)
                yield losses, way

    def _fitting(self, place: Place, part: parts.Amplifier | parts.Splitter, fed: int) -> float:
        """Return the cost of a new amplifier or splitter in place of what is there."""
        stock, labour, device = self.stock, self._labour, place.device
        cost = part.price + (part.outputs - fed) * stock.extras.line_terminator
        is_swap = stands(place) and isinstance(device, Splitter) == isinstance(part, parts.Splitter)
        if isinstance(part, parts.Amplifier):
            plug_ins = stock.catalog.amplifier_plug_ins
            cost += 3 * plug_ins.price if plug_ins else 0.0
            cost += (
                labour.swap_amplifier
                if is_swap
                else labour.add_amplifier + stock.active(part).power_price
            )
        else:
            cost += labour.swap_passive if is_swap else labour.add_passive
        return cost + (_lock(device) if is_swap else self.making_room(place))

    def making_room(self, place: Place) -> float:
        """Return the cost of readying a place for a device of a new kind."""
        is_beside_another = place.device is None and any(
            place.stretch_to(one).is_stub for one in place.neighbours()
        )
        adapter = self.stock.extras.adapter * is_beside_another
        return self.clearing(place) + self.stock.site_price(place) + adapter

    def _taps(self, place: Place, tap: Tap, source: Place, goes_on: bool) -> Iterator[Fit]:
        stock, found, outlet = self.stock, self.study.parts, self.outlets[tap.id]

        def fit(cost: float, family: parts.Tap, plate: parts.TapValue, is_kept: bool) -> Fit:
            losses = (stock.loss(plate.through_db),) if goes_on else ()
            return Fit(cost, family, losses, (False,) * goes_on, plate, is_kept)

        family, plate = found.taps.get(tap.id), found.faceplates.get(tap.id)
        if stands(place) and family and plate and stock.carries(family):
            turn = 0.0 if source is place.parent else self._labour.turn_passive + _lock(tap)
            if outlet.ports <= family.ports and (plate.through_db or not goes_on):
                yield fit(turn, family, plate, True)
        needed = outlet.ports + stock.catalog.rules.spare_ports * (
            outlet.has_new_drop or not outlet.ports
        )
        needed = min(needed, max(one.ports for one in stock.taps))
        family = min((one for one in stock.taps if one.ports >= needed), key=lambda one: one.ports)
        cost = family.price + stock.extras.port_terminator * max(family.ports - outlet.ports, 0)
        cost += (
            self._labour.swap_passive + _lock(tap) if stands(place) else self._labour.add_passive
        )
        for plate in family.values:
            if plate.through_db or not goes_on:
                is_open = plate.through_db is not None and not goes_on
                yield fit(cost + is_open * stock.extras.line_terminator, family, plate, False)


def stands(place: Place) -> bool:
    """Tell whether a device stood at a place before the upgrade."""
    device = place.device
    return device is not None and not device.is_new and not isinstance(device, Splice)


def _lock(element: Element | None) -> float:
    return LOCKED if element is not None and element.locked else 0.0


def _runs_through(place: Place, source: Place, onward: Place) -> bool:
    """Tell whether the cable needs no splice if nothing stands at a place.

    It needs none if a jumper can go with the device. Only one jumper may count for each span.
    """
    if place.device is None and len(place.children) < 2:
        return True
    if place.stretch_to(source).span.length_m < JUMPER_M:
        return True
    if place.stretch_to(onward).span.length_m >= JUMPER_M:
        return False
    beyond = onward.neighbours(but=place)
    return len(beyond) == 1 and isinstance(beyond[0].device, Tap)
