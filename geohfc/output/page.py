"""A folium map beside a panel, on a page that holds its own scripts, styles and data."""

import html
from collections.abc import Sequence
from importlib.resources import files
from string import Template
from typing import Any

import folium
from branca.element import Element
from shapely import Point

_STYLESHEETS = ("vendor/leaflet", "map/map", "map/panel", "map/tables", "map/listing", "map/media")
_SHARED_SCRIPTS = ("map/table", "map/text", "map/page")


def map_page(
    *,
    title: str,
    centre: Point,
    label: str,
    contents: str,
    data: str,
    scripts: Sequence[str],
    above: str = "",
    below: str = "",
    beside: str = "",
) -> folium.Map:
    """Return a map whose page asks nothing of the network.

    Parameters
    ----------
    centre
        In lon/lat.
    label, contents
        The panel's name for a screen reader, and its HTML.
    data
        From `page_json`.
    scripts
        Paths among the assets, without their suffix. They share one scope, in this order, and one
        must define ``start(map)``.
    above, below
        HTML for the panel's header, about its name and figures.
    beside
        HTML that lies outside the panel.
    """
    chart = _OfflineMap(
        location=(centre.y, centre.x),
        tiles=None,
        control_scale=True,
        zoom_control="topright",
        font_size="12px",
        zoomSnap=0.25,
        minZoom=5,
        maxZoom=21,
    )
    panel = Template(asset("map/panel.html")).substitute(
        label=label, above=above, below=below, beside=beside, contents=contents, data=data
    )
    code = "\n".join(asset(f"{name}.js") for name in (*_SHARED_SCRIPTS, *scripts))
    start = f'(() => {{\n"use strict";\n{code}\nstartWhenVisible({chart.get_name()});\n}})();'
    page = chart.get_root()
    page.header.add_child(_Verbatim(_head(title)))
    page.html.add_child(_Verbatim(panel))
    chart.add_child(_Script(start))
    return chart


def asset(name: str) -> str:
    """Return the text of a file among the assets."""
    return (files(__package__) / "assets" / name).read_text("utf-8")


def _head(title: str) -> str:
    """Return the title, the styles and Leaflet."""
    leaflet = asset("vendor/leaflet.js").partition("//# sourceMappingURL")[0]
    styles = "\n".join(asset(f"{sheet}.css") for sheet in _STYLESHEETS)
    return (
        f"<title>{html.escape(title)}</title>\n"
        '<link rel="icon" href="data:,">\n'
        f"<style>{styles}</style>\n"
        f"<script>/*\n{asset('vendor/leaflet.LICENSE.txt')}*/\n{leaflet}</script>"
    )


class _OfflineMap(folium.Map):  # type: ignore[misc]
    """A map without the files that folium would fetch from the web."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.default_js: list[tuple[str, str]] = []
        self.default_css: list[tuple[str, str]] = []
        self.glyphicons_css = ""

    def get_name(self) -> str:
        """Return a fixed name, so that one design always gives the same file."""
        return "chart"


class _Verbatim(Element):  # type: ignore[misc]
    """Text that is never compiled by Jinja, which would be slow and would run a user's ``{{``."""

    def __init__(self, text: str) -> None:
        super().__init__()
        self.text = text

    def render(self, **_: Any) -> str:
        return self.text


class _Script(_Verbatim):
    """Code that runs once folium has made the map that it is added to."""

    def render(self, **_: Any) -> str:
        self.get_root().script.add_child(_Verbatim(self.text), name="geohfc")
        return ""
