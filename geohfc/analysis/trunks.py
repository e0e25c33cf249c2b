"""Each ONU's link to the headend: its optical budget, and the traffic that it can carry."""

import math
from collections.abc import Iterator

import pandas as pd

from geohfc.analysis.plant_index import PlantIndex, Results
from geohfc.catalog.limits import band_advice, most_homes_by_traffic, rates_mbps
from geohfc.catalog.stock import trunk_loss_db
from geohfc.catalog.transmission import Traffic
from geohfc.plant import Route, listed
from geohfc.plant.route_occupancy import RouteOccupancy, is_too_short_to_tell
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


def sheath_loads(index: PlantIndex, occupancy: RouteOccupancy) -> Results:
    """Return the `fibers` that trunks use on each route, held against its sheaths."""
    rows, violations = {}, list[Violation]()
    for key, route in index.plant.routes.items():
        fibers = occupancy.trunks_on(route) * index.catalog.fiber.fibers_per_onu
        rows[key] = {"fibers": fibers}
        violations += _overfull(route, fibers, index)
    return Results.of(rows, violations)


def _overfull(route: Route, fibers: int, index: PlantIndex) -> Iterator[Violation]:
    if route.id in index.parts.sheaths and not is_too_short_to_tell(route):
        room = route.existing_fibers + sum(one.fibers for one in index.parts.sheaths[route.id])
        if room < fibers:
            text = f"its trunks need {fibers} fibers; its sheath has {room}"
            yield Violation(route.id, "capacity", text)
        elif route.is_new:
            wanted = index.catalog.fiber.with_spares(fibers - route.existing_fibers)
            if room < (wanted := wanted + route.existing_fibers):
                text = f"its trunks need {fibers} fibers, or {wanted} with spares"
                yield Violation(route.id, "capacity", f"{text}; its sheath has {room}")


def busy_hour(subscribers: float, down: float, up: float, use: Traffic) -> dict[str, float]:
    """Return a link's rates, which are given in Mbit/s, and what its subscribers need of each."""
    need_down = subscribers * use.busy_down_mbps + use.tier_headroom * use.tier_down_mbps
    need_up = subscribers * use.busy_up_mbps + use.tier_headroom * use.tier_up_mbps
    return {
        "down_gbps": down / 1000,
        "up_gbps": up / 1000,
        "down_need_gbps": need_down / 1000,
        "up_need_gbps": need_up / 1000,
    }


def traffic(index: PlantIndex, homes: pd.Series) -> Results:
    """Return what each ONU carries each way, and what its `homes` need at the busy hour."""
    catalog = index.catalog
    if (use := catalog.traffic) is None:
        return Results()
    (down, up), most = rates_mbps(catalog), most_homes_by_traffic(catalog)
    rows, violations = {}, []
    for key in index.plant.onus:
        subscribers = homes[key] * catalog.rules.take_rate
        hour = busy_hour(subscribers, down, up, use)
        rows[key] = {"subscribers": math.ceil(subscribers - 1e-9), **hour}
        need_down, need_up = 1000 * hour["down_need_gbps"], 1000 * hour["up_need_gbps"]
        if homes[key] > most:
            way, need, rate = ("up", need_up, up) if need_up > up else ("down", need_down, down)
            text = (
                f"its {homes[key]:,.0f} homes need {need:,.0f} Mbit/s {way}, and it carries "
                f"{rate:,.0f}, enough for {most:,.0f}. {band_advice(catalog, int(homes[key]))}"
            )
            violations.append(Violation(key, "capacity", text))
    return Results.of(rows, violations)
