"""The figures of ``summary.json``."""

from typing import Any

import pandas as pd

from geohfc.catalog import Catalog
from geohfc.layers import SERVED
from geohfc.layout.features import Tables

_COUNTED = ("onus", "amplifiers", "splitters", "taps", "drops", "premises")
_MEASURED = ("routes", "coax", "fiber", "drops")


def summarise(tables: Tables, bom: pd.DataFrame, floor: float, catalog: Catalog) -> dict[str, Any]:
    """Return the homes, cost, rules, counts and lengths of a design."""
    homes = tables["premises"].groupby("status")["homes"].sum()
    by_category = bom.groupby("category", sort=False)["cost"].sum().round(2).to_dict()
    total = round(float(bom["cost"].sum()), 2)
    # Where the bound is tight, lengths rounded to the centimetre can put the bill a hair below it.
    lower_bound = round(min(floor, total) if floor < total * 1.001 + 1 else floor, 2)
    without_drops = total - by_category["drop"]
    return {
        "currency": catalog.currency,
        "homes": {
            "total": int(homes.sum()),
            "served": int(homes[SERVED]),
            "unserved": {reason: int(count) for reason, count in homes.drop(SERVED).items()},
        },
        "cost": {
            "total": total,
            "per_home": round(total / int(homes[SERVED]), 2),
            "drops": by_category["drop"],
            "lower_bound": lower_bound,
            "gap": round((total - lower_bound) / without_drops, 3) if without_drops else 0.0,
            "by_category": by_category,
        },
        "rules": catalog.rules.model_dump(),
        "counts": {name: len(tables[name]) for name in _COUNTED},
        "length_m": {name: round(float(tables[name]["length_m"].sum()), 1) for name in _MEASURED},
    }
