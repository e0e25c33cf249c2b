"""Find the point or polygon of each row of an address list."""

import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pyproj
import shapely

from geohfc.core.arrays import Floats, Objects
from geohfc.core.errors import InputError
from geohfc.core.progress import Reporter
from geohfc.core.wording import counted, listed
from geohfc.sources.files.column_roles import spare_locators
from geohfc.sources.files.crs import LONLAT, convert, on_the_globe, reproject, settle_crs
from geohfc.sources.files.numbers import plain_numbers, read_coordinates
from geohfc.sources.files.shapes import LINES, POLYGONS, mend, only, parse_shapes
from geohfc.sources.files.table import Table
from geohfc.sources.projection import ELLIPSOID

_APART_M = 100
_COMPARED = 20_000


class Places(NamedTuple):
    """By row a shape in `crs` or None, and why its place is bad or ""."""

    shapes: Objects
    crs: pyproj.CRS
    reasons: Objects


def locate(table: Table, roles: Mapping[str, str], crs: str | None, report: Reporter) -> Places:
    """Return the place of each row.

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
        return Places(np.full(len(shapes), None), LONLAT, reasons)

    source = settle_crs(bounds[usable, :2], stated, crs, table.name, report)
    lost = usable & ~on_the_globe(shapes, source)
    reasons[lost] = f"its coordinates are swapped or out of range for {source.name}"
    shapes = only(shapes, usable & (reasons == ""))
    polygons = shapely.get_dimensions(shapes) == POLYGONS
    mended = mend(shapes[polygons])
    shapes[polygons] = np.where(
        shapely.is_empty(mended), shapely.centroid(shapes[polygons]), mended
    )
    return Places(shapes, source, reasons)


def with_spare_places(
    table: Table, roles: Mapping[str, str], places: Places, crs: str | None, report: Reporter
) -> Places:
    """Fill the gaps from other columns of coordinates, and warn if those tell another story."""
    for spare in spare_locators(table, set(roles.values())):
        missing = shapely.is_missing(places.shapes)
        wanted = missing | (np.arange(len(missing)) % (1 + len(missing) // _COMPARED) == 0)
        columns = " and ".join(spare.values())
        remedy = " ".join(f"--column {role}={column}" for role, column in spare.items())
        try:
            other = locate(table.kept(wanted), spare, crs, Reporter())
        except InputError:  # Most often, they are in a CRS that nobody has named.
            if (missing & (table.text(next(iter(spare.values()))) != "")).any():
                report.warn(
                    f"{table.name}: rows with no coordinates have some in {columns}. To use "
                    f"those, pass {remedy} and --crs."
                )
            continue
        shapes = np.full(len(missing), None)
        shapes[wanted] = reproject(other.shapes, other.crs, places.crs)
        apart = _metres_apart(places.shapes, shapes, places.crs)
        if (far := apart > _APART_M).any():
            report.warn(
                f"{table.name}: {columns} put {counted(far.sum(), 'row')} over {_APART_M} m from "
                f"where they are taken to be ({listed(table.cells.index[far])}). If those are the "
                f"homes' places, pass {remedy}."
            )
        filled = missing & ~shapely.is_missing(shapes)
        if filled.any() and 2 * far.sum() <= np.isfinite(apart).sum():
            report.note(f"{table.name}: placed {counted(filled.sum(), 'row')} by {columns}.")
            reasons = np.where(filled, "", places.reasons)
            places = Places(np.where(filled, shapes, places.shapes), places.crs, reasons)
    return places


def _metres_apart(one: Objects, other: Objects, crs: pyproj.CRS) -> Floats:
    """Return the distance between the shapes of each row that has both, or else NaN."""
    metres = np.full(len(one), np.nan)
    both = np.isfinite(shapely.bounds(one)[:, 0] + shapely.bounds(other)[:, 0])
    ends = shapely.get_coordinates(shapely.shortest_line(one[both], other[both]))
    lonlat = convert(ends, crs, LONLAT)
    metres[both] = ELLIPSOID.inv(*lonlat[::2].T.tolist(), *lonlat[1::2].T.tolist())[2]
    return metres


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
        columns = [roles.get(a) or roles[b] for a, b in (("lon", "x"), ("lat", "y"))]
        # Tidying a million numbers takes longer than reading them.
        xy = plain_numbers(table.cells[columns].to_numpy())
        if xy is not None and np.isfinite(xy).all():
            return shapely.points(xy), None, reasons
        x, y = map(table.text, columns)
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
