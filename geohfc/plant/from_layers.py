"""From the layers of a design, which may have been edited, to a plant."""

import dataclasses
from collections.abc import Iterator, Mapping
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import shapely

from geohfc.core.arrays import Objects
from geohfc.plant import EXISTING, KINDS, NEW, Element, Line, Plant
from geohfc.plant.design_data import LON_LAT, DesignData
from geohfc.plant.layers import LAYERS
from geohfc.plant.terrain import Terrain
from geohfc.plant.violations import Violation

_GEOMETRY_TYPES = {
    "Point": shapely.GeometryType.POINT,
    "LineString": shapely.GeometryType.LINESTRING,
}
_FLAGS = {"true": 1, "yes": 1, "false": 0, "no": 0}
# Devices on one pole may be drawn this far apart, and records then rightly give 0 m between them.
_JUMPER_M = 20.0

Layers = Mapping[str, gpd.GeoDataFrame]


def plant_from(layers: Layers, crs: pyproj.CRS | None = None) -> tuple[Plant, list[Violation]]:
    """Return the plant in `layers`, in `crs` or in metres about its middle, and their faults.

    A layer or a field that is missing counts as empty. A feature whose id is missing or repeated
    is named by its layer and its index, which in a layer read from a GeoPackage is its `fid`.
    """
    crs = crs or local_crs(layers)
    elements, faults, taken = [], [], set[str]()
    for kind in KINDS:
        if (frame := layers.get(kind.layer)) is None:
            continue
        for index, fields in zip(frame.index, _rows(kind, frame, crs), strict=True):
            faults += _mend(kind, fields, f"{kind.layer} fid {index}", taken)
            elements.append(kind(**fields))
    return Plant(crs=crs, terrain=Terrain(layers, crs)).changed(put=elements), faults


def plant_in(design: DesignData, crs: pyproj.CRS | None = None) -> tuple[Plant, list[Violation]]:
    """Return the `plant_from` a design's layers."""
    return plant_from({name: getattr(design, name) for name in LAYERS}, crs)


def local_crs(layers: Layers) -> pyproj.CRS:
    """Centre on the middle tap, which is still among the rest if a few have strayed."""
    lon = lat = 0.0
    for name in ("taps", "premises", "coax"):
        points = layers[name].geometry.to_crs(LON_LAT).get_coordinates().to_numpy()
        points = points[np.isfinite(points).all(axis=1) & (np.abs(points[:, 1]) <= 90)]
        if len(points):
            lon, lat = points[np.argsort(points[:, 0])[len(points) // 2]]
            break
    return pyproj.CRS(proj="aeqd", lon_0=float(lon), lat_0=float(lat), datum="WGS84")


def values_of(column: pd.Series, kind: type) -> list[Any]:
    """Return a column as plain values of one type, with None for any that is empty or unfit."""
    if kind is str:
        return [None if pd.isna(value) else str(value).strip() or None for value in column.tolist()]
    if kind is bool and not pd.api.types.is_numeric_dtype(column):
        column = column.map(lambda value: _FLAGS.get(str(value).strip().lower(), value))
    numbers = pd.to_numeric(column, errors="coerce").astype(float).tolist()
    convert = round if kind is int else kind
    return [convert(number) if abs(number) < 1e15 else None for number in numbers]


def stored_column(layers: Layers, kind: type[Element], field: str) -> dict[str, Any]:
    """Return by id what a layer holds in a field, which may be a figure that an edit outdated."""
    frame = layers[kind.layer]
    values = frame.get(field, pd.Series(None, frame.index, object))
    return dict(zip(frame["id"], values_of(values, LAYERS[kind.layer].fields[field]), strict=True))


def length_tolerance_m(metres: Any) -> Any:
    """Return by how much a stored length may differ from the ground, in another projection."""
    return 0.05 + 0.001 * metres


def _rows(
    kind: type[Element], frame: gpd.GeoDataFrame, crs: pyproj.CRS
) -> Iterator[dict[str, Any]]:
    layer = LAYERS[kind.layer]
    geometry = _usable(np.asarray(frame.geometry.to_crs(crs)), layer.geometry)
    columns = {"geometry": geometry.tolist()}
    for field in dataclasses.fields(kind):
        if field.name in layer.fields:
            default = None if field.default is dataclasses.MISSING else field.default
            # An empty status is no claim that the premise is served.
            default = None if field.name == "status" else default
            column = frame.get(field.name, pd.Series(None, frame.index, object))
            values = values_of(column, layer.fields[field.name])
            columns[field.name] = [default if value is None else value for value in values]
    if issubclass(kind, Line):
        lengths = columns["recorded_m"], columns["length_m"], shapely.length(geometry).tolist()
        columns["length_m"] = list(map(_length_m, *lengths))
    return (dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True))


def may_be_jumper(name: str, drawn_m: float) -> bool:
    """Tell whether a line may have no length. An import's own jumpers reach as far as it snaps."""
    return not drawn_m > _JUMPER_M or name.startswith("jumper-")


def _length_m(recorded: float | None, stored: float | None, drawn: float) -> float:
    if recorded is not None and recorded >= 0:
        return recorded
    if np.isnan(drawn):
        return max(stored or 0.0, 0.0)
    # A stored length that agrees with the ground is kept, so that the cost comes out to the cent.
    agrees = stored is not None and abs(stored - drawn) <= length_tolerance_m(drawn)
    return stored if agrees and stored is not None else round(drawn, 2)


def _usable(geometry: Objects, kind: str) -> Objects:
    """Unwrap one-part multi geometries, which editors make, and blank any of the wrong kind."""
    is_single = shapely.get_num_geometries(geometry) == 1
    parts: Objects = shapely.force_2d(shapely.get_geometry(geometry, 0))
    is_right = shapely.get_type_id(parts) == _GEOMETRY_TYPES[kind]
    is_finite = np.isfinite(shapely.bounds(parts)).all(axis=1)
    parts[~(is_single & is_right & is_finite)] = None
    return parts


def _mend(
    kind: type[Element], fields: dict[str, Any], stand_in: str, taken: set[str]
) -> list[Violation]:
    """Give a row an id of its own and a known state, and return what was wrong with it."""
    faults = []
    if fields["id"] is None or fields["id"] in taken:
        fault = "has no id" if fields["id"] is None else f"repeats the id {fields['id']}"
        faults.append(f"{fault}; give it one of its own, or run geohfc update")
        fields["id"] = stand_in
    taken.add(fields["id"])
    if (state := fields.get("state", NEW).lower()) in (NEW, EXISTING):
        fields["state"] = state
    else:
        faults.append(f"state is {fields['state']!r}, and must be {NEW} or {EXISTING}")
    if fields["geometry"] is None:
        faults.append(f"its geometry is missing, or is not one {LAYERS[kind.layer].geometry}")
    if (fields.get("recorded_m") or 0) < 0 or (fields.get("riser_m") or 0) < 0:
        faults.append("has a length below 0")
    drawn = shapely.length(fields["geometry"])
    if fields.get("recorded_m") == 0 and not may_be_jumper(fields["id"], drawn):
        faults.append(f"is drawn {drawn:,.0f} m long, but its recorded_m is 0; run geohfc update")
    return [Violation(fields["id"], "data", fault) for fault in faults]
