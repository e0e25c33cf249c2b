"""All that may be done at a place or to a stretch of coax, and what each choice costs."""

import itertools
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cached_property

import numpy as np

from geohfc.analysis.loads import new_cables
from geohfc.analysis.plant_index import PlantIndex
from geohfc.brownfield.upgrading.places import JUMPER_M, Place, Stretch
from geohfc.brownfield.upgrading.stock import LOCKED, Fit, Run, Stock, lock_cost
from geohfc.brownfield.upgrading.tap_choice import TapChoices
from geohfc.brownfield.upgrading.tap_windows import Window, outlets, windows_if_replaced
from geohfc.catalog import parts
from geohfc.catalog.actives import plug_ins_price
from geohfc.core.arrays import Floats
from geohfc.plant import Amplifier, Span, Splitter, Tap, listed

_NO_LOSS = np.zeros(4)


class Choices:
    """The choices in one plant, in which some ids are `faulty`.

    `inputs` has each standing amplifier's input before the work. `Scope` explains `holds_layout`.
    """

    def __init__(
        self,
        study: PlantIndex,
        stock: Stock,
        inputs: Mapping[str, float],
        faulty: Collection[str],
        holds_layout: bool,
    ) -> None:
        self.study, self.stock, self.inputs, self._labour = study, stock, inputs, stock.labour
        self._faulty, self.holds_layout = faulty, holds_layout
        self.outlets = outlets(study, stock.strongest_port, faulty)
        self._if_replaced = windows_if_replaced(study)
        # No choice of parts changes a leg's reach or its homes.
        self.reach_m = None if holds_layout else stock.catalog.rules.coax_reach_m
        self.leg_homes = 0 if holds_layout else stock.leg_homes

    def window(self, tap: Tap, fit: Fit) -> Window:
        """Return the levels that a tap's ports must lie between."""
        outlet = self.outlets[tap.id]
        return self._reserving(outlet.sound if fit.is_excused else outlet.window, tap, fit)

    def _reserving(self, window: Window, tap: Tap, fit: Fit) -> Window:
        reserve = None if fit.is_kept else self._if_replaced.get(tap.id)
        return window.narrowed(reserve) if reserve else window

    def is_load(self, place: Place, is_end: bool) -> bool:
        """Tell whether a place must be fed. Where nothing is taken away, every end must."""
        return isinstance(place.device, Tap) or (self.holds_layout and is_end)

    def cascade_step(self, place: Place, fit: Fit) -> int:
        """Return what an amplifier adds to the cascade: nothing, if excused as one too many."""
        above: Place | None = place
        count = 0
        while above and fit.is_excused:
            count, above = count + isinstance(above.device, Amplifier), above.parent
        return int(count <= self.stock.catalog.rules.cascade)

    def sizes(self, span: Span) -> tuple[parts.Hardline, ...]:
        """Return the sizes that new cable may have along a span."""
        return self._sizes.get(span.id) or self.stock.cables_beside(())

    @cached_property
    def _sizes(self) -> dict[str, tuple[parts.Hardline, ...]]:
        links, planned = self.study.wiring.links, new_cables(self.study)
        by_leg = {key: self.stock.cables_beside(planned[key]) for key in {k.leg_id for k in links}}
        return {link.span.id: by_leg[link.leg_id] for link in links}

    def is_odd_size(self, span: Span, cable: parts.Hardline) -> bool:
        """Tell whether a planned span must change its cable, since its leg has too many sizes."""
        is_free = span.is_new and not span.locked
        return is_free and cable in self.stock.cables and cable not in self.sizes(span)

    def runs(self, stretch: Stretch) -> list[Run]:
        """Return the cables that a live stretch may have."""
        stock, span, metres = self.stock, stretch.span, stretch.metres
        if stretch.is_stub or span.length_m < JUMPER_M:
            return [Run(0.0, np.zeros((2, 4)))]
        is_placeholder = span.is_new and not stretch.is_planned
        runs, there = [], None if is_placeholder else self.study.parts.cables.get(span.id)
        is_odd = there is not None and self.is_odd_size(span, there)
        there = None if is_odd else there
        if there is not None:
            runs.append(Run(0.0, metres * stock.loss_per_metre(there)))
        if self.holds_layout and not is_odd:
            return runs
        fixed = 2 * stock.extras.connector + metres * stock.lashing_price(stretch) + lock_cost(span)
        for cable in self.sizes(span):
            loss, price = (
                metres * stock.loss_per_metre(cable),
                (1 + stock.extras.coax_slack) * cable.price,
            )
            if there is None or (loss[:, :3] < runs[0].loss[:, :3]).any():
                runs.append(Run(fixed + metres * price, loss, cable))
        return runs

    def fits(self, place: Place, source: Place, live: Sequence[Place]) -> list[Fit]:
        """Return what may stand at a place that `source` feeds, and that feeds `live`."""
        if self.holds_layout:
            return self._fits_in_place(place, source, live)
        return self._any_fits(place, source, live)

    def _fits_in_place(self, place: Place, source: Place, live: Sequence[Place]) -> list[Fit]:
        """Return the fits that remove nothing and break no lock, and those that leave a fault."""
        device, found = place.device, self.study.parts
        fits = [one for one in self._any_fits(place, source, live) if one.cost < LOCKED]
        if device is None or not place.is_taken:
            return fits
        if isinstance(device, Tap):
            untouched = self._taps(place, device, live).untouched()
            has_fault = self.outlets[device.id].has_fault
            return [*fits, _excused(untouched)] if untouched and has_fault else fits
        kind = parts.Amplifier if isinstance(device, Amplifier) else parts.Splitter
        fits = [one for one in fits if isinstance(one.part, kind)]
        if device.id in self._faulty and (part := found.devices.get(device.id)):
            kept = self._kept(place, source, live, part)
            fits += [_excused(one) for one in kept if not one.cost]
        return fits

    def _any_fits(self, place: Place, source: Place, live: Sequence[Place]) -> list[Fit]:
        if isinstance(device := place.device, Tap):
            taps = self._taps(place, device, live)
            return [*taps.kept(is_turned=source is not place.parent), *taps.new()]
        if not live:
            return [Fit(self.clearing(place))]
        there = self.study.parts.devices.get(device.id) if device and place.is_taken else None
        is_usable = there is not None and self.stock.carries(there)
        fits = list(self._kept(place, source, live, there)) if there and is_usable else []
        if len(live) == 1 and _runs_through(place, source, live[0]):
            spans = (place.stretch_to(one).span for one in (source, live[0]))
            joining = sum(map(lock_cost, spans)) if device else 0.0
            fits.append(Fit(self.clearing(place) + joining, None, (_NO_LOSS,)))
        stock = self.stock
        amplifiers = stock.amplifiers if stock.catalog.rules.cascade else ()
        stocked: list[parts.Amplifier | parts.Splitter] = [*amplifiers, *stock.splitters]
        for part in stocked:
            # An in-line equalizer adds loss that a tap's own plug-ins give for less.
            is_needed = len(live) > 1 or isinstance(part, parts.Amplifier)
            is_needed |= part is stock.splice and not _runs_through(place, source, live[0])
            is_needed |= self.holds_layout and isinstance(device, Splitter)
            if is_needed and part.outputs >= len(live):
                cost = self._fitting(place, part, len(live))
                fits += [Fit(cost, part, *way) for way in self._ways(part, len(live))]
        return fits

    def clearing(self, place: Place) -> float:
        """Return the cost of taking out what stands at a place."""
        device = place.device
        return self._labour.remove + lock_cost(device) if place.is_taken else 0.0

    def _taps(self, place: Place, tap: Tap, live: Sequence[Place]) -> TapChoices:
        return TapChoices(place, bool(live), self.outlets[tap.id], self.study, self.stock)

    def _kept(
        self, place: Place, source: Place, live: Sequence[Place], part: parts.LinePart
    ) -> Iterator[Fit]:
        device = place.device
        if not isinstance(part, parts.Amplifier | parts.Splitter) or part.outputs < len(live):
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
            cost = 0.0 if is_as_it_was else turn + lock_cost(device)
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
        is_swap = place.is_taken and isinstance(device, Splitter) == isinstance(
            part, parts.Splitter
        )
        if isinstance(part, parts.Amplifier):
            cost += plug_ins_price(stock.catalog) + stock.catalog.allowances.sweep
            cost += (
                labour.swap_amplifier
                if is_swap
                else labour.add_amplifier + stock.active(part).power_price
            )
        else:
            cost += labour.swap_passive if is_swap else labour.add_passive
        if (
            is_swap
            and device
            and place.is_planned
            and (old := self.study.parts.devices.get(device.id))
        ):
            cost -= min(old.price, part.price)  # It comes off the bill.
        return cost + (lock_cost(device) if is_swap else self.making_room(place))

    def making_room(self, place: Place) -> float:
        """Return the cost of readying a place for a device of a new kind."""
        is_beside_another = place.device is None and any(
            place.stretch_to(one).is_stub for one in place.neighbours()
        )
        adapter = self.stock.extras.adapter * is_beside_another
        is_mid_span = place.device is None and not is_beside_another
        cutting = lock_cost(place.stretch.span) if place.stretch and is_mid_span else 0.0
        return self.clearing(place) + self.stock.site_price(place) + adapter + cutting


def _excused(fit: Fit) -> Fit:
    return fit._replace(cost=LOCKED, is_excused=True)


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
