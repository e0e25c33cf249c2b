"""Where two headends meet: the gap in their streets, their service areas, and shared routes.

Streets and poles are shared out beforehand. Open ground is not, so an extension could stray.
"""

from collections.abc import Mapping
from itertools import pairwise

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import shapely
from shapely.ops import substring

from geohfc.core.arrays import Floats, Ints, Objects
from geohfc.core.progress import Reporter
from geohfc.output.frames import finished
from geohfc.plant.design_data import LON_LAT
from geohfc.routing.distances import NONE
from geohfc.routing.headend import street_ends
from geohfc.routing.ways import EXTENSION, SEGMENT_M, Ways

_BESIDE_M = 1.0
# Less than this is a crossing.
_LEAST_M = 10.0
_LEAST_GAP_M = 4.0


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


def cut_streets(streets: gpd.GeoDataFrame, ways: Ways, owner: Ints) -> gpd.GeoDataFrame:
    """Return the streets in pieces, each with its `owner` and its `row` of `streets`.

    `ways` has their segments, and `owner` is by its nodes.
    """
    first = np.searchsorted(ways.style, np.arange(len(streets) + 1))
    sides = owner[ways.ends]
    is_cut = np.bincount(ways.style, sides[:, 0] != sides[:, 1], len(streets)) > 0
    ends, lines = street_ends(streets), np.asarray(streets.geometry)
    rows = [(row, owner[ends[row, 0]], *ends[row], lines[row]) for row in np.flatnonzero(~is_cut)]
    for row in np.flatnonzero(is_cut):
        segments = ways.ends[first[row] : first[row + 1]]
        nodes = np.append(segments[:, 0], segments[-1, 1])
        for start, stop, line in _runs(ways.xy[nodes], owner[nodes]):
            u = ends[row, 0] if start == 0 else nodes[start]
            v = ends[row, 1] if stop == len(nodes) else nodes[stop - 1]
            rows.append((row, owner[nodes[start]], u, v, line))
    rows.sort(key=lambda piece: piece[0])
    origin, whose, us, vs, shapes = map(list, zip(*rows, strict=True))
    pieces = streets.iloc[origin].reset_index(drop=True).assign(row=origin, owner=whose, u=us, v=vs)
    return pieces.set_geometry(gpd.GeoSeries(shapes, crs=streets.crs))


def cut_lines(lines: Objects, ways: Ways, owner: Ints) -> tuple[Objects, Ints]:
    """Return `lines` in pieces, and the owner of the nodes of `ways` that each lies nearest to."""
    lines = lines[shapely.length(lines) > 0]
    xy, line = shapely.get_coordinates(shapely.segmentize(lines, SEGMENT_M), return_index=True)
    whose = owner[ways.nearest(ways.touched(), xy)[1]]
    first = np.searchsorted(line, np.arange(len(lines) + 1))
    pieces, owners = [], []
    for whole, start, stop in zip(lines, first[:-1], first[1:], strict=True):
        if (whose[start:stop] == whose[start]).all():
            runs = [(0, stop - start, whole)]
        else:
            runs = _runs(xy[start:stop], whose[start:stop])
        pieces += [piece for _, _, piece in runs]
        owners += [whose[start + begin] for begin, _, _ in runs]
    return np.array(pieces, dtype=object), np.array(owners, dtype=np.int64)


def _runs(xy: Objects, owners: Ints) -> list[tuple[int, int, shapely.LineString]]:
    """Return the start, the stop and the line of each run of points that have one owner."""
    breaks = [*np.flatnonzero(np.diff(owners, prepend=NONE)).tolist(), len(xy)]
    gaps = np.hypot(*np.diff(xy, axis=0).T)
    trims = np.concatenate([[0], (_LEAST_GAP_M - gaps).clip(0), [0]])
    runs = []
    for start, stop in pairwise(breaks):
        if stop - start > 1:
            line = shapely.LineString(xy[start:stop])
            if line.length > trims[start] + trims[stop]:
                runs.append((start, stop, substring(line, trims[start], line.length - trims[stop])))
    return runs
