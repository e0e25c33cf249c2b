"""Find the legs that do not work, and mend each with as little change as will do."""

from collections.abc import Iterator
from copy import deepcopy
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from geohfc.analysis import transmission_faults
from geohfc.analysis.parts import part_of
from geohfc.brownfield.refitting.drawn import DrawnLeg, drawn_leg, legs_of
from geohfc.brownfield.refitting.outlets import Outlets, setting_of
from geohfc.brownfield.refitting.redrawing import Redrawing, drawn_devices
from geohfc.brownfield.refitting.spots import Spots
from geohfc.catalog import Catalog, buyable
from geohfc.catalog.parts import Onu
from geohfc.core.arrays import Records
from geohfc.planning.estimator.fitting import Fitter
from geohfc.planning.estimator.parts import fed_by, make_parts
from geohfc.planning.estimator.records import AMPLIFIER, NONE, SPLITTER, TAP, Parts
from geohfc.planning.estimator.refining import Equipment, equip_leg
from geohfc.planning.power import power_plant
from geohfc.plant import NEW, Element, Ids, Plant, Span, Tap


class _Attempt(NamedTuple):
    """Stops with some of their models left open, and how they were equipped."""

    stops: Records
    equipment: Equipment

    @property
    def rank(self) -> tuple[float, int]:
        return round(self.equipment.fault, 1) + (self.equipment.fault > 0), len(
            self.equipment.devices
        )


def refit(plant: Plant, catalog: Catalog) -> Plant:
    """Return `plant` with parts picked again on each leg that breaks a limit, and then powered.

    Taps get other values, plug-ins or ports, splitters and amplifiers other types, and blocks
    their amplifiers. An amplifier may be added on a site along a span. Nothing is moved or taken
    away, ids stay, and so does whatever is locked. A leg that no parts can mend is brought as near
    as it can be.
    """
    faults = transmission_faults(plant, catalog)
    failing = {fault.feature for fault in faults if fault.rule != "power"}
    outlets = Outlets(plant, catalog)
    failing |= {
        tap for tap, on in outlets.on.items() if tap and any(p.id in failing for _, p in on)
    }
    legs = [spans for spans in legs_of(plant) if any(span.to_id in failing for span in spans)]
    taps = (plant.taps[name] for name in sorted(failing & plant.taps.keys()))
    plant = plant.changed(one for tap in taps for one in outlets.suited(tap, failing))
    if legs:
        mender = _Mender(plant, catalog)
        plant = plant.changed([one for spans in legs for one in mender.mend(spans)])
    is_unpowered = any(fault.rule == "power" for fault in transmission_faults(plant, catalog))
    return power_plant(plant, catalog) if is_unpowered else plant


class _Mender:
    def __init__(self, plant: Plant, catalog: Catalog) -> None:
        self._plant, self._catalog, self._parts = plant, catalog, make_parts(catalog)
        self._outlets, self._spots = Outlets(plant, catalog), Spots(plant, catalog)
        self._fitter, self._ids = Fitter(catalog), Ids(one.id for one in plant.elements())
        self._locked = {one.id: one for one in plant.elements() if one.locked}

    def mend(self, spans: list[Span]) -> list[Element]:
        """Return a leg's elements as they should be, or none if it is beyond the catalogue."""
        catalog = self._catalog
        leg = drawn_leg(spans, self._plant.devices, self._spots, catalog)
        can_split = any(one.branches for one in buyable(catalog.splitters, catalog))
        if not (leg and can_split and isinstance(onu := part_of(leg.onu, catalog), Onu)):
            return []
        parts = fed_by(self._parts, onu, catalog)
        if (loads := self._outlets.loads(leg.taps, parts)) is None:
            return []
        for attempt in sorted(_attempts(leg, loads, parts), key=lambda one: one.rank):
            ids, devices = deepcopy(self._ids), attempt.equipment.devices
            elements = Redrawing(leg, devices, ids, catalog).elements
            if all(self._locked.get(one.id, one) == one for one in elements):
                self._ids = ids
                return [*elements, *self._fitted_taps(leg, devices, loads, parts)]
        return []

    def _fitted_taps(
        self, leg: DrawnLeg, devices: Records, loads: Records, parts: Parts
    ) -> Iterator[Tap]:
        taps = {n: one for n, one in drawn_devices(leg, devices).items() if isinstance(one, Tap)}
        present = {index: found for index, tap in taps.items() if (found := setting_of(tap))}
        rows = np.where(devices["kind"] == TAP, leg.stops["tap"][devices["stop"]], 0)
        fitted = self._fitter.fit(devices, loads[rows], parts, present) if taps else {}
        for index, tap in taps.items():
            if not tap.locked:
                setting = fitted[index].setting
                # Only a new tap's faceplate and plug-ins are on the bill.
                is_bought = setting != setting_of(tap) and self._outlets.can_be_renewed(tap)
                yield replace(tap, **setting._asdict(), state=NEW if is_bought else tap.state)


def _attempts(leg: DrawnLeg, loads: Records, parts: Parts) -> Iterator[_Attempt]:
    """Yield ever freer attempts until one works: taps alone, then splitters, then amplifiers."""
    passive = parts._replace(amplifiers=parts.amplifiers.copy())
    passive.amplifiers["buyable"] = False
    kept, is_open = leg.stops["kept"], leg.stops["choice"] == NONE
    is_free = np.array([bool(place.device and not place.device.locked) for place in leg.places])
    stages = [
        ([], passive),
        ([SPLITTER], passive),
        ([SPLITTER], parts),
        ([SPLITTER, AMPLIFIER], parts),
    ]
    for kinds, allowed in stages:
        if allowed is passive and (is_open & (kept == AMPLIFIER)).any():
            continue
        stops = leg.stops.copy()
        can_change = is_free & np.isin(kept, kinds) & _has_stock(stops, allowed)
        stops["choice"][can_change] = NONE
        attempt = _Attempt(stops, equip_leg(stops, loads, allowed))
        yield _settled(leg, attempt, loads, allowed)
        if attempt.equipment.fault == 0:
            return


def _has_stock(stops: Records, parts: Parts) -> Records:
    """Tell, for each stop, whether a model with enough outputs for it can be bought."""
    lines = np.bincount(stops["parent"][1:], minlength=len(stops))
    most = [(m["outputs"] * m["buyable"]).max() for m in (parts.amplifiers, parts.splitters)]
    return np.asarray(lines.clip(1) <= np.where(stops["kept"] == AMPLIFIER, *most))


def _settled(leg: DrawnLeg, attempt: _Attempt, loads: Records, parts: Parts) -> _Attempt:
    """Give back their old models to as many devices as can have them at no loss."""
    for stop in np.flatnonzero(attempt.stops["choice"] != leg.stops["choice"]).tolist():
        stops = attempt.stops.copy()
        stops["choice"][stop] = leg.stops["choice"][stop]
        other = _Attempt(stops, equip_leg(stops, loads, parts))
        attempt = other if other.rank <= attempt.rank else attempt
    return attempt
