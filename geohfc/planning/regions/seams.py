"""Where two headends meet: their service areas, and any route that both build.

Streets and poles are shared out beforehand. Open ground is not, so an extension could stray.
"""

from collections.abc import Mapping

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import shapely

from geohfc.core.arrays import Floats
from geohfc.core.progress import Reporter
from geohfc.output.frames import finished
from geohfc.plant.design_data import LON_LAT
from geohfc.routing.ways import EXTENSION

_BESIDE_M = 1.0
# Less than this is a crossing.
_LEAST_M = 10.0


def areas_up_to_the_seam(
    areas: gpd.GeoDataFrame, premises: gpd.GeoSeries, rivals: Floats
) -> gpd.GeoDataFrame:
    """Take from a headend's service areas the ground that is nearer to other headends' premises."""
    if areas.empty or not len(rivals):
        return areas
    xy = np.vstack([shapely.get_coordinates(premises), rivals])
    spots, first = np.unique(xy.round(1), axis=0, return_index=True)
    if not (is_theirs := first >= len(premises)).any():
        return areas
    frame = shapely.box(*spots.min(axis=0) - 1000, *spots.max(axis=0) + 1000)
    diagram = shapely.voronoi_polygons(shapely.multipoints(spots), extend_to=frame, ordered=True)
    theirs = shapely.union_all(shapely.make_valid(shapely.get_parts(diagram)[is_theirs]))
    shapes = shapely.make_valid(np.asarray(areas.geometry.to_crs(premises.crs)))
    cut = shapely.buffer(shapely.difference(shapes, theirs), 0)
    return finished("service_areas", pd.DataFrame(areas).assign(geometry=cut), premises.crs)


def warn_of_doubled_routes(
    routes: Mapping[str, pd.DataFrame], crs: pyproj.CRS, report: Reporter
) -> None:
    """Warn where an extension runs along a route of another headend.

    `routes` has each headend's layer, and `crs` is in metres.
    """
    names = np.array([*routes], dtype=object).repeat([len(layer) for layer in routes.values()])
    kinds, shapes = (
        np.concatenate([np.asarray(layer[field]) for layer in routes.values()])
        for field in ("kind", "geometry")
    )
    if not len(extensions := np.flatnonzero(kinds == EXTENSION)):
        return
    lines = np.asarray(gpd.GeoSeries(shapes, crs=LON_LAT).to_crs(crs))
    found, theirs = shapely.STRtree(lines).query(lines[extensions], "dwithin", _BESIDE_M)
    mine = extensions[found]
    is_shared = names[mine] != names[theirs]
    mine, theirs = mine[is_shared], theirs[is_shared]
    near = np.union1d(mine, theirs)
    pairs = {tuple(sorted(pair)) for pair in zip(names[mine], names[theirs], strict=True)}
    for one, other in sorted(pairs):
        first, second = (shapely.union_all(lines[near[names[near] == n]]) for n in (one, other))
        if (metres := first.intersection(second.buffer(_BESIDE_M)).length) >= _LEAST_M:
            report.warn(
                f"Headends {one} and {other} each build the same {metres:,.0f} m, where an "
                "extension runs along the other's route. Both are on the bill."
            )
