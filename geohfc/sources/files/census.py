"""Read zones that each have a count of homes."""

from collections.abc import Iterator, Sequence
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from shapely import Geometry

from geohfc.core.errors import InputError
from geohfc.sources.files.area import NAME_FIELDS
from geohfc.sources.files.clipping import Layer, Scope
from geohfc.sources.files.column_roles import find_role
from geohfc.sources.files.numbers import read_counts
from geohfc.sources.files.overlays import SURROUNDINGS_M
from geohfc.sources.files.shapes import POLYGONS, mend
from geohfc.sources.files.table import counted, listed

_SLIVER = 0.05


def read_census(sources: Sequence[Any], scope: Scope) -> gpd.GeoDataFrame:
    """Return whole the zones that share ground with the scope, with their `name` and `homes`."""
    zones = [
        zone
        for layer in scope.layers(sources, "census", POLYGONS, SURROUNDINGS_M)
        for zone in _zones(layer, scope)
    ]
    names, homes, shapes = zip(*zones, strict=True) if zones else ((), (), ())
    found = gpd.GeoDataFrame(
        {"name": np.array(names, object), "homes": np.array(homes, float)},
        geometry=gpd.GeoSeries(shapes, crs=scope.local),
    )
    _refuse_overlaps(found)
    return found


def _zones(layer: Layer, scope: Scope) -> Iterator[tuple[str, float, Geometry]]:
    table = layer.table
    parts = mend(layer.parts)
    inside = shapely.intersects(scope.within, parts) & ~shapely.touches(scope.within, parts)
    rows = np.unique(layer.owners[inside])
    if len(rows) == 0:
        raise InputError(f"{table.name} has no zone in the area. Check the file, and its CRS.")
    column = find_role(table, "homes", {})
    if column is None:
        raise InputError(
            f"{table.name} has no field of homes. Name the one that counts each zone's dwellings "
            f"homes. It has {listed(table.cells, 40) or 'none'}."
        )
    text, names = table.text(column)[rows], table.text(table.find((*NAME_FIELDS, "geoid", "id")))
    homes = read_counts(text)
    known = homes >= 0
    scope.report.note(f"{table.name}: {counted(len(rows), 'zone')} in the area, by {column}.")
    if not known.all():
        scope.report.warn(
            f"{table.place(rows[~known][0])}: {column} is {text[~known][0]!r}, which is no count. "
            f"The homes of {counted((~known).sum(), 'such zone')} are estimated instead."
        )
    for row, count in zip(rows[known], homes[known], strict=True):
        name = names[row] or f"{table.row_word} {table.cells.index[row]}"
        yield name, count, shapely.union_all(parts[layer.owners == row])


def _refuse_overlaps(zones: gpd.GeoDataFrame) -> None:
    """Refuse tracts beside their own blocks, which would count the same homes twice."""
    shapes = zones.geometry.to_numpy()
    pairs = shapely.STRtree(shapes).query(shapes, "intersects")
    one, other = pairs[:, pairs[0] < pairs[1]]
    shared = shapely.area(shapely.intersection(shapes[one], shapes[other]))
    smaller = np.minimum(shapely.area(shapes[one]), shapely.area(shapes[other]))
    for pair in np.flatnonzero(shared > (1 - _SLIVER) * smaller)[:1]:
        raise InputError(
            f"--census: the zones {zones['name'][one[pair]]} and {zones['name'][other[pair]]} "
            "cover the same ground, so its homes would count twice. Keep zones of one level."
        )
