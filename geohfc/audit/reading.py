"""Read the plant from a GeoPackage that may have been edited."""

import math
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pyproj
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from geohfc.audit.findings import Feature, Findings
from geohfc.catalog import Catalog, load_catalog
from geohfc.errors import InputError
from geohfc.layers import LAYERS
from geohfc.support.arrays import Objects

# The fields that say what is built. Every other field follows from these, or may be empty.
_NEEDED = {
    "headend": (),
    "onus": ("type",),
    "fiber": ("onu_id", "optic"),
    "coax": ("from_id", "to_id", "cable"),
    "splitters": ("type",),
    "amplifiers": (),
    "taps": ("ports", "value_db"),
    "drops": ("tap_id", "premise_id", "cable"),
    "premises": ("homes", "status"),
    "routes": ("construction",),
}
_CHOSEN = {
    "splitters": ("branch_id",),
    "taps": ("terminal", "pad_db", "equalizer_db"),
    "routes": ("cost_per_m", "fibers", "sheath"),
}
# The catalogue's list in which a layer's field names a part.
_PARTS = {
    "onus": ("type", "onus"),
    "fiber": ("optic", "optics"),
    "coax": ("cable", "cables"),
    "splitters": ("type", "splitters"),
    "drops": ("cable", "drops"),
    "taps": ("ports", "taps"),
}
_GEOMETRY_TYPES = {
    "Point": shapely.GeometryType.POINT,
    "LineString": shapely.GeometryType.LINESTRING,
}


@dataclass(frozen=True)
class Plant:
    """The features of each layer by id, and the polygons to avoid.

    A feature that names a part has it as `part`, which is None if the catalogue lacks it.
    """

    layers: dict[str, dict[str, Feature]]
    avoid: Objects
    catalog: Catalog

    def __getitem__(self, layer: str) -> list[Feature]:
        return list(self.layers[layer].values())


def read_plant(folder: Path, found: Findings) -> Plant:
    """Read a design folder, noting empty fields, repeated ids and unknown parts."""
    _require_files(folder)
    catalog = load_catalog(folder / "catalog.toml")
    frames = {name: _read_layer(folder / "design.gpkg", name) for name in (*_NEEDED, "avoid")}
    crs = _local_crs(frames)
    layers, taken = {}, set[str]()
    for name in _NEEDED:
        features = _features(name, frames[name], crs)
        for feature in features:
            _settle_id(feature, taken, found)
            _check_feature(feature, found)
        if name in _PARTS:
            _find_parts(features, *_PARTS[name], catalog, found)
        layers[name] = {feature.id: feature for feature in features}
    avoid = frames["avoid"].geometry.dropna().to_crs(crs).make_valid()
    return Plant(layers, np.asarray(avoid), catalog)


def _require_files(folder: Path) -> None:
    remedy = "Give the folder that `geohfc design` wrote"
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder. {remedy}.")
    for name in ("design.gpkg", "catalog.toml"):
        if not (folder / name).is_file():
            raise InputError(f"{folder} has no {name}. {remedy}, with that file in it.")


def _read_layer(file: Path, name: str) -> gpd.GeoDataFrame:
    remedy = "Restore it from a copy, or design the area again."
    try:
        with warnings.catch_warnings(action="ignore"):
            fields = list(LAYERS[name].fields)
            frame = pyogrio.read_dataframe(
                file, layer=name, columns=fields, fid_as_index=True, on_invalid="ignore"
            )
    except (DataSourceError, DataLayerError) as error:
        raise InputError(f"{file}: cannot read the layer {name!r} ({error}). {remedy}") from None
    if getattr(frame, "crs", None) is None:
        raise InputError(f"{file}: the layer {name!r} has no geometry or no CRS. {remedy}")
    needed = ("id", *_NEEDED[name], *_CHOSEN.get(name, ())) if name in _NEEDED else ()
    for field in needed:
        if field not in frame:
            raise InputError(f"{file}: the layer {name!r} has no field {field!r}. {remedy}")
    return frame


