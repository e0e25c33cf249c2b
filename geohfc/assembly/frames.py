"""From a plant and its analysis to the layers of a design."""

import dataclasses

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import shapely

from geohfc.analysis import Analysis
from geohfc.design_data import LON_LAT
from geohfc.layers import LAYERS
from geohfc.plant import Element

# Other figures are given to two decimals. Prices and recorded lengths stay as they were stated.
_DECIMALS = {
    "cost_per_m": 9, "recorded_m": 9, "loop_ohm": 4, "down_gbps": 3, "up_gbps": 3,
    "down_need_gbps": 3, "up_need_gbps": 3,
}  # fmt: skip


def element_table(kind: type[Element], analysis: Analysis) -> pd.DataFrame:
    """Return what is built, and then what follows from it, for each element of one kind."""
    elements = analysis.plant.layer(kind.layer).values()
    results = analysis.tables[kind.layer]
    columns = {
        field.name: pd.Series([getattr(one, field.name) for one in elements], results.index, object)
        for field in dataclasses.fields(kind)
    }
    for name, values in results.items():
        columns[name] = values.astype(object).where(values.notna(), columns.get(name))
    return pd.DataFrame(columns)


def finished(
    name: str, table: pd.DataFrame, crs: pyproj.CRS, own: pd.DataFrame | None = None
) -> gpd.GeoDataFrame:
    """Give a table its layer's fields, types and kind of geometry, and unproject it.

    The user's `own` columns follow, matched by id.
    """
    layer, table = LAYERS[name], table.reset_index(drop=True)
    nothing = pd.Series(None, table.index, object)
    columns = {
        field: _typed(table.get(field, nothing), field, kind)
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
    frame = gpd.GeoDataFrame(columns, geometry=gpd.GeoSeries(geometry, crs=crs), index=table.index)
    return frame.to_crs(LON_LAT)


def _matched(own: pd.DataFrame, ids: pd.Series) -> pd.DataFrame:
    if not ids.isin(own.index).all():
        # A gap must not turn whole numbers into decimals, or flags into objects.
        gappy = own.select_dtypes(["integer", "bool"]).convert_dtypes()
        own = own.astype(gappy.dtypes.to_dict())
    return own.reindex(ids).reset_index(drop=True)


def _free_name(name: str, taken: set[str]) -> str:
    """Keep a column of the user's apart from ours. A GeoPackage does not tell them by case."""
    while name.lower() in taken:
        name += "_own"
    taken.add(name.lower())
    return name


def _typed(column: pd.Series, field: str, kind: type) -> pd.Series:
    if kind is str:
        return column.astype(object).where(column.notna(), None)
    numbers = pd.to_numeric(column).astype(float)
    numbers = numbers.where(np.isfinite(numbers))
    if kind is bool:
        return numbers.fillna(0).astype(bool)
    if kind is int:
        return numbers.round().astype("Int64" if numbers.isna().any() else int)
    return numbers.round(_DECIMALS.get(field, 2)) + 0.0
