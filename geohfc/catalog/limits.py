"""The band plans, and the limits that follow from several of a catalogue's figures together."""

import math
import tomllib
from functools import cache
from importlib import resources
from typing import Any, NamedTuple

from geohfc.catalog.tables import Tables
from geohfc.catalog.transmission import Modulation

_CHANNEL_MHZ = 6.4
_DENSEST_QAM = 4096


@cache
def band_plans() -> dict[str, dict[str, Any]]:
    """Return the catalogue values of each plan, from the narrowest upstream band to the widest."""
    text = resources.files(__package__).joinpath("bands.toml").read_text("utf-8")
    return tomllib.loads(text)


def temperatures_c(catalog: Tables) -> tuple[float, float, float]:
    """Return the coldest, the nominal and the hottest temperature at which levels must hold."""
    nominal, margins = catalog.signal.temperature_c, catalog.margins
    if margins is None:
        return nominal, nominal, nominal
    return min(margins.cold_c, nominal), nominal, max(margins.hot_c, nominal)


def transmit_window_dbmv(catalog: Tables) -> tuple[float, float]:
    """Return the least and the most that a modem may transmit in a channel.

    Its total power is spread over the whole upstream band, so a wider band lowers the ceiling.
    """
    signal, margins = catalog.signal, catalog.margins
    if margins is None:
        return -math.inf, signal.transmit_max_dbmv
    channels = max((signal.upstream_mhz[1] - signal.upstream_mhz[0]) / _CHANNEL_MHZ, 1.0)
    spread = margins.transmit_total_dbmv - 10 * math.log10(channels)
    return margins.transmit_min_dbmv, min(signal.transmit_max_dbmv, spread)


def modulation(catalog: Tables, in_block: bool) -> Modulation | None:
    """Return what a modem must receive in the catalogue's band, if noise is modelled."""
    noise = catalog.noise
    return noise.in_band(catalog.signal.downstream_mhz[1]).modulation(in_block) if noise else None


def modem_least_dbmv(catalog: Tables, in_block: bool) -> float:
    """Return the weakest level at which a modem receives the QAM order that it must."""
    least, needed = catalog.signal.modem_min_dbmv, modulation(catalog, in_block)
    return max(least, needed.least_dbmv) if needed else least


class Reserve(NamedTuple):
    """How far new work stays inside each limit on a level, and below the most a modem may send."""

    level_db: float = 0.0
    transmit_db: float = 0.0


def reserve(catalog: Tables) -> Reserve:
    """Return the catalogue's reserve. The tolerance is part of that above the transmit aim."""
    if (margins := catalog.margins) is None:
        return Reserve()
    most, aim = transmit_window_dbmv(catalog)[1], margins.transmit_aim_dbmv
    above_aim = 0.0 if aim is None else most - aim
    return Reserve(margins.tolerance_db, max(margins.tolerance_db, above_aim))


class LevelLimits(NamedTuple):
    """What a port and a modem must lie between, in dBmV, and a modem's most `tilt` in dB."""

    port_min: float
    port_bottom_min: float
    port_max: float
    house_min: float
    flat_min: float
    modem_max: float
    transmit_min: float
    transmit_max: float
    tilt: float


def level_limits(catalog: Tables, is_new: bool = True) -> LevelLimits:
    """Return the limits that a search builds to. Those of new work leave the `reserve`."""
    signal, (level_db, transmit_db) = catalog.signal, reserve(catalog) if is_new else Reserve()
    quietest, loudest = transmit_window_dbmv(catalog)
    return LevelLimits(
        port_min=signal.port_min_dbmv + level_db,
        port_bottom_min=signal.port_bottom_min_dbmv + level_db,
        port_max=signal.port_max_dbmv - level_db,
        house_min=modem_least_dbmv(catalog, in_block=False) + level_db,
        flat_min=modem_least_dbmv(catalog, in_block=True) + level_db,
        modem_max=signal.modem_max_dbmv - level_db,
        transmit_min=quietest + level_db,
        transmit_max=loudest - transmit_db,
        tilt=catalog.margins.modem_tilt_db - level_db if catalog.margins else math.inf,
    )


def planned_homes(limit: float, catalog: Tables) -> int:
    """Return the homes that a plan may put on an ONU or a leg that holds `limit`."""
    return int(min(max(math.floor(limit * catalog.rules.fill + 1e-9), 1), limit))


def planned_onu_homes(capacity: int, catalog: Tables) -> int:
    """Return the `planned_homes` of an ONU, which traffic may limit before its `capacity` does."""
    return planned_homes(min(capacity, most_homes_by_traffic(catalog)), catalog)


def rates_mbps(catalog: Tables, band: str | None = None) -> tuple[float, float]:
    """Return what one ONU carries down and up, in the catalogue's band or in a named plan."""
    if catalog.traffic is None:
        return math.nan, math.nan
    signal = band_plans()[band]["signal"] if band else dict(catalog.signal)
    noise = catalog.noise and catalog.noise.in_band(signal["downstream_mhz"][1])
    qam = noise.qam if noise else _DENSEST_QAM
    down = catalog.traffic.down_mbps(signal["downstream_mhz"], qam)
    return down, catalog.traffic.up_mbps(signal["upstream_mhz"])


def most_homes_by_traffic(catalog: Tables, band: str | None = None) -> float:
    """Return the most homes that one ONU has the bandwidth for. It may be 0, or infinite."""
    if catalog.traffic is None:
        return math.inf
    subscribers = catalog.traffic.most_subscribers(*rates_mbps(catalog, band))
    return math.floor(subscribers / catalog.rules.take_rate + 1e-9)


def band_advice(catalog: Tables, homes: int = 1) -> str:
    """Return a sentence that names the first band plan with the bandwidth for `homes`."""
    for band in band_plans():
        if (most := most_homes_by_traffic(catalog, band)) >= homes:
            return f'With band = "{band}", an ONU could pass {most:,.0f} homes.'
    return "No band plan would carry it: lower the tiers under [traffic]."
