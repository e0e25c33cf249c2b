"""A layer of streets as an osmnx graph."""

import geopandas as gpd
import networkx as nx
import numpy as np
import osmnx
import pandas as pd
import pyproj
import shapely

from geohfc.core.errors import InputError
from geohfc.plant.design_data import LON_LAT

# Ends within about a centimetre are one junction.
_DECIMALS = 7


def street_graph(streets: gpd.GeoDataFrame) -> nx.MultiDiGraph:
    """Return lon/lat lines as a graph in which they meet at their ends, and run both ways."""
    streets = streets.reset_index(drop=True).explode()
    streets = streets[(streets.geom_type == "LineString") & ~streets.is_empty]
    if streets.empty:
        raise InputError("This design has no streets, so it has no graph. Its routes are a layer.")
    lines, ground = streets.geometry.to_numpy(), pyproj.Geod(ellps="WGS84")
    ends = shapely.get_coordinates(shapely.get_point(lines[:, None], [0, -1]))
    _, first, node = np.unique(
        ends.round(_DECIMALS), axis=0, return_index=True, return_inverse=True
    )
    (x, y), (u, v) = ends[first].T, node.reshape(-1, 2).T
    nodes = gpd.GeoDataFrame(
        {"x": x, "y": y, "street_count": np.bincount(node.ravel())},
        geometry=shapely.points(x, y),
        crs=LON_LAT,
    ).rename_axis("osmid")
    along = streets.assign(
        osmid=streets.index, oneway=False, length=[*map(ground.geometry_length, lines)]
    )
    back = along.assign(u=v, v=u, reversed=True).set_geometry(along.geometry.reverse())
    edges = pd.concat([along.assign(u=u, v=v, reversed=False), back]).sort_index(kind="stable")
    edges["key"] = edges.groupby(["u", "v"]).cumcount().to_numpy()
    edges, facts = edges.set_index(["u", "v", "key"]), {"crs": LON_LAT, "simplified": True}
    return osmnx.convert.graph_from_gdfs(nodes, edges, graph_attrs=facts)
