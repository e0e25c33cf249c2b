"""The homes that a bill is for, by which unit costs are divided."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import pandas as pd

from geohfc.plant import EXISTING, SERVED
from geohfc.plant.elements import NEW_HOMES, PURPOSES

_Layers = Mapping[str, pd.DataFrame]
_OF_AN_ONU = ("coax", "taps", "splitters", "amplifiers", "premises", "fiber")


class Homes(NamedTuple):
    """The homes that the work passes or improves, and those that it gives a drop."""

    passed: int
    connected: int


def homes_worked_for(layers: _Layers, served: int) -> Homes:
    """Return the new homes, and those of each ONU at which there is work for another purpose."""
    premises, orders, drops = _served(layers), layers["work_orders"], layers["drops"]
    is_new = premises["state"] != EXISTING
    if is_new.all():
        return Homes(served, served)
    # Work of no stated purpose, such as a planner's edit, is for the new homes if there are any.
    others = orders[orders["purpose"].fillna(NEW_HOMES if is_new.any() else "") != NEW_HOMES]
    passed = _homes(premises[is_new | premises["onu_id"].isin(_onus_of(others, layers))]) or served
    has_drop = premises["id"].isin(drops.loc[drops["state"] != EXISTING, "premise_id"])
    return Homes(passed, _homes(premises[has_drop]))


def costs_by_purpose(layers: _Layers) -> dict[str, Any]:
    """Return the summary's entry on what the work orders are for, if any of them says."""
    orders, premises, figures = layers["work_orders"], _served(layers), {}
    is_new = premises["state"] != EXISTING
    for purpose in PURPOSES:
        if len(its := orders[orders["purpose"] == purpose]):
            is_improved = ~is_new & premises["onu_id"].isin(_onus_of(its, layers))
            homes = _homes(premises[is_new if purpose == NEW_HOMES else is_improved])
            cost = round(float(its["cost"].sum()), 2)
            each = round(cost / homes, 2) if homes else None
            figures[purpose] = {"orders": len(its), "cost": cost, "homes": homes, "per_home": each}
    return {"by_purpose": figures} if figures else {}


def _served(layers: _Layers) -> pd.DataFrame:
    premises = layers["premises"]
    return premises.loc[premises["status"] == SERVED, ["id", "homes", "onu_id", "state"]]


def _homes(premises: pd.DataFrame) -> int:
    return int(premises["homes"].sum())


def _onus_of(orders: pd.DataFrame, layers: _Layers) -> set[str]:
    """Return the ONUs of the features that some orders are on."""
    worked, onus = set(orders["feature_id"]), set[str]()
    for name, reference in (("drops", "premise_id"), ("supplies", "at_id")):
        worked.update(layers[name].loc[layers[name]["id"].isin(worked), reference])
    for layer in map(layers.__getitem__, _OF_AN_ONU):
        onus.update(layer.loc[layer["id"].isin(worked), "onu_id"].dropna())
    return onus | (worked & set(layers["onus"]["id"]))
