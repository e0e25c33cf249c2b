"""Read the area to design from a file, a frame, a geometry or a box."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import shapely
from shapely import Geometry

from geohfc.errors import InputError
from geohfc.progress import Reporter
from geohfc.sources.files.opening import open_table
from geohfc.sources.files.shapes import POLYGONS, drawn, lonlat_parts, mend
from geohfc.sources.files.table import Request, Table, as_text, fold, listed, text_frame, tidy
from geohfc.support.arrays import Bools

_NAME_FIELDS = ("name", "nom", "neighborhood", "neighbourhood", "title", "label")


class Area(NamedTuple):
    """A name for the design, and a valid 2D Polygon or MultiPolygon in lon/lat."""

    name: str
    shape: Geometry


def read_area(
    source: Path | Geometry | gpd.GeoDataFrame | gpd.GeoSeries,
    *,
    select: Sequence[str] = (),
    crs: str | None = None,
    report: Reporter,
) -> Area:
    """Return the union of the polygons in `source`, or of those that `select` picks.

    Each of `select` is ``FIELD=VALUE``. Values of one field add up; different fields narrow down.
    """
    if isinstance(source, Path):
        table = drawn(open_table(source, Request((POLYGONS,), report)), POLYGONS)
    else:
        table = _table_of(source)
    picked = _selected(table, select)
    chosen = replace(table, cells=table.cells[picked], shapes=np.asarray(table.shapes)[picked])
    polygons, owners = lonlat_parts(chosen, POLYGONS, crs, report)
    used = np.unique(owners)
    field = chosen.find(_NAME_FIELDS)
    names = list(dict.fromkeys(filter(None, chosen.text(field)[used])))
    if len(picked) > 1 or select:
        hint = "" if select else f" To design fewer, pass --select {field or 'FIELD'}=VALUE."
        report.note(f"{table.name}: used {len(used):,} of {len(picked):,} features.{hint}")
    shape = shapely.normalize(shapely.union_all(mend(polygons)))
    if 0 < len(names) <= 3:
        return Area(", ".join(names), shape)
    return Area(source.stem, shape) if isinstance(source, Path) else _named_by_position(shape)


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


def _table_of(source: Geometry | gpd.GeoDataFrame | gpd.GeoSeries) -> Table:
    if isinstance(source, Geometry):
        source = gpd.GeoSeries([source])
    if isinstance(source, gpd.GeoSeries):
        source = gpd.GeoDataFrame(geometry=source.array)
    if not isinstance(source, gpd.GeoDataFrame) or source.active_geometry_name is None:
        raise InputError(
            "The area must be a file, a shapely geometry, or a GeoDataFrame with geometry, not "
            f"{type(source).__name__}. For a box, use bbox."
        )
    fields = source.drop(columns=source.active_geometry_name)
    columns = ((str(name), [*map(as_text, values)]) for name, values in fields.items())
    cells = text_frame(columns, range(1, len(source) + 1))
    return Table("The area", cells, shapely.force_2d(source.geometry.to_numpy()), source.crs)


def _selected(table: Table, select: Sequence[str]) -> Bools:
    by_field: dict[str, Bools] = {}
    for choice in select:
        name, equals, value = choice.partition("=")
        if not equals:
            raise InputError(
                f"--select takes FIELD=VALUE, not {choice!r}. The fields of {table.name} are "
                f"{listed(table.cells, 40)}."
            )
        field = table.column(name.strip(), "--select")
        by_field[field] = by_field.get(field, False) | _having(table, field, value)
    picked: Bools = np.all([np.ones(len(table.cells), bool), *by_field.values()], axis=0)
    if select and not picked.any():
        raise InputError(f"{table.name}: no feature has {' and '.join(select)}. Select less.")
    return picked


def _having(table: Table, field: str, value: str) -> Bools:
    """Tell which features have the value: exactly, or else but for case, accents and zeros."""
    values = table.cells[field].to_numpy()
    for spelling in (str.strip, _loosely):
        found = np.array([spelling(each) == spelling(value) for each in values], bool)
        if found.any():
            return found
    raise InputError(
        f"{table.name}: no feature has {field}={value}. Select one of "
        f"{listed(sorted(set(values) - {''}), 30)}."
    )


def _loosely(value: str) -> str:
    return fold(tidy(value)).removesuffix(".0").lstrip("0") or value.strip()[:1]
