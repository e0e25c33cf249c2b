"""Read layers of lines and polygons: the operator's routes, no-go zones, lots and footprints."""

from collections.abc import Sequence
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geohfc.core.arrays import Floats
from geohfc.sources.files import vocabulary as words
from geohfc.sources.files.clipping import Layer, Scope
from geohfc.sources.files.numbers import read_number
from geohfc.sources.files.row_filters import Sieve, tallied
from geohfc.sources.files.shapes import LINES, POLYGONS, mend, single_parts
from geohfc.sources.files.table import each_distinct
from geohfc.sources.files.vocabulary import Words

SURROUNDINGS_M = 5000
"""Routes may stray this far from the area, as toward a headend."""

_NOT_YET = words.UNBUILT | words.INTENDED | words.UNFINISHED
_ROUTES = Sieve(
    "existing",
    "priced as your own",
    absent=words.ENDED | _NOT_YET | words.BLOCKED | words.OTHERS,
    good=words.ROUTE,
    bad=words.PIPE,
    telling=words.STATE_FIELDS | words.FLAG_FIELDS | Words("phase avail* usable in_service"),
)
_LOTS = Sieve("lots", "taken as lots", absent=words.ENDED, telling=Words())
_BUILDINGS = Sieve("buildings", "taken as standing", absent=words.ENDED | words.UNBUILT)
_OWNERS = Words("owner* owned* operator proprietaire eigentumer betreiber provider carrier")
_HEIGHTS = ("height", "heightm", "hauteur", "measuredheight")
_LEVELS = ("buildinglevels", "levels", "numfloors", "floors", "stories", "storeys", "nbetages")
_KINDS = ("building", "class", "subtype", "use", "usage1", "occcls", "type")


def read_existing(sources: Sequence[Any], scope: Scope) -> gpd.GeoSeries:
    """Return `Survey.existing`."""
    lines = []
    for layer in scope.layers(sources, "existing", LINES, SURROUNDINGS_M):
        owned = scope.sifted(layer, _ROUTES).parts
        lines.extend(owned[shapely.length(owned) > 0])
        _warn_of_owners(layer, scope)
    return gpd.GeoSeries(lines, crs=scope.local)


def _warn_of_owners(layer: Layer, scope: Scope) -> None:
    for column in filter(_OWNERS.named_in, map(str, layer.table.cells)):
        owners = layer.table.text(column)
        if column not in layer.decided and len(set(owners) - {""}) > 1:
            scope.report.warn(
                f"{layer.table.name}: routes are priced as your own whether {column} is "
                f'{tallied(owners)}. To choose, pass --where "existing.{column}=VALUE".'
            )


def read_avoid(sources: Sequence[Any], scope: Scope) -> gpd.GeoSeries:
    """Return `Survey.avoid`."""
    layers = _polygons(sources, "avoid", scope, SURROUNDINGS_M)
    return gpd.GeoSeries([part for layer in layers for part in layer.parts], crs=scope.local)


def read_lots(sources: Sequence[Any], scope: Scope) -> gpd.GeoSeries:
    """Return `Survey.lots`. A condominium's flats often each repeat their lot: it is kept once."""
    parts = [
        part for layer in _polygons(sources, "lots", scope, sieve=_LOTS) for part in layer.parts
    ]
    lots = gpd.GeoSeries(parts, crs=scope.local)
    return lots[~lots.normalize().to_wkb().duplicated()].reset_index(drop=True)


def read_buildings(sources: Sequence[Any], scope: Scope) -> gpd.GeoDataFrame:
    """Return footprints, with `height` in metres and `levels`, or NaN, and `kind`, or ""."""
    frames = [
        pd.DataFrame(
            {
                "height": _measure(layer, _HEIGHTS),
                "levels": _measure(layer, _LEVELS),
                "kind": each_distinct(str.lower, layer.text(layer.table.find(_KINDS))),
                "geometry": layer.parts,
            }
        )
        for layer in _polygons(sources, "buildings", scope, sieve=_BUILDINGS)
    ]
    none = pd.DataFrame({"height": [], "levels": [], "kind": [], "geometry": []})
    found = pd.concat(frames, ignore_index=True) if frames else none
    return gpd.GeoDataFrame(found, geometry=gpd.GeoSeries(found["geometry"]), crs=scope.local)


def _measure(layer: Layer, names: Sequence[str]) -> Floats:
    """Return a column of sizes. Microsoft writes -1, and others 0, where none is known."""
    text = layer.text(layer.table.find(names))
    sizes = each_distinct(lambda each: read_number(each.removesuffix("m"), "."), text).astype(float)
    return np.where(sizes > 0, sizes, np.nan)


def _polygons(
    sources: Sequence[Any],
    option: str,
    scope: Scope,
    margin_m: float = 0,
    sieve: Sieve | None = None,
) -> list[Layer]:
    layers = []
    for layer in scope.layers(sources, option, POLYGONS, margin_m):
        if sieve:
            layer = scope.sifted(layer, sieve)
        parts, within = single_parts(mend(layer.parts))
        layers.append(Layer(layer.table, parts, layer.owners[within]))
    return layers
