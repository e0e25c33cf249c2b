"""A design marked up with changes or quotes, so that the pack, DXF and KMZ can show those."""

from dataclasses import replace

import geopandas as gpd
import pandas as pd

from geohfc.plant.design_data import LON_LAT, DesignData, empty_layer
from geohfc.plant.guesses import ASSUMED


def marked_up(
    design: DesignData, marks: gpd.GeoDataFrame, noun: str, **layers: gpd.GeoDataFrame
) -> DesignData:
    """Return a design with numbered `marks` for work orders, and `layers` in place of its own.

    The marks have any of a work order's fields, and each stands at the middle of its shape.
    """
    ids = [f"{noun}-{number}" for number in range(1, len(marks) + 1)]
    orders = marks.assign(id=ids).set_geometry(marks.representative_point())
    whole = {name: _whole(name, one) for name, one in (layers | {"work_orders": orders}).items()}
    return replace(design, **whole, summary=dict(design.summary))


def _whole(name: str, layer: pd.DataFrame) -> gpd.GeoDataFrame:
    table = layer.reindex(columns=[*empty_layer(name).columns, ASSUMED]).reset_index(drop=True)
    return gpd.GeoDataFrame(table, crs=LON_LAT)
