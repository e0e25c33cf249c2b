"""What the readers make of an uploaded file, to be shown before it is used."""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pyproj
import shapely
from shapely.geometry import mapping

from geohfc.catalog import Catalog
from geohfc.core.errors import InputError
from geohfc.core.progress import Reporter
from geohfc.desk.knobs import knobs
from geohfc.desk.order import Data, FileKind
from geohfc.desk.uploads import Uploads
from geohfc.sources import files
from geohfc.sources.files.column_roles import USUAL_NAMES
from geohfc.sources.files.shapes import LINES, POINTS, POLYGONS
from geohfc.sources.projection import WORLD

ROLES = dict.fromkeys(USUAL_NAMES, "") | {
    "lon": "Longitude",
    "lat": "Latitude",
    "x": "Easting",
    "y": "Northing",
    "geometry": "Shape, as WKT",
    "latlon": "Latitude and longitude",
    "address": "Whole address",
    "number": "House number",
    "unit": "Flat or unit",
    "homes": "Number of homes",
}
"""The roles of an address list's columns, with words for those whose names do not say enough."""

_DIMENSIONS = {"poles": POINTS, "streets": LINES, "existing": LINES}
_MOST_DRAWN = 20_000


def previews(data: Data, catalog: Catalog, uploads: Uploads) -> dict[str, dict[str, Any]]:
    """Return by kind what was read of each file, with an `error` if it cannot be used as it is."""
    return {kind: _preview(kind, data, catalog, uploads) for kind in data.files}


def _preview(kind: FileKind, data: Data, catalog: Catalog, uploads: Uploads) -> dict[str, Any]:
    found: dict[str, Any] = {"error": None}
    file, report = data.files[kind], Reporter()
    try:
        if kind == "catalog":
            found["knobs"] = knobs(data.starting_catalog(catalog, uploads))
        elif kind == "addresses":
            path = uploads.path(file.id, file.layer)
            # The columns come first, since choosing others is the cure for most errors.
            found |= _columns(path, data)
            found |= _addresses(path, data, report)
        else:
            found |= _layer(uploads.path(file.id, file.layer), kind, data, report)
    except InputError as error:
        found["error"] = uploads.reword(str(error))
    return found | {
        "notes": [*map(uploads.reword, report.notes)],
        "warnings": [*map(uploads.reword, report.warnings)],
    }


def _columns(path: Path, data: Data) -> dict[str, Any]:
    def read(named: dict[str, str]) -> tuple[list[str], dict[str, str]]:
        encoding = data.encoding or None
        return files.address_columns(path, columns=named, encoding=encoding, report=Reporter())

    with suppress(InputError):
        columns, roles = read(data.columns)
        return {"columns": columns, "roles": roles}
    return {"columns": read(dict.fromkeys(ROLES, ""))[0], "roles": data.columns}


def _addresses(path: Path, data: Data, report: Reporter) -> dict[str, Any]:
    addresses = files.read_addresses(
        path,
        columns=data.columns,
        where=files.Conditions(data.where),
        encoding=data.encoding or None,
        crs=data.crs or None,
        report=report,
    )
    [listing] = addresses.listings
    xy = listing.lonlat()
    return {
        "count": len(listing.rows),
        "shapes": _drawn(shapely.points(xy[np.isfinite(xy).all(axis=1)])),
        "extent": mapping(addresses.extent(report).shape) if addresses.has_coordinates else None,
    }


def _layer(path: Path, kind: str, data: Data, report: Reporter) -> dict[str, Any]:
    everywhere = files.Scope(
        WORLD.polygon, pyproj.CRS(4326), report, data.crs or None, files.Conditions(data.where)
    )
    [layer] = everywhere.layers([path], kind, _DIMENSIONS.get(kind, POLYGONS))
    report.notes[:] = [note for note in report.notes if not note.endswith("in reach.")]
    table = layer.table
    return {"count": len(table.cells), "columns": [*table.cells], "shapes": _drawn(layer.parts)}


def _drawn(shapes: Iterable[Any]) -> list[Any]:
    """Return as GeoJSON as many shapes, from all through the file, as a page draws smoothly."""
    every = np.asarray(shapes, dtype=object)
    some = every[:: len(every) // _MOST_DRAWN + 1]
    return [*map(mapping, shapely.transform(some, lambda xy: xy.round(6)))]
