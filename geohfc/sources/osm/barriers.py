"""Water, railways and motorways: what a cable crosses only along a street."""

import geopandas as gpd
import numpy as np
import shapely

from geohfc.sources.osm.elements import Extract, Tags
from geohfc.sources.osm.shapes import areas, linestrings, member_lines
from geohfc.sources.osm.tags import RAILWAYS, WATERWAYS, is_motorway, is_underground
from geohfc.sources.projection import Projection


def barrier_series(extract: Extract, projection: Projection) -> gpd.GeoSeries:
    """Return `Survey.barriers`. Of a lake that the data holds only in part, the shore is kept."""
    lines = [
        line
        for way in extract.ways.values()
        if (_is_linear(way.tags) and not _is_ditch(way.tags)) or _is_water(way.tags)
        for line in way.lines()
    ]
    for relation in extract.multipolygons.values():
        if _is_water(relation.tags):
            lines += member_lines(relation, extract)
    waters = areas(extract, projection, _is_water).shapes
    drawn = projection.to_metres(linestrings(lines))
    shores = shapely.STRtree(drawn).query(waters, "covers")[1]
    drawn = np.delete(drawn, shores)
    return gpd.GeoSeries([*waters, *drawn[shapely.length(drawn) > 0]], crs=projection.crs)


def ditch_series(extract: Extract, projection: Projection) -> gpd.GeoSeries:
    """Return `Survey.ditches`: the watercourses that are small enough to span."""
    lines = [line for way in extract.ways.values() if _is_ditch(way.tags) for line in way.lines()]
    drawn = projection.to_metres(linestrings(lines))
    return gpd.GeoSeries(drawn[shapely.length(drawn) > 0], crs=projection.crs)


def _is_ditch(tags: Tags) -> bool:
    return tags.get("waterway") in ("stream", "drain") and not is_underground(tags)


def _is_water(tags: Tags) -> bool:
    return not is_underground(tags) and (
        tags.get("natural") == "water"
        or tags.get("waterway") in ("riverbank", "dock")
        or tags.get("landuse") == "reservoir"
    )


def _is_linear(tags: Tags) -> bool:
    return not is_underground(tags) and (
        is_motorway(tags)
        or tags.get("railway") in RAILWAYS
        or tags.get("waterway") in WATERWAYS
        or tags.get("natural") == "coastline"
    )
