"""A region's design, taken apart by headend."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geohfc.design_data import DesignData
from geohfc.layers import LAYERS
from geohfc.plant import SERVED
from geohfc.support.shapes import drawable, placed

_GROUND = ("area", "avoid", "unmapped", "lots", "buildings", "streets")
_DROP_CATEGORIES = ("drop", "further drop", "drop cable")
_MARGIN_DEGREES = 0.003


def headend_parts(design: DesignData) -> dict[str, DesignData]:
    """Return each headend's plant, with the ground around it and a summary of its own, by its id.

    A feature follows its ONU's trunk. One that has no ONU goes with the nearest that has.
    """
    headends = placed(design.headend).dropna(subset="id").drop_duplicates("id")
    if len(headends) < 2:
        return {}
    owners = _owners(design, headends)
    parts = {}
    for name in headends["id"]:
        layers = {key: getattr(design, key)[owner == name] for key, owner in owners.items()}
        shapes = np.concatenate([drawable(layer) for layer in layers.values()])
        near = shapely.box(*shapely.total_bounds(shapes)).buffer(_MARGIN_DEGREES).envelope
        for key in _GROUND:
            layer = getattr(design, key)
            layers[key] = layer[shapely.intersects(near, shapely.envelope(drawable(layer)))]
        bill = design.bom_by_onu[design.bom_by_onu["onu_id"].isin(layers["onus"]["id"])]
        summary = _summary(design.summary, name, layers, bill)
        parts[name] = replace(design, **layers, bom_by_onu=bill, summary=summary)
    return parts


def _owners(design: DesignData, headends: gpd.GeoDataFrame) -> dict[str, pd.Series]:
    """Return by layer of plant the headend of each feature."""
    trunks = design.fiber[design.fiber["headend_id"].isin(headends["id"])].dropna(subset="onu_id")
    of_onu = dict(zip(trunks["onu_id"], trunks["headend_id"], strict=True))
    layers = {name: getattr(design, name) for name in LAYERS if name not in _GROUND}
    owners = {
        name: layer["onu_id"].map(of_onu) for name, layer in layers.items() if "onu_id" in layer
        and "onu_id" in LAYERS[name].fields
    }  # fmt: skip
    owners["headend"] = design.headend["id"].where(design.headend["id"].isin(headends["id"]))
    owners["onus"] = design.onus["id"].map(of_onu)
    of_tap = dict(zip(design.taps["id"], owners["taps"], strict=True))
    owners["drops"] = design.drops["tap_id"].map(of_tap)

    guides = ("headend", "fiber", "coax", "drops")
    shapes = np.concatenate([drawable(layers[name]) for name in guides])
    whose = np.concatenate([owners[name].to_numpy(object) for name in guides])
    tree = shapely.STRtree(np.where(pd.isna(whose), np.array(None), shapes))
    for name, layer in layers.items():
        owner = np.array(owners.get(name, [None] * len(layer)), dtype=object)
        lost = np.flatnonzero(pd.isna(owner))
        spots = shapely.centroid(drawable(layer)[lost])
        found, guide = tree.query_nearest(spots, all_matches=False)
        owner[lost] = headends["id"].iloc[0]
        owner[lost[found]] = whose[guide]
        owners[name] = pd.Series(owner, index=layer.index, dtype=object)
    return owners


def _summary(
    whole: Mapping[str, Any], name: str, layers: Mapping[str, gpd.GeoDataFrame], bill: pd.DataFrame
) -> dict[str, Any]:
    premises = layers["premises"]
    homes = premises.groupby("status")["homes"].sum()
    served = int(premises.loc[premises["onu_id"].notna(), "homes"].sum())
    unserved = {why: int(count) for why, count in homes.drop(SERVED, errors="ignore").items()}
    counts = {key: len(layers[key]) for key in whole["counts"] if key in layers}
    return {
        **whole,
        "name": f"{name}, {whole['name']}",
        "homes": {"total": int(homes.sum()), "served": served, "unserved": unserved},
        "cost": _costs(bill, max(served, 1)),
        "counts": counts | {"easements": int(layers["drops"]["easement"].sum())},
        "length_m": {key: float(layers[key]["length_m"].sum()) for key in whole["length_m"]},
        "worst": {},
        "violations": len(layers["violations"]),
        "notes": [],
        "warnings": [
            text for text in whole.get("warnings", ()) if text.startswith(f"Headend {name}:")
        ],
    }


def _costs(bill: pd.DataFrame, homes: int) -> dict[str, Any]:
    by_category = bill.groupby("category", sort=False)["cost"].sum().round(2).to_dict()
    total = sum(by_category.values())
    drops = sum(by_category.get(category, 0.0) for category in _DROP_CATEGORIES)
    return {
        "total": total,
        "per_home": total / homes,
        "drops": drops,
        "to_pass": total - drops,
        "per_home_passed": (total - drops) / homes,
        "per_connection": drops / homes,
        "by_category": by_category,
    }
