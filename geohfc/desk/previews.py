"""What the readers make of an uploaded file, to be shown before it is used."""

from collections.abc import Iterable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

import numpy as np
import pyproj
import shapely
from shapely.geometry import mapping

from geohfc.brownfield.importing.mapping import read_mapping
from geohfc.brownfield.importing.source_layers import opened
from geohfc.catalog.doubts import warn_of_doubts
from geohfc.core.errors import InputError
from geohfc.core.progress import Reporter
from geohfc.desk.brief import Brief
from geohfc.desk.knobs import knobs
from geohfc.desk.order import Data, FileKind
from geohfc.desk.wording import role_title
from geohfc.sources import files
from geohfc.sources.files.column_roles import USUAL_NAMES
from geohfc.sources.files.formats import contents
from geohfc.sources.files.shapes import LINES, POINTS, POLYGONS
from geohfc.sources.files.table import Request
from geohfc.sources.limits import check_file
from geohfc.sources.projection import WORLD

ROLES = {role: role_title(role) for role in USUAL_NAMES}
"""The roles of an address list's columns, with their labels."""

MOST_DRAWN = 20_000
_DIMENSIONS = {"poles": POINTS, "streets": LINES, "existing": LINES}


def previews(brief: Brief[Data]) -> dict[str, dict[str, Any]]:
    """Return by kind what was read of each file, with an `error` if it cannot be used as it is."""
    return {kind: _preview(kind, brief) for kind in brief.order.files}


def layer_names(file: Path) -> list[str]:
    """Return the layers or sheets of a file."""
    check_file(file)
    with ExitStack() as scratch:
        request = Request((POINTS, LINES, POLYGONS), Reporter())
        return [one.name for one in contents(file, str(file), scratch, request)]


def _preview(kind: FileKind, brief: Brief[Data]) -> dict[str, Any]:
    found: dict[str, Any] = {"error": None}
    data, uploads, report = brief.order, brief.uploads, Reporter()
    try:
        whole, [path, *_] = uploads.path(data.files[kind].id), brief.paths(kind)
        if kind in ("catalog", "prices"):
            found["knobs"] = knobs(catalog := brief.starting_catalog(report))
            warn_of_doubts(catalog, report)
        elif kind == "mapping":
            read_mapping(whole)
        elif kind == "plant":
            with opened(whole, report) as export:
                found["count"] = sum(len(layer.table.cells) for layer in export.layers)
        else:
            # Layers and columns come first, since choosing others is the cure for most errors.
            found["layers"] = layer_names(whole)
            if kind == "addresses":
                found |= _columns(path, data)
                found |= _addresses(path, data, report)
            else:
                found |= _layer(path, kind, data, report)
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
        "shapes": as_geojson(shapely.points(xy[np.isfinite(xy).all(axis=1)])),
        "extent": mapping(addresses.extent(report).shape) if addresses.has_coordinates else None,
    }


def _layer(path: Path, kind: str, data: Data, report: Reporter) -> dict[str, Any]:
    everywhere = files.Scope(
        WORLD.polygon, pyproj.CRS(4326), report, data.crs or None, files.Conditions(data.where)
    )
    [layer] = everywhere.layers([path], kind, _DIMENSIONS.get(kind, POLYGONS))
    report.notes[:] = [note for note in report.notes if not note.endswith("in reach.")]
    table = layer.table
    return {"count": len(table.cells), "columns": [*table.cells], "shapes": as_geojson(layer.parts)}


def as_geojson(shapes: Iterable[Any]) -> list[Any]:
    """Return as GeoJSON as many shapes, from all through the file, as a page draws smoothly."""
    every = np.asarray(shapes, dtype=object)
    some = every[:: len(every) // MOST_DRAWN + 1]
    return [*map(mapping, shapely.transform(some, lambda xy: xy.round(6)))]
