"""The survey's web map."""

from typing import Any

import folium
import geopandas as gpd

from geohfc.output.map_data import page_json
from geohfc.output.page import asset, map_page
from geohfc.output.survey import GROUPS

_SHOWN = ["id", "address", "homes", "homes_source", "geometry"]


def survey_map(layers: dict[str, gpd.GeoDataFrame], summary: dict[str, Any]) -> folium.Map:
    """Return the map of a survey."""
    data = page_json(layers | {"premises": layers["premises"][_SHOWN]}, summary, groups=GROUPS)
    return map_page(
        title=f"{summary['name']}: homes",
        centre=layers["premises"].geometry.iloc[0],
        label="The survey",
        contents=asset("survey/contents.html"),
        data=data,
        scripts=["map/background", "survey/survey"],
    )
