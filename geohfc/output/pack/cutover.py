"""The order in which an upgrade's work is done, so that homes are off for as little as can be."""

from collections import defaultdict
from typing import NamedTuple

import shapely

from geohfc.output.headline import BEFORE_AFTER
from geohfc.output.pack.features import LINKS, Feature
from geohfc.output.pack.plan import Plan

BUILD, POWER, CUT, ALIGN, HOMES, RECOVER = range(6)
STAGES = (
    "Build beside the live plant", "Extend power", "Cut over", "Align", "Work at homes",
    "Recover what is idle",
)  # fmt: skip
_STAGE_OF = {
    "run": BUILD, "lash": BUILD, "add supply": BUILD, "add ONU": BUILD, "share power": POWER,
    "realign": ALIGN, "connect": HOMES, "swap drop": HOMES, "add terminal": HOMES,
    "retire": RECOVER, "remove supply": RECOVER,
}  # fmt: skip


class Step(NamedTuple):
    """Orders of one stage, in turn. A cut is of one leg, or with no `leg` of the ONU itself."""

    stage: int
    onu: str
    leg: str
    orders: list[Feature]
    homes_off: int


def cutover(plan: Plan) -> list[Step]:
    """Return the steps.

    New ONUs are cut in before the one that they relieve, the furthest first, so that the old feed
    carries what is left. Each leg is then worked outward, behind a signal that is already right.
    """
    depths, turns = _depths(plan), _turns(plan)
    steps = defaultdict(list)
    for order in plan.all("work_orders"):
        stage, on = _stage(order, plan), plan.get(order["feature_id"])
        at = plan.device(on["at_id"]) if on and on.layer == "supplies" else on
        if at is None or at.name not in depths:
            at = plan.nearest(order, *LINKS)
        onu = plan.hub_of(order) or ""
        if on and on.layer == "supplies":
            # The first ONU to need a supply cannot wait for the one in whose area it stands.
            fed = map(plan.hub_of, plan.where("supply_id", on.name, "onus", "amplifiers"))
            onu = min(
                (key for key in fed if key and key in turns), key=turns.__getitem__, default=onu
            )
        is_whole = on is not None and on.layer in ("onus", "supplies", "fiber", "power_cables")
        is_on_leg = stage == CUT and not is_whole and at and at["onu_id"] == onu
        leg = str(at["leg_id"] or "") if at and is_on_leg else ""
        # All is built and powered before anything is cut. Idle plant is recovered last.
        period = CUT if CUT <= stage < RECOVER else stage
        key = period, turns.get(onu, len(turns)), stage, onu, leg
        steps[key].append((depths.get(at.name, 0) if at else 0, order))
    return [
        Step(stage, onu, leg, _outward(orders), _homes(plan, onu, leg) if stage == CUT else 0)
        for (*_, stage, onu, leg), orders in sorted(steps.items(), key=lambda item: item[0])
    ]


def _outward(orders: list[tuple[int, Feature]]) -> list[Feature]:
    return [order for _, order in sorted(orders, key=lambda pair: pair[0])]


def _stage(order: Feature, plan: Plan) -> int:
    action, on = order["action"] or "", plan.get(order["feature_id"])
    if on and on.layer == "premises":
        return HOMES
    return _STAGE_OF.get(action, _STAGE_OF.get(action.partition(" ")[0], CUT))


def _depths(plan: Plan) -> dict[str, int]:
    """Return how many spans and devices lie between each one and its ONU."""
    depths = {onu.name: 0 for onu in plan.all("onus")}
    reached = list(depths)
    for key in reached:
        for span in plan.where("from_id", key, "coax"):
            depths[span.name] = depths[key] + 1
            if span["to_id"] and span["to_id"] not in depths:
                depths[span["to_id"]] = depths[key] + 2
                reached.append(span["to_id"])
    return depths


def _turns(plan: Plan) -> dict[str, int]:
    table = plan.design.extra_layers.get(BEFORE_AFTER)
    pairs = () if table is None else table.reindex(columns=["onu_id", "split_from"]).dropna().values
    sources = {onu: plan.get(source) for onu, source in pairs}

    def turn(onu: Feature) -> tuple[str, bool, float]:
        source = sources.get(onu.name) or onu
        apart = shapely.distance(onu.shape, source.shape) if onu.shape and source.shape else 0.0
        return source.name, source is onu, -apart

    return {onu.name: number for number, onu in enumerate(sorted(plan.all("onus"), key=turn))}


def _homes(plan: Plan, onu: str, leg: str) -> int:
    taps = plan.where("onu_id", onu, "taps")
    return int(sum(tap["homes"] or 0 for tap in taps if not leg or tap["leg_id"] == leg))
