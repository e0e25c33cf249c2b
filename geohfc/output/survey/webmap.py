"""The survey's web map."""

from typing import Any

import geopandas as gpd

from geohfc.output.map_data import page_json
from geohfc.output.page import Page, asset
from geohfc.output.survey import GROUPS

_SCRIPTS = ("map/table", "map/text", "map/background", "map/page", "survey/survey")
_SHOWN = ["id", "address", "homes", "homes_source", "geometry"]


def survey_map(layers: dict[str, gpd.GeoDataFrame], summary: dict[str, Any]) -> Page:
    """Return the map of a survey."""
    data = page_json(layers | {"premises": layers["premises"][_SHOWN]}, summary, groups=GROUPS)
    first = layers["premises"].geometry.iloc[0]
    return Page(
        title=f"{summary['name']}: homes",
        centre=(first.y, first.x),
        label="The survey",
        contents=asset("survey/contents.html"),
        data=data,
        scripts=_SCRIPTS,
    )
