"""An area from a file: all of its polygons, or those that are picked from a list or by a click."""

from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from shapely.geometry import mapping

from geohfc.core.errors import InputError
from geohfc.core.progress import Reporter
from geohfc.desk.order import AreaChoice
from geohfc.desk.previews import MOST_DRAWN, layer_names
from geohfc.desk.uploads import Uploads
from geohfc.plant.design_data import LON_LAT
from geohfc.sources.files import read_area
from geohfc.sources.files.area import NAME_FIELDS
from geohfc.sources.files.opening import open_tables
from geohfc.sources.files.shapes import POLYGONS, drawn, lonlat_parts
from geohfc.sources.files.table import Request

AREA_SUFFIXES = (".geojson", ".json", ".gpkg", ".zip", ".kml", ".kmz", ".parquet", ".fgb", ".wkt")
_DRAWN_TO_DEGREES = 1e-5


def read_whole(
    file: Path, name: str, layer: str, select: str, crs: str, uploads: Uploads
) -> dict[str, Any]:
    """Return the file's area as GeoJSON in lon/lat, a name for it, and notes on how it was read."""
    suffix = next((known for known in AREA_SUFFIXES if name.lower().endswith(known)), None)
    if suffix is None:
        raise InputError(
            f"{name}: upload GeoJSON, a GeoPackage, KML, KMZ, GeoParquet, or a shapefile zipped "
            "with its .shx, .dbf and .prj files."
        )
    report, chosen, key = Reporter(), [select] if select else [], uploads.keep(file, name)
    try:
        area = read_area(uploads.path(key, layer), select=chosen, crs=crs or None, report=report)
    except InputError as error:
        raise InputError(uploads.reword(str(error))) from None
    title = name[: -len(suffix)] if area.name.startswith(key) else area.name
    notes = [uploads.reword(note) for note in (*report.warnings, *report.notes)]
    return {"area": mapping(area.shape), "name": title, "notes": notes}


def offer(choice: AreaChoice, uploads: Uploads) -> dict[str, Any]:
    """Return a file's layers, fields and polygons, and the `area` that the picked ones make.

    A lone polygon needs no picking. A file that cannot be read as it is has an `error`.
    """
    found: dict[str, Any] = {"error": None, "area": None, "features": [], "fields": []}
    report = Reporter()
    try:
        found["layers"] = layer_names(uploads.path(choice.file.id))
        found |= _polygons(uploads.path(choice.file.id, choice.file.layer), choice, report)
    except InputError as error:
        found["error"] = uploads.reword(str(error))
    return found | {"warnings": [*map(uploads.reword, report.warnings)]}


def _polygons(path: Path, choice: AreaChoice, report: Reporter) -> dict[str, Any]:
    [table] = open_tables([path], Request((POLYGONS,), report, option="area"))
    table = drawn(table, POLYGONS)
    parts, owners = lonlat_parts(table, POLYGONS, choice.crs or None, report)
    rows, row_of_part = np.unique(owners, return_inverse=True)
    if len(rows) > MOST_DRAWN:
        raise InputError(
            f"{table.name} has {len(rows):,} polygons, too many to pick from. Draw it."
        )
    field = choice.field if choice.field in table.cells else table.find(NAME_FIELDS)
    names = table.text(field)[rows]
    shapes = shapely.multipolygons(parts, indices=row_of_part)
    outlines = shapely.simplify(shapes, _DRAWN_TO_DEGREES)
    found = {
        "fields": [*table.cells],
        "field": field or "",
        "features": [
            {"name": name or f"Polygon {number}", "shape": mapping(outline)}
            for number, (name, outline) in enumerate(zip(names, outlines, strict=True), 1)
        ],
    }
    picked = np.isin(np.arange(len(rows)), choice.picked if len(rows) > 1 else [0])
    if not picked.any():
        return found
    chosen = gpd.GeoDataFrame(geometry=shapes[picked], crs=LON_LAT)
    titles = [*dict.fromkeys(filter(None, names[picked]))]
    name = ", ".join(titles) if 0 < len(titles) <= 3 else Path(choice.file.name).stem
    return found | {"area": mapping(read_area(chosen, report=report).shape), "name": name}
