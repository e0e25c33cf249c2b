"""Read what Python hands over in place of a file: a frame, a geometry or an osmnx graph."""

from typing import Any

import geopandas as gpd
import pandas as pd
import shapely

from geohfc.core.errors import InputError
from geohfc.sources.files.table import Table, as_text, text_frame
from geohfc.sources.limits import check_rows


def table_of(source: Any, name: str) -> Table:
    """Return the table of a frame, a series of shapes, one shape or a graph of streets."""
    if isinstance(source, shapely.Geometry):
        source = gpd.GeoSeries([source])
    if isinstance(source, gpd.GeoSeries):
        source = gpd.GeoDataFrame(geometry=source.array)
    if hasattr(source, "edges") and hasattr(source, "graph"):
        source = _edges(source, name)
    if not isinstance(source, pd.DataFrame):
        raise InputError(
            f"{name} must be a file, a shapely geometry, or a GeoDataFrame with geometry, not "
            f"{type(source).__name__}. For a box, use bbox."
        )
    check_rows(len(source), name)
    # A named index holds data, such as osmnx's u and v, or the planner's ids.
    named = [level for level in source.index.names if level and level not in source]
    source = source.reset_index(named) if named else source
    drawn = source.active_geometry_name if isinstance(source, gpd.GeoDataFrame) else None
    columns = ((str(key), [*map(_text, values)]) for key, values in source.items() if key != drawn)
    cells = text_frame(columns, range(1, len(source) + 1))
    if drawn is None:
        return Table(name, cells, row_word="row")
    return Table(name, cells, shapely.force_2d(source.geometry.to_numpy()), source.crs)


def _text(value: Any) -> str:
    """Join a list as OpenStreetMap does. osmnx makes one of the tags of the ways that it merges."""
    return ";".join(sorted(map(as_text, value))) if isinstance(value, list) else as_text(value)


def _edges(graph: Any, name: str) -> gpd.GeoDataFrame:
    try:
        xy = {node: (data["x"], data["y"]) for node, data in graph.nodes(data=True)}
    except KeyError:
        raise InputError(f"{name}: a node has no x and y. Give a graph made by osmnx.") from None
    rows = [
        {
            **data,
            "u": u,
            "v": v,
            "geometry": data.get("geometry") or shapely.LineString([xy[u], xy[v]]),
        }
        for u, v, data in graph.edges(data=True)
    ]
    if not rows:
        raise InputError(f"{name}: the graph has no edges. Check how it was made.")
    return gpd.GeoDataFrame(rows, crs=graph.graph.get("crs"))
