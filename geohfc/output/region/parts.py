"""A region's design, taken apart by headend."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from geohfc.core.arrays import Ints
from geohfc.core.geometry import drawable, placed
from geohfc.output.caveats import caveats
from geohfc.output.looks import technology_in
from geohfc.output.summary import plant_figures
from geohfc.plant.design_data import DesignData
from geohfc.plant.layers import BACKGROUND, LAYERS

_CORNERS = ("headend", "fiber", "coax", "cables")
_OUTERMOST = (*_CORNERS, "premises")
_MARGIN_DEGREES = 0.003
_NOBODY = -1


def has_parts(design: DesignData) -> bool:
    """Tell whether a design is of a region with two headends or more."""
    return bool(design.summary.get("region")) and len(_headends(design)) > 1


def headend_parts(design: DesignData) -> Iterator[tuple[str, DesignData]]:
    """Yield each headend's id, and its plant with the ground around it and a summary of its own.

    A feature follows the fiber to its ONU or cabinet. Any other goes with the nearest cable.
    """
    names, hubs = _headends(design), technology_in(design.summary).hubs
    owners = _owners(design, names)
    boxes = {key: shapely.bounds(np.asarray(getattr(design, key).geometry)) for key in BACKGROUND}
    for number, name in enumerate(names):
        layers = {key: getattr(design, key)[owner == number] for key, owner in owners.items()}
        extent = shapely.total_bounds(np.concatenate([drawable(layers[key]) for key in _OUTERMOST]))
        low, high = extent[:2] - _MARGIN_DEGREES, extent[2:] + _MARGIN_DEGREES
        for key, box in boxes.items():
            layers[key] = getattr(design, key)[((box[:, :2] <= high) & (box[:, 2:] >= low)).all(1)]
        bill = design.bom_by_onu[design.bom_by_onu["onu_id"].isin(layers[hubs]["id"])]
        summary = _summary(design, name, layers, bill)
        yield name, replace(design, **layers, bom_by_onu=bill, summary=summary)


def _headends(design: DesignData) -> pd.Index:
    return pd.Index(placed(design.headend)["id"].dropna().unique())


def _owners(design: DesignData, names: pd.Index) -> dict[str, Ints]:
    """Return by layer of plant the headend of each feature, as an index of `names`."""
    layers = {name: getattr(design, name) for name in LAYERS if name not in BACKGROUND}
    owners = {name: np.full(len(layer), _NOBODY) for name, layer in layers.items()}
    owners["headend"] = names.get_indexer(design.headend["id"])
    technology = technology_in(design.summary)
    ids, fed_from = _fed_from(design, names)
    for name, layer in layers.items():
        if name == technology.hubs or technology.hub_field in LAYERS[name].fields:
            hubs = layer["id" if name == technology.hubs else technology.hub_field]
            owners[name] = _followed(hubs, ids, fed_from)
    owners["cables"] = _followed(design.cables["to_id"], ids, fed_from)
    outlets = layers[technology.outlets]["id"], owners[technology.outlets]
    owners["drops"] = _followed(design.drops[technology.outlet_field], *outlets)

    # Routes and sites lie on the corners of cables, and corners are far quicker to search.
    corners = [
        (xy, owners[name][row])
        for name in _CORNERS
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


def _fed_from(design: DesignData, names: pd.Index) -> tuple[pd.Series, Ints]:
    """Return the id of all that fiber leads to, and the index of the headend that it comes from."""
    trunks = design.fiber[["headend_id", "onu_id"]].set_axis(["from_id", "to_id"], axis=1)
    links = pd.concat([trunks, design.cables[["from_id", "to_id"]]]).dropna()
    links = links[~links["to_id"].duplicated() & ~links["to_id"].isin(names)]
    ids = names.append(pd.Index(links.to_numpy().ravel())).unique()
    ends = ids.get_indexer(links["from_id"]), ids.get_indexer(links["to_id"])
    count, tree = connected_components(coo_array((np.ones(len(links)), ends), (len(ids),) * 2))
    owners = np.full(count, _NOBODY)
    owners[tree[: len(names)]] = np.arange(len(names))
    return ids.to_series(), owners[tree]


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
    served = int(premises.loc[premises[technology_in(whole).hub_field].notna(), "homes"].sum())
    figures = plant_figures(layers, bill, served, float(bill["cost"].sum()), design.catalog)
    figures["cost"]["usd_rate"] = design.catalog.usd_rate
    return {
        **whole,
        **figures,
        **caveats(layers, bill, design.catalog),
        "homes_in_region": whole["homes"],
        "name": f"{name}, {whole['name']}",
        "notes": [],
        "warnings": [
            text for text in whole.get("warnings", ()) if text.startswith(f"Headend {name}:")
        ],
    }
