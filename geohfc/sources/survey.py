"""What is found on the ground."""

from dataclasses import dataclass, field

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
from shapely import Geometry, Point

from geohfc.plant.avoid import Avoid
from geohfc.plant.terrain import PATHS

__all__ = ["PATHS", "Survey"]


def _no_shapes() -> gpd.GeoSeries:
    return gpd.GeoSeries([])


def _no_points(column: str, kind: type) -> gpd.GeoDataFrame:
    return gpd.GeoDataFrame({column: pd.Series([], dtype=kind)}, geometry=_no_shapes())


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
        `bridge`, `tunnel` and perhaps `private` (bool),
        and from the user's layer `construction` (a method of the
        catalogue, or "") and `cost_per_m` (or NaN).
    buildings
        Every footprint, homes or not, reaching past the area.
    premises
        Points in the area, in a repeatable order, with `address`, `street` ("" if unknown),
        `homes` (1 or more), `homes_source` and `footprint` (a polygon or None). Any other
        column is the user's own, under a name that is safe in the `premises` layer.
    barriers
        Water, railways and motorways, as lines and polygons. The index names the kind of each.
    ditches
        Streams and drains, as lines, which are not among `barriers`.
    existing, avoid
        The operator's own routes as lines, and polygons that no route enters.
    no_digging, no_poles
        Polygons that no new buried route enters, and that no new aerial one does.
    lots
        Parcels, as Polygons.
    poles
        Points with `id`: the layer's own, made unique, or None. Any other column is the user's
        own, as text, under a name that is safe in the `sites` layer.
    headends
        A region's headends, in place of `headend`: points with a unique `id`. Any other column is
        the user's own.
    all_streets
        In a headend's share of a region: every street near, uncut, since it may cross another's.
    full_sites
        Points where a plant that is being extended has no room for another tap.
    standing
        The lines of that plant's coax, whose side of the street new routes keep to.
    onu_sites
        Points where an ONU may stand, and `required`: whether one must.
    onus_anywhere
        Whether an ONU may also stand away from `onu_sites`.
    homes_range
        The fewest and the most homes that the area is likely to hold, or None if they are known.
    unmapped
        Polygons of residential land on which no building is mapped.
    rejected
        Rows of the address file that could not be placed: `row`, `reason`, then their columns.
    placed
        By row of the address file, as `rejected` names them: the point of its premise.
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
    ditches: gpd.GeoSeries = field(default_factory=_no_shapes)
    no_digging: gpd.GeoSeries = field(default_factory=_no_shapes)
    no_poles: gpd.GeoSeries = field(default_factory=_no_shapes)
    lots: gpd.GeoSeries = field(default_factory=_no_shapes)
    poles: gpd.GeoDataFrame = field(default_factory=lambda: _no_points("id", object))
    headends: gpd.GeoDataFrame = field(default_factory=lambda: _no_points("id", object))
    onu_sites: gpd.GeoDataFrame = field(default_factory=lambda: _no_points("required", bool))
    placed: dict[object, Point] = field(default_factory=dict)
    onus_anywhere: bool = False
    all_streets: gpd.GeoDataFrame = field(default_factory=lambda: _no_points("highway", object))
    full_sites: gpd.GeoSeries = field(default_factory=_no_shapes)
    standing: gpd.GeoSeries = field(default_factory=_no_shapes)
    homes_range: tuple[int, int] | None = None
    unmapped: gpd.GeoSeries = field(default_factory=_no_shapes)

    @property
    def areas_to_avoid(self) -> Avoid:
        """All three kinds of them."""
        return Avoid(*map(np.asarray, (self.avoid, self.no_digging, self.no_poles)))
