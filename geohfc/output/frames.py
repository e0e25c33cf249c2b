"""From a plant and its analysis to the layers of a design."""

import dataclasses

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import shapely
from geopandas.array import from_shapely

from geohfc.analysis import Analysis
from geohfc.core.arrays import Objects
from geohfc.plant import Element
from geohfc.plant.design_data import LON_LAT
from geohfc.plant.layers import LAYERS

_LON_LAT = pyproj.CRS(LON_LAT)
# Other figures are given to two decimals. Prices and recorded lengths stay as they were stated.
_DECIMALS = {
    "cost_per_m": 9, "recorded_m": 9, "loop_ohm": 4, "down_gbps": 3, "up_gbps": 3,
    "down_need_gbps": 3, "up_need_gbps": 3,
}  # fmt: skip


def element_table(kind: type[Element], analysis: Analysis) -> pd.DataFrame:
    """Return what is built, and then what follows from it, for each element of one kind."""
    elements = analysis.plant.layer(kind.layer).values()
    columns = {
        field.name: np.array([getattr(one, field.name) for one in elements], dtype=object)
        for field in dataclasses.fields(kind)
    }
    for name, results in analysis.tables[kind.layer].items():
        values = results.to_numpy(object)
        columns[name] = np.where(pd.isna(values), columns.get(name, values), values)
    return pd.DataFrame(columns, dtype=object)


def finished(
    name: str, table: pd.DataFrame, crs: pyproj.CRS, own: pd.DataFrame | None = None
) -> gpd.GeoDataFrame:
    """Give a table its layer's fields, types and kind of geometry, and unproject it.

    The user's `own` columns follow, matched by id.
    """
    layer, nothing = LAYERS[name], np.full(len(table), None)
    columns = {
        field: _typed(table[field].to_numpy(object) if field in table else nothing, field, kind)
        for field, kind in layer.fields.items()
    }
    if own is not None:
        taken = {field.lower() for field in (*columns, "geometry")}
        for column, values in _matched(own, columns["id"]).items():
            columns[_free_name(str(column), taken)] = values
    geometry = np.array(table["geometry"], dtype=object)
    if layer.geometry == "MultiPolygon" and len(geometry):
        parts, owners = shapely.get_parts(geometry, return_index=True)
        geometry = shapely.multipolygons(parts, indices=owners, out=np.full(len(geometry), None))
    shapes = from_shapely(geometry, crs).to_crs(_LON_LAT) if len(geometry) else geometry
    columns["geometry"] = pd.Series(from_shapely(shapes, _LON_LAT))
    return gpd.GeoDataFrame(columns, copy=False)


def _matched(own: pd.DataFrame, ids: pd.Series) -> pd.DataFrame:
    own = own if ids.isin(own.index).all() else allowing_gaps(own)
    return own.reindex(ids).reset_index(drop=True)


def allowing_gaps(table: pd.DataFrame) -> pd.DataFrame:
    """Return a table in which a gap turns no whole number into a decimal, nor flag into object."""
    gappy = table.select_dtypes(["integer", "bool"]).convert_dtypes()
    return table.astype(gappy.dtypes.to_dict())


def _free_name(name: str, taken: set[str]) -> str:
    """Keep a column of the user's apart from ours. A GeoPackage does not tell them by case."""
    while name.lower() in taken:
        name += "_own"
    taken.add(name.lower())
    return name


def _typed(values: Objects, field: str, kind: type) -> pd.Series:
    is_null = pd.isna(values)
    if kind is str:
        return pd.Series(np.where(is_null, np.array(None), values), dtype=object)
    numbers = np.where(is_null, np.nan, values).astype(float)
    numbers[np.isinf(numbers)] = np.nan
    if kind is bool:
        return pd.Series(np.nan_to_num(numbers) != 0)
    if kind is int:
        return pd.Series(numbers.round()).astype("Int64" if np.isnan(numbers).any() else int)
    return pd.Series(numbers.round(_DECIMALS.get(field, 2)) + 0.0)
