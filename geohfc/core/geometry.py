"""Shapes that are fit to draw, and shapes that are near a place."""

from collections.abc import Iterable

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


class Nearby:
    """Finds shapes by distance."""

    def __init__(self, shapes: Iterable[shapely.Geometry | None]) -> None:
        self._tree = shapely.STRtree(np.array([*shapes, None], dtype=object))

    def within(self, place: shapely.Geometry | None, metres: float) -> list[tuple[float, int]]:
        """Return the distance and the position of each shape in reach, the nearest first."""
        found = self._tree.query(place, "dwithin", metres) if place else np.empty(0, int)
        gaps = shapely.distance(self._tree.geometries[found], place)
        return sorted(zip(gaps.tolist(), found.tolist(), strict=True))
