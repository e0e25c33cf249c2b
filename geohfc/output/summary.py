"""The figures of ``summary.json``."""

from collections.abc import Mapping
from typing import Any, Protocol

import geopandas as gpd
import pandas as pd

from geohfc import __version__
from geohfc.analysis.allowances import CONTINGENCY
from geohfc.catalog import Catalog, technology_of
from geohfc.catalog.placeholders import OWN
from geohfc.output.burying import cost_if_buried
from geohfc.output.caveats import caveats
from geohfc.output.headline import WORST
from geohfc.output.setting import Setting
from geohfc.output.unit_costs import Homes, costs_by_purpose, homes_worked_for
from geohfc.plant import DROP_CATEGORIES, SERVED
from geohfc.plant.layers import FORMAT

_COUNTED = (
    "onus", "amplifiers", "splitters", "taps", "drops", "premises", "sites", "supplies",
    "work_orders", "cabinets", "terminals", "closures",
)  # fmt: skip
_MEASURED = ("routes", "coax", "fiber", "cables", "drops")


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
    figures = plant_figures(layers, analysis.bom, analysis.homes, analysis.cost, analysis.catalog)
    homes, cost, (fewer, more) = figures.pop("homes"), figures.pop("cost"), setting.homes_doubt
    total, to_pass = homes.pop("total"), cost["to_pass"] or 1
    gap = None if lower_bound is None else round((cost["total"] - lower_bound) / to_pass, 3)
    headends = layers["headend"].geometry.dropna()
    first = [{"lat": round(point.y, 7), "lon": round(point.x, 7)} for point in headends[:1]]
    facts = dict(setting.facts)
    if lower_bound is None:
        facts.pop("stages", None)  # like the bound, they hold only for the plant as designed
    return {
        "format": FORMAT,
        "version": __version__,
        **{key: facts.pop(key, None) for key in ("name", "method", "seed")},
        "technology": analysis.catalog.technology,
        "currency": analysis.catalog.currency,
        "homes": {"total": total, "low": max(total - fewer, 0), "high": total + more, **homes},
        "cost": cost
        | {"lower_bound": lower_bound, "gap": gap, "usd_rate": analysis.catalog.usd_rate}
        | {"if_buried": cost_if_buried(layers, analysis.bom, analysis.catalog)},
        "rules": _rules(analysis.catalog),
        **figures,
        "headend": first[0] if first else None,
        **caveats(layers, analysis.bom, analysis.catalog),
        **facts,
    }


def _rules(catalog: Catalog) -> dict[str, Any]:
    """Return the rules of the catalogue's technology. One that is not in force is None."""
    rules = dict.fromkeys(catalog.rules.model_dump())
    for table, names in technology_of(catalog).rules.items():
        rules |= getattr(catalog, table).model_dump(include=set(names.split()) or None)
    return rules


def plant_figures(
    layers: Mapping[str, gpd.GeoDataFrame],
    bill: pd.DataFrame,
    served: int,
    cost: float,
    catalog: Catalog,
) -> dict[str, Any]:
    """Return the figures that one headend's part of a design has, as well as the whole."""
    homes = layers["premises"].groupby("status")["homes"].sum()
    unserved = homes.drop(SERVED, errors="ignore")
    return {
        "homes": {
            "total": int(homes.sum()),
            "served": served,
            "unserved": {reason: int(count) for reason, count in unserved.items()},
        },
        "cost": _costs(bill, cost, homes_worked_for(layers, served), catalog.rules.take_rate)
        | costs_by_purpose(layers),
        "counts": {name: len(layers[name]) for name in _COUNTED}
        | {"olt_ports": int(layers["cabinets"]["splitters"].sum())}
        | {"easements": int(layers["drops"]["easement"].sum())}
        | (
            {"onus_on_kept_rules": kept}
            if (kept := int(layers["onus"]["kept_rules"].count()))
            else {}
        ),
        "length_m": {name: _metres(layers[name]) for name in _MEASURED}
        | {role: _metres(some) for role, some in layers["cables"].groupby("role")},
        "worst": {field: _worst(layers, field) for field in WORST},
        "violations": len(layers["violations"]),
    }


def _metres(lines: pd.DataFrame) -> float:
    return round(float(lines["length_m"].sum()), 1)


def _worst(layers: Mapping[str, gpd.GeoDataFrame], field: str) -> float | None:
    *_, names, direction = WORST[field]
    values = (value for name in names for value in layers[name][field].dropna().tolist())
    return (min if direction > 0 else max)(values, default=None)


def _costs(bill: pd.DataFrame, total: float, homes: Homes, take_rate: float) -> dict[str, Any]:
    by_category = bill.groupby("category", sort=False)["cost"].sum().round(2).to_dict()
    drops = sum(by_category.get(category, 0.0) for category in DROP_CATEGORIES)
    to_pass = total - drops
    figures = {
        "total": total,
        "per_home": total / max(homes.passed, 1),
        "drops": drops,
        "to_pass": to_pass,
        "per_home_passed": to_pass / max(homes.passed, 1),
        "per_connection": drops / max(homes.connected, 1),
        "at_take_rate": to_pass + take_rate * drops,
    }
    rounded = {name: round(float(value), 2) for name, value in figures.items()}
    rounded |= {"homes": homes.passed}
    # Contingency is as sure as the prices that it is reckoned on.
    priced = bill[~bill["category"].isin(CONTINGENCY)]
    placeholders = priced["cost"][priced["price_source"] != OWN].sum()
    share = round(float(placeholders / priced["cost"].sum()), 4) if placeholders else 0.0
    return rounded | {"placeholder_share": share, "by_category": by_category}
