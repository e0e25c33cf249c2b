"""A design as compact JSON for the web map. ``assets/map/table.js`` reads it back."""

import json
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geohfc.design_data import DesignData
from geohfc.export import theme
from geohfc.layers import LAYERS, SERVED

_STEPS_PER_DEGREE = 1_000_000  # about a decimetre


def map_json(design: DesignData) -> str:
    """Return JSON that can stand inside a ``<script>`` element, whatever text it holds."""
    layers = {name: getattr(design, name) for name in LAYERS}
    premises, streets = design.premises, design.streets
    # The user's columns go under keys that no layer uses, so that one named "cost" is not taken
    # for ours, and as text, because JavaScript would round a long number.
    ours = (*LAYERS["premises"].fields, "geometry")
    own = {name: f"own:{name}" for name in premises if name not in ours}
    premises = premises.astype(dict.fromkeys(own, "string")).rename(columns=own)
    is_served = premises["status"] == SERVED
    layers |= {"premises": premises[is_served], "unserved": premises[~is_served]}
    layers["islands"] = streets[streets["island"]]
    content = {
        "summary": {key: value for key, value in design.summary.items() if key != "seconds"},
        "layers": {name: _table(layer) for name, layer in layers.items()},
        "stepsPerDegree": _STEPS_PER_DEGREE,
        "ownFields": [{"label": name, "field": key} for name, key in own.items()],
        "theme": {
            "colours": theme.COLOURS,
            "routes": theme.ROUTE_COLOURS,
            "onus": theme.onu_colours(design),
            "titles": theme.TITLES,
            "symbols": {name: symbol._asdict() for name, symbol in theme.SYMBOLS.items()},
        },
    }
    text = json.dumps(content, separators=(",", ":"), ensure_ascii=False, allow_nan=False)
    return text.replace("<", "\\u003c")


def _table(layer: gpd.GeoDataFrame) -> dict[str, Any]:
    """Encode features as runs of paths (points, lines or rings), and paths as runs of steps."""
    paths, owners = shapely.get_parts(layer.geometry.to_numpy(), return_index=True)
    if (shapely.get_dimensions(paths) == 2).any():
        paths, polygons = shapely.get_rings(paths, return_index=True)
        owners = owners[polygons]
    grid = np.rint(shapely.get_coordinates(paths) * _STEPS_PER_DEGREE).astype(np.int64)
    return {
        "paths": np.bincount(owners, minlength=len(layer)).tolist(),
        "points": shapely.get_num_coordinates(paths).tolist(),
        "steps": np.diff(grid, axis=0, prepend=0).ravel().tolist(),
        "columns": {name: _column(layer[name]) for name in layer if name != "geometry"},
    }


def _column(column: pd.Series) -> dict[str, Any]:
    """List the values, or where they repeat, each once and a code for each row (-1 for none)."""
    codes, values = pd.factorize(column)
    if len(values) * 2 > len(column):
        return {"values": column.astype(object).where(column.notna(), None).tolist()}
    return {"values": values.tolist(), "codes": codes.tolist()}
