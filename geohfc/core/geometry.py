"""Geometry that is fit to draw."""

import geopandas as gpd
import numpy as np
import shapely

from geohfc.core.arrays import Objects


def drawable(layer: gpd.GeoDataFrame) -> Objects:
    """Return a layer's shapes, with None for any that is empty or lies at no finite place."""
    shapes: Objects = np.array(layer.geometry, dtype=object)
    shapes[~np.isfinite(shapely.bounds(shapes)).all(axis=1)] = None
    return shapes


def placed(layer: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """Return the features that have a place on a map."""
    return layer[shapely.is_geometry(drawable(layer))]
