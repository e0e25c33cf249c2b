"""Areas to avoid, and the ways of building that each one forbids."""

from collections.abc import Mapping
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pyproj
import shapely

from geohfc.catalog import Catalog
from geohfc.core.arrays import Objects
from geohfc.core.errors import InputError
from geohfc.plant.elements import EXISTING

ALL, DIGGING, POLES = "all", "digging", "poles"
OWN_PRICE = ", own price"
"""After a method's name: the street that it builds has a price of its own."""

_WORDS = {
    ALL: ("", "all", "both", "everything", "routes"),
    DIGGING: ("digging", "dig", "trenching", "underground", "buried"),
    POLES: ("poles", "pole", "aerial", "overhead"),
}
_NONE = np.empty(0, dtype=object)


class Avoid(NamedTuple):
    """Polygons that no new route enters, that no buried one does, and that no aerial one does."""

    closed: Objects = _NONE
    no_digging: Objects = _NONE
    no_poles: Objects = _NONE

    @classmethod
    def of(cls, layers: Mapping[str, gpd.GeoDataFrame], crs: pyproj.CRS) -> "Avoid":
        """Return the valid polygons of the layer `avoid`, if there is one, in `crs`."""
        if "avoid" not in layers:
            return cls()
        layer = layers["avoid"][layers["avoid"].geometry.notna()]
        shapes = np.asarray(layer.geometry.to_crs(crs).make_valid())
        stated = layer.reindex(columns=["forbids"])["forbids"].astype(object).fillna("")
        kinds = np.array([forbidden(str(text), "The layer avoid") for text in stated], object)
        return cls(*(shapes[kinds == kind] for kind in _WORDS))

    def forbidding(self, need: str | None) -> Objects:
        """Return the areas that forbid `DIGGING` alone, or `POLES` alone."""
        return {DIGGING: self.no_digging, POLES: self.no_poles}.get(need or "", _NONE)


def forbidden(text: str, place: str) -> str:
    """Return what an area forbids, from its field `forbids`."""
    word = text.strip().lower().removeprefix("no ")
    for kind, words in _WORDS.items():
        if word in words:
            return kind
    raise InputError(
        f"{place}: forbids is {text!r}. Write {DIGGING} or {POLES}, or else {ALL} or nothing for "
        "an area that no route enters."
    )


def need_of(kind: str | None, construction: str | None, catalog: Catalog) -> str | None:
    """Return whether a route takes `DIGGING` or `POLES`. A bridge, or one that stands, does not."""
    rules, method = catalog.construction, (construction or "").removesuffix(OWN_PRICE)
    if kind == EXISTING or not method:
        return None
    if method in rules.buried:
        return DIGGING
    return None if method in {rules.bridge, rules.existing} - {rules.default} else POLES


def is_bridge(construction: str | None, catalog: Catalog) -> bool:
    """Tell whether a method is the catalogue's own for bridges, and no ordinary one."""
    method = (construction or "").removesuffix(OWN_PRICE)
    return method == catalog.construction.bridge and need_of(None, method, catalog) != POLES


def interior(areas: Objects, rim_m: float) -> shapely.Geometry:
    """Return some areas as one shape, without the rim along which a street may run."""
    shape = shapely.union_all(shapely.buffer(areas, -rim_m))
    shapely.prepare(shape)
    return shape
