"""Read layers that lie over the area: the operator's own routes, and zones to keep out of."""

from pathlib import Path

import geopandas as gpd
import numpy as np
import pyproj
import shapely
from shapely import Geometry

from geohfc.errors import InputError
from geohfc.progress import Reporter
from geohfc.sources.files.opening import open_table
from geohfc.sources.files.reference import LONLAT, reproject, swap_axes
from geohfc.sources.files.shapes import LINES, POLYGONS, drawn, lonlat_parts, mend, single_parts
from geohfc.sources.files.table import Request, Table, counted
from geohfc.support.arrays import Ints, Objects

_SURROUNDINGS_M = 5000
"""Routes may stray this far from the area, as toward a headend."""


def read_lines(
    path: Path, *, within: Geometry, local: pyproj.CRS, crs: str | None = None, report: Reporter
) -> gpd.GeoSeries:
    """Return the LineStrings of a file in and around `within`, in its CRS, `local`."""
    return _read(path, LINES, within, local, crs, report)


def read_polygons(
    path: Path, *, within: Geometry, local: pyproj.CRS, crs: str | None = None, report: Reporter
) -> gpd.GeoSeries:
    """Return the valid Polygons of a file in and around `within`, in its CRS, `local`."""
    return _read(path, POLYGONS, within, local, crs, report)


def local_parts(
    table: Table,
    dimension: int,
    within: Geometry,
    local: pyproj.CRS,
    crs: str | None,
    report: Reporter,
) -> tuple[Objects, Ints]:
    """Return the lines or polygons that touch `within`, in `local`, and their owners' positions."""
    parts, owners = lonlat_parts(table, dimension, crs, report)
    window = reproject(np.array(shapely.segmentize(within, 1000)), local, LONLAT)[()]
    shapely.prepare(window)
    near = shapely.intersects(window, parts)
    if not near.any() and shapely.intersects(window, swap_axes(parts)).any():
        raise InputError(
            f"{table.name}: its coordinates are swapped: it reaches the area only with longitude "
            "and latitude exchanged. Export it with longitude first."
        )
    parts, owners = reproject(parts[near], LONLAT, local), owners[near]
    for position in owners[~np.isfinite(shapely.length(parts))][:1]:
        raise InputError(f"{table.place(position)}: a vertex is half the globe away. Mend it.")
    return parts, owners


def _read(
    path: Path,
    dimension: int,
    within: Geometry,
    local: pyproj.CRS,
    crs: str | None,
    report: Reporter,
) -> gpd.GeoSeries:
    table = drawn(open_table(path, Request((dimension,), report)), dimension)
    surroundings = within.envelope.buffer(_SURROUNDINGS_M)
    parts, owners = local_parts(table, dimension, surroundings, local, crs, report)
    near = len(np.unique(owners[shapely.intersects(within, parts)]))
    if near:
        report.note(f"{table.name}: {near:,} of {counted(len(table.cells), 'feature')} in reach.")
    else:
        report.warn(f"{table.name}: nothing in it is in or beside the area. Check its CRS.")
    if dimension == POLYGONS:
        parts = single_parts(mend(parts))[0]
    return gpd.GeoSeries(parts[shapely.length(parts) > 0], crs=local)
