"""Choosing a tap: its size, its value, and the plug-ins that set the level at its ports."""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from geohfc.analysis.plant_index import PlantIndex
from geohfc.brownfield.upgrading.places import Place
from geohfc.brownfield.upgrading.stock import LOCKED, Fit, Stock, lock_cost
from geohfc.brownfield.upgrading.tap_windows import Outlet, Window
from geohfc.catalog import Catalog, parts
from geohfc.catalog.stock import tap_for
from geohfc.catalog.transmission import PLUG_IN_LOSS
from geohfc.catalog.transmission import PlugIns as PlugInStock
from geohfc.core.arrays import Floats
from geohfc.core.kernels import kernel
from geohfc.plant import Tap

PlugIns = tuple[float, float, float, float]
"""A tap's pad, equalizer, cable simulator and return pad."""

NO_PLUG_INS: PlugIns = (0.0, 0.0, 0.0, 0.0)
_PLUG_IN_LOSS = np.array(PLUG_IN_LOSS)
_FLAT = _PLUG_IN_LOSS[0]


def plug_ins_of(tap: Tap) -> PlugIns:
    """Return what is fitted in a tap."""
    return tap.pad_db, tap.equalizer_db, tap.simulator_db, tap.return_pad_db


def loss_of(plug_ins: PlugIns) -> Floats:
    """Return what a tap's plug-ins take from its ports, by band and in tilt."""
    return np.asarray(plug_ins @ _PLUG_IN_LOSS)


class TapChoices:
    """The taps that may stand at one place, where the line `goes_on` or ends."""

    def __init__(
        self, place: Place, goes_on: bool, outlet: Outlet, study: PlantIndex, stock: Stock
    ) -> None:
        assert isinstance(place.device, Tap)
        self._place, self._tap, self._goes_on = place, place.device, goes_on
        self._outlet, self._study, self._stock = outlet, study, stock
        self._family = study.parts.taps.get(self._tap.id)
        self._plate = study.parts.faceplates.get(self._tap.id)

    def kept(self, is_turned: bool) -> Iterator[Fit]:
        """Yield the tap that is there, if it will do with the right plug-ins."""
        tap, family, plate, stock = self._tap, self._family, self._plate, self._stock
        if not (self._place.is_taken and family and plate and stock.carries(family)):
            return
        ports = self._ports_needed() if tap.is_new else self._outlet.ports
        if ports > family.ports or (self._goes_on and not plate.through_db):
            return
        if tap.is_new and any(one.feature == tap.id for one in self._study.parts.violations):
            return  # Its plug-ins cannot be bought.
        turn = is_turned * (stock.labour.turn_passive + lock_cost(tap))
        fit = self._fit(turn, family, plate)._replace(is_kept=True, is_sealed=tap.locked)
        yield fit
        if tap.locked:
            yield fit._replace(cost=fit.cost + LOCKED, is_sealed=False)

    def new(self) -> Iterator[Fit]:
        """Yield each value of the smallest tap that has the ports, or of the size planned."""
        stock, tap, place, used = self._stock, self._tap, self._place, self._outlet.ports
        needed = self._ports_needed()
        family = tap_for(needed - stock.catalog.rules.spare_ports, stock.catalog)
        if place.is_planned and self._family in stock.taps and self._family.ports >= needed:
            family = self._family
        cost = family.price + stock.extras.port_terminator * max(family.ports - used, 0)
        labour = stock.labour
        cost += labour.swap_passive + lock_cost(tap) if place.is_taken else labour.add_passive
        for plate in family.values:
            if plate.through_db or not self._goes_on:
                is_open = plate.through_db is not None and not self._goes_on
                yield self._fit(cost + is_open * stock.extras.line_terminator, family, plate)

    def untouched(self) -> Fit | None:
        """Return the tap as it is. One with no value is taken to pass on as much as any could."""
        family, plate = self._family or self._study.catalog.taps[0], self._plate
        if plate is None or (self._goes_on and not plate.through_db):
            plate = max(family.values, key=lambda one: one.value_db)
        if self._goes_on and not plate.through_db:
            return None
        return self._fit(0.0, family, plate)._replace(is_kept=True, is_sealed=True)

    def _ports_needed(self) -> int:
        outlet, spare = self._outlet, self._stock.catalog.rules.spare_ports
        return outlet.ports + spare * (outlet.has_new_drop or not outlet.ports)

    def _fit(self, cost: float, family: parts.Tap, plate: parts.TapValue) -> Fit:
        losses = (self._stock.loss(plate.through_db),) if self._goes_on else ()
        return Fit(cost, family, losses, (False,) * self._goes_on, plate)


class Setting(NamedTuple):
    """Plug-ins, how many of them must be bought, and by how much a port still misses its window."""

    plug_ins: PlugIns
    bought: int
    missed_db: float


class Tuner:
    """Picks a tap's plug-ins from a catalogue's."""

    def __init__(self, catalog: Catalog) -> None:
        self._choices, self._losses = _combinations(catalog.plug_ins)

    def set_up(self, level: Floats, fit: Fit, window: Window, fitted: PlugIns) -> Setting:
        """Return `fitted` if it will do, and else the fewest new plug-ins with the most margin."""
        assert fit.plate is not None
        port = level - fit.plate.value_db * _FLAT
        missed = _missed_db(port, window.low, window.high, loss_of(fitted)[None])
        if missed[0] <= 0 or fit.is_sealed:
            return Setting(fitted, 0, max(float(missed[0]), 0.0))
        missed = _missed_db(port, window.low, window.high, self._losses)
        row, bought = _fewest_bought(self._choices, np.array(fitted, np.float64), missed)
        pad, equalizer, simulator, back = self._choices[row].tolist()
        return Setting((pad, equalizer, simulator, back), bought, max(float(missed[row]), 0.0))


@lru_cache(maxsize=8)
def _combinations(stock: PlugInStock) -> tuple[Floats, Floats]:
    """Return all that one tap can hold, and what each loses."""
    choices = np.array(stock.combinations())
    return choices, choices @ _PLUG_IN_LOSS


@kernel
def _missed_db(port: Floats, low: Floats, high: Floats, losses: Floats) -> Floats:
    """Return by how much a port misses its window with each of some losses, or less than 0."""
    missed = np.full(len(losses), -np.inf)
    for band in range(port.shape[1]):
        least = max(port[0, band] - high[0, band], port[1, band] - high[1, band])
        most = min(port[0, band] - low[0, band], port[1, band] - low[1, band])
        for row in range(len(losses)):
            missed[row] = max(missed[row], least - losses[row, band], losses[row, band] - most)
    return missed


@kernel
def _fewest_bought(choices: Floats, fitted: Floats, missed: Floats) -> tuple[int, int]:
    """Return the row that needs fewest new plug-ins, of those that miss least, and how many."""
    allowed, best, fewest = max(missed.min(), 0.0), 0, len(fitted) + 1
    for row in range(len(choices)):
        if missed[row] <= allowed:
            bought = 0
            for slot in range(len(fitted)):
                bought += choices[row, slot] != 0 and choices[row, slot] != fitted[slot]
            if bought < fewest or (bought == fewest and missed[row] < missed[best]):
                best, fewest = row, bought
    return best, fewest
