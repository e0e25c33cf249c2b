"""The polygon that each ONU serves."""

from collections import defaultdict

import numpy as np
import pandas as pd
import shapely

from geohfc.analysis import Analysis
from geohfc.catalog import technology_of
from geohfc.core.arrays import Floats, Objects
from geohfc.core.threads import threaded_map

# An area reaches this far from its plant, after gaps up to twice the swell have been closed.
_MARGIN_M = 25.0
_SWELL_M = 45.0
_OWN_GROUND_M = 4.0


def service_area_table(analysis: Analysis) -> pd.DataFrame:
    """Return a row for each ONU or cabinet that serves a premise. Its id is the `onu_id`."""
    plant, tables, technology = analysis.plant, analysis.tables, technology_of(analysis.catalog)
    field, cables = technology.hub_field, technology.draw.cables
    owner: dict[str | None, str | None] = {}
    for layer in ("premises", cables):
        owner |= tables[layer][field].dropna().to_dict() if field in tables[layer] else {}
    owner |= {key: owner.get(drop.premise_id) for key, drop in plant.drops.items()}
    homes: dict[str | None, list[shapely.Geometry]] = defaultdict(list)
    lines: dict[str | None, list[shapely.Geometry]] = defaultdict(list)
    for shapes, layer in ((homes, "premises"), (lines, cables), (lines, "drops")):
        for key, element in plant.layer(layer).items():
            if element.geometry is not None:
                shapes[owner.get(key)].append(element.geometry)
    hubs = [hub for hub in plant.layer(technology.hubs).values() if homes[hub.id]]
    names = [hub.id for hub in hubs]
    points = [shapely.get_coordinates(homes[key]) for key in names]
    return (
        tables[technology.hubs]
        .reindex(names, columns=["homes", "cost", "cost_per_home"])
        .assign(
            id=[f"area-{hub.id.removeprefix(f'{hub.prefix}-')}" for hub in hubs],
            geometry=service_areas(points, [np.array(lines[key]) for key in names]) if hubs else [],
            **dict.fromkeys(("onu_id", field), names),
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
