"""What it takes to design a finished design again: its order, and its plant to draw on."""

import json
from pathlib import Path
from typing import Any

import shapely
from pydantic import ValidationError
from shapely.geometry import mapping, shape

from geohfc.core.errors import InputError
from geohfc.desk.order import File, FileKind, Order
from geohfc.desk.uploads import Uploads
from geohfc.plant.folder import read_catalog, read_summary

_ORDER = "desk-order.json"


def store_order(order: Order, folder: Path) -> None:
    """Keep an order in its design's folder."""
    (folder / _ORDER).write_text(order.model_dump_json(), "utf-8")


def stored_order(folder: Path) -> Order | None:
    """Return the order of a design that was made at a desk."""
    try:
        return Order.model_validate_json((folder / _ORDER).read_bytes())
    except (OSError, ValidationError):
        return None


def implied_order(folder: Path, uploads: Uploads) -> Order:
    """Return an order for the area, homes, lots and catalogue of a design that has none."""

    def kept(name: str, content: bytes) -> File:
        return File(id=uploads.keep(content, name), name=name)

    catalog = read_catalog(folder).to_toml().encode()
    files: dict[FileKind, File] = {"catalog": kept("catalog.toml", catalog)}
    layers: dict[FileKind, str] = {"addresses": "premises", "lots": "lots"}
    for kind, layer in layers.items():
        if _features(folder, layer):
            files[kind] = kept(f"{layer}.geojson", _file(folder, layer).read_bytes())
    # An imported plant may have no area, and its homes then mark one out.
    area = shapely.union_all([shape(each["geometry"]) for each in _features(folder, "area")])
    if area.is_empty:
        homes = [shape(each["geometry"]) for each in _features(folder, "premises")]
        area = shapely.GeometryCollection(homes).buffer(5e-4).envelope
    summary = read_summary(folder) or {}
    return Order(
        area=mapping(area),
        name=str(summary.get("name", "")),
        headend=next(map(_lat_lon, _features(folder, "headend")), None),
        avoid=[each["geometry"] for each in _features(folder, "avoid")],
        files=files,
        units="us" if summary.get("units") == "us" else "metric",
    )


def plant_outline(folder: Path) -> dict[str, Any]:
    """Return a design's ONUs, each with the lines of its coax."""
    coax: dict[str, list[Any]] = {}
    for span in _features(folder, "coax"):
        coax.setdefault(span["properties"].get("onu_id"), []).append(span["geometry"])
    onus = []
    for onu in _features(folder, "onus"):
        name, homes = (onu["properties"].get(key) for key in ("id", "homes"))
        onus.append({"id": name, "homes": homes, "at": _lat_lon(onu), "coax": coax.get(name, [])})
    return {"onus": onus}


def _file(folder: Path, layer: str) -> Path:
    return folder / "geojson" / f"{layer}.geojson"


def _features(folder: Path, layer: str) -> list[dict[str, Any]]:
    try:
        features = json.loads(_file(folder, layer).read_bytes())["features"]
    except FileNotFoundError:
        return []
    except (ValueError, LookupError, TypeError):
        raise InputError(
            f"{_file(folder, layer)} is spoilt. Run geohfc update on the design's folder."
        ) from None
    return [feature for feature in features if feature["geometry"]]


def _lat_lon(feature: dict[str, Any]) -> tuple[float, float]:
    point = shape(feature["geometry"]).centroid
    return point.y, point.x
