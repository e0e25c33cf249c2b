"""What an upgrade did, in figures: for the summary, and as a table with a row for each ONU."""

from collections import Counter
from typing import Any

import pandas as pd

from geohfc.analysis import Analysis
from geohfc.plant import Plant

_FIGURES = ("type", "homes", "legs", "amplifiers", "cascade", "coax_m", "mer_db", "up_gbps")


def before_and_after(before: Analysis, after: Analysis) -> pd.DataFrame:
    """Return each ONU of either plant, the ONU that its homes were on, and its figures in both.

    `mer_db` is that of its worst modem, and `cascade` its longest.
    """
    old, new = _by_onu(before), _by_onu(after)
    ids = list(dict.fromkeys([*old.index, *new.index]))
    owners = [
        one.tables["premises"].reindex(columns=["onu_id"])["onu_id"] for one in (before, after)
    ]
    came_from = (
        owners[0]
        .reindex(owners[1].index)
        .groupby(owners[1])
        .agg(lambda one: next(iter(one.mode()), None))
    )
    table = pd.DataFrame(
        {"onu_id": ids, "change": [_change(key, before.plant, after.plant) for key in ids]}, ids
    )
    table["split_from"] = came_from.reindex(ids).where(table["change"] == "new")
    for figure in _FIGURES:
        table[f"{figure}_before"], table[f"{figure}_after"] = old[figure], new[figure]
    table["cost"] = after.tables["onus"].reindex(columns=["cost"])["cost"].round(2)
    return table.reset_index(drop=True).convert_dtypes()


def upgrade_facts(before: Analysis, after: Analysis) -> dict[str, Any]:
    """Return the summary's entry on the upgrade."""
    old, new = before.plant, after.plant
    kept_m = sum(span.length_m for span in new.coax.values() if not span.is_new)
    old_m = sum(span.length_m for span in old.coax.values())
    counts, costs = Counter[str | None](), dict[str | None, float]()
    for order in new.work_orders.values():
        counts[order.action] += 1
        costs[order.action] = costs.get(order.action, 0.0) + order.cost
    return {
        "work_orders": len(new.work_orders),
        "homes_before": before.homes,
        "onus_before": len(old.onus),
        "amplifiers_before": len(old.amplifiers),
        "coax_kept": round(min(kept_m / old_m, 1.0), 4) if old_m else 1.0,
        "actions": {
            action: {"count": counts[action], "cost": round(costs[action], 2)}
            for action in sorted(costs, key=lambda one: -costs[one])
        },
    }


def _change(key: str, before: Plant, after: Plant) -> str:
    if key not in after.onus:
        return "removed"
    if key not in before.onus:
        return "new"
    if after.onus[key].is_new:
        return "swapped"
    return "kept" if after.onus[key].geometry == before.onus[key].geometry else "moved"


def _by_onu(analysis: Analysis) -> pd.DataFrame:
    def grouped(layer: str, column: str) -> Any:
        return analysis.tables[layer].reindex(columns=["onu_id", column]).groupby("onu_id")[column]

    plant = analysis.plant
    table = analysis.tables["onus"].reindex(columns=["homes", "legs", "up_gbps"]).round(3)
    metres = pd.Series({key: span.length_m for key, span in plant.coax.items()}, dtype=float)
    table["type"] = [onu.type for onu in plant.onus.values()]
    table["amplifiers"] = grouped("amplifiers", "cascade").size()
    table["cascade"] = grouped("amplifiers", "cascade").max()
    table["coax_m"] = (
        metres.groupby(analysis.tables["coax"].reindex(columns=["onu_id"])["onu_id"]).sum().round()
    )
    table["mer_db"] = grouped("premises", "mer_db").min().round(1)
    return table.fillna({"amplifiers": 0, "cascade": 0})
