"""Levels on the coax, and the optical budget of each trunk.

A level past a part that the catalogue lacks is NaN, which breaks no limit: that part has been
reported already.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

from geohfc.audit.findings import Feature, Findings
from geohfc.audit.reading import Plant
from geohfc.audit.topology import Wiring
from geohfc.catalog import Catalog

ALLOWANCE_DB = 0.05

_Loss = tuple[float, float, float]  # at the top and bottom of the downstream band, and upstream
_UNKNOWN: _Loss = (math.nan, math.nan, math.nan)


class _Level(NamedTuple):
    """The dBmV at each end of the downstream band, and the upstream dB to the last active."""

    top: float
    bottom: float
    upstream_loss: float

    def after(self, loss: _Loss, times: float = 1.0) -> "_Level":
        top, bottom, upstream = (times * decibels for decibels in loss)
        return _Level(self.top - top, self.bottom - bottom, self.upstream_loss + upstream)


def check_levels(catalog: Catalog, wiring: Wiring, found: Findings) -> None:
    """Follow the signal from each ONU to each modem."""
    meter, signal = _Meter(catalog, found), catalog.signal
    launch = _Level(signal.onu_output_dbmv, signal.onu_output_dbmv - signal.tilt_db, 0.0)
    feeding = {link.source.id for link in wiring.links}
    leaving: dict[str, _Level] = {}
    for span, source, target, onu, _ in wiring.links:
        level = launch if source is onu else leaving[source.id]
        if source.layer == "splitters":
            level = level.after(meter.splitter_loss(source, span))
        level = meter.along(span, level)
        found.compare(target, ALLOWANCE_DB, input_dbmv=level.top)
        if target.layer == "amplifiers":
            level = meter.amplify(target, level)
        elif target.layer == "taps":
            meter.serve(target, level, wiring.drops.get(target.id, []))
            level = level.after(meter.through_loss(target, target.id in feeding))
        leaving[target.id] = level
    for onu in {link.onu.id: link.onu for link in wiring.links}.values():
        found.compare(onu, ALLOWANCE_DB, output_dbmv=launch.top)


def check_optics(plant: Plant, found: Findings) -> None:
    """Hold each trunk's loss against the budget of its optic."""
    for trunk in plant["fiber"]:
        loss = plant.catalog.fiber.loss_db(trunk.metres)
        budget = trunk.part.budget_db if trunk.part else math.nan
        found.compare(trunk, ALLOWANCE_DB, loss_db=loss, margin_db=budget - loss)
        if loss > budget + ALLOWANCE_DB:
            text = f"loses {loss:.1f} dB; the {trunk.optic} optic allows {budget:g}"
            found.add(trunk.id, "signal", text)


