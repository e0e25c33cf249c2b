"""The polygon that each ONU serves."""

from collections import defaultdict

import numpy as np
import pandas as pd
import shapely

from geohfc.analysis import Analysis
from geohfc.core.arrays import Floats, Objects
from geohfc.core.threads import threaded_map

# An area reaches this far from its plant, after gaps up to twice the swell have been closed.
_MARGIN_M = 25.0
_SWELL_M = 45.0
_OWN_GROUND_M = 4.0


def service_area_table(analysis: Analysis) -> pd.DataFrame:
    """Return a row for each ONU that serves a premise."""
    plant, tables = analysis.plant, analysis.tables
    owner: dict[str | None, str | None] = {}
    for layer in ("premises", "coax"):
        owner |= tables[layer]["onu_id"].dropna().to_dict() if "onu_id" in tables[layer] else {}
    owner |= {key: owner.get(drop.premise_id) for key, drop in plant.drops.items()}
    homes: dict[str | None, list[shapely.Geometry]] = defaultdict(list)
    lines: dict[str | None, list[shapely.Geometry]] = defaultdict(list)
    for shapes, elements in ((homes, plant.premises), (lines, plant.coax), (lines, plant.drops)):
        for key, element in elements.items():
            if element.geometry is not None:
                shapes[owner.get(key)].append(element.geometry)
    onus = [key for key in plant.onus if homes[key]]
    points = [shapely.get_coordinates(homes[key]) for key in onus]
    return (
        tables["onus"]
        .reindex(onus, columns=["homes", "cost", "cost_per_home"])
        .assign(
            id=[f"area-{key.removeprefix('onu-')}" for key in onus],
            onu_id=onus,
            geometry=service_areas(points, [np.array(lines[key]) for key in onus]) if onus else [],
        )
    )


def service_areas(homes: list[Floats], plants: list[Objects]) -> list[shapely.Geometry]:
    """Return, for each ONU, the ground near its plant that is nearer its premises than others'.

    Parameters
    ----------
    homes, plants
        By ONU: the coordinates of its premises, and its coax and drops as lines.
    """
    owners = np.repeat(np.arange(len(homes)), [len(points) for points in homes])
    spots, first = np.unique(np.concatenate(homes).round(1), axis=0, return_index=True)
    frame = shapely.box(*spots.min(axis=0) - 1000, *spots.max(axis=0) + 1000)
    cells = np.array([frame])
    if len(spots) > 1:
        diagram = shapely.voronoi_polygons(
            shapely.multipoints(spots), extend_to=frame, ordered=True
        )
        cells = shapely.get_parts(diagram)

    cells_by_onu = [cells[owners[first] == onu] for onu in range(len(homes))]
    return threaded_map(_service_area, homes, plants, cells_by_onu)


def _service_area(homes: Floats, lines: Objects, cells: Objects) -> shapely.Geometry:
    premises = shapely.points(homes)
    near = shapely.union_all(shapely.buffer([*lines, *premises], _MARGIN_M + _SWELL_M, quad_segs=3))
    nearest = shapely.union_all(shapely.make_valid(cells))
    area = near.buffer(-_SWELL_M, quad_segs=3).intersection(nearest).buffer(0)
    # The parts of one large building may lie on one spot and on several ONUs.
    left_out = premises[~shapely.intersects(area, premises)]
    return shapely.union_all([area, *shapely.buffer(left_out, _OWN_GROUND_M)])
