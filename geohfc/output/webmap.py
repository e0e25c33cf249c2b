"""The web map of a design."""

from shapely import Point

from geohfc.core.geometry import placed
from geohfc.output.map_data import map_json
from geohfc.output.page import Page, asset
from geohfc.plant.design_data import DesignData

_SCRIPTS = (
    "table", "text", "page", "symbols", "background", "tracing", "colouring", "styles", "plant",
    "fields", "path", "details", "highlight", "search", "lists", "panel", "main",
)  # fmt: skip


def web_map(design: DesignData) -> Page:
    """Return the map of a design."""
    spots = (placed(getattr(design, name)) for name in ("headend", "premises", "taps", "area"))
    first = next((layer.geometry.iloc[0].centroid for layer in spots if len(layer)), Point(0, 0))
    return Page(
        title=f"{design.summary['name']}: HFC design",
        centre=(first.y, first.x),
        label="The design",
        contents=asset("map/contents.html"),
        below=asset("map/search.html"),
        data=map_json(design),
        scripts=[f"map/{name}" for name in _SCRIPTS],
    )
