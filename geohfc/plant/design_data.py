"""The content of a design, apart from the ways to draw and save it."""

from dataclasses import dataclass, field
from functools import partial
from typing import Any

import geopandas as gpd
import pandas as pd

from geohfc.catalog import Catalog
from geohfc.plant.layers import LAYERS

LON_LAT = "EPSG:4326"


def empty_layer(name: str) -> gpd.GeoDataFrame:
    """Return a layer with its fields and no features."""
    kinds = LAYERS[name].fields.items()
    columns = {key: pd.Series(dtype=object if kind is str else kind) for key, kind in kinds}
    return gpd.GeoDataFrame(columns, geometry=gpd.GeoSeries([], crs=LON_LAT))


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class DesignData:
    """One GeoDataFrame for each layer, in EPSG:4326, and the tables. `Design` describes them."""

    area: gpd.GeoDataFrame
    avoid: gpd.GeoDataFrame
    unmapped: gpd.GeoDataFrame = field(default_factory=partial(empty_layer, "unmapped"))
    lots: gpd.GeoDataFrame = field(default_factory=partial(empty_layer, "lots"))
    buildings: gpd.GeoDataFrame
    streets: gpd.GeoDataFrame
    service_areas: gpd.GeoDataFrame
    routes: gpd.GeoDataFrame
    fiber: gpd.GeoDataFrame
    power_cables: gpd.GeoDataFrame = field(default_factory=partial(empty_layer, "power_cables"))
    coax: gpd.GeoDataFrame
    drops: gpd.GeoDataFrame
    premises: gpd.GeoDataFrame
    sites: gpd.GeoDataFrame = field(default_factory=partial(empty_layer, "sites"))
    taps: gpd.GeoDataFrame
    splitters: gpd.GeoDataFrame
    amplifiers: gpd.GeoDataFrame
    supplies: gpd.GeoDataFrame = field(default_factory=partial(empty_layer, "supplies"))
    onus: gpd.GeoDataFrame
    headend: gpd.GeoDataFrame
    work_orders: gpd.GeoDataFrame = field(default_factory=partial(empty_layer, "work_orders"))
    violations: gpd.GeoDataFrame = field(default_factory=partial(empty_layer, "violations"))
    bom: pd.DataFrame
    bom_by_onu: pd.DataFrame
    rejected: pd.DataFrame
    extra_layers: dict[str, pd.DataFrame] = field(default_factory=dict)
    summary: dict[str, Any]
    catalog: Catalog
    # A digest of the plant and catalogue that the figures were worked out for, if that is known.
    _priced: bytes | None = None