def _local_crs(frames: dict[str, gpd.GeoDataFrame]) -> pyproj.CRS:
    """Centre on the middle tap, which is still among the rest if a few have strayed."""
    points = frames["taps"].geometry.to_crs("EPSG:4326").get_coordinates().to_numpy()
    points = points[np.isfinite(points).all(axis=1) & (np.abs(points[:, 1]) <= 90)]
    if not len(points):
        points = shapely.get_coordinates(frames["premises"].geometry.to_crs("EPSG:4326"))
    lon, lat = points[np.argsort(points[:, 0])[len(points) // 2]] if len(points) else (0, 0)
    return pyproj.CRS(proj="aeqd", lon_0=float(lon), lat_0=float(lat), datum="WGS84")


def _features(name: str, frame: gpd.GeoDataFrame, crs: pyproj.CRS) -> list[Feature]:
    geometry = _usable(np.asarray(frame.geometry.to_crs(crs)), LAYERS[name].geometry)
    columns = {
        field: _values(frame[field], kind)
        for field, kind in LAYERS[name].fields.items()
        if field in frame
    }
    columns |= {"fid": frame.index.tolist(), "geometry": geometry.tolist()}
    columns["metres"] = np.nan_to_num(shapely.length(geometry)).tolist()
    is_line = LAYERS[name].geometry == "LineString"
    for key, index in (("start", 0), ("end", -1)):
        points = shapely.get_point(geometry, index) if is_line else geometry
        pairs = zip(shapely.get_x(points).tolist(), shapely.get_y(points).tolist(), strict=True)
        columns[key] = [None if math.isnan(x) else (x, y) for x, y in pairs]
    rows = zip(*columns.values(), strict=True)
    return [Feature(layer=name, **dict(zip(columns, row, strict=True))) for row in rows]


def _usable(geometry: Objects, kind: str) -> Objects:
    """Unwrap one-part multi geometries, which editors make, and blank any of the wrong kind."""
    is_single = shapely.get_num_geometries(geometry) == 1
    parts: Objects = shapely.get_geometry(geometry, 0)
    is_right = shapely.get_type_id(parts) == _GEOMETRY_TYPES[kind]
    is_finite = np.isfinite(shapely.bounds(parts)).all(axis=1)
    parts[~(is_single & is_right & is_finite)] = None
    return parts


def _values(column: pd.Series, kind: type) -> list[Any]:
    if kind is str:
        return [None if pd.isna(value) else str(value).strip() or None for value in column.tolist()]
    numbers = pd.to_numeric(column, errors="coerce").astype(float)
    return list(np.where(np.isfinite(numbers), numbers.astype(object), None))


def _settle_id(feature: Feature, taken: set[str], found: Findings) -> None:
    """Give a feature whose id is missing or repeated a name by which QGIS can find it."""
    if feature.id is None or feature.id in taken:
        fault = "has no id" if feature.id is None else f"repeats the id {feature.id}"
        feature.id = f"{feature.layer} fid {feature.fid}"
        found.add(feature.id, "data", f"{fault}; give it one of its own")
    taken.add(feature.id)


def _check_feature(feature: Feature, found: Findings) -> None:
    for field in _NEEDED[feature.layer]:
        if getattr(feature, field) is None:
            found.add(feature.id, "data", f"{field} is empty")
    if feature.geometry is None:
        kind = LAYERS[feature.layer].geometry
        found.add(feature.id, "data", f"its geometry is missing, or is not one {kind}")
    if "length_m" not in LAYERS[feature.layer].fields:
        return
    # A stored length that agrees with the ground is kept, so that the cost comes out to the cent.
    stored, within = getattr(feature, "length_m", None), 0.05 + 0.001 * feature.metres
    if stored is not None and (feature.geometry is None or abs(stored - feature.metres) <= within):
        feature.metres = stored
    found.compare(feature, within, length_m=feature.metres)


def _find_parts(
    features: list[Feature], field: str, key: str, catalog: Catalog, found: Findings
) -> None:
    parts = {part.ports if key == "taps" else part.name: part for part in getattr(catalog, key)}
    for feature in features:
        name = getattr(feature, field)
        feature.part = parts.get(name)
        if feature.part is None and name is not None:
            shown, known = f"{name:g}" if key == "taps" else repr(name), ", ".join(map(str, parts))
            found.add(feature.id, "data", f"{field} {shown} is not in the catalogue ({known})")
