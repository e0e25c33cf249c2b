"""The content of a design, apart from the ways to draw and save it."""

from dataclasses import dataclass, field, make_dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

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


if TYPE_CHECKING:

    class _Layers:
        def __getattr__(self, name: str) -> gpd.GeoDataFrame: ...

else:
    _FIELDS = [
        (name, gpd.GeoDataFrame, field(default_factory=partial(empty_layer, name)))
        for name in LAYERS
    ]
    _Layers = make_dataclass("_Layers", _FIELDS, frozen=True, kw_only=True, repr=False, eq=False)


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class DesignData(_Layers):
    """A GeoDataFrame for each of `LAYERS`, in EPSG:4326, and the tables that `Design` describes."""

    bom: pd.DataFrame
    bom_by_onu: pd.DataFrame
    rejected: pd.DataFrame
    extra_layers: dict[str, pd.DataFrame] = field(default_factory=dict)
    summary: dict[str, Any]
    catalog: Catalog
    # A digest of the plant and catalogue that the figures were worked out for, if that is known.
    _priced: bytes | None = None
