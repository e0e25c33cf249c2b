"""Levels along the hardline, from each ONU to each tap's ports."""

from collections import Counter
from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from geohfc.analysis.losses import BOTTOM, COLD, HOT, NOMINAL, TOP, UP, Losses
from geohfc.analysis.plant_index import PlantIndex, Results
from geohfc.analysis.power import inserter_spans
from geohfc.analysis.wiring import Link
from geohfc.catalog import onu_output_dbmv
from geohfc.catalog.limits import reserve
from geohfc.core.arrays import Floats
from geohfc.plant import Amplifier, Device, Splitter, Tap, listed
from geohfc.plant.violations import Violation, out_of_range


class Levels:
    """By device: the level `arriving` at it, that `leaving` an active, and that at a tap's `ports`.

    By span: the level `sent` into it. `losses` explains a level.
    """

    def __init__(self, index: PlantIndex) -> None:
        self.index, self.losses = index, Losses(index.catalog)
        self.arriving: dict[str, Floats] = {}
        self.leaving: dict[str, Floats] = {}
        self.ports: dict[str, Floats] = {}
        self.sent: dict[str, Floats] = {}
        catalog, parts = index.catalog, index.parts
        for key in index.plant.onus:
            model = parts.onus.get(key)
            top = onu_output_dbmv(model, catalog) if model else catalog.signal.onu_output_dbmv
            self.leaving[key] = self._launched(top)
        inserters = Counter(inserter_spans(index).values())
        sharing = catalog.shared_power
        inserter_db = self.losses.of(sharing.inserter_db if sharing else None)
        for link in index.wiring.links:
            span, device = link.span, link.target
            loss = span.length_m * self.losses.per_metre(parts.cables.get(span.id))
            if span.id in inserters:
                loss = loss + inserters[span.id] * inserter_db
            sent = self.sent[span.id] = self._sent(link)
            level = self.arriving[device.id] = sent - loss
            if isinstance(device, Amplifier):
                self.leaving[device.id] = self._amplified(device, level)
            elif isinstance(device, Tap):
                self.ports[device.id] = level - _port_loss(device)

    def _launched(self, top: float) -> Floats:
        return np.tile([top, top - self.index.catalog.signal.tilt_db, 0.0], (3, 1))

    def _amplified(self, amplifier: Device, level: Floats) -> Floats:
        if (part := self.index.parts.amplifiers.get(amplifier.id)) is None:
            return self._launched(np.nan)
        # A starved amplifier passes its shortfall on. An unknown input is taken to be enough.
        output: Floats = np.fmin(self._launched(part.output_dbmv), level + part.gain_db)
        output[:, UP] = 0.0
        return output

    def _sent(self, link: Link) -> Floats:
        """Return the level at the start of a link's span."""
        source = link.source
        if source.id in self.leaving:
            return self.leaving[source.id]
        if not isinstance(source, Tap | Splitter):
            return self.arriving[source.id]
        return self.arriving[source.id] - self.losses.of(passing_losses(link, self.index))


def passing_losses(link: Link, index: PlantIndex) -> Mapping[float, float] | None:
    """Return what the tap or splitter at the start of a link loses on the way to it, if known."""
    source = link.source
    if isinstance(source, Splitter) and (part := index.parts.splitters.get(source.id)):
        on_branch = link.span.id in (source.branch_id, *listed(source.branch_id))
        return part.branch_db if on_branch else part.through_db
    plate = index.parts.faceplates.get(source.id)
    return plate.through_db if plate else None


def stacked(levels: list[Floats]) -> Floats:
    """Return levels as one array, by element, weather and band."""
    return np.array(levels, dtype=np.float64).reshape(-1, 3, 3)


def line_levels(levels: Levels) -> Results:
    """Return each device's input and output, and each tap's ports held against their limits."""
    signal = levels.index.catalog.signal
    arriving = stacked(list(levels.arriving.values()))[:, NOMINAL]
    inputs = {"input_dbmv": arriving[:, TOP], "input_bottom_dbmv": arriving[:, BOTTOM]}
    outputs = {key: level[NOMINAL, TOP] for key, level in levels.leaving.items()}
    starts = {key: level[NOMINAL, TOP] for key, level in levels.sent.items()}
    table = pd.concat(
        [
            pd.DataFrame(inputs, list(levels.arriving)),
            pd.Series(outputs, name="output_dbmv", dtype=float),
            pd.Series(starts, name="start_dbmv", dtype=float),
        ],
        axis=1,
    )
    ports = stacked(list(levels.ports.values()))

    def port(weather: int, band: int) -> pd.Series:
        return pd.Series(ports[:, weather, band], list(levels.ports))

    violations = [*_out_of_band(levels.index), *_dead_ends(levels.index)]
    margins, index = [], levels.index
    is_held = np.array([index.keeps_reserve(index.plant.taps[key]) for key in levels.ports], bool)
    kept = is_held * reserve(index.catalog).level_db
    limits = (TOP, "top", signal.port_min_dbmv), (BOTTOM, "bottom", signal.port_bottom_min_dbmv)
    for band, end, least in limits:
        name = f"port at the {end} of the band"
        hot, cold, most = port(HOT, band), port(COLD, band), signal.port_max_dbmv
        margin, broken = out_of_range(name, hot, cold, least, most, reserves=(kept, kept))
        margins.append(margin)
        violations += broken
    table = table.assign(
        level_dbmv=port(NOMINAL, TOP),
        bottom_dbmv=port(NOMINAL, BOTTOM),
        port_margin_db=np.minimum(*margins),
    )
    return Results(table, violations)


def _port_loss(tap: Tap) -> Floats:
    flat = (np.nan if tap.value_db is None else tap.value_db) + tap.pad_db
    sloped = flat + tap.equalizer_db
    return np.array([flat + tap.simulator_db, sloped, sloped + tap.return_pad_db])


def _dead_ends(index: PlantIndex) -> Iterator[Violation]:
    for key, plate in index.parts.faceplates.items():
        if plate.through_db is None and index.wiring.leaving[key]:
            tap = f"{index.parts.taps[key].name} {plate.value_db:g} dB tap"
            yield Violation(key, "signal", f"a {tap} ends the line, yet coax goes on")


def _out_of_band(index: PlantIndex) -> Iterator[Violation]:
    signal = index.catalog.signal
    split, top = signal.upstream_mhz[1], signal.downstream_mhz[1]
    for key, part in index.parts.devices.items():
        if not part.carries(signal):
            text = f"{part.name!r} cannot carry {split:g} MHz upstream and {top:g} MHz downstream"
            yield Violation(key, "signal", text)
