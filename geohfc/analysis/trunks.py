"""Each ONU's link to the headend: its optical budget, and the traffic that it can carry."""

import math

import pandas as pd

from geohfc.analysis.plant_index import PlantIndex, Results
from geohfc.catalog.limits import band_advice, most_homes_by_traffic, rates_mbps
from geohfc.catalog.stock import trunk_loss_db
from geohfc.plant import listed
from geohfc.plant.violations import ALLOWANCE_DB, Violation


def optics(index: PlantIndex) -> Results:
    """Hold each trunk's loss against the budget of its optic."""
    rows, violations = {}, []
    only_headend = next(iter(index.plant.headend)) if len(index.plant.headend) == 1 else None
    for key, trunk in index.plant.fiber.items():
        loss = trunk_loss_db(trunk.length_m, index.catalog, len(listed(trunk.closure_id)))
        budget = optic.budget_db if (optic := index.parts.optics.get(key)) else math.nan
        headend = trunk.headend_id or only_headend
        rows[key] = {"loss_db": loss, "margin_db": budget - loss, "headend_id": headend}
        if loss > budget + ALLOWANCE_DB:
            text = f"loses {loss:.1f} dB; the {trunk.optic} optic allows {budget:g}"
            violations.append(Violation(key, "signal", text))
    return Results.of(rows, violations)


def traffic(index: PlantIndex, homes: pd.Series) -> Results:
    """Return what each ONU carries each way, and what its `homes` need at the busy hour."""
    catalog = index.catalog
    if (use := catalog.traffic) is None:
        return Results()
    (down, up), most = rates_mbps(catalog), most_homes_by_traffic(catalog)
    rows, violations = {}, []
    for key in index.plant.onus:
        subscribers = homes[key] * catalog.rules.take_rate
        need_down = subscribers * use.busy_down_mbps + use.tier_headroom * use.tier_down_mbps
        need_up = subscribers * use.busy_up_mbps + use.tier_headroom * use.tier_up_mbps
        rows[key] = {
            "subscribers": math.ceil(subscribers - 1e-9),
            "down_gbps": down / 1000,
            "up_gbps": up / 1000,
            "down_need_gbps": need_down / 1000,
            "up_need_gbps": need_up / 1000,
        }
        if homes[key] > most:
            way, need, rate = ("up", need_up, up) if need_up > up else ("down", need_down, down)
            text = (
                f"its {homes[key]:,.0f} homes need {need:,.0f} Mbit/s {way}, and it carries "
                f"{rate:,.0f}, enough for {most:,.0f}. {band_advice(catalog, int(homes[key]))}"
            )
            violations.append(Violation(key, "capacity", text))
    return Results.of(rows, violations)
