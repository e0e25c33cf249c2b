"""The polygon that each ONU serves."""

import numpy as np
import shapely

from geohfc.support.arrays import Floats, Objects

# An area reaches this far from its plant, after gaps up to twice the swell have been closed.
_MARGIN_M = 25.0
_SWELL_M = 45.0
_OWN_GROUND_M = 4.0


def service_areas(homes: list[Floats], plants: list[Objects]) -> list[shapely.Geometry]:
    """Return, for each ONU, the ground near its plant that is nearer its premises than others'.

    Parameters
    ----------
    homes, plants
        By ONU: the coordinates of its premises, and its coax and drops as lines.
    """
    owners = np.repeat(np.arange(len(homes)), [len(points) for points in homes])
    spots, first = np.unique(np.concatenate(homes).round(1), axis=0, return_index=True)
    frame = shapely.box(*shapely.total_bounds(np.concatenate(plants))).buffer(1000)
    cells = np.array([frame])
    if len(spots) > 1:
        diagram = shapely.voronoi_polygons(
            shapely.multipoints(spots), extend_to=frame, ordered=True
        )
        cells = shapely.get_parts(diagram)

    areas = []
    for onu, (points, lines) in enumerate(zip(homes, plants, strict=True)):
        premises = shapely.points(points)
        near = shapely.union_all(
            shapely.buffer([*lines, *premises], _MARGIN_M + _SWELL_M, quad_segs=3)
        )
        nearest = shapely.union_all(shapely.make_valid(cells[owners[first] == onu]))
        area = near.buffer(-_SWELL_M, quad_segs=3).intersection(nearest).buffer(0)
        # The parts of one large building may lie on one spot and on several ONUs.
        left_out = premises[~shapely.intersects(area, premises)]
        areas.append(shapely.union_all([area, *shapely.buffer(left_out, _OWN_GROUND_M)]))
    return areas
