"""The places where the planner has pinned an ONU."""

from collections.abc import Sequence
from dataclasses import replace

import geopandas as gpd

from geohfc.catalog import Catalog
from geohfc.desk.corrections import in_metres
from geohfc.desk.order import LatLon
from geohfc.routing.onu_sites import on_the_verge
from geohfc.sources.survey import Survey


def pinned(survey: Survey, pins: Sequence[LatLon], catalog: Catalog) -> Survey:
    """Return a survey in which an ONU must stand at each pin, and may stand anywhere else."""
    if not pins:
        return survey
    points = [*in_metres(pins, survey)]
    if catalog.streets:  # A street's line is what one aims at.
        points = [on_the_verge(point, survey.streets, catalog.streets) for point in points]
    sites = gpd.GeoDataFrame({"required": [True] * len(points)}, geometry=points, crs=survey.crs)
    return replace(survey, onu_sites=sites, onus_anywhere=True)
