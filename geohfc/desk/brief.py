"""An order, with the files and the catalogue that it stands for."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from pathlib import Path
from typing import Any, Generic, TypeVar

import geopandas as gpd
import shapely
from shapely.errors import ShapelyError
from shapely.geometry import shape

from geohfc.catalog import Catalog, load_catalog
from geohfc.catalog.limits import band_plans
from geohfc.catalog.model import as_values
from geohfc.catalog.prices import nested
from geohfc.catalog.reading import Typed, for_technology, merged, parse_settings
from geohfc.core.errors import InputError
from geohfc.core.progress import Reporter
from geohfc.desk.knobs import band_of
from geohfc.desk.order import Data, FileKind, Order, Terms
from geohfc.desk.uploads import Uploads
from geohfc.plant.design_data import LON_LAT
from geohfc.sources.inputs import OPTIONS, Inputs
from geohfc.sources.price_list import PriceList, load_priced

_Asked_co = TypeVar("_Asked_co", bound=Data, covariant=True)


@dataclass(frozen=True)
class Brief(Generic[_Asked_co]):
    """`base` holds the sources of the catalogue that the order starts from."""

    order: _Asked_co
    uploads: Uploads
    base: Sequence[Any]
    osm: Path | None
    overpass_url: str | None

    def paths(self, kind: FileKind) -> list[Path]:
        """Return the files of a kind, as the readers take them."""
        files = (file for its, file in self.order.every_file() if its == kind)
        return [self.uploads.path(file.id, file.layer) for file in files]

    def path(self, kind: FileKind) -> Path | None:
        """Return the file of a kind that has only one."""
        return next(iter(self.paths(kind)), None)

    def layers(self, kind: FileKind, drawn: Sequence[Any], what: str, **fields: str) -> list[Any]:
        """Return the files of a kind, and then any polygons that were `drawn`."""
        return [*self.paths(kind), *([_frame(drawn, what, **fields)] if drawn else [])]

    @property
    def sources(self) -> list[Any]:
        """The sources of the catalogue, before any price list and settings."""
        return [*self.base, self.path("catalog")]

    def starting_catalog(self, report: Reporter) -> Catalog:
        """Return the catalogue whose values the form shows."""
        return load_priced([*self.sources, PriceList(self.path("prices"))], report)

    def catalog(self, report: Reporter) -> Catalog:
        """Return the catalogue to work with."""
        settings = parse_settings(self.order.settings if isinstance(self.order, Terms) else ())
        undone = _band_undone(self.starting_catalog(Reporter()), settings.get("band"))
        # The technology comes last, since an older catalogue may lack the tables that it needs.
        rest = Typed("--set", {key: one for key, one in settings.items() if key != "technology"})
        catalog = load_priced([*self.sources, undone, PriceList(self.path("prices")), rest], report)
        return load_catalog(for_technology(catalog, settings.get("technology"), report))


def inputs_of(brief: Brief[Order]) -> Inputs:
    """Return the area and the data of a new build."""
    order = brief.order
    layers: dict[str, Any] = {
        kind: brief.paths(kind) for kind, _ in order.every_file() if kind in OPTIONS
    }
    layers["avoid"] = brief.layers("avoid", order.avoid, "An area to avoid")
    sources: dict[str, Any] = {"osm": brief.osm, "overpass_url": brief.overpass_url}
    return Inputs(
        area=[_frame([order.area], "The area", name=order.name.strip() or "Drawn area")],
        headend=order.headend,
        columns=order.columns,
        where=order.where,
        street_cost_field=order.street_cost_field or None,
        encoding=order.encoding or None,
        crs=order.crs or None,
        **layers,
        **sources,
    )


def _frame(geojson: Sequence[Any], what: str, **fields: str) -> gpd.GeoDataFrame:
    try:
        shapes: list[shapely.Geometry] = [*map(shape, geojson)]
    except (ShapelyError, ArithmeticError, AttributeError, LookupError, TypeError, ValueError):
        raise InputError(f"{what} is not a GeoJSON polygon. Draw or upload it again.") from None
    return gpd.GeoDataFrame(geometry=shapes, crs=LON_LAT).assign(**fields)


def _band_undone(catalog: Catalog, band: object) -> Mapping[str, Any] | None:
    """Return the default of each value that the catalogue has only from a band that it leaves."""
    if (former := band_of(catalog)) is None or band in (None, former):
        return None
    own, usual = as_values(catalog), as_values(load_catalog())
    return merged(
        nested(path, default)
        for path, value in _leaves(band_plans()[former])
        if _value_at(own, path) == value and (default := _value_at(usual, path)) is not None
    )


def _leaves(table: Any, path: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], Any]]:
    if not isinstance(table, Mapping):
        yield path, table
        return
    for key, value in table.items():
        yield from _leaves(value, (*path, key))


def _value_at(values: Any, path: Sequence[str]) -> Any:
    def inside(table: Any, key: str) -> Any:
        if isinstance(table, list | tuple):
            return next((part for part in table if part["name"] == key), None)
        return table.get(key) if isinstance(table, Mapping) else None

    return reduce(inside, path, values)
