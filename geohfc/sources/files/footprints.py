"""Give each premise a point, and the walls that its drop runs to."""

import numpy as np
import shapely

from geohfc.core.arrays import Objects
from geohfc.sources.files.shapes import POLYGONS, mend, only

_BESIDE_M = 3
"""Address points are often put at the door, just outside the mapped wall."""
_LARGEST_RADIUS_M = 70
"""A wider polygon with no building on it is land, and its edge is no wall."""


def points_and_footprints(shapes: Objects, buildings: Objects) -> tuple[Objects, Objects]:
    """Return for each point or polygon, in metres, a point and a footprint or None.

    A point takes the building that it is in or beside. A parcel takes its largest building. Any
    other polygon is its own footprint.
    """
    tree = shapely.STRtree(buildings)
    footprints = np.full(len(shapes), None)
    is_polygon = shapely.get_dimensions(shapes) == POLYGONS
    footprints[is_polygon] = _on_polygons(mend(shapes[is_polygon]), tree)
    points = shapely.point_on_surface(np.where(shapely.is_missing(footprints), shapes, footprints))
    bare = np.flatnonzero(~is_polygon)
    row, building = tree.query_nearest(points[bare], max_distance=_BESIDE_M, all_matches=False)
    footprints[bare[row]] = buildings[building]
    return points, footprints


def _on_polygons(polygons: Objects, tree: shapely.STRtree) -> Objects:
    footprints = only(polygons, shapely.minimum_bounding_radius(polygons) <= _LARGEST_RADIUS_M)
    row, building = tree.query(polygons, "intersects")
    # A terrace may be mapped as one building across many parcels, so take the part on each.
    parts = shapely.intersection(polygons[row], tree.geometries[building])
    sizes, whole = shapely.area(parts), shapely.area(polygons[row])
    is_sliver = sizes < np.minimum(25, shapely.area(tree.geometries[building]) / 2)
    order = np.flatnonzero(~is_sliver)[np.argsort(-sizes[~is_sliver], kind="stable")]
    largest = order[np.unique(row[order], return_index=True)[1]]
    is_parcel = sizes[largest] < whole[largest] / 2
    walls = shapely.buffer(parts[largest], 0)  # Drops lines where the outlines only touch.
    footprints[row[largest]] = np.where(is_parcel, walls, polygons[row[largest]])
    return footprints
