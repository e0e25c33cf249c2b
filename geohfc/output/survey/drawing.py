"""How a survey is drawn, in QGIS and on its web map."""

from typing import Any
from xml.etree.ElementTree import Element

import folium
import geopandas as gpd

from geohfc.output.page import asset, map_page
from geohfc.output.qgis.styles import VERSION
from geohfc.output.qgis.symbols import fill, labels, line, marker, node, ruled, single
from geohfc.output.survey import GROUPS
from geohfc.output.theme import COLOURS
from geohfc.output.webmap import page_json

_SHOWN = ["id", "address", "homes", "homes_source", "geometry"]


def layer_styles() -> dict[str, Element]:
    """Return each layer's style, as the root of a QML file."""
    rules = [
        (title, f"homes_source ~ '^({'|'.join(words)})'", marker("premises", colour, size=1.4), 0)
        for title, colour, words in GROUPS
    ]
    added = ("Added", "ELSE", marker("premises", COLOURS["ink"], size=1.4), 0)
    parts = {
        "area": [single(fill(COLOURS["boundary"], 0, "dash"))],
        "unmapped": [single(fill(COLOURS["alert"], 0.15, "dot"))],
        "buildings": [single(fill(COLOURS["building"], 1, "no"))],
        "streets": [
            single(line(COLOURS["street"], 0.35)),
            labels("name", 7.5, 5000, along_line=True),
        ],
        "premises": [ruled(*rules, added), labels("nullif(homes, 1)", 8, 6000)],
    }
    return {
        name: node("qgis", *own, version=VERSION, labelsEnabled=int(len(own) > 1))
        for name, own in parts.items()
    }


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
