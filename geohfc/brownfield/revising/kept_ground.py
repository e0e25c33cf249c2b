"""The ground that a folder keeps, as a survey, and the ways over it round a closed area."""

from collections.abc import Sequence
from dataclasses import replace

import geopandas as gpd
import numpy as np
import shapely
from shapely import LineString

from geohfc.plant import Premise, Route, shapes
from geohfc.plant.editor import Editor
from geohfc.routing.construction import extension_method, off_street_style
from geohfc.routing.ground import Ground
from geohfc.routing.obstacles import Obstacles, meets
from geohfc.routing.offroad_access import Region, open_ground
from geohfc.routing.ways import EXTENSION, Ways
from geohfc.sources.survey import Survey

FORMER_ID = "former id"
"""The column of a survey's premises that has the id of each in the design."""

_MARGIN_M = 150.0
# Open ground needs someone's consent, so a metre of it counts as this many, and more on a lot.
_DISLIKE, _ON_A_LOT = 2.0, 10.0


def bypasses(editor: Editor, ground: Ground) -> list[tuple[LineString, float]]:
    """Return the clear lines over open ground near the closed areas, each with a price a metre."""
    catalog, closed = editor.catalog, ground.avoid.closed
    rules, margin_m = catalog.construction, min(_MARGIN_M, catalog.rules.extension_m / 4)
    routes = [one.geometry for one in editor.all(Route) if one.construction != rules.bridge]
    lines = np.array([line for line in routes if line and line.length], dtype=object)
    if not (len(closed) and len(lines) and margin_m):
        return []
    survey = ground.survey
    style = off_street_style(EXTENSION, catalog).loc[[0] * len(lines)]
    ways = Ways.along(lines, np.arange(2 * len(lines)).reshape(-1, 2), style)
    rims = shapely.get_exterior_ring(shapely.get_parts(shapely.buffer(closed, 1.0)))
    lots, regions = np.asarray(survey.lots), [Region(rims, margin_m)]
    ways, pairs = open_ground(ways, Obstacles(survey), lots, regions, np.empty((0, 2)))
    links = ways.geometry(pairs)
    dislike = np.where(meets(shapely.STRtree(lots), links), _ON_A_LOT, _DISLIKE)
    prices = dislike * (rules.prices[extension_method(catalog)] + rules.overhead_per_m)
    return list(zip(links, prices.tolist(), strict=True))


def survey_of(premises: Sequence[Premise], ground: Ground) -> Survey:
    """Return the ground that a folder keeps, with some of its own premises to serve."""
    survey, points = ground.survey, shapes(premises)
    footprints = np.full(len(points), None)
    row, building = shapely.STRtree(survey.buildings).query(points, "intersects")
    footprints[row] = np.asarray(survey.buildings)[building]
    columns = {
        "address": [one.address for one in premises],
        "street": "",
        "homes": [max(one.homes or 1, 1) for one in premises],
        "homes_source": [one.homes_source for one in premises],
        "footprint": footprints,
        FORMER_ID: [one.id for one in premises],
    }
    return replace(survey, premises=gpd.GeoDataFrame(columns, geometry=points, crs=survey.crs))
