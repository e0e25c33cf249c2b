"""The web map: a folium page that holds its own scripts, styles and data."""

import html
from collections.abc import Sequence
from importlib.resources import files
from typing import Any

import folium
from branca.element import Element
from shapely import Point

from geohfc.design_data import DesignData
from geohfc.export.map_data import map_json
from geohfc.support.shapes import placed

# They share one scope, in this order.
_SCRIPTS = (
    "table", "text", "page", "symbols", "background", "tracing", "colouring", "styles", "plant",
    "fields", "path", "details", "highlight", "search", "lists", "panel", "main",
)  # fmt: skip
_STYLESHEETS = ("vendor/leaflet", "map/map", "map/panel", "map/tables", "map/media")


class _Verbatim(Element):  # type: ignore[misc]
    """Text that folium must not read as a template, as it does that of its own elements."""

    def __init__(self, text: str) -> None:
        super().__init__()
        self.text = text

    def render(self, **_: Any) -> str:
        return self.text


class _Viewer(Element):  # type: ignore[misc]
    """Starts the scripts on the map that it is added to, once folium has made that map."""

    def __init__(self, scripts: Sequence[str]) -> None:
        super().__init__()
        self.scripts = scripts

    def render(self, **_: Any) -> str:
        scripts = "\n".join(_asset(f"{name}.js") for name in self.scripts)
        start = f"startWhenVisible({self._parent.get_name()});"
        scoped = f'(() => {{\n"use strict";\n{scripts}\n{start}\n}})();'
        self.get_root().script.add_child(_Verbatim(scoped), name="geohfc")
        return ""


def web_map(design: DesignData) -> folium.Map:
    """Return the map of a design. It asks nothing of the network."""
    spots = (placed(getattr(design, name)) for name in ("headend", "premises", "taps", "area"))
    first = next((layer.geometry.iloc[0].centroid for layer in spots if len(layer)), Point(0, 0))
    return offline_page(
        f"{design.summary['name']}: HFC design",
        (first.y, first.x),
        "map/panel.html",
        map_json(design),
        [f"map/{name}" for name in _SCRIPTS],
    )


def offline_page(
    title: str, centre: tuple[float, float], panel: str, data: str, scripts: Sequence[str]
) -> folium.Map:
    """Return a map about a latitude and longitude, beside a panel.

    `panel` and `scripts` are paths among the assets, the scripts without their suffix, and `data`
    is from `page_json`. One script must define ``start(map)``.
    """
    chart = folium.Map(
        location=centre,
        tiles=None,
        control_scale=True,
        zoom_control="topright",
        font_size="12px",
        zoom_snap=0.25,
        minZoom=5,
        maxZoom=21,
    )
    chart.default_js, chart.default_css, chart.glyphicons_css = [], [], ""
    page = chart.get_root()
    page.header.add_child(_Verbatim(_head(title)))
    page.html.add_child(_Verbatim(_asset(panel)))
    page.html.add_child(_Verbatim(f'<script type="application/json" id="design">{data}</script>'))
    chart.add_child(_Viewer(scripts))
    return chart


def _head(title: str) -> str:
    leaflet = _asset("vendor/leaflet.js").partition("//# sourceMappingURL")[0]
    styles = "\n".join(_asset(f"{sheet}.css") for sheet in _STYLESHEETS)
    return (
        f"<title>{html.escape(title)}</title>\n"
        '<link rel="icon" href="data:,">\n'
        f"<style>{styles}</style>\n"
        f"<script>/*\n{_asset('vendor/leaflet.LICENSE.txt')}*/\n{leaflet}</script>"
    )


def _asset(name: str) -> str:
    return (files(__package__) / "assets" / name).read_text("utf-8")
