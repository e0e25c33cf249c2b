"""The plant as a KMZ for Google Earth, with its own icons."""

import struct
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from html import escape
from pathlib import Path
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geohfc.core.geometry import placed
from geohfc.output import headline
from geohfc.output.looks import technology_in
from geohfc.output.markup import legal
from geohfc.output.theme import COLOURS, SYMBOLS, TITLES, cable_width, onu_colours, shown_layers
from geohfc.plant.design_data import DesignData

_FOLDERS = (
    "violations", "work_orders", "headend", "onus", "cabinets", "supplies", "amplifiers",
    "splitters", "taps", "terminals", "closures", "crossings", "sites", "unserved", "premises",
    "fiber", "power_cables", "coax", "cables", "drops", "routes", "service_areas", "unmapped",
    "avoid", "area",
)  # fmt: skip
_SWITCHED_OFF = (
    "splitters",
    "taps",
    "terminals",
    "crossings",
    "sites",
    "premises",
    "drops",
    "routes",
)
_NAMED = ("onus", "cabinets", "headend")
_LINE_WIDTHS = {"fiber": 2, "power_cables": 3, "coax": 4, "routes": 6}
# The rest take their hub's colour. White stands out on aerial pictures, where ink would not.
_OWN_COLOURS = {
    **dict.fromkeys(("unserved", "avoid", "violations"), COLOURS["alert"]),
    **dict.fromkeys(("unmapped", "work_orders", "crossings"), COLOURS["caution"]),
    **dict.fromkeys(("supplies", "power_cables"), COLOURS["power"]),
    "fiber": COLOURS["white"],
}
_ICON_PIXELS = 48


class _Style(NamedTuple):
    """A layer, a colour as KML writes it (blue, green, red), and the width of a line."""

    layer: str
    shade: str
    width: int

    @property
    def id(self) -> str:
        return "-".join(map(str, self))


def write_kmz(design: DesignData, path: Path) -> None:
    """Write a folder of placemarks for each layer of the plant."""
    # Google Earth opens the archive's first KML file.
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("doc.kml", legal("\n".join(_document(design))))
        for name, symbol in SYMBOLS.items():
            archive.writestr(f"icons/{name}.png", _icon(symbol.corners))


def _document(design: DesignData) -> Iterator[str]:
    layers, colours = shown_layers(design), onu_colours(design)
    technology = technology_in(design.summary)
    styles: set[_Style] = set()
    folders = []
    for name in _FOLDERS:
        if len(layer := placed(layers[name])):
            hubs = layer.get("id" if name == technology.hubs else technology.hub_field)
            its = _styles(name, layer, [None] * len(layer) if hubs is None else hubs.map(colours))
            styles.update(its)
            folders.append("\n".join(_folder(name, layer, its)))
    yield '<?xml version="1.0" encoding="UTF-8"?>'
    yield '<kml xmlns="http://www.opengis.net/kml/2.2"><Document>'
    yield f"<name>{escape(headline.title(design.summary))}</name><open>1</open>"
    yield f"<description>{escape(escape(design.summary['attribution'] or ''))}</description>"
    yield from map(_style, sorted(styles))
    yield from folders
    yield "</Document></kml>"


def _styles(name: str, layer: gpd.GeoDataFrame, colours: Iterable[object]) -> list[_Style]:
    """Return each feature's style, given its hub's colour or anything else if it has no hub."""
    shades = [
        _OWN_COLOURS.get(name, c if isinstance(c, str) else COLOURS["white"]) for c in colours
    ]
    widths = [_LINE_WIDTHS.get(name, 1)] * len(layer)
    if name == "cables":
        widths = (2 * cable_width(layer["fibers"])).round().astype(int).tolist()
    return [
        _Style(name, shade[5:7] + shade[3:5] + shade[1:3], width)
        for shade, width in zip(shades, widths, strict=True)
    ]


