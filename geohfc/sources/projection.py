"""From longitude and latitude to ground metres."""

import math
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, NamedTuple

import pyproj
import shapely
from shapely import Geometry, Polygon

METRES_PER_DEGREE = 111_320.0
ELLIPSOID = pyproj.Geod(ellps="WGS84")


class Window(NamedTuple):
    """A box in degrees."""

    west: float
    south: float
    east: float
    north: float

    def __str__(self) -> str:
        return ",".join(f"{round(degrees, 5):.8g}" for degrees in self)

    @classmethod
    def around(cls, *geometries: Geometry) -> "Window":
        """Return the least window that holds lon/lat geometries."""
        return cls(*shapely.total_bounds(geometries).tolist())

    @property
    def polygon(self) -> Polygon:
        """The box as a lon/lat polygon."""
        return shapely.box(*self)

    def grown(self, metres: float) -> "Window":
        """Return the window with a margin on every side, as far as the map's edges allow."""
        lat = metres / METRES_PER_DEGREE
        lon = lat / math.cos(math.radians((self.south + self.north) / 2))
        return Window(
            max(self.west - lon, -180.0),
            max(self.south - lat, -90.0),
            min(self.east + lon, 180.0),
            min(self.north + lat, 90.0),
        )

    def holds(self, lon: float, lat: float) -> bool:
        """Tell whether a point is in the window."""
        return self.west <= lon <= self.east and self.south <= lat <= self.north


WORLD = Window(-180.0, -90.0, 180.0, 90.0)


@dataclass(frozen=True)
class Projection:
    """Transverse Mercator about one point.

    At any latitude, lengths are true to 0.003% within 50 km of that point. UTM is out by up to
    0.1%, and Web Mercator by a factor of three at 70 degrees.
    """

    lon: float
    lat: float

    @classmethod
    def centred_on(cls, area: Geometry) -> "Projection":
        """Return the projection for a lon/lat geometry."""
        west, south, east, north = area.bounds
        # Rounded, so that one area gives one CRS whichever file format it came through.
        return cls(round((west + east) / 2, 3), round((south + north) / 2, 3))

    @cached_property
    def crs(self) -> pyproj.CRS:
        """The CRS, in metres."""
        return pyproj.CRS(proj="tmerc", lon_0=self.lon, lat_0=self.lat, datum="WGS84", units="m")

    def to_metres(self, geometry: Any) -> Any:
        """Project a lon/lat geometry, or an array of them."""
        return shapely.transform(geometry, self._transformer.transform, interleaved=False)

    def to_lonlat(self, geometry: Any) -> Any:
        """Undo `to_metres`."""
        inverse = partial(self._transformer.transform, direction="INVERSE")
        return shapely.transform(geometry, inverse, interleaved=False)

    @cached_property
    def _transformer(self) -> pyproj.Transformer:
        return pyproj.Transformer.from_crs(4326, self.crs, always_xy=True)
