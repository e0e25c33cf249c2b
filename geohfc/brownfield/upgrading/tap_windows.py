"""What each tap's ports must give, and the plug-ins that bring a level within that.

A *level* here is an array by weather (cold, hot) and by band: the top, the bottom and the upstream
of `geohfc.analysis.losses`, and then the tilt, which is the top less the bottom.
"""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from geohfc.analysis.inside_wiring import inside_losses
from geohfc.analysis.losses import COLD, HOT, Losses
from geohfc.analysis.noise import thermal_cnr_db
from geohfc.analysis.plant_index import Connection, PlantIndex
from geohfc.catalog import Catalog
from geohfc.catalog.actives import noise_power
from geohfc.catalog.limits import modem_least_dbmv, transmit_window_dbmv
from geohfc.catalog.transmission import PLUG_IN_LOSS
from geohfc.core.arrays import Floats
from geohfc.plant import Tap
from geohfc.plant.violations import ALLOWANCE_DB

LEEWAY_DB = ALLOWANCE_DB - 1e-3
"""All but a rounding error of what the analysis allows, so that whatever passes it can be kept."""

PlugIns = tuple[float, float, float, float]
"""A tap's pad, equalizer, cable simulator and return pad."""

NO_PLUG_INS: PlugIns = (0.0, 0.0, 0.0, 0.0)
PLUG_IN_FIELDS = ("pad_db", "equalizer_db", "simulator_db", "return_pad_db")
_PLUG_IN_LOSS = np.array(PLUG_IN_LOSS)
_FLAT = _PLUG_IN_LOSS[0]


def with_tilt(bands: Floats) -> Floats:
    """Return figures by band with their tilt added."""
    return np.concatenate([bands, bands[..., :1] - bands[..., 1:2]], axis=-1)


def plug_ins_of(tap: Tap) -> PlugIns:
    """Return what is fitted in a tap."""
    return tap.pad_db, tap.equalizer_db, tap.simulator_db, tap.return_pad_db


class Window(NamedTuple):
    """The least and the most level at a port, and the most noise."""

    low: Floats
    high: Floats
    noise: float = math.inf

    def narrowed(self, other: "Window") -> "Window":
        """Return what lies within both windows."""
        low, high = np.maximum(self.low, other.low), np.minimum(self.high, other.high)
        return Window(low, high, min(self.noise, other.noise))

    def is_open(self, strongest: Floats) -> bool:
        """Tell whether some level lies within it, if a port can give no more than `strongest`."""
        low, high = self.low.max(axis=0), self.high.min(axis=0)
        return bool((low <= high).all() and (low[:3] <= strongest[:3]).all())


@dataclass
class Outlet:
    """The load on one tap. Premises that no port could satisfy with the rest are `beyond_help`."""

    window: Window
    homes: int = 0
    ports: int = 0
    has_new_drop: bool = False
    beyond_help: list[Connection] = field(default_factory=list)


def outlets(study: PlantIndex, strongest: Floats) -> dict[str, Outlet]:
    """Return each tap's outlet, where no port can give more than `strongest`."""
    signal = study.catalog.signal
    low = [signal.port_min_dbmv, signal.port_bottom_min_dbmv, -np.inf, -np.inf]
    high = [signal.port_max_dbmv, signal.port_max_dbmv, np.inf, np.inf]
    port = Window(np.tile(low, (2, 1)) - LEEWAY_DB, np.tile(high, (2, 1)) + LEEWAY_DB)
    found: dict[str, Outlet] = defaultdict(lambda: Outlet(port))
    windows = zip(study.connections, _windows(study), strict=True)
    for connection, window in sorted(windows, key=lambda pair: pair[1].low[1, 0]):
        outlet = found[connection.tap.id]
        outlet.homes += connection.premise.homes or 0
        outlet.ports += study.ports_taken(connection.premise, connection.tap)
        outlet.has_new_drop |= connection.drop.is_new
        if (narrowed := outlet.window.narrowed(window)).is_open(strongest):
            outlet.window = narrowed
        else:
            outlet.beyond_help.append(connection)
    return found


def _windows(study: PlantIndex) -> list[Window]:
    """Return what the modems of each connection ask of their port."""
    catalog, losses = study.catalog, Losses(study.catalog)
    signal, inside = catalog.signal, inside_losses(study, losses)
    quietest, loudest = transmit_window_dbmv(catalog)
    tilt = catalog.margins.modem_tilt_db if catalog.margins else math.inf
    heard, most = signal.upstream_input_dbmv, signal.modem_max_dbmv
    high = np.array([most, most, heard - quietest, tilt]) + LEEWAY_DB
    windows = []
    for row, (premise, drop, tap, _) in enumerate(study.connections):
        is_block = study.is_block(premise, tap)
        least = modem_least_dbmv(catalog, is_block)
        low = np.array([least, least, heard - loudest, -tilt]) - LEEWAY_DB
        outside = drop.length_m * losses.per_metre(study.parts.drops.get(drop.id))[[COLD, HOT]]
        within = np.array([inside.worst[row], inside.best[row]]) - inside.gain[row]
        loss = with_tilt(outside + within[:, None])
        noise = _most_noise(catalog, is_block)
        if part := study.parts.block_amplifiers.get(premise.id):
            thermal = thermal_cnr_db(least + within[0, 0], part.noise_figure_db)
            noise -= noise_power(part.ccn_db) + noise_power(thermal)
        windows.append(Window(low + loss.max(axis=0), high + loss.min(axis=0), noise))
    return windows


def _most_noise(catalog: Catalog, in_block: bool) -> float:
    if catalog.noise is None:
        return math.inf
    least = catalog.noise.modulation(in_block).least_mer_db(catalog.signal.downstream_mhz[1])
    return noise_power(least - ALLOWANCE_DB + 1e-6)


class Setting(NamedTuple):
    """Plug-ins, how many of them must be bought, and by how much a port still misses its window."""

    plug_ins: PlugIns
    bought: int
    missed_db: float


class Tuner:
    """Picks a tap's plug-ins from a catalogue's."""

    def __init__(self, catalog: Catalog) -> None:
        self._choices = np.array(catalog.plug_ins.combinations())
        self._losses = np.ascontiguousarray((self._choices @ _PLUG_IN_LOSS).T)

    def set_up(self, level: Floats, value_db: float, window: Window, fitted: PlugIns) -> Setting:
        """Return `fitted` if it will do, and else the fewest new plug-ins with the most margin."""
        port = level - value_db * _FLAT
        least, most = (port - window.high).max(axis=0), (port - window.low).min(axis=0)
        loss = np.array(fitted) @ _PLUG_IN_LOSS
        if (least <= loss).all() and (loss <= most).all():
            return Setting(fitted, 0, 0.0)
        missed = np.maximum(least[:, None] - self._losses, self._losses - most[:, None]).max(axis=0)
        rows = np.flatnonzero(missed <= max(missed.min(), 0.0))
        choices = self._choices[rows]
        bought = ((choices != 0) & (choices != fitted)).sum(axis=1)
        best = np.lexsort((missed[rows], bought))[0]
        pad, equalizer, simulator, back = choices[best].tolist()
        shortfall = max(float(missed[rows[best]]), 0.0)
        return Setting((pad, equalizer, simulator, back), int(bought[best]), shortfall)
