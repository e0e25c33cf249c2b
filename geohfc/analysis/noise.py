"""Noise and distortion: the MER leaving each active, and the ceiling on each ONU's upstream."""

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from geohfc.analysis.levels import Levels
from geohfc.analysis.losses import HOT, TOP
from geohfc.analysis.plant_index import Results
from geohfc.catalog.parts import Amplifier

# Thermal noise across 75 ohms at room temperature.
_FLOOR_DBMV_PER_HZ = -125.2
_DOWNSTREAM_CHANNEL_HZ, _UPSTREAM_CHANNEL_HZ = 6e6, 6.4e6


def combined_db(*ratios_db: float) -> float:
    """Return the carrier-to-noise ratio of stages in a row, whose noise powers add."""
    return -10 * math.log10(sum(10 ** (-ratio / 10) for ratio in ratios_db))


def noise_dbmv(hertz: float, noise_figures_db: Iterable[float]) -> float:
    """Return the thermal noise of amplifiers that all feed one point."""
    figures = sum(10 ** (figure / 10) for figure in noise_figures_db)
    return _FLOOR_DBMV_PER_HZ + 10 * math.log10(hertz * figures)


def thermal_cnr_db(input_dbmv: float, noise_figure_db: float) -> float:
    """Return the ratio that an amplifier's own thermal noise leaves a downstream channel."""
    return input_dbmv - noise_dbmv(_DOWNSTREAM_CHANNEL_HZ, [noise_figure_db])


def amplifier_ccn_db(part: Amplifier, input_dbmv: float) -> float:
    """Return an amplifier's share of noise and distortion.

    Its sheet's figure holds at its least input, to which any more is padded. Below that, the
    thermal part of the figure grows.
    """
    rated = thermal_cnr_db(part.least_input_dbmv, part.noise_figure_db)
    actual = thermal_cnr_db(min(part.least_input_dbmv, input_dbmv), part.noise_figure_db)
    distortion = max(10 ** (-part.ccn_db / 10) - 10 ** (-rated / 10), 0.0)
    # Past this the signal is long gone, and the power would overflow.
    return -10 * math.log10(distortion + 10 ** min(-actual / 10, 100))


def line_noise(levels: Levels) -> Results:
    """Return each device's `mer_db`, each amplifier's `ccn_db` and each ONU's `upstream_cnr_db`.

    The last counts thermal noise alone. Ingress sets the real figure, so it is a ceiling.
    """
    index = levels.index
    if (noise := index.catalog.noise) is None:
        return Results()
    rows: dict[str, dict[str, Any]] = defaultdict(lambda: {"mer_db": math.nan})
    funnel: dict[str, list[float]] = defaultdict(list)
    for key, onu in index.parts.onus.items():
        link_db = [noise.analog_link_db] if onu.link == "analog" else []
        rows[key] = {"mer_db": combined_db(noise.source_db, *link_db)}
    for link in index.wiring.links:
        key, mer = link.target.id, rows[link.source.id]["mer_db"]
        rows[key] = {"mer_db": mer}
        if part := index.parts.amplifiers.get(key):
            ccn = amplifier_ccn_db(part, levels.arriving[key][HOT, TOP])
            rows[key] = {"ccn_db": ccn, "mer_db": combined_db(mer, ccn)}
            funnel[link.onu_id].append(part.return_noise_figure_db)
    for key, onu in index.parts.onus.items():
        heard = noise_dbmv(_UPSTREAM_CHANNEL_HZ, [onu.return_noise_figure_db, *funnel[key]])
        rows[key]["upstream_cnr_db"] = index.catalog.signal.upstream_input_dbmv - heard
    return Results.of(rows)
