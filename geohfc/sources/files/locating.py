"""Find the point or polygon of each row of an address list."""

import re
from collections.abc import Mapping

import numpy as np
import pyproj
import shapely

from geohfc.errors import InputError
from geohfc.progress import Reporter
from geohfc.sources.files.numbers import read_coordinates
from geohfc.sources.files.reference import LONLAT, on_the_globe, settle_crs
from geohfc.sources.files.shapes import LINES, POLYGONS, mend, only, parse_shapes
from geohfc.sources.files.table import Table
from geohfc.support.arrays import Objects


def locate(
    table: Table, roles: Mapping[str, str], crs: str | None, report: Reporter
) -> tuple[Objects, pyproj.CRS, Objects]:
    """Return by row a shape or None, their CRS, and by row why its place is bad, or "".

    A row that gives no place has no shape and no fault: its address may yet be matched.
    """
    shapes, stated, reasons = _as_given(table, roles)
    shapes = only(shapes, ~shapely.is_empty(shapes))
    reasons[shapely.get_dimensions(shapes) == LINES] = "its shape is a line, not a point or polygon"
    bounds = shapely.bounds(shapes)
    reasons[(bounds == 0).all(axis=1)] = "its coordinates are 0,0"
    reasons[~shapely.is_missing(shapes) & ~np.isfinite(bounds).all(axis=1)] = (
        "its coordinates are not numbers"
    )
    usable = ~shapely.is_missing(shapes) & (reasons == "")
    usable &= ~table.cells.index.isin(table.faults)
    if not usable.any():
        return np.full(len(shapes), None), LONLAT, reasons

    source = settle_crs(bounds[usable, :2], stated, crs, table.name, report)
    lost = usable & ~on_the_globe(shapes, source)
    reasons[lost] = f"its coordinates are swapped or out of range for {source.name}"
    shapes = only(shapes, usable & (reasons == ""))
    polygons = shapely.get_dimensions(shapes) == POLYGONS
    mended = mend(shapes[polygons])
    shapes[polygons] = np.where(
        shapely.is_empty(mended), shapely.centroid(shapes[polygons]), mended
    )
    return shapes, source, reasons


def _as_given(table: Table, roles: Mapping[str, str]) -> tuple[Objects, pyproj.CRS | None, Objects]:
    reasons = np.full(len(table.cells), "", object)
    if "geometry" in roles:
        text = table.text(roles["geometry"])
        shapes, stated = parse_shapes(text)
        reasons[shapely.is_missing(shapes) & (text != "")] = f"{roles['geometry']} is not a shape"
        return shapes, stated, reasons
    if "latlon" in roles:
        y, x = np.array([*map(_halves, table.text(roles["latlon"]))], object).T
    elif roles.keys() & {"lon", "x"}:
        x, y = (table.text(roles.get(a) or roles[b]) for a, b in (("lon", "x"), ("lat", "y")))
    else:
        shapes = np.full(len(reasons), None) if table.shapes is None else table.shapes
        return shapes, table.crs, reasons
    xy = read_coordinates(x, y)
    readable = np.isfinite(xy[:, 0]) & np.isfinite(xy[:, 1])
    given = (x != "") | (y != "")
    bad = np.flatnonzero(given & ~readable)
    reasons[bad] = [f"{x[row]!r} and {y[row]!r} are not a pair of coordinates" for row in bad]
    if 2 * len(bad) > given.sum():
        raise InputError(
            f"{table.place(bad[0])}: {reasons[bad[0]]}, and so in most rows. Write them like "
            "48.8935, or name other columns with --column lon=NAME --column lat=NAME."
        )
    return only(shapely.points(np.nan_to_num(xy)), readable), None, reasons


def _halves(pair: str) -> tuple[str, str]:
    """Split "(48.9, 2.5)" or "48,9; 2,5" in two."""
    pair = pair.strip("()[] ")
    for separator in (" ?; ?", " ?, ", " ", ","):
        if len(halves := re.split(separator, pair)) == 2:
            return halves[0], halves[1]
    return pair, ""
