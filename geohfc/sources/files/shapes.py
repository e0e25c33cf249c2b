"""Get shapes out of a table, and keep those of one dimension."""

import re
from dataclasses import replace

import numpy as np
import pyproj
import shapely

from geohfc.core.arrays import Bools, Ints, Objects
from geohfc.core.errors import InputError
from geohfc.core.progress import Reporter
from geohfc.core.wording import counted, listed
from geohfc.sources.files.column_roles import find_role
from geohfc.sources.files.crs import LONLAT, on_the_globe, parse_crs, reproject, settle_crs
from geohfc.sources.files.gis import straightened
from geohfc.sources.files.table import Table, each_distinct

POINTS, LINES, POLYGONS = range(3)
_CURVED = object()
# The largest radius of a symbol: in metres or feet, and in degrees.
_SYMBOL, _SYMBOL_DEGREES = 10.0, 1e-4
_SRID = re.compile(r"(?i)srid=(\d{1,6});")
_NOUNS = ("point", "line", "polygon")


def parse_shapes(texts: Objects) -> tuple[Objects, pyproj.CRS | None]:
    """Return the shapes in WKT, hex WKB or GeoJSON text, None for other text, and any SRID."""
    with np.errstate(all="ignore"):  # Coordinates that are not finite are refused later.
        shapes = each_distinct(_parse_shape, texts)
    curved = np.array([shape is _CURVED for shape in shapes], bool)
    if curved.any():
        srids = [int(found[1]) if (found := _SRID.match(text)) else 0 for text in texts[curved]]
        bare = each_distinct(lambda text: _SRID.sub("", text), texts[curved])
        shapes[curved] = shapely.set_srid(straightened(bare), srids)
    codes = set(shapely.get_srid(shapes).tolist()) - {0, -1}
    return shapely.force_2d(shapes), parse_crs(f"EPSG:{codes.pop()}") if len(codes) == 1 else None


def _parse_shape(text: str) -> object:
    try:
        return _parse_straight(text)
    except NotImplementedError:
        return _CURVED


def _parse_straight(text: str) -> shapely.Geometry | None:
    if text.startswith("{"):
        return shapely.from_geojson(text, on_invalid="ignore")
    if re.fullmatch(r"(?i)0[01][0-9a-f]+", text):
        return shapely.from_wkb(text, on_invalid="fix")
    srid = _SRID.match(text)
    shape = shapely.from_wkt(text[srid.end() if srid else 0 :], on_invalid="fix")
    return shapely.set_srid(shape, int(srid[1])) if srid else shape


def drawn(table: Table, dimension: int) -> Table:
    """Return a table that has shapes, taking them from a WKT column if the format has none."""
    if table.shapes is not None:
        return table
    column = find_role(table, "geometry", {})
    if column is None:
        raise InputError(
            f"{table.name} has no {_NOUNS[dimension]}s: none of its columns "
            f"({listed(table.cells, 20)}) holds shapes. Give a GIS layer, or a column named wkt."
        )
    for row, fault in table.faults.items():
        raise InputError(f"{table.name}, row {row}: {fault}. Put the shape in quotes.")
    text = table.text(column)
    shapes, crs = parse_shapes(text)
    for position in np.flatnonzero(shapely.is_missing(shapes) & (text != ""))[:1]:
        raise InputError(
            f"{table.place(position)}: {column} is not a valid shape. It may be cut short, as "
            "spreadsheets do to long cells. Export the layer as GeoPackage."
        )
    return replace(table, cells=table.cells.drop(columns=column), shapes=shapes, crs=crs)


def only(shapes: Objects, wanted: Bools) -> Objects:
    """Return the shapes with None in place of those not wanted."""
    return np.where(wanted, shapes, np.array(None))


def single_parts(shapes: Objects) -> tuple[Objects, Ints]:
    """Return every point, line and polygon within the shapes, and the position of its owner."""
    owners = np.arange(len(shapes))
    while (shapely.get_type_id(shapes) > shapely.GeometryType.POLYGON).any():
        shapes, within = shapely.get_parts(shapes, return_index=True)
        owners = owners[within]
    present = shapely.get_num_coordinates(shapes) > 0
    return shapes[present], owners[present]


