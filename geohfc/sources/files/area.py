"""Read the area to design from a file, a frame, a geometry or a box."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely import Geometry

from geohfc.core.errors import InputError
from geohfc.core.progress import Reporter
from geohfc.core.wording import listed
from geohfc.sources.files.opening import open_tables
from geohfc.sources.files.row_filters import chosen_rows
from geohfc.sources.files.shapes import POLYGONS, drawn, lonlat_parts, mend
from geohfc.sources.files.table import Request, as_text

NAME_FIELDS = ("name", "nom", "neighborhood", "neighbourhood", "title", "label")


class Area(NamedTuple):
    """A name for the design, and a valid 2D Polygon or MultiPolygon in lon/lat."""

    name: str
    shape: Geometry


def read_area(
    *sources: Any, select: Sequence[str] = (), crs: str | None = None, report: Reporter
) -> Area:
    """Return the union of the polygons in files, frames or shapes, or of those in `select`."""
    polygons: list[Geometry] = []
    names: list[str] = []
    for table in open_tables(sources, Request((POLYGONS,), report, option="area")):
        chosen = drawn(table, POLYGONS).kept(chosen_rows(table, select, "--select", report))
        parts, owners = lonlat_parts(chosen, POLYGONS, crs, report)
        used, field = np.unique(owners), chosen.find(NAME_FIELDS)
        polygons.extend(mend(parts))
        names.extend(filter(None, chosen.text(field)[used]))
        if (total := len(table.cells)) > 1 or select:
            hint = "" if select else f" To design fewer, pass --select {field or 'FIELD'}=VALUE."
            report.note(f"{table.name}: used {len(used):,} of {total:,} features.{hint}")
    shape = shapely.normalize(shapely.union_all(polygons))
    if 0 < len(set(names)) <= 3:
        return Area(", ".join(dict.fromkeys(names)), shape)
    stems = [source.stem for source in sources if isinstance(source, Path)]
    return Area(listed(stems, 3), shape) if stems else _named_by_position(shape)


def area_of_box(bbox: Sequence[float]) -> Area:
    """Return the area of (west, south, east, north) in degrees."""
    given = f"--bbox {','.join(map(as_text, bbox))}"
    form = "Give west,south,east,north in degrees."
    if len(bbox) != 4 or not all(map(math.isfinite, bbox)):
        raise InputError(f"{given} is not four numbers. {form}")
    west, south, east, north = bbox
    if max(map(abs, bbox)) > 360:
        raise InputError(f"{given} is not in degrees. {form}")
    if max(abs(south), abs(north)) > 90:
        raise InputError(f"{given} seems swapped: a latitude cannot pass 90. {form}")
    if west > 90 and east < -90:
        raise InputError(f"{given} crosses the antimeridian. Design each side by itself.")
    if west >= east or south >= north:
        raise InputError(f"{given}: west must be less than east, and south than north. {form}")
    return _named_by_position(shapely.box(west, south, east, north))


def _named_by_position(shape: Geometry) -> Area:
    west, south, east, north = shape.bounds
    return Area(f"Area at {(south + north) / 2:.3f}, {(west + east) / 2:.3f}", shape)
