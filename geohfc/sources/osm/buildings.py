"""The buildings of a neighbourhood, with what their tags and the land under them tell."""

from dataclasses import dataclass
from functools import cached_property

import geopandas as gpd
import numpy as np
import shapely

from geohfc.core.arrays import Bools, Floats, Ints, Objects
from geohfc.sources.osm.elements import Extract, Tags
from geohfc.sources.osm.footprints import with_footprints
from geohfc.sources.osm.shapes import Areas, areas, node_points
from geohfc.sources.osm.tags import (
    is_business,
    is_gone,
    is_institution,
    is_underground,
    number,
    stands,
)
from geohfc.sources.osm.uses import Kind, Land, kind_of, land_use
from geohfc.sources.projection import Projection

METRES_A_LEVEL = 3.2
_LEAST_BLOCK_HEIGHT_M = 13  # a house with a steep roof stands nearly this high


@dataclass(frozen=True)
class Buildings:
    """Footprints in metres, with parallel arrays.

    `levels` is NaN where it is not mapped. A low building's height is taken to include a steep
    roof, which `front_levels` does not allow for. `added` marks those from the user's own file.
    `gone` is apart: the outlines of buildings that are demolished or derelict.
    """

    shapes: Objects
    tags: list[Tags]
    points: Objects
    kind: Ints
    land: Ints
    levels: Floats
    front_levels: Floats
    has_business: Bools
    added: Bools
    gone: Objects

    @cached_property
    def area(self) -> Floats:
        """Each footprint's square metres."""
        return np.asarray(shapely.area(self.shapes))

    @cached_property
    def depth(self) -> Floats:
        """Twice the area over the perimeter: from wall to wall, for a long building."""
        return np.asarray(2 * self.area / shapely.length(self.shapes))

    @cached_property
    def xy(self) -> Floats:
        """The coordinates of `points`."""
        return np.asarray(shapely.get_coordinates(self.points))

    @cached_property
    def tree(self) -> shapely.STRtree:
        """An index of the footprints."""
        return shapely.STRtree(self.shapes)


def find_buildings(
    extract: Extract, projection: Projection, footprints: gpd.GeoDataFrame | None = None
) -> Buildings:
    """Return the buildings that stand above ground, and the user's footprints that OSM lacks."""
    mapped = _distinct(areas(extract, projection, lambda t: stands(t) and not is_underground(t)))
    gone = areas(extract, projection, is_gone).shapes
    shapes, tags = mapped if footprints is None else with_footprints(mapped, footprints, gone)
    points = shapely.point_on_surface(shapes)
    tree = shapely.STRtree(shapes)
    kind = np.array([kind_of(each) for each in tags], dtype=np.int64)
    housing = tree.query(node_points(extract, projection, is_institution), "within")[1]
    kind[housing[kind[housing] == Kind.PLAIN]] = Kind.OTHER
    has_business = np.array([is_business(each) for each in tags], dtype=bool)
    has_business[tree.query(node_points(extract, projection, is_business), "within")[1]] = True
    stated = np.array([number(each, "building:levels", 200) for each in tags], dtype=np.float64)
    height = np.array([_height(each) for each in tags], dtype=np.float64)
    storeys = np.maximum(height // METRES_A_LEVEL, 1)
    under_roof = np.where(height < _LEAST_BLOCK_HEIGHT_M, np.minimum(storeys, 2), storeys)
    return Buildings(
        shapes=shapes,
        tags=tags,
        points=points,
        kind=kind,
        land=_land_under(points, extract, projection),
        levels=np.where(np.isnan(stated), under_roof, stated),
        front_levels=np.where(np.isnan(stated), storeys, stated),
        has_business=has_business,
        added=np.arange(len(shapes)) >= len(mapped.shapes),
        gone=gone,
    )


def _distinct(found: Areas) -> Areas:
    """Keep each outline once, with the tags of all its copies."""
    outlines = shapely.to_wkb(shapely.normalize(found.shapes))
    merged: dict[bytes, Tags] = {}
    shape_of = dict(zip(outlines, found.shapes, strict=True))
    for outline, tags in zip(outlines, found.tags, strict=True):
        merged[outline] = {**merged[outline], **tags} if outline in merged else tags
    return Areas(np.array(list(shape_of.values()), dtype=object), list(merged.values()))


def _height(tags: Tags) -> float:
    in_feet = tags.get("height", "").rstrip().endswith(("'", '"', "ft"))
    return number(tags, "height", 900) * (0.3048 if in_feet else 1)


def _land_under(points: Objects, extract: Extract, projection: Projection) -> Ints:
    plots = areas(extract, projection, lambda tags: land_use(tags) != Land.UNKNOWN)
    tree = shapely.STRtree(points)
    land = np.zeros(len(points), dtype=np.int64)
    for plot in np.argsort(-shapely.area(plots.shapes), kind="stable"):  # the smallest plot wins
        land[tree.query(plots.shapes[plot], "contains")] = land_use(plots.tags[plot])
    return land
