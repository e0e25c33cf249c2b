"""Residential streets and land on which nobody has mapped the buildings."""

from typing import NamedTuple

import numpy as np
import shapely
from shapely import Geometry

from geohfc.core.arrays import Objects
from geohfc.core.threads import threaded_map
from geohfc.sources.osm.ground import Ground
from geohfc.sources.osm.shapes import areas, linestrings
from geohfc.sources.osm.tags import is_set, is_underground

BARE_M = 60
"""Ground this far from every building and address has none of its own."""
LOT_DEPTH_M = 30
LEAST_PATCH_M2 = 8_000
HOMES_A_HECTARE = 20
"""What such ground may hold, were it built like a suburb."""

_STREETS = ("residential", "living_street")
_STEP_M = 20


class Unmapped(NamedTuple):
    """Polygons of bare residential ground, and the metres of street in them."""

    patches: Objects
    street_m: float

    @property
    def hectares(self) -> float:
        """The size of the patches together."""
        return float(shapely.area(self.patches).sum()) / 1e4

    @property
    def homes(self) -> float:
        """The most homes that the patches are likely to hold."""
        return HOMES_A_HECTARE * self.hectares


def find_unmapped(ground: Ground, premises: Objects, area: Geometry) -> Unmapped:
    """Return the parts of an area that look lived in, and have no building and no premise."""
    mapped = shapely.STRtree(np.concatenate([ground.structures.shapes, premises]))
    steps = _street_steps(ground, area)
    steps = np.delete(steps, mapped.query_nearest(steps, BARE_M, all_matches=False)[0])
    streets = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(steps)))
    plots = areas(ground.features, ground.projection, lambda t: t.get("landuse") == "residential")
    inside = plots.shapes[shapely.intersects(area, plots.shapes)]
    land = threaded_map(lambda plot: _bare(plot, mapped), inside)
    bare = shapely.union_all([*shapely.buffer(streets, LOT_DEPTH_M, quad_segs=2), *land])
    patches = shapely.get_parts(shapely.intersection(bare.simplify(2), area))
    patches = patches[shapely.area(patches) >= LEAST_PATCH_M2]
    within = np.unique(shapely.STRtree(steps).query(patches, "intersects")[1])
    return Unmapped(patches, float(shapely.length(steps[within]).sum()))


def _street_steps(ground: Ground, area: Geometry) -> Objects:
    """Return the residential streets of an area, in short straight pieces."""
    lines = [
        line
        for way in ground.highways.ways.values()
        if way.tags.get("highway") in _STREETS
        and not (is_set(way.tags, "bridge") or is_underground(way.tags))
        for line in way.lines()
    ]
    streets = ground.projection.to_metres(linestrings(lines))
    streets = shapely.segmentize(streets[shapely.intersects(area, streets)], _STEP_M)
    xy, street = shapely.get_coordinates(streets, return_index=True)
    ends = np.stack([xy[:-1], xy[1:]], axis=1)[street[:-1] == street[1:]]
    return np.asarray(shapely.linestrings(ends))


def _bare(plot: Geometry, mapped: shapely.STRtree) -> Geometry:
    """Return a plot less all that is near a building, and less the slivers that this leaves."""
    near = shapely.centroid(mapped.geometries[mapped.query(plot, "dwithin", BARE_M)])
    # One building to a cell is enough, and keeps a city's worth of circles out of the union.
    cells = np.unique(np.round(shapely.get_coordinates(near) / LOT_DEPTH_M), axis=0) * LOT_DEPTH_M
    built = shapely.union_all(shapely.buffer(shapely.points(cells), BARE_M + _STEP_M, quad_segs=2))
    inner = plot.difference(built).buffer(-_STEP_M, join_style="mitre")
    return inner.buffer(_STEP_M, join_style="mitre").intersection(plot)
