"""A page with a Leaflet map beside a panel, which holds its own scripts, styles and data."""

import html
import json
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path
from string import Template

MAP_OPTIONS = {"zoomSnap": 0.25, "minZoom": 5, "maxZoom": 21}
_STYLESHEETS = ("vendor/leaflet", "map/map", "map/panel", "map/tables", "map/media")


@dataclass(frozen=True, kw_only=True, repr=False)
class Page:
    """A page that asks nothing of the network.

    Attributes
    ----------
    centre
        A latitude and longitude.
    label, contents
        The panel's name for a screen reader, and its HTML.
    above, below
        HTML for the panel's header, about its name and figures.
    data
        From `page_json`.
    scripts
        Paths among the assets, without their suffix. They share one scope, in this order, and one
        must define ``start(map)``.
    """

    title: str
    centre: tuple[float, float]
    label: str
    contents: str
    above: str = ""
    below: str = ""
    data: str
    scripts: Sequence[str]

    def save(self, path: Path) -> None:
        """Write the page. folium is left out of this, as it takes longer to load than all of it."""
        options = {"center": self.centre, "zoom": 10, "zoomControl": False, **MAP_OPTIONS}
        text = Template(asset("map/page.html")).substitute(
            head=self.head(),
            panel=self.panel(),
            options=json.dumps(options),
            script=self.script("chart"),
        )
        path.write_bytes(text.encode())

    def head(self) -> str:
        """Return the title, the styles and Leaflet."""
        leaflet = asset("vendor/leaflet.js").partition("//# sourceMappingURL")[0]
        styles = "\n".join(asset(f"{sheet}.css") for sheet in _STYLESHEETS)
        return (
            f"<title>{html.escape(self.title)}</title>\n"
            '<link rel="icon" href="data:,">\n'
            f"<style>{styles}</style>\n"
            f"<script>/*\n{asset('vendor/leaflet.LICENSE.txt')}*/\n{leaflet}</script>"
        )

    def panel(self) -> str:
        """Return the panel, followed by the data."""
        return Template(asset("map/panel.html")).substitute(vars(self))

    def script(self, chart: str) -> str:
        """Return the code that starts the page on the Leaflet map in the variable `chart`."""
        scripts = "\n".join(asset(f"{name}.js") for name in self.scripts)
        return f'(() => {{\n"use strict";\n{scripts}\nstartWhenVisible({chart});\n}})();'


def asset(name: str) -> str:
    """Return the text of a file among the assets."""
    return (files(__package__) / "assets" / name).read_text("utf-8")
