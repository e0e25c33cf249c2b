"""A page as a folium map, for notebooks and for the user's further layers."""

from typing import Any

import folium
from branca.element import Element

from geohfc.output.page import MAP_OPTIONS, Page


class _Verbatim(Element):  # type: ignore[misc]
    """Text that folium must not read as a template, as it does that of its own elements."""

    def __init__(self, text: str) -> None:
        super().__init__()
        self.text = text

    def render(self, **_: Any) -> str:
        return self.text


class _Viewer(Element):  # type: ignore[misc]
    """Starts a page's scripts on the map that it is added to, once folium has made that map."""

    def __init__(self, page: Page) -> None:
        super().__init__()
        self.page = page

    def render(self, **_: Any) -> str:
        script = self.page.script(self._parent.get_name())
        self.get_root().script.add_child(_Verbatim(script), name="geohfc")
        return ""


def folium_map(page: Page) -> folium.Map:
    """Return a map that shows all that `page` does."""
    chart = folium.Map(
        location=page.centre,
        tiles=None,
        control_scale=True,
        zoom_control="topright",
        font_size="12px",
        **MAP_OPTIONS,
    )
    chart.default_js, chart.default_css, chart.glyphicons_css = [], [], ""
    root = chart.get_root()
    root.header.add_child(_Verbatim(page.head()))
    root.html.add_child(_Verbatim(page.panel()))
    chart.add_child(_Viewer(page))
    return chart
