"""The figures of ``summary.json``."""

from collections.abc import Mapping
from typing import Any, Protocol

import geopandas as gpd
import pandas as pd

from geohfc import __version__
from geohfc.catalog import Catalog
from geohfc.output.setting import Setting
from geohfc.plant import DROP_CATEGORIES, SERVED
from geohfc.plant.layers import FORMAT

_COUNTED = (
    "onus", "amplifiers", "splitters", "taps", "drops", "premises", "sites", "supplies",
    "work_orders",
)  # fmt: skip
_WORST = {
    "volts": ("onus", "amplifiers"),
    "mer_db": ("premises",),
    "qam": ("premises",),
    "down_gbps": ("onus",),
    "up_gbps": ("onus",),
}
_MEASURED = ("routes", "coax", "fiber", "drops")


class Totals(Protocol):
    """As much of an `Analysis` as a summary needs, and as a region can add up from its parts."""

    @property
    def catalog(self) -> Catalog: ...  # noqa: D102
    @property
    def bom(self) -> pd.DataFrame: ...  # noqa: D102
    @property
    def homes(self) -> int: ...  # noqa: D102
    @property
    def cost(self) -> float: ...  # noqa: D102


def summarise(
    layers: Mapping[str, gpd.GeoDataFrame],
    analysis: Totals,
    setting: Setting,
    lower_bound: float | None,
) -> dict[str, Any]:
    """Return the homes, cost, rules, counts and lengths of a design, among the setting's facts."""
    homes = layers["premises"].groupby("status")["homes"].sum()
    total, (fewer, more) = int(homes.sum()), setting.homes_doubt
    unserved = homes.drop(SERVED, errors="ignore")
    headends = layers["headend"].geometry.dropna()
    first = [{"lat": round(point.y, 7), "lon": round(point.x, 7)} for point in headends[:1]]
    facts = dict(setting.facts)
    return {
        "format": FORMAT,
        "version": __version__,
        **{key: facts.pop(key, None) for key in ("name", "method", "seed")},
        "currency": analysis.catalog.currency,
        "homes": {
            "total": total,
            "low": max(total - fewer, 0),
            "high": total + more,
            "served": analysis.homes,
            "unserved": {reason: int(count) for reason, count in unserved.items()},
        },
        "cost": _costs(analysis, lower_bound),
        "rules": analysis.catalog.rules.model_dump(),
        "counts": {name: len(layers[name]) for name in _COUNTED}
        | {"easements": int(layers["drops"]["easement"].sum())},
        "length_m": {name: round(float(layers[name]["length_m"].sum()), 1) for name in _MEASURED},
        "worst": {field: _least(layers, field) for field in _WORST},
        "violations": len(layers["violations"]),
        "headend": first[0] if first else None,
        **facts,
    }


def _least(layers: Mapping[str, gpd.GeoDataFrame], field: str) -> float | None:
    values = (value for name in _WORST[field] for value in layers[name][field].dropna().tolist())
    return min(values, default=None)


def _costs(analysis: Totals, lower_bound: float | None) -> dict[str, Any]:
    by_category = analysis.bom.groupby("category", sort=False)["cost"].sum().round(2).to_dict()
    total, homes = analysis.cost, max(analysis.homes, 1)
    drops = sum(by_category.get(category, 0.0) for category in DROP_CATEGORIES)
    to_pass = total - drops
    figures = {
        "total": total,
        "per_home": total / homes,
        "drops": drops,
        "to_pass": to_pass,
        "per_home_passed": to_pass / homes,
        "per_connection": drops / homes,
        "at_take_rate": to_pass + analysis.catalog.rules.take_rate * drops,
    }
    gap = None if lower_bound is None else round((total - lower_bound) / (to_pass or 1), 3)
    return {name: round(float(value), 2) for name, value in figures.items()} | {
        "lower_bound": lower_bound,
        "gap": gap,
        "by_category": by_category,
    }