def lonlat_parts(
    table: Table, dimension: int, crs: str | None, report: Reporter
) -> tuple[Objects, Ints]:
    """Return the lines or the valid polygons of a `drawn` table in lon/lat, and their owners."""
    parts, owners = single_parts(np.asarray(table.shapes))
    if dimension == POLYGONS:
        parts = _closed_lines_filled(parts, table.name, report)
    if dimension == POINTS:
        parts = _symbols_as_points(parts, table.name, report)
    dimensions = shapely.get_dimensions(parts)
    if dimension not in dimensions:
        found = " and ".join(f"{_NOUNS[each]}s" for each in np.unique(dimensions)) or "no shapes"
        raise InputError(
            f"{table.name} has {found}, where {_NOUNS[dimension]}s are needed. Check that it is "
            "the right file and layer."
        )
    parts, owners = parts[dimensions == dimension], owners[dimensions == dimension]
    unused = np.setdiff1d(np.arange(len(table.cells)), owners)
    if len(unused):
        report.warn(
            f"{table.name}: left out {counted(len(unused), table.row_word)} with no "
            f"{_NOUNS[dimension]}: {listed(table.cells.index[unused])}."
        )
    source = settle_crs(shapely.get_coordinates(parts), table.crs, crs, table.name, report)
    for position in owners[~on_the_globe(parts, source)][:1]:
        raise InputError(f"{table.place(position)}: a vertex is not on the globe. Mend the shape.")
    if dimension == POLYGONS:
        parts, owners = _repaired(parts, owners, table, report)
    return reproject(parts, source, LONLAT), owners


def mend(polygons: Objects) -> Objects:
    """Return valid polygons that cover all that the rings enclose, less the holes."""
    mended: Objects = shapely.make_valid(polygons, method="structure", keep_collapsed=False)
    return mended


def rings(shapes: Objects) -> Bools:
    """Tell which shapes are closed lines."""
    closed: Bools = shapely.is_closed(shapes) & (shapely.get_num_points(shapes) > 3)
    return closed


def filled(shapes: Objects, outlines: Bools) -> Objects:
    """Return the shapes with a polygon in place of each of the `outlines`."""
    shapes = shapes.copy()
    shapes[outlines] = [shapely.Polygon(line.coords) for line in shapes[outlines]]
    return shapes


def is_round(shapes: Objects) -> Bools:
    """Tell which shapes are discs."""
    discs: Bools = (
        shapely.area(shapes) > 0.85 * np.pi * shapely.minimum_bounding_radius(shapes) ** 2
    )
    return discs


def _symbols_as_points(parts: Objects, name: str, report: Reporter) -> Objects:
    """Take small circles as points, as CAD has them, and any small outline if there is no point."""
    is_point = shapely.get_dimensions(parts) == POINTS
    if is_point.all():
        return parts
    shapes = filled(parts, rings(parts))
    largest = _SYMBOL_DEGREES if abs(shapely.total_bounds(parts)).max() <= 360 else _SYMBOL
    is_symbol = (shapely.area(shapes) > 0) & (shapely.minimum_bounding_radius(shapes) < largest)
    if (is_point | (is_symbol & is_round(shapes))).any():
        is_symbol &= is_round(shapes)
    if not is_symbol.any():
        return parts
    spots = np.where(is_symbol, shapely.centroid(shapes), parts)
    # A circle may be filled, doubled, or drawn round a point: the smallest stands for them all.
    rank = np.argsort(np.argsort(shapely.area(shapes), kind="stable"))
    tree = shapely.STRtree(only(spots, is_symbol | is_point))
    outer, inner = tree.query(only(shapely.convex_hull(shapes), is_symbol), "contains")
    repeats = outer[rank[inner] < rank[outer]]
    is_symbol[repeats] = False
    report.note(f"{name}: took {counted(is_symbol.sum(), 'symbol')} as the point at its centre.")
    return np.where(is_symbol, spots, parts)


def _closed_lines_filled(parts: Objects, name: str, report: Reporter) -> Objects:
    """Take closed lines as outlines, as Google Earth and CAD give them, if there is no polygon."""
    closed = rings(parts)
    if POLYGONS in shapely.get_dimensions(parts) or not closed.any():
        return parts
    report.note(f"{name}: took {counted(closed.sum(), 'closed line')} as the outline of a polygon.")
    return filled(parts, closed)


def _repaired(parts: Objects, owners: Ints, table: Table, report: Reporter) -> tuple[Objects, Ints]:
    invalid = np.flatnonzero(~shapely.is_valid(parts))
    if len(invalid):
        reason = shapely.is_valid_reason(parts[invalid[0]]).partition("[")[0].lower()
        report.warn(
            f"{table.place(owners[invalid[0]])}: the polygon is not valid ({reason}). Repaired "
            f"{counted(len(invalid), 'polygon')}; look at the result on the map."
        )
    parts, within = single_parts(mend(parts))
    if len(parts) == 0:
        raise InputError(f"{table.name}: its polygons enclose nothing. Draw them again.")
    return parts, owners[within]
