"""Each home's path from the OLT, and its loss at each wavelength."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from geohfc.analysis.plant_index import Results
from geohfc.analysis.pon.index import PonIndex
from geohfc.analysis.pon.wiring import Connection
from geohfc.catalog.pon import Pon
from geohfc.plant.violations import ALLOWANCE_DB, Violation

CONNECTORS = 5
"""Mated pairs: at the OLT, each side of the cabinet's splitter, the terminal and the ONT."""


def light(index: PonIndex) -> Results:
    """Hold each premise's loss against the optical class, and its fiber against the reach.

    A block's figures are its furthest flat's, and its nearest must lose enough.
    """
    pon, metres = index.catalog.pon, defaultdict[str, float](float)
    for cable, source, target, _ in index.wiring.links:
        metres[target] = metres[source] + cable.length_m * index.stretch + index.loop_m(target)
    rows, violations, spans = {}, list[Violation](), defaultdict[str, list[float]](list)
    for one in index.wiring.connections:
        nearest_m = metres[one.terminal.id] + one.drop.length_m
        furthest_m = nearest_m + (index.riser_m(one.premise) if one.is_block else 0.0)
        spans[one.cabinet_id] += nearest_m, furthest_m
        rows[one.premise.id], least_db = _path(index, one, nearest_m, furthest_m)
        violations += _out_of_limits(one, rows[one.premise.id], least_db, pon)
    for key, lengths in spans.items():
        if (spread := max(lengths) - min(lengths)) > pon.spread_m:
            text = (
                f"its homes' fibers differ by {spread:,.0f} m; the limit is {pon.spread_m:,.0f} m"
            )
            violations.append(Violation(key, "capacity", text))
    return Results.of(rows, violations)


def _path(
    index: PonIndex, one: Connection, nearest_m: float, furthest_m: float
) -> tuple[dict[str, Any], float]:
    """Return a premise's figures, and the least that any of its homes loses."""
    pon, terminal, optics = index.catalog.pon, one.terminal, index.catalog.pon.optical_class
    stages = [one.cabinet_id, *([terminal.id] if terminal.split != 1 else [])]
    splitters = [index.parts.splitters.get(key) for key in stages]
    on_the_way = index.fibers.on_the_way
    splices = on_the_way.get(one.cabinet_id, 0) + on_the_way.get(terminal.id, 0) + one.is_block
    fixed = sum(part.loss_db if part else math.nan for part in splitters)
    fixed += splices * pon.splice_db + CONNECTORS * pon.connector_db
    down, up = (pon.loss_db_per_km[nm] / 1000 for nm in (optics.down_nm, optics.up_nm))
    most_db, least_db = fixed + furthest_m * max(down, up), fixed + nearest_m * min(down, up)
    return {
        "fiber_m": furthest_m,
        "split": math.prod(part.ways if part else math.nan for part in splitters),
        "splices": splices,
        "connectors": CONNECTORS,
        "loss_db": most_db,
        "loss_down_db": fixed + furthest_m * down,
        "loss_up_db": fixed + furthest_m * up,
        "margin_db": min(optics.most_db - pon.margin_db - most_db, least_db - optics.least_db),
    }, least_db


def _out_of_limits(
    one: Connection, row: dict[str, Any], least_db: float, pon: Pon
) -> Iterator[Violation]:
    """A loss past a splitter that the catalogue lacks is NaN, and breaks no limit."""
    key, optics = one.premise.id, pon.optical_class
    if row["loss_db"] > optics.most_db - pon.margin_db + ALLOWANCE_DB:
        nm = optics.up_nm if row["loss_up_db"] >= row["loss_down_db"] else optics.down_nm
        text = f"loses {row['loss_db']:.1f} dB at {nm} nm; {optics.name} allows {optics.most_db:g}"
        yield Violation(key, "signal", f"{text}, less a margin of {pon.margin_db:g}")
    if least_db < optics.least_db - ALLOWANCE_DB:
        text = f"loses only {least_db:.1f} dB; {optics.name} needs {optics.least_db:g}"
        yield Violation(key, "signal", f"{text}, or its receivers are overloaded")
    if row["fiber_m"] > pon.reach_m:
        text = (
            f"is {row['fiber_m']:,.0f} m of fiber from the OLT; the limit is {pon.reach_m:,.0f} m"
        )
        yield Violation(key, "capacity", text)
    if row["split"] > pon.split and one.premise.is_new:
        yield Violation(key, "capacity", f"is split {row['split']} ways; the limit is {pon.split}")
