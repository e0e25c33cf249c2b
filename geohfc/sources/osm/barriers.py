"""Water, railways and motorways: what a cable crosses only along a street."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geohfc.plant.terrain import MOTORWAY, RAILWAY, WATER
from geohfc.sources.osm.elements import Extract, Tags
from geohfc.sources.osm.shapes import areas, linestrings, member_lines
from geohfc.sources.osm.tags import RAILWAYS, WATERWAYS, is_motorway, is_underground
from geohfc.sources.projection import Projection


def barrier_series(extract: Extract, projection: Projection) -> gpd.GeoSeries:
    """Return `Survey.barriers`. Of a lake that the data holds only in part, the shore is kept."""
    found = [
        (kind, line)
        for way in extract.ways.values()
        if (kind := _kind(way.tags))
        for line in way.lines()
    ]
    for relation in extract.multipolygons.values():
        if _is_water(relation.tags):
            found += [(WATER, line) for line in member_lines(relation, extract)]
    waters = areas(extract, projection, _is_water).shapes
    drawn = projection.to_metres(linestrings([line for _, line in found]))
    shores = shapely.STRtree(drawn).query(waters, "covers")[1]
    rows = np.setdiff1d(np.flatnonzero(shapely.length(drawn) > 0), shores)
    kinds = [*[WATER] * len(waters), *(found[row][0] for row in rows)]
    return gpd.GeoSeries([*waters, *drawn[rows]], pd.Index(kinds, dtype=object), projection.crs)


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


def _kind(tags: Tags) -> str | None:
    """Return the kind of barrier that a way is. One in a tunnel or a culvert is none."""
    if is_underground(tags):
        return None
    if is_motorway(tags):
        return MOTORWAY
    if tags.get("railway") in RAILWAYS:
        return RAILWAY
    is_course = tags.get("waterway") in WATERWAYS and not _is_ditch(tags)
    return WATER if is_course or _is_water(tags) or tags.get("natural") == "coastline" else None
