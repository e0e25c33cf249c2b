"""The web map of a design."""

import folium
from shapely import Point

from geohfc.core.geometry import placed
from geohfc.output.map_data import map_json
from geohfc.output.page import asset, map_page
from geohfc.plant.design_data import DesignData

_SCRIPTS = (
    "symbols", "background", "tracing", "colouring", "styles", "plant", "fields", "path",
    "details", "highlight", "search", "lists", "panel", "main",
)  # fmt: skip


def web_map(design: DesignData, above: str = "") -> folium.Map:
    """Return the map of a design, with the HTML `above` over its name."""
    spots = (placed(getattr(design, name)) for name in ("headend", "premises", "taps", "area"))
    first = next((layer.geometry.iloc[0].centroid for layer in spots if len(layer)), Point(0, 0))
    return map_page(
        title=f"{design.summary['name']}: HFC design",
        centre=first,
        label="The design",
        contents=asset("map/contents.html"),
        above=above,
        below=asset("map/search.html"),
        data=map_json(design),
        scripts=[f"map/{name}" for name in _SCRIPTS],
    )
