"""Lon/lat layers as SVG paths, for a page that needs no script and no tiles."""

import math
from typing import NamedTuple, Self

import numpy as np
import pandas as pd
import shapely

from geohfc.core.arrays import Floats

# In the units of the drawing, which the page scales.
_WIDTH, _HEIGHT, _MARGIN = 1000, 640, 24


class Sketch(NamedTuple):
    """A drawing 1,000 units wide, which holds some points."""

    stretch: Floats
    centre: Floats
    scale: float
    height: float

    @classmethod
    def around(cls, *layers: pd.DataFrame) -> Self:
        """Return the drawing that the points of these layers fill."""
        lon_lat = np.vstack([_corners(layer) for layer in layers])
        stretch = np.array([math.cos(math.radians(np.nanmedian(lon_lat[:, 1]))), -1])
        low, high = np.nanmin(lon_lat * stretch, axis=0), np.nanmax(lon_lat * stretch, axis=0)
        room = np.array([_WIDTH, _HEIGHT]) - 2 * _MARGIN
        scale = (room / np.maximum(high - low, 1e-3)).min()
        return cls(
            stretch, (low + high) / 2, scale, max((high - low)[1] * scale + 2 * _MARGIN, 160)
        )

    def points(self, layer: pd.DataFrame) -> Floats:
        """Return where each point of a layer is drawn."""
        return self._drawn(_corners(layer))

    def lines(self, layer: pd.DataFrame) -> str:
        """Return a layer of lines as one path."""
        shapes = shapely.simplify(shapely.transform(np.asarray(layer.geometry), self._drawn), 0.5)
        points, owner = shapely.get_coordinates(shapes, return_index=True)
        parts = np.split(points, np.flatnonzero(np.diff(owner)) + 1)
        return "".join(line(*part.T) for part in parts)

    def _drawn(self, lon_lat: Floats) -> Floats:
        middle = np.array([_WIDTH, self.height]) / 2
        return np.asarray(((lon_lat * self.stretch - self.centre) * self.scale + middle).round(1))


def _corners(layer: pd.DataFrame) -> Floats:
    return np.asarray(shapely.bounds(np.asarray(layer.geometry))[:, :2])


def line(x: Floats, y: Floats) -> str:
    """Return the path through some points."""
    points = [f"{across:g} {down:g}" for across, down in zip(x, y, strict=True)]
    return "M" + "L".join(points) if points else ""


def dots(points: Floats) -> str:
    """Return a path whose round caps draw a dot at each point."""
    return "".join(
        f"M{x:g} {y:g}h0" for x, y in np.unique(points[np.isfinite(points[:, 0])], axis=0)
    )
