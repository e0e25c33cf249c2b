"""What the page may ask for. No field is a path, and no other field is taken."""

from typing import Annotated, Any, Literal

import geopandas as gpd
import shapely
from pydantic import BaseModel, ConfigDict, Field
from shapely.errors import ShapelyError
from shapely.geometry import shape

from geohfc.catalog import Catalog, load_catalog
from geohfc.catalog.reading import parse_settings
from geohfc.core.errors import InputError
from geohfc.desk.uploads import Uploads
from geohfc.plant.design_data import LON_LAT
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


def _geometry(geojson: dict[str, Any], what: str) -> shapely.Geometry:
    try:
        return shape(geojson)
    except (ShapelyError, ArithmeticError, AttributeError, LookupError, TypeError, ValueError):
        raise InputError(f"{what} is not a GeoJSON polygon. Draw or upload it again.") from None
