"""What each tap's ports must give.

A *level* here is an array by weather (cold, hot) and by band: the top, the bottom and the upstream
of `geohfc.analysis.losses`, and then the tilt, which is the top less the bottom.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from geohfc.analysis.inside_wiring import inside_losses
from geohfc.analysis.losses import COLD, HOT, Losses
from geohfc.analysis.noise import thermal_cnr_db
from geohfc.analysis.plant_index import Connection, PlantIndex
from geohfc.catalog import Catalog
from geohfc.catalog.actives import most_noise, noise_power
from geohfc.catalog.limits import level_limits
from geohfc.core.arrays import Floats
from geohfc.planning.estimator.parts import with_tilt
from geohfc.plant import NEW
from geohfc.plant.violations import ALLOWANCE_DB

LEEWAY_DB = ALLOWANCE_DB - 1e-3
"""All but a rounding error of what the analysis allows, so that whatever passes it can be kept."""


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


_ANY_LEVEL = Window(np.full((2, 4), -np.inf), np.full((2, 4), np.inf))


@dataclass
class Outlet:
    """The load on one tap. Premises that no port could satisfy with the rest are `beyond_help`.

    The `sound` window leaves out the tap and the premises that have a fault already, or no
    level to lose.
    """

    window: Window
    sound: Window
    has_fault: bool = False
    homes: int = 0
    ports: int = 0
    has_new_drop: bool = False
    beyond_help: list[Connection] = field(default_factory=list)


def outlets(study: PlantIndex, strongest: Floats, faulty: Collection[str]) -> dict[str, Outlet]:
    """Return each tap's outlet, where no port can give more than `strongest`."""
    on = defaultdict(list)
    for connection, window in zip(study.connections, modem_windows(study), strict=True):
        on[connection.tap.id].append((connection, window))
    return {key: outlet_of(key, on[key], study, strongest, faulty) for key in study.plant.taps}


def outlet_of(
    tap_id: str,
    windows: Iterable[tuple[Connection, Window]],
    study: PlantIndex,
    strongest: Floats,
    faulty: Collection[str],
) -> Outlet:
    """Return one tap's outlet. A premise that works is never given up for one that does not."""
    port = port_window(study.catalog, study.keeps_reserve(study.plant.taps[tap_id]))
    outlet = Outlet(port, _ANY_LEVEL if tap_id in faulty else port, tap_id in faulty)
    for connection, window in sorted(
        windows, key=lambda pair: (pair[0].premise.id in faulty, pair[1].low[1, 0])
    ):
        outlet.homes += connection.premise.homes or 0
        outlet.ports += study.ports_taken(connection.premise, connection.tap)
        outlet.has_new_drop |= connection.drop.is_new
        outlet.has_fault |= (is_faulty := connection.premise.id in faulty)
        if (narrowed := outlet.window.narrowed(window)).is_open(strongest):
            outlet.window = narrowed
            if tap_id in study.parts.faceplates and not is_faulty:
                outlet.sound = outlet.sound.narrowed(window)
        else:
            outlet.beyond_help.append(connection)
    return outlet


def windows_if_replaced(study: PlantIndex) -> dict[str, Window]:
    """Return the reserve that each standing tap with a new home would have to keep if swapped."""
    connections = [
        one._replace(tap=replace(one.tap, state=NEW))
        for one in study.connections
        if one.premise.is_new and not one.tap.is_new
    ]
    if not connections:
        return {}
    windows, port = dict[str, Window](), port_window(study.catalog, keeps_reserve=True)
    modems = modem_windows(replace(study, connections=connections))
    for one, window in zip(connections, modems, strict=True):
        windows[one.tap.id] = window.narrowed(windows.get(one.tap.id, port))
    return windows


def port_window(catalog: Catalog, keeps_reserve: bool) -> Window:
    """Return what the rules ask of any port."""
    held = level_limits(catalog, keeps_reserve)
    low = [held.port_min, held.port_bottom_min, -np.inf, -np.inf]
    high = [held.port_max, held.port_max, np.inf, np.inf]
    return Window(np.array([low] * 2) - LEEWAY_DB, np.array([high] * 2) + LEEWAY_DB)


def modem_windows(study: PlantIndex) -> list[Window]:
    """Return what the modems of each connection ask of their port."""
    catalog, losses = study.catalog, Losses(study.catalog)
    heard, inside = catalog.signal.upstream_input_dbmv, inside_losses(study, losses)
    limits, windows = [level_limits(catalog, is_new) for is_new in (False, True)], []
    for row, connection in enumerate(study.connections):
        premise, drop, tap, _ = connection
        is_block, held = study.is_block(premise, tap), limits[connection.keeps_reserve]
        least, most = held.flat_min if is_block else held.house_min, held.modem_max
        low = np.array([least, least, heard - held.transmit_max, -held.tilt]) - LEEWAY_DB
        high = np.array([most, most, heard - held.transmit_min, held.tilt]) + LEEWAY_DB
        outside = drop.length_m * losses.per_metre(study.parts.drops.get(drop.id))[[COLD, HOT]]
        within = np.array([inside.worst[row], inside.best[row]]) - inside.gain[row]
        loss = with_tilt(outside + within[:, None])
        noise = most_noise(catalog, is_block, ALLOWANCE_DB - 1e-6)
        if part := study.parts.block_amplifiers.get(premise.id):
            thermal = thermal_cnr_db(least + within[0, 0], part.noise_figure_db)
            noise -= noise_power(part.ccn_db) + noise_power(thermal)
        windows.append(Window(low + loss.max(axis=0), high + loss.min(axis=0), noise))
    return windows
