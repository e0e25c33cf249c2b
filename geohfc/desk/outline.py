"""A design folder as the form takes it up: its plant to draw on, and an order to design it."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import geopandas as gpd
import shapely
from shapely.geometry import mapping, shape
from shapely.ops import substring

from geohfc.catalog.technologies import TECHNOLOGIES
from geohfc.core.errors import InputError
from geohfc.core.paths import draft_folder
from geohfc.desk.order import CATALOG_KINDS, File, FileKind, LatLon, Order
from geohfc.desk.record import read_record, restore_inputs
from geohfc.desk.uploads import Uploads
from geohfc.plant.design_data import LON_LAT
from geohfc.plant.folder import read_catalog, read_summary
from geohfc.plant.layers import CATALOG
from geohfc.sources.projection import Projection

# A closure takes in both sides of a street, and stops short of the streets that it meets.
_HALF_WIDTH_M, _JUNCTION_M, _CLICKED_WITHIN_M = 10.0, 14.0, 25.0
# How far a click may miss a footprint, and a house that has none.
_WALL_M, _HOUSE_M = 1.5, 8.0


def order_of(folder: Path, number: int, uploads: Uploads) -> Order:
    """Return the order that designs a folder's area again, under the folder's own catalogue."""
    restore_inputs(folder, uploads)
    order = read_record(folder).order or _implied_order(folder, uploads)
    files = {kind: file for kind, file in order.files.items() if kind not in CATALOG_KINDS}
    own = {"files": files, "settings": [], "catalog_of": number, "based_on": number}
    return order.model_copy(update=own)


def with_catalog_file(order: Order, folder: Path, uploads: Uploads) -> Order:
    """Return an order that has a folder's catalogue as a file, and so names no design."""
    file = _kept(CATALOG, read_catalog(folder).to_toml().encode(), uploads)
    own = {"files": order.files | {"catalog": file}, "catalog_of": None, "based_on": None}
    return order.model_copy(update=own)


def _kept(name: str, content: bytes, uploads: Uploads) -> File:
    with draft_folder(uploads.folder.parent) as draft:
        (draft / name).write_bytes(content)
        return File(id=uploads.keep(draft / name, name), name=name)


def _implied_order(folder: Path, uploads: Uploads) -> Order:
    summary = read_summary(folder) or {}
    files: dict[FileKind, File] = {}
    layers: dict[FileKind, str] = {"addresses": "premises", "lots": "lots", "avoid": "avoid"}
    for kind, layer in layers.items():
        if features(folder, layer):
            # A copy, since the folder's own may be edited in place.
            files[kind] = _kept(f"{layer}.geojson", _file(folder, layer).read_bytes(), uploads)
    homes = summary.get("homes", {})
    if "addresses" in files and homes.get("low") is not None:
        files["addresses"].doubt = homes["total"] - homes["low"], homes["high"] - homes["total"]
    # An imported plant may have no area, and its homes or its nodes then mark one out.
    area = shapely.union_all(_shapes(folder, "area"))
    if area.is_empty:
        points = _shapes(folder, "premises") or _shapes(folder, "onus")
        area = shapely.GeometryCollection(points).buffer(5e-4).envelope
    return Order(
        area=mapping(area),
        name=str(summary.get("name", "")),
        headend=next(map(_lat_lon, features(folder, "headend")), None),
        files=files,
        units="us" if summary.get("units") == "us" else "metric",
    )


def plant_outline(folder: Path) -> dict[str, Any]:
    """Return a design's ONUs or cabinets, the lines that each feeds, and what lies around them."""
    technology = TECHNOLOGIES[(read_summary(folder) or {}).get("technology", "hfc")]
    coax: dict[str, list[Any]] = {}
    for span in (*features(folder, "coax"), *features(folder, "cables")):
        coax.setdefault(span["properties"].get(technology.hub_field), []).append(span["geometry"])
    onus = []
    for onu in features(folder, technology.hubs):
        name, homes, state = (onu["properties"].get(key) for key in ("id", "homes", "state"))
        facts = {"id": name, "homes": homes, "stands": state == "existing"}
        onus.append(facts | {"at": _lat_lon(onu), "coax": coax.get(name, [])})
    served = (
        one for one in features(folder, "premises") if one["properties"]["status"] == "served"
    )
    return {
        "onus": onus,
        "served": [*map(_lat_lon, served)],
        **{
            name: [one["geometry"] for one in features(folder, name)]
            for name in ("routes", "avoid")
        },
    }


def street_closure(folder: Path, at: LatLon) -> dict[str, Any]:
    """Return the polygon that closes the street at a point, from one junction to the next."""
    clicked = shapely.Point(at[::-1])
    local = Projection.centred_on(clicked)
    lines = local.to_metres(_shapes(folder, "streets") or _shapes(folder, "routes"))
    near = shapely.STRtree(lines).query_nearest(local.to_metres(clicked), _CLICKED_WITHIN_M)
    if not len(near):
        raise InputError("The design has no street there. Click on one, or draw the area.")
    street = lines[near[0]]
    spared = min(_JUNCTION_M, 0.45 * street.length)
    closed = substring(street, spared, street.length - spared).simplify(0.5)
    return dict(mapping(local.to_lonlat(closed.buffer(_HALF_WIDTH_M, 2, cap_style="flat"))))


def clicked_houses(folder: Path, clicks: Sequence[LatLon]) -> gpd.GeoDataFrame:
    """Return an address list of clicks. One on a house that the design has is that very premise."""
    local = Projection.centred_on(shapely.Point(clicks[0][::-1]))
    premises = features(folder, "premises")
    known = local.to_metres([shape(one["geometry"]) for one in premises])
    homes, walls = (
        shapely.STRtree(known),
        shapely.STRtree(local.to_metres(_shapes(folder, "buildings"))),
    )
    rows = {}
    for number, at in enumerate(clicks, 1):
        point = local.to_metres(shapely.Point(at[::-1]))
        under = walls.geometries[walls.query(point, "dwithin", _WALL_M)]
        house = shapely.union_all(under).buffer(_WALL_M) if len(under) else point.buffer(_HOUSE_M)
        row = {"address": f"Clicked house {number}", "homes": 1}
        if len(inside := homes.query(house, "intersects")):
            nearest = min(inside, key=lambda index: point.distance(known[index]))
            its, point = premises[nearest]["properties"], known[nearest]
            row = {name: its.get(name) or usual for name, usual in row.items()}
        rows[point] = row
    return gpd.GeoDataFrame([*rows.values()], geometry=local.to_lonlat([*rows]), crs=LON_LAT)


def features(folder: Path, layer: str) -> list[dict[str, Any]]:
    """Return the features of a layer that have a shape."""
    try:
        found = json.loads(_file(folder, layer).read_bytes())["features"]
    except FileNotFoundError:
        return []
    except (ValueError, LookupError, TypeError):
        raise InputError(
            f"{_file(folder, layer)} is spoilt. Download the design, and open the zip."
        ) from None
    return [feature for feature in found if feature["geometry"]]


def _shapes(folder: Path, layer: str) -> list[shapely.Geometry]:
    return [shape(each["geometry"]) for each in features(folder, layer)]


def _file(folder: Path, layer: str) -> Path:
    return folder / "geojson" / f"{layer}.geojson"


def _lat_lon(feature: dict[str, Any]) -> tuple[float, float]:
    point = shape(feature["geometry"]).centroid
    return point.y, point.x
