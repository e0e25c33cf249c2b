"""What the page may ask for, and the rules and prices that it shows."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Any

import geopandas as gpd
import shapely
from pydantic import BaseModel, ConfigDict, Field
from shapely.errors import ShapelyError
from shapely.geometry import shape

from geohfc.catalog import Catalog, load_catalog
from geohfc.catalog.reading import parse_settings
from geohfc.errors import InputError


class Order(BaseModel):
    """A request for a design. No field is a path, and no other field is taken.

    `area` is a GeoJSON geometry, and `settings` are ``KEY=VALUE`` texts as for ``--set``.
    """

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    area: dict[str, Any]
    name: str = ""
    headend: tuple[float, float] | None = None
    settings: Annotated[list[str], Field(max_length=500)] = []
    method: str = "auto"
    time_limit: float | None = None
    seed: int = 0
    extras: bool = False

    def arguments(self, catalog: Catalog) -> dict[str, Any]:
        """Return the order as arguments for `geohfc.design`."""
        names = {"name": [self.name.strip() or "Drawn area"]}
        return self.model_dump(include={"headend", "method", "time_limit", "seed"}) | {
            "area": gpd.GeoDataFrame(names, geometry=[_geometry(self.area)], crs="EPSG:4326"),
            "catalog": load_catalog(catalog, parse_settings(self.settings)),
        }


def _geometry(geojson: dict[str, Any]) -> shapely.Geometry:
    try:
        return shape(geojson)
    except (ShapelyError, ArithmeticError, AttributeError, LookupError, TypeError, ValueError):
        raise InputError("The area is not a GeoJSON polygon. Draw or upload it again.") from None


@dataclass(frozen=True)
class Knob:
    """A catalogue value that the page offers: a number, or one of `choices`."""

    key: str
    label: str
    value: float | str | None
    unit: str = ""
    optional: bool = False
    choices: tuple[str, ...] = ()


def knobs(catalog: Catalog) -> dict[str, list[Knob]]:
    """Return the main rules and prices."""
    rules, methods = catalog.rules, catalog.construction
    cap = rules.max_cost_per_home
    return {
        "rules": [
            Knob("construction.default", "Build", methods.default, choices=tuple(methods.prices)),
            Knob("rules.cascade", "Amplifiers in a row (N+)", rules.cascade),
            Knob("rules.leg_homes", "Homes on a leg", rules.leg_homes),
            *(
                Knob(f'onus."{onu.name}".capacity', f"Homes on ONU, {onu.name}", onu.capacity)
                for onu in catalog.onus
            ),
            Knob("rules.drop_m", "Longest drop", rules.drop_m, "m"),
            Knob("rules.max_cost_per_home", "Cap to reach a home", cap, catalog.currency, True),
        ],
        "prices": list(_prices(catalog)),
    }


def _prices(catalog: Catalog) -> Iterator[Knob]:
    each, a_metre = catalog.currency, f"{catalog.currency}/m"
    for method, price in catalog.construction.prices.items():
        yield Knob(f'construction.prices."{method}"', f"Construction, {method}", price, a_metre)
    yield Knob("amplifier.price", "Amplifier", catalog.amplifier.price, each)
    for key, noun, unit in (
        ("onus", "ONU", each),
        ("cables", "Coax", a_metre),
        ("drops", "Drop", each),
    ):
        for part in getattr(catalog, key):
            yield Knob(f'{key}."{part.name}".price', f"{noun}, {part.name}", part.price, unit)
