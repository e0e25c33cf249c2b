"""The band plans, and the limits that follow from several of a catalogue's figures together."""

import math
import tomllib
from functools import cache
from importlib import resources
from typing import Any

from geohfc.catalog.tables import Tables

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


def modem_least_dbmv(catalog: Tables, in_block: bool) -> float:
    """Return the weakest level at which a modem receives the QAM order that it must."""
    least = catalog.signal.modem_min_dbmv
    if catalog.noise is None:
        return least
    return max(least, catalog.noise.modulation(in_block).least_dbmv)


def rates_mbps(catalog: Tables, band: str | None = None) -> tuple[float, float]:
    """Return what one ONU carries down and up, in the catalogue's band or in a named plan."""
    if catalog.traffic is None:
        return math.nan, math.nan
    signal = band_plans()[band]["signal"] if band else dict(catalog.signal)
    qam = catalog.noise.qam if catalog.noise else _DENSEST_QAM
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
