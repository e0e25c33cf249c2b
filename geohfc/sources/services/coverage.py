"""The ground that Overpass is asked for, in pieces that it can serve one at a time."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely
from scipy.sparse.csgraph import minimum_spanning_tree
from shapely import Geometry, Point, Polygon

from geohfc.sources.headends import MOST_DETOUR_M, STREET_MARGIN_M
from geohfc.sources.projection import Projection, Window

_OSMNX_MARGIN_M = 500
"""osmnx widens each street query by this much."""
_SLACK_M = 50
_TILE_M = 6_000
"""A piece takes up to 5 kB for each node of its streets, and a city has thousands to a km²."""
_CORRIDORS_KM2 = 250
_LEAST_HALF_WIDTH_M = 1000


class Piece(NamedTuple):
    """The lon/lat polygon to hand to osmnx, and the ground that its query adds to those before."""

    polygon: Polygon
    km2: float


@dataclass(frozen=True)
class Coverage:
    """Cuts what is needed of a window into pieces. All arguments are in lon/lat."""

    projection: Projection

    def streets(self, window: Window, area: Geometry, sites: Sequence[Point]) -> list[Piece]:
        """Return the parts of the area, and corridors that join them to each other and to sites."""
        places = shapely.buffer(self._metres([area, *sites]), STREET_MARGIN_M / 2)
        parts = shapely.get_parts(shapely.union_all(places))
        needed = shapely.union_all([*parts, *_corridors(parts)])
        # Half of osmnx's margin comes off the window first. The rest covers its corners.
        return self._pieces(needed, window.grown(-_OSMNX_MARGIN_M / 2), _OSMNX_MARGIN_M)

    def features(self, window: Window, areas: Sequence[Geometry], margin_m: float) -> list[Piece]:
        """Return the ground within a margin of some areas."""
        needed = shapely.union_all(shapely.buffer(self._metres(areas), margin_m + 2 * _SLACK_M))
        return self._pieces(needed, window.grown(_SLACK_M), 0)

    def _metres(self, shapes: Sequence[Geometry]) -> Sequence[Geometry]:
        return list(shapely.make_valid(self.projection.to_metres(np.array(shapes, object))))

    def _pieces(self, needed: Geometry, window: Window, added_m: float) -> list[Piece]:
        box = self.projection.to_metres(shapely.segmentize(window.polygon, 0.02))
        # The whole window gives the same survey as a file does, so it is taken if little is wasted.
        needed = box if _is_thrifty(box, needed) else needed & box
        hulls = [hull for tile in _tiles(needed, _TILE_M) for hull in _hulls(tile & needed)]
        pieces, asked = [], Polygon()
        for hull in hulls:
            before, asked = asked.area, asked | hull.buffer(added_m)
            pieces.append(Piece(self.projection.to_lonlat(hull), (asked.area - before) / 1e6))
        return pieces


def _corridors(parts: Sequence[Geometry]) -> Sequence[Geometry]:
    """Return strips along the shortest lines that join up some shapes, with room for detours."""
    hulls = shapely.convex_hull(np.array(parts, object))
    one, other = minimum_spanning_tree(shapely.distance(hulls[:, None], hulls) + 1).nonzero()
    links = shapely.shortest_line(np.take(parts, one), np.take(parts, other))
    lengths = shapely.length(links)
    affordable = max(_CORRIDORS_KM2 * 1e6 / 2 / max(lengths.sum(), 1), _LEAST_HALF_WIDTH_M)
    detours = np.minimum(lengths / 2 + _SLACK_M, min(MOST_DETOUR_M, affordable - _OSMNX_MARGIN_M))
    return list(shapely.buffer(links, detours, cap_style="square"))


def _is_thrifty(whole: Geometry, needed: Geometry) -> bool:
    return bool(whole.area <= 1.5 * needed.area + 3e6)


def _tiles(shape: Geometry, most_m: float) -> list[Polygon]:
    west, south, east, north = shape.bounds
    xs, ys = (
        np.linspace(low, high, math.ceil((high - low) / most_m) + 1)
        for low, high in ((west, east), (south, north))
    )
    return list(shapely.box(xs[:-1], ys[:-1, None], xs[1:], ys[1:, None]).ravel())


def _hulls(shape: Geometry) -> list[Polygon]:
    """Return a few plain polygons that cover a shape, to within the slack."""
    if shape.area == 0:
        return []
    if not _is_thrifty(shape.convex_hull, shape):
        west, south, east, north = shape.bounds
        halves = _tiles(shape, 0.51 * max(east - west, north - south))
        return [hull for half in halves for hull in _hulls(half & shape)]
    # Simplifying cuts corners, so first grow by as much, or neighbours would leave a gap.
    return [shape.convex_hull.buffer(_SLACK_M / 2, join_style="mitre").simplify(_SLACK_M / 2)]
