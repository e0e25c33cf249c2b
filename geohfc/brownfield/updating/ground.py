"""How a route would be built at each place."""

from functools import cached_property

import geopandas as gpd
import numpy as np
import pyproj
import shapely
from shapely import LineString

from geohfc.catalog import Catalog
from geohfc.core.arrays import Objects

# Strand and duct run along the kerb, and not down the centre line.
_STREET_WIDTH_M = 12.0


class Ground:
    """The streets of a design, and its polygons to `avoid`, in the plant's CRS."""

    def __init__(
        self, streets: gpd.GeoDataFrame, avoid: Objects, crs: pyproj.CRS, catalog: Catalog
    ) -> None:
        self._streets, self._avoid, self._crs = streets, avoid, crs
        self._rules = catalog.construction

    def open_streets(self) -> tuple[list[LineString], list[float]]:
        """Return the streets on which a route may be built, and the price of a metre of each."""
        lines, methods = self._ways
        barred = shapely.STRtree(self._avoid).query(lines, "intersects")[0]
        free = np.setdiff1d(np.arange(len(lines)), barred)
        return list(lines[free]), [self._rules.prices[methods[index]] for index in free]

    def way_of_building(self, line: LineString) -> tuple[str, str]:
        """Return the kind of a new route, and its method of construction."""
        points = shapely.line_interpolate_point(line, [0.25, 0.5, 0.75], normalized=True)
        _, streets = self._tree.query_nearest(points, _STREET_WIDTH_M, all_matches=False)
        if len(streets) < len(points):
            return "extension", self._rules.extension or self._rules.default
        return "street", self._ways[1][streets[1]]

    @cached_property
    def _ways(self) -> tuple[Objects, list[str]]:
        streets = self._streets.to_crs(self._crs).explode()
        streets = streets[(streets.geom_type == "LineString") & (streets.length > 0)]
        methods = [self._rules.roads.get(road, self._rules.default) for road in streets["highway"]]
        return np.asarray(streets.geometry), methods

    @cached_property
    def _tree(self) -> shapely.STRtree:
        return shapely.STRtree(self._ways[0])