def _style(style: _Style) -> str:
    name, shade, width = style
    colour = f"<color>ff{shade}</color>"
    if name in SYMBOLS:
        body = (
            f"<IconStyle>{colour}<scale>{0.25 + SYMBOLS[name].radius / 14:.2f}</scale>"
            f"<Icon><href>icons/{name}.png</href></Icon></IconStyle>"
            f"<LabelStyle><scale>{0.9 if name in _NAMED else 0}</scale></LabelStyle>"
        )
    else:
        body = (
            f"<LineStyle>{colour}<width>{width}</width></LineStyle>"
            f"<PolyStyle><color>33{shade}</color><fill>{int(name != 'area')}</fill></PolyStyle>"
        )
    return f'<Style id="{style.id}">{body}</Style>'


def _folder(name: str, layer: gpd.GeoDataFrame, styles: list[_Style]) -> Iterator[str]:
    visibility = f"<visibility>{int(name not in _SWITCHED_OFF)}</visibility>"
    yield f"<Folder><name>{TITLES[name]}</name>{visibility}"
    for row, style in zip(layer.to_dict("records"), styles, strict=True):
        geometry = _geometry(row.pop("geometry"))
        title = next(one for one in (row.get("id"), TITLES[name]) if isinstance(one, str))
        yield (
            f"<Placemark><name>{escape(title)}</name>{visibility}"
            f"<description>{escape(_balloon(row), quote=False)}</description>"
            f"<styleUrl>#{style.id}</styleUrl>{geometry}</Placemark>"
        )
    yield "</Folder>"


def _balloon(row: dict[str, Any]) -> str:
    """Return HTML, so text in it is escaped here and once more as XML."""
    return "<br>".join(
        f"{escape(field)}: {escape(str(value))}"
        for field, value in row.items()
        if field != "id" and not pd.isna(value)
    )


def _geometry(shape: shapely.Geometry) -> str:
    if isinstance(shape, shapely.Point):
        return f"<Point>{_coordinates(shape)}</Point>"
    if isinstance(shape, shapely.LineString):
        return f"<LineString><tessellate>1</tessellate>{_coordinates(shape)}</LineString>"
    parts = shapely.get_parts(shapely.orient_polygons(shape))
    drawn = (_polygon(one) if isinstance(one, shapely.Polygon) else _geometry(one) for one in parts)
    return f"<MultiGeometry>{''.join(drawn)}</MultiGeometry>"


def _polygon(polygon: shapely.Polygon) -> str:
    rings = [("outer", polygon.exterior), *(("inner", hole) for hole in polygon.interiors)]
    boundaries = "".join(
        f"<{side}BoundaryIs><LinearRing>{_coordinates(ring)}</LinearRing></{side}BoundaryIs>"
        for side, ring in rings
    )
    return f"<Polygon>{boundaries}</Polygon>"


def _coordinates(shape: shapely.Geometry) -> str:
    points = " ".join(f"{x:.7f},{y:.7f}" for x, y in shapely.get_coordinates(shape).tolist())
    return f"<coordinates>{points}</coordinates>"


def _icon(corners: list[list[float]]) -> bytes:
    """Return a PNG of a white shape with a black edge, for Google Earth to tint."""
    shape = shapely.Polygon(corners)
    x, y = np.meshgrid(np.linspace(-1.3, 1.3, _ICON_PIXELS), np.linspace(1.3, -1.3, _ICON_PIXELS))
    grey_and_alpha = [shapely.contains_xy(part, x, y) for part in (shape, shape.buffer(0.15))]
    pixels = 255 * np.dstack(grey_and_alpha).astype(np.uint8)
    chunks = (
        b"IHDR" + struct.pack(">IIBBBBB", _ICON_PIXELS, _ICON_PIXELS, 8, 4, 0, 0, 0),
        b"IDAT" + zlib.compress(b"".join(b"\0" + row.tobytes() for row in pixels)),
        b"IEND",
    )
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
        for chunk in chunks
    )
