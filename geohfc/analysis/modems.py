"""What each premise's modems receive and must transmit, and the QAM order that they support."""

import math

import numpy as np
import pandas as pd

from geohfc.analysis.inside_wiring import inside_losses
from geohfc.analysis.levels import Levels, stacked
from geohfc.analysis.losses import BOTTOM, HOT, NOMINAL, TOP, UP
from geohfc.analysis.noise import combined_db, thermal_cnr_db
from geohfc.analysis.plant_index import PlantIndex, Results, id_index
from geohfc.catalog import Catalog
from geohfc.catalog.limits import modem_least_dbmv, modulation, reserve, transmit_window_dbmv
from geohfc.core.arrays import Bools, Floats
from geohfc.plant.violations import ALLOWANCE_DB, Violation, out_of_range


def modems(levels: Levels, taps: pd.DataFrame) -> Results:
    """Return the figures of each premise's worst-placed modem. Its best-placed one is held too.

    `taps` has the `port_margin_db` of each tap, and its `mer_db` if noise is modelled.
    """
    index, catalog = levels.index, levels.index.catalog
    connections = index.connections
    ids = id_index(one.premise.id for one in connections)
    per_metre = [levels.losses.per_metre(index.parts.drops.get(one.drop.id)) for one in connections]
    lengths = np.array([one.drop.length_m for one in connections]).reshape(-1, 1, 1)
    wall = stacked([levels.ports[one.tap.id] for one in connections]) - lengths * stacked(per_metre)
    inside = inside_losses(index, levels.losses)
    worst, best = (wall + (inside.gain - loss)[:, None] for loss in (inside.worst, inside.best))
    in_block = np.array([index.is_block(one.premise, one.tap) for one in connections], dtype=bool)

    at_tap = taps.reindex(id_index(one.tap.id for one in connections)).set_axis(ids)
    is_new = np.array([one.keeps_reserve for one in connections], dtype=bool)
    cases = np.concatenate([worst, best], axis=1)
    margins, violations = _hold(cases, in_block, is_new, ids, catalog)
    columns = {
        "modem_dbmv": worst[:, NOMINAL, TOP],
        "modem_bottom_dbmv": worst[:, NOMINAL, BOTTOM],
        "modem_hot_dbmv": worst[:, HOT, TOP],
        "transmit_dbmv": catalog.signal.upstream_input_dbmv - worst[:, NOMINAL, UP],
        "margin_db": np.minimum.reduce([*margins, at_tap["port_margin_db"].to_numpy(float)]),
        "inside_db": inside.worst[:, TOP],
        "inside_gain_db": inside.gain[:, TOP],
    }
    if catalog.noise is not None and connections:
        mer_db = np.array(_mer(index, at_tap["mer_db"].tolist(), wall[:, HOT, TOP].tolist()))
        columns["mer_db"] = mer_db
        columns["qam"] = _densest_qam(mer_db, worst[:, HOT, :UP].min(axis=1), catalog)
        violations += _too_noisy(pd.Series(mer_db, ids), in_block, catalog)
    return Results(pd.DataFrame(columns, ids), violations)


def _hold(
    cases: Floats, in_block: Bools, is_new: Bools, ids: pd.Index, catalog: Catalog
) -> tuple[list[Floats], list[Violation]]:
    """Hold every modem in every weather against its limits. Return the margins to each."""
    signal = catalog.signal
    least = np.where(in_block, modem_least_dbmv(catalog, True), modem_least_dbmv(catalog, False))
    window = pd.Series(least, ids), signal.modem_max_dbmv
    tilt = catalog.margins.modem_tilt_db if catalog.margins else math.inf
    transmit = signal.upstream_input_dbmv - cases[..., UP]
    kept, below_loudest = (np.where(is_new, db, 0.0) for db in reserve(catalog))
    limits = [
        ("modem at the top of the band", cases[..., TOP], *window, "dBmV", kept),
        ("modem at the bottom of the band", cases[..., BOTTOM], *window, "dBmV", kept),
        ("modem's transmit level", transmit, *transmit_window_dbmv(catalog), "dBmV", below_loudest),
        ("tilt at the modem", cases[..., TOP] - cases[..., BOTTOM], -tilt, tilt, "dB", kept),
    ]
    margins, violations = [], []
    for name, values, floor, ceiling, unit, headroom in limits:
        lowest, highest = pd.Series(values.min(axis=1), ids), pd.Series(values.max(axis=1), ids)
        margin, broken = out_of_range(name, lowest, highest, floor, ceiling, unit, (kept, headroom))
        margins.append(margin.to_numpy())
        violations += broken
    return margins, violations


def _mer(index: PlantIndex, at_tap_db: list[float], wall_dbmv: list[float]) -> list[float]:
    """Return each modem's MER: its tap's, less what an amplifier in the block adds."""
    mers = []
    for connection, mer, level in zip(index.connections, at_tap_db, wall_dbmv, strict=True):
        if part := index.parts.block_amplifiers.get(connection.premise.id):
            thermal = thermal_cnr_db(level, part.noise_figure_db)
            mer = combined_db(mer, part.ccn_db, max(thermal, -1000))
        mers.append(mer)
    return mers


def _densest_qam(mer_db: Floats, weakest_dbmv: Floats, catalog: Catalog) -> Floats:
    """Return the highest order that each modem's MER and level support, or 0 for none."""
    assert catalog.noise is not None
    qam, top_mhz = np.zeros(len(mer_db)), catalog.signal.downstream_mhz[1]
    for order in sorted(catalog.noise.in_band(top_mhz).modulations, key=lambda one: one.qam):
        is_clean = mer_db >= order.least_mer_db(top_mhz) - ALLOWANCE_DB
        qam[is_clean & (weakest_dbmv >= order.least_dbmv - ALLOWANCE_DB)] = order.qam
    return np.where(np.isfinite(mer_db) & np.isfinite(weakest_dbmv), qam, np.nan)


def _too_noisy(mer_db: pd.Series, in_block: Bools, catalog: Catalog) -> list[Violation]:
    violations = []
    for is_block in (False, True):
        needed, mers = modulation(catalog, is_block), mer_db[in_block == is_block]
        assert needed is not None
        least = needed.least_mer_db(catalog.signal.downstream_mhz[1])
        name = f"MER for {needed.qam}-QAM"
        violations += out_of_range(name, mers, mers, least, math.inf, "dB")[1]
    return violations
