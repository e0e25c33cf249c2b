"""What the page may ask for, and the order behind a finished design.

No field is a path, and no other field is taken.
"""

import json
from pathlib import Path
from typing import Annotated, Any, Literal

import geopandas as gpd
import shapely
from pydantic import BaseModel, ConfigDict, Field, ValidationError
from shapely.errors import ShapelyError
from shapely.geometry import mapping, shape

from geohfc.catalog import Catalog, load_catalog
from geohfc.catalog.reading import parse_settings
from geohfc.core.errors import InputError
from geohfc.desk.uploads import Uploads
from geohfc.plant.design_data import LON_LAT
from geohfc.plant.folder import read_catalog, read_summary
from geohfc.sources.inputs import Inputs
from geohfc.sources.limits import MAX_HOMES_A_ROW

FileKind = Literal[
    "addresses", "streets", "poles", "lots", "existing", "buildings", "avoid", "catalog"
]
FILE_KINDS: dict[FileKind, str] = {
    "addresses": "Addresses",
    "streets": "Streets",
    "poles": "Poles",
    "lots": "Lots",
    "existing": "Ducts",
    "buildings": "Footprints",
    "avoid": "Areas to avoid",
    "catalog": "Catalogue",
}
"""What may be uploaded, by its argument of `geohfc.design`."""
LatLon = tuple[Annotated[float, Field(ge=-90, le=90)], Annotated[float, Field(ge=-180, le=180)]]
_STORED_ORDER = "desk-order.json"


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class File(_Strict):
    """An upload, and the layer or sheet to read. Its `name` is only ever shown."""

    id: str
    name: str = ""
    layer: str = ""


class Correction(_Strict):
    """The homes in the building at a point."""

    at: LatLon
    homes: Annotated[int, Field(ge=0, le=MAX_HOMES_A_ROW)]


class Data(_Strict):
    """The planner's own files, and how to read them, as for `geohfc.design`."""

    files: dict[FileKind, File] = {}
    columns: dict[str, str] = {}
    where: Annotated[list[str], Field(max_length=100)] = []
    street_cost_field: str = ""
    encoding: str = ""
    crs: str = ""

    def starting_catalog(self, desks: Catalog, uploads: Uploads) -> Catalog:
        """Return the desk's catalogue, with any that was uploaded laid over it."""
        file = self.files.get("catalog")
        with uploads.naming():
            return load_catalog(desks, uploads.path(file.id) if file else None)


class Order(Data):
    """A request for a design, or for a count of its homes.

    `area` and each of `avoid` is a GeoJSON geometry, `settings` are ``KEY=VALUE`` texts as for
    ``--set``, an ONU must stand at each of `pins`, and `based_on` is the design to compare with.
    """

    area: dict[str, Any]
    name: str = ""
    headend: tuple[float, float] | None = None
    avoid: list[dict[str, Any]] = []
    corrections: list[Correction] = []
    pins: Annotated[list[LatLon], Field(max_length=5000)] = []
    based_on: int | None = None
    settings: Annotated[list[str], Field(max_length=500)] = []
    method: str = "auto"
    time_limit: float | None = None
    seed: int = 0
    extras: bool = False
    units: Literal["metric", "us"] = "metric"

    def catalog(self, desks: Catalog, uploads: Uploads) -> Catalog:
        """Return the catalogue to design with."""
        return load_catalog(self.starting_catalog(desks, uploads), parse_settings(self.settings))

    def inputs(self, uploads: Uploads, **sources: Any) -> Inputs:
        """Return the area and the data. `sources` are those that the command line fixed."""
        layers: dict[str, Any] = {
            kind: [uploads.path(file.id, file.layer)]
            for kind, file in self.files.items()
            if kind != "catalog"
        }
        if self.avoid:
            drawn = [_geometry(each, "An area to avoid") for each in self.avoid]
            frame = gpd.GeoDataFrame(geometry=drawn, crs=LON_LAT)
            layers["avoid"] = [*layers.get("avoid", ()), frame]
        names = {"name": [self.name.strip() or "Drawn area"]}
        area = gpd.GeoDataFrame(names, geometry=[_geometry(self.area, "The area")], crs=LON_LAT)
        return Inputs(
            area=[area],
            headend=self.headend,
            columns=self.columns,
            where=self.where,
            street_cost_field=self.street_cost_field or None,
            encoding=self.encoding or None,
            crs=self.crs or None,
            **layers,
            **sources,
        )


def store_order(order: Order, folder: Path) -> None:
    """Keep an order in its design's folder."""
    (folder / _STORED_ORDER).write_text(order.model_dump_json(), "utf-8")


def stored_order(folder: Path) -> Order | None:
    """Return the order of a design that was made at a desk."""
    try:
        return Order.model_validate_json((folder / _STORED_ORDER).read_bytes())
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


def _geometry(geojson: dict[str, Any], what: str) -> shapely.Geometry:
    try:
        return shape(geojson)
    except (ShapelyError, ArithmeticError, AttributeError, LookupError, TypeError, ValueError):
        raise InputError(f"{what} is not a GeoJSON polygon. Draw or upload it again.") from None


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
