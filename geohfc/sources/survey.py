"""What the planner asks for, and what is found on the ground."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pyproj
from shapely import Geometry, Point

PATHS = frozenset({"footway", "path", "cycleway", "bridleway", "steps", "track"})
"""Road classes that carry cable only where they are the only way in."""


@dataclass(frozen=True, kw_only=True)
class Inputs:
    """Where the data comes from. `geohfc.design` documents each field.

    `other_headends` are further (lat, lon) sites that the streets must extend to.
    """

    area: Path | Geometry | gpd.GeoDataFrame | gpd.GeoSeries | None = None
    bbox: tuple[float, float, float, float] | None = None
    place: str | None = None
    sample: str | None = None
    select: Sequence[str] = ()
    osm: Path | None = None
    addresses: Path | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    encoding: str | None = None
    streets: Path | None = None
    street_cost_field: str | None = None
    crs: str | None = None
    headend: tuple[float, float] | None = None
    other_headends: Sequence[tuple[float, float]] = ()
    existing: Path | None = None
    avoid: Path | None = None
    overpass_url: str | None = None
    nominatim_url: str | None = None
    refresh: bool = False


@dataclass(frozen=True, kw_only=True)
class Survey:
    """An area as it stands. All geometry is 2D, valid, and in ground metres in `crs`.

    Attributes
    ----------
    area
        Polygon or MultiPolygon.
    streets
        LineStrings from junction to junction, reaching past the area. Two meet only where they
        share an end id, `u` or `v`. Also `name` ("" if none), `highway` (OSM's road class),
        `bridge` and `tunnel` (bool), and from the user's layer `construction` (a method of the
        catalogue, or "") and `cost_per_m` (or NaN).
    buildings
        Every footprint, homes or not, reaching past the area.
    premises
        Points in the area, in a repeatable order, with `address`, `street` ("" if unknown),
        `homes` (1 or more), `homes_source` and `footprint` (a polygon or None). Any other
        column is the user's own, under a name that is safe in the `premises` layer.
    barriers
        Water, railways and motorways, as lines and polygons.
    existing, avoid
        The operator's own routes as lines, and polygons that no route enters.
    rejected
        Rows of the address file that could not be placed: `row`, `reason`, then their columns.
    attribution
        Credit for the data, or "" where it is all the user's own.
    """

    name: str
    crs: pyproj.CRS
    area: Geometry
    streets: gpd.GeoDataFrame
    buildings: gpd.GeoSeries
    premises: gpd.GeoDataFrame
    barriers: gpd.GeoSeries
    existing: gpd.GeoSeries
    avoid: gpd.GeoSeries
    headend: Point | None
    rejected: pd.DataFrame
    attribution: str
