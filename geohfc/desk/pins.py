"""The places where the planner has pinned an ONU."""

from collections.abc import Sequence
from dataclasses import replace

import geopandas as gpd
import numpy as np
from shapely import Point

from geohfc.catalog import Catalog
from geohfc.catalog.streets import Streets
from geohfc.desk.corrections import in_metres
from geohfc.desk.order import LatLon
from geohfc.sources.survey import Survey


def pinned(survey: Survey, pins: Sequence[LatLon], catalog: Catalog) -> Survey:
    """Return a survey in which an ONU must stand at each pin, and may stand anywhere else."""
    if not pins:
        return survey
    points = [*in_metres(pins, survey)]
    if catalog.streets:
        points = [_on_the_verge(point, survey.streets, catalog.streets) for point in points]
    sites = gpd.GeoDataFrame({"required": [True] * len(points)}, geometry=points, crs=survey.crs)
    return replace(survey, onu_sites=sites, onus_anywhere=True)


def _on_the_verge(point: Point, streets: gpd.GeoDataFrame, rules: Streets) -> Point:
    """Move a pin off a carriageway, to the nearer side. A street's line is what one aims at."""
    for _ in range(2):  # At a junction, off one street and then off the other.
        street = streets.iloc[streets.sindex.nearest(point, return_all=False)[1, 0]]
        line, road = street.geometry, street["highway"]
        if line.distance(point) >= rules.width_m(road) / 2:
            break
        along = line.project(point)
        behind, foot, ahead = (
            complex(*line.interpolate(max(along + step, 0)).coords[0]) for step in (-0.5, 0, 0.5)
        )
        left = 1j * (ahead - behind) / abs(ahead - behind)
        side = np.copysign(rules.offset_m(road), ((complex(point.x, point.y) - foot) / left).real)
        point = Point((foot + side * left).real, (foot + side * left).imag)
    return point
