"""The survey's web map."""

from typing import Any

import folium
import geopandas as gpd

from geohfc.export.map_data import page_json
from geohfc.export.survey import GROUPS
from geohfc.export.webmap import offline_page

_SCRIPTS = ("map/table", "map/text", "map/background", "map/page", "survey/survey")
_SHOWN = ["id", "address", "homes", "homes_source", "geometry"]


def survey_map(layers: dict[str, gpd.GeoDataFrame], summary: dict[str, Any]) -> folium.Map:
    """Return the map of a survey. It asks nothing of the network."""
    data = page_json(layers | {"premises": layers["premises"][_SHOWN]}, summary, groups=GROUPS)
    first = layers["premises"].geometry.iloc[0]
    title = f"{summary['name']}: homes"
    return offline_page(title, (first.y, first.x), "survey/panel.html", data, _SCRIPTS)