class _Meter:
    """Takes a level through each kind of part, noting every limit that it breaks."""

    def __init__(self, catalog: Catalog, found: Findings) -> None:
        self.catalog, self.signal, self.found = catalog, catalog.signal, found
        self._losses: dict[int, _Loss] = {}

    def along(self, cable: Feature, level: _Level) -> _Level:
        loss = self._loss(cable.part.loss_db_per_100m) if cable.part else _UNKNOWN
        warmth = 1 + 0.002 * (self.signal.temperature_c - 20)
        return level.after(loss, warmth * cable.metres / 100)

    def splitter_loss(self, splitter: Feature, span: Feature) -> _Loss:
        if (part := splitter.part) is None:
            return _UNKNOWN
        return self._loss(part.branch_db if span.id == splitter.branch_id else part.through_db)

    def through_loss(self, tap: Feature, feeds_on: bool) -> _Loss:
        if tap.part is None or tap.value_db is None:
            return _UNKNOWN
        plates = {plate.value_db: plate.through_db for plate in tap.part.values}
        if not self._is_stocked(tap, "value_db", tuple(plates)):
            return _UNKNOWN
        if through := plates[tap.value_db]:
            return self._loss(through)
        if feeds_on:
            text = f"a {tap.part.name} {tap.value_db:g} dB tap ends the line, yet coax goes on"
            self.found.add(tap.id, "signal", text)
        return _UNKNOWN

    def amplify(self, amplifier: Feature, level: _Level) -> _Level:
        part, tilt = self.catalog.amplifier, self.signal.tilt_db
        top, bottom, gain = part.output_dbmv, part.output_dbmv - tilt, part.gain_db
        self._hold(
            amplifier,
            ("input at the top of the band", level.top, max(part.input_min_dbmv, top - gain), None),
            ("input at the bottom of the band", level.bottom, bottom - gain, None),
        )
        if level.upstream_loss > part.return_gain_db + ALLOWANCE_DB:
            text = f"upstream loss is {level.upstream_loss:.1f} dB, above its return gain"
            self.found.add(amplifier.id, "signal", f"{text} of {part.return_gain_db:g}")
        # A starved amplifier passes its shortfall on. With NaN second, min takes it to be well fed.
        output = _Level(min(top, level.top + gain), min(bottom, level.bottom + gain), 0.0)
        self.found.compare(
            amplifier,
            ALLOWANCE_DB,
            output_dbmv=output.top,
            pad_db=max(level.top + gain - top, 0.0),
            equalizer_db=tilt - (level.top - level.bottom),
        )
        return output

    def serve(self, tap: Feature, level: _Level, drops: list[tuple[Feature, Feature]]) -> None:
        signal, plug_ins = self.signal, self.catalog.plug_ins
        self._is_stocked(tap, "pad_db", (0, *plug_ins.pads_db))
        self._is_stocked(tap, "equalizer_db", (0, *plug_ins.equalizers_db))
        flat = (math.nan if tap.value_db is None else tap.value_db) + (tap.pad_db or 0)
        sloped = flat + (tap.equalizer_db or 0)
        port, most = level.after((flat, sloped, sloped)), signal.port_max_dbmv
        port_margin = self._hold(
            tap,
            ("port at the top of the band", port.top, signal.port_min_dbmv, most),
            ("port at the bottom of the band", port.bottom, signal.port_bottom_min_dbmv, most),
        )
        self.found.compare(tap, ALLOWANCE_DB, level_dbmv=port.top, bottom_dbmv=port.bottom)
        for drop, premise in drops:
            self._receive(premise, self.along(drop, port), port_margin)

    def _receive(self, premise: Feature, modem: _Level, port_margin: float) -> None:
        signal = self.signal
        transmit = signal.upstream_input_dbmv + modem.upstream_loss
        window = signal.modem_min_dbmv, signal.modem_max_dbmv
        margin = self._hold(
            premise,
            ("modem at the top of the band", modem.top, *window),
            ("modem at the bottom of the band", modem.bottom, *window),
            ("modem's transmit level", transmit, None, signal.transmit_max_dbmv),
        )
        self.found.compare(
            premise,
            ALLOWANCE_DB,
            modem_dbmv=modem.top,
            modem_bottom_dbmv=modem.bottom,
            transmit_dbmv=transmit,
            margin_db=min(margin, port_margin) if math.isfinite(modem.top + transmit) else math.nan,
        )

    def _hold(
        self, feature: Feature, *limits: tuple[str, float, float | None, float | None]
    ) -> float:
        """Note each (name, dBmV, least, most) that is out of range. Return the least margin."""
        margin = math.inf
        for name, level, least, most in limits:
            for side, sign, limit in (("below", 1, least), ("above", -1, most)):
                if limit is None:
                    continue
                margin = min(margin, room := sign * (level - limit))
                if room < -ALLOWANCE_DB:
                    text = f"{name} is {level:.1f} dBmV, {-room:.1f} dB {side} {limit:g}"
                    self.found.add(feature.id, "signal", text)
        return margin

    def _is_stocked(self, tap: Feature, field: str, stocked: tuple[float, ...]) -> bool:
        if (value := getattr(tap, field) or 0) in stocked:
            return True
        known = ", ".join(f"{choice:g}" for choice in stocked)
        self.found.add(tap.id, "data", f"{field} {value:g} is not in the catalogue ({known})")
        return False

    def _loss(self, table: Mapping[float, float]) -> _Loss:
        if id(table) not in self._losses:  # the catalogue outlives the meter, so ids are stable
            (bottom, top), upstream = self.signal.downstream_mhz, self.signal.upstream_mhz[1]
            self._losses[id(table)] = _at(table, top), _at(table, bottom), _at(table, upstream)
        return self._losses[id(table)]


def _at(table: Mapping[float, float], mhz: float) -> float:
    """Read a loss table, on a straight line in the square root of frequency."""
    low, high = max(f for f in table if f <= mhz), min(f for f in table if f >= mhz)
    share = (mhz**0.5 - low**0.5) / (high**0.5 - low**0.5) if high > low else 0.0
    return table[low] + share * (table[high] - table[low])
