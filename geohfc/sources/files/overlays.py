"""Read lines and polygons: existing routes, no-go zones and census zones."""

from collections.abc import Iterator, Sequence
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from shapely import Geometry

from geohfc.core.errors import InputError
from geohfc.core.progress import Reporter
from geohfc.core.wording import counted, listed
from geohfc.plant.avoid import ALL, DIGGING, POLES, forbidden
from geohfc.sources.files import registers, vocabulary
from geohfc.sources.files.area import NAME_FIELDS
from geohfc.sources.files.clipping import Layer, Scope
from geohfc.sources.files.column_roles import find_role
from geohfc.sources.files.numbers import read_counts
from geohfc.sources.files.row_filters import RowFilter, tallied
from geohfc.sources.files.shapes import LINES, POLYGONS, mend, single_parts
from geohfc.sources.files.vocabulary import Words

SURROUNDINGS_M = 5000
"""Routes may stray this far from the area, as toward a headend."""
_ROUTES = RowFilter(
    "existing",
    "priced as your own",
    absent=vocabulary.NOT_STANDING | vocabulary.BLOCKED | vocabulary.OTHERS,
    good=vocabulary.ROUTE,
    bad=vocabulary.PIPE,
    telling=vocabulary.STATE_FIELDS
    | vocabulary.FLAG_FIELDS
    | Words("phase avail* usable in_service"),
    codes=registers.PLANT_CODES,
    doubts_letters=True,
)
_OWNERS = Words("owner* owned* operator proprietaire eigentumer betreiber provider carrier")

_SLIVER = 0.05


def read_existing(sources: Sequence[Any], scope: Scope) -> gpd.GeoSeries:
    """Return `Survey.existing`."""
    lines = []
    for layer in scope.layers(sources, "existing", LINES, SURROUNDINGS_M):
        owned = scope.filtered(layer, _ROUTES).parts
        lines.extend(owned[shapely.length(owned) > 0])
        _warn_of_owners(layer, scope)
    return gpd.GeoSeries(lines, crs=scope.local)


def read_avoid(sources: Sequence[Any], scope: Scope) -> dict[str, gpd.GeoSeries]:
    """Return the survey's `avoid`, `no_digging` and `no_poles`, as a field `forbids` sorts them."""
    areas: dict[str, list[Geometry]] = {ALL: [], DIGGING: [], POLES: []}
    for layer in polygon_layers(sources, "avoid", scope, SURROUNDINGS_M):
        texts = layer.text(layer.table.find(("forbids", "forbid")))
        for part, row, text in zip(layer.parts, layer.owners, texts, strict=True):
            areas[forbidden(text, layer.table.place(row))].append(part)
    found = (gpd.GeoSeries(parts, crs=scope.local) for parts in areas.values())
    return dict(zip(("avoid", "no_digging", "no_poles"), found, strict=True))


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


def _warn_of_owners(layer: Layer, scope: Scope) -> None:
    for column in filter(_OWNERS.named_in, map(str, layer.table.cells)):
        owners = layer.table.text(column)
        if column not in layer.decided and len(set(owners) - {""}) > 1:
            scope.report.warn(
                f"{layer.table.name}: routes are priced as your own whether {column} is "
                f'{tallied(owners)}. To choose, pass --where "existing.{column}=VALUE".'
            )


def polygon_layers(
    sources: Sequence[Any],
    option: str,
    scope: Scope,
    margin_m: float = 0,
    row_filter: RowFilter | None = None,
) -> list[Layer]:
    """Return of each source the valid single polygons that are in reach, and are wanted."""
    layers = []
    for layer in scope.layers(sources, option, POLYGONS, margin_m):
        if row_filter:
            layer = scope.filtered(layer, row_filter)
        parts, within = single_parts(mend(layer.parts))
        layers.append(Layer(layer.table, parts, layer.owners[within]))
    return layers


def without_frames(layer: Layer, report: Reporter) -> Layer:
    """Leave out a polygon that lies round most of the others, as a boundary or a sheet's edge."""
    parts, areas = layer.parts, shapely.area(layer.parts)
    outer, inner = shapely.STRtree(shapely.point_on_surface(parts)).query(parts, "contains")
    is_held = 2 * areas[inner] <= areas[outer]
    is_frame = np.bincount(outer, is_held, len(parts)) >= max(3, len(parts) / 2)
    if layer.table.group:  # In a drawing, a hatch or a block's outline may cover only a few.
        is_frame |= np.bincount(outer, is_held * areas[inner], len(parts)) > (1 - _SLIVER) * areas
    if is_frame.any():
        rows = layer.table.cells.index[layer.owners[is_frame]]
        report.warn(
            f"{layer.table.name}: left out {counted(is_frame.sum(), 'polygon')} drawn round "
            f"others, as an outline: {layer.table.row_word} {listed(rows)}."
        )
    return Layer(layer.table, parts[~is_frame], layer.owners[~is_frame])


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
