"""A region's design, taken apart by headend."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from geohfc.core.arrays import Ints
from geohfc.core.geometry import drawable, placed
from geohfc.output.summary import plant_figures
from geohfc.plant.design_data import DesignData
from geohfc.plant.layers import BACKGROUND, LAYERS

_OUTERMOST = ("headend", "fiber", "coax", "premises")
_MARGIN_DEGREES = 0.003
_NOBODY = -1


def has_parts(design: DesignData) -> bool:
    """Tell whether a design is of a region with two headends or more."""
    return bool(design.summary.get("region")) and len(_headends(design)) > 1


def headend_parts(design: DesignData) -> Iterator[tuple[str, DesignData]]:
    """Yield each headend's id, and its plant with the ground around it and a summary of its own.

    A feature follows its ONU's trunk. One that has no ONU goes with the nearest cable that has.
    """
    names = _headends(design)
    owners = _owners(design, names)
    boxes = {key: shapely.bounds(np.asarray(getattr(design, key).geometry)) for key in BACKGROUND}
    for number, name in enumerate(names):
        layers = {key: getattr(design, key)[owner == number] for key, owner in owners.items()}
        extent = shapely.total_bounds(np.concatenate([drawable(layers[key]) for key in _OUTERMOST]))
        low, high = extent[:2] - _MARGIN_DEGREES, extent[2:] + _MARGIN_DEGREES
        for key, box in boxes.items():
            layers[key] = getattr(design, key)[((box[:, :2] <= high) & (box[:, 2:] >= low)).all(1)]
        bill = design.bom_by_onu[design.bom_by_onu["onu_id"].isin(layers["onus"]["id"])]
        summary = _summary(design, name, layers, bill)
        yield name, replace(design, **layers, bom_by_onu=bill, summary=summary)


def _headends(design: DesignData) -> pd.Index:
    return pd.Index(placed(design.headend)["id"].dropna().unique())


def _owners(design: DesignData, names: pd.Index) -> dict[str, Ints]:
    """Return by layer of plant the headend of each feature, as an index of `names`."""
    layers = {name: getattr(design, name) for name in LAYERS if name not in BACKGROUND}
    owners = {name: np.full(len(layer), _NOBODY) for name, layer in layers.items()}
    owners["headend"] = names.get_indexer(design.headend["id"])
    of_trunk = names.get_indexer(design.fiber["headend_id"])
    for name, layer in layers.items():
        if name == "onus" or "onu_id" in LAYERS[name].fields:
            onus = layer["id" if name == "onus" else "onu_id"]
            owners[name] = _followed(onus, design.fiber["onu_id"], of_trunk)
    owners["drops"] = _followed(design.drops["tap_id"], design.taps["id"], owners["taps"])

    # Routes and sites lie on the corners of cables, and corners are far quicker to search.
    corners = [
        (xy, owners[name][row])
        for name in ("headend", "fiber", "coax")
        for xy, row in [shapely.get_coordinates(drawable(layers[name]), return_index=True)]
    ]
    xy, whose = map(np.concatenate, zip(*corners, strict=True))
    xy, whose = xy[whose != _NOBODY], whose[whose != _NOBODY]
    first = ~pd.Index(xy[:, 0] + 1j * xy[:, 1]).duplicated()
    tree, whose = KDTree(xy[first]), whose[first]
    for name, owner in owners.items():
        lost = np.flatnonzero(owner == _NOBODY)
        spots, row = shapely.get_coordinates(drawable(layers[name])[lost], return_index=True)
        owner[lost] = 0
        owner[lost[row]] = whose[tree.query(spots)[1]]
    return owners


def _followed(references: pd.Series, ids: pd.Series, owners: Ints) -> Ints:
    """Return the owner of the id that each reference names. An edited layer may repeat an id."""
    known = (ids.notna() & ~ids.duplicated()).to_numpy()
    return np.asarray(
        np.append(owners[known], _NOBODY)[pd.Index(ids[known]).get_indexer(references)]
    )


def _summary(
    design: DesignData, name: str, layers: Mapping[str, gpd.GeoDataFrame], bill: pd.DataFrame
) -> dict[str, Any]:
    whole, premises = design.summary, layers["premises"]
    served = int(premises.loc[premises["onu_id"].notna(), "homes"].sum())
    figures = plant_figures(layers, bill, served, float(bill["cost"].sum()), design.catalog)
    figures["cost"]["usd_rate"] = design.catalog.usd_rate
    return {
        **whole,
        **figures,
        "homes_in_region": whole["homes"],
        "name": f"{name}, {whole['name']}",
        "notes": [],
        "warnings": [
            text for text in whole.get("warnings", ()) if text.startswith(f"Headend {name}:")
        ],
    }
