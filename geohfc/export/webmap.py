"""The web map: a folium page that holds its own scripts, styles and data."""

import html
from importlib.resources import files
from typing import Any

import folium
from branca.element import Element

from geohfc.design_data import DesignData
from geohfc.export.map_data import map_json

# They share one scope, in this order.
_SCRIPTS = (
    "table", "text", "symbols", "background", "colouring", "styles", "plant", "tracing", "details",
    "highlight", "search", "panel", "main",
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

    def render(self, **_: Any) -> str:
        scripts = "\n".join(_asset(f"map/{name}.js") for name in _SCRIPTS)
        start = f"startWhenVisible({self._parent.get_name()});"
        scoped = f'(() => {{\n"use strict";\n{scripts}\n{start}\n}})();'
        self.get_root().script.add_child(_Verbatim(scoped), name="geohfc")
        return ""


def web_map(design: DesignData) -> folium.Map:
    """Return the map of a design. It asks nothing of the network."""
    headend = design.headend.geometry.iloc[0]
    chart = folium.Map(
        location=(headend.y, headend.x),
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
    page.header.add_child(_Verbatim(_head(design.summary["name"])))
    page.html.add_child(_Verbatim(_asset("map/panel.html")))
    data = f'<script type="application/json" id="design">{map_json(design)}</script>'
    page.html.add_child(_Verbatim(data))
    chart.add_child(_Viewer())
    return chart


def _head(name: str) -> str:
    leaflet = _asset("vendor/leaflet.js").partition("//# sourceMappingURL")[0]
    styles = "\n".join(_asset(f"{sheet}.css") for sheet in _STYLESHEETS)
    return (
        f"<title>{html.escape(name)}: HFC design</title>\n"
        '<link rel="icon" href="data:,">\n'
        f"<style>{styles}</style>\n"
        f"<script>/*\n{_asset('vendor/leaflet.LICENSE.txt')}*/\n{leaflet}</script>"
    )


def _asset(name: str) -> str:
    return (files(__package__) / "assets" / name).read_text("utf-8")
