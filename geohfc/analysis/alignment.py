"""Whether each amplifier is fed well enough, and the pads and equalizer that set it up."""

import math
from collections.abc import Iterator

from geohfc.analysis.levels import Levels, passing_losses
from geohfc.analysis.losses import BOTTOM, HOT, NOMINAL, TOP, UP
from geohfc.analysis.plant_index import Results
from geohfc.catalog import Catalog
from geohfc.catalog.parts import Amplifier
from geohfc.core.arrays import Floats
from geohfc.plant import Active, Splitter, Tap
from geohfc.plant.violations import ALLOWANCE_DB, Violation


def alignment(levels: Levels) -> Results:
    """Return the pads and equalizers of each amplifier, both ways, and its return levels."""
    catalog, slopes = levels.index.catalog, _return_slopes(levels)
    rows, violations = {}, []
    for key, part in levels.index.parts.amplifiers.items():
        level = levels.arriving.get(key)
        if level is not None and math.isfinite(level[NOMINAL, TOP]):
            rows[key], faults = _set_up(part, level, catalog)
            rows[key] |= _set_up_return(part, -level[NOMINAL, UP], slopes[key], catalog)
            faults = [*_starvation(part, level[HOT], catalog.signal.tilt_db), *faults]
            violations += [Violation(key, "signal", fault) for fault in faults]
    return Results.of(rows, violations)


def _starvation(part: Amplifier, hot: Floats, tilt_db: float) -> Iterator[str]:
    least_bottom = part.output_dbmv - tilt_db - part.gain_db
    for end, level, least in (
        ("top", hot[TOP], part.least_input_dbmv),
        ("bottom", hot[BOTTOM], least_bottom),
    ):
        if level < least - ALLOWANCE_DB:
            shortfall = f"{least - level:.1f} dB below {least:g}"
            yield f"input at the {end} of the band is {level:.1f} dBmV, {shortfall}"
    if (loss := -hot[UP]) > part.return_gain_db + ALLOWANCE_DB:
        yield f"upstream loss is {loss:.1f} dB, above its return gain of {part.return_gain_db:g}"


def _set_up(part: Amplifier, level: Floats, catalog: Catalog) -> tuple[dict[str, float], list[str]]:
    """Return the plug-ins, and what is wrong if the values that can be bought will not do."""
    slope = catalog.signal.tilt_db - (level[NOMINAL, TOP] - level[NOMINAL, BOTTOM])
    # Pads are sized on the hottest day, which leaves the level control room for all the others.
    spare = max(level[HOT, TOP] + part.gain_db - part.output_dbmv, 0.0)
    if (stock := catalog.amplifier_plug_ins) is None:
        return {"pad_db": spare, "equalizer_db": slope}, []
    # An input pad below the least input would cost noise, so the rest goes between the stages.
    pad = _pad_within(level[HOT, TOP] - part.least_input_dbmv, stock.pads_db)
    interstage = _pad_within(spare - pad, stock.pads_db)
    equalizer = min(stock.equalizers_db, key=lambda value: abs(value - slope))
    faults, control = [], stock.control_db + ALLOWANCE_DB
    if spare - pad - interstage > control:
        faults.append(f"has {spare:.1f} dB of gain to spare, which no two pads take up")
    if abs(slope - equalizer) > control:
        faults.append(f"needs an equalizer of {slope:.1f} dB; the nearest is {equalizer:g}")
    return {"pad_db": pad, "interstage_pad_db": interstage, "equalizer_db": equalizer}, faults


def _set_up_return(
    part: Amplifier, loss_db: float, slope_db: float, catalog: Catalog
) -> dict[str, float]:
    """Set the return path for unity gain: the active above hears what this amplifier does."""
    heard, stock = catalog.signal.upstream_input_dbmv, catalog.amplifier_plug_ins
    sent = heard + min(loss_db, part.return_gain_db)
    figures = {"return_input_dbmv": heard, "return_output_dbmv": sent}
    if stock and (equalizers := stock.return_equalizers_db):
        figures["return_pad_db"] = _pad_within(part.return_gain_db - loss_db, stock.pads_db)
        figures["return_equalizer_db"] = min(equalizers, key=lambda value: abs(value - slope_db))
    return figures


def _return_slopes(levels: Levels) -> dict[str, float]:
    """Return by device the slope, across the upstream band, of the loss to the active above."""
    index, slope_of = levels.index, levels.losses.return_slope
    slopes: dict[str, float] = {}
    for link in index.wiring.links:
        above = 0.0 if isinstance(link.source, Active) else slopes[link.source.id]
        if isinstance(link.source, Tap | Splitter):
            above += slope_of(passing_losses(link, index))
        cable = index.parts.cables.get(link.span.id)
        per_100m = slope_of(cable.loss_db_per_100m if cable else None)
        slopes[link.target.id] = above + link.span.length_m * per_100m / 100
    return slopes


def _pad_within(most_db: float, pads_db: tuple[float, ...]) -> float:
    return max((pad for pad in pads_db if pad <= most_db + ALLOWANCE_DB), default=0.0)
