"""The QGIS project: the GeoPackage's layers, styled and framed."""

import zipfile
from collections.abc import Collection
from pathlib import Path
from xml.etree.ElementTree import Element, tostring

import geopandas as gpd
import numpy as np
import pyproj
import shapely

from geohfc.catalog import technology_of
from geohfc.output.headline import title
from geohfc.output.qgis.styles import VERSION, layer_styles
from geohfc.output.qgis.symbols import node
from geohfc.output.theme import COLOURS, TITLES
from geohfc.plant.design_data import LON_LAT, DesignData
from geohfc.plant.layers import LAYERS

_UPWARD = [name for name in LAYERS if name != "premises"]
_UPWARD.insert(_UPWARD.index("routes"), "premises")
TOP_DOWN = _UPWARD[::-1]
"""The layers of the project. Homes lie under the cables, which they would hide."""

_SNAPPING = (
    "headend", "onus", "amplifiers", "splitters", "taps", "sites", "premises", "coax", "routes",
    "cabinets", "terminals", "closures", "cables",
)  # fmt: skip
_SWITCHED_OFF = ("routes", "barriers", "given_routes", "given_poles")
_MARGIN, _LEAST_MARGIN_M = 0.05, 50


def write_project(design: DesignData, geopackage: str, path: Path) -> None:
    """Write a .qgz that finds the file named `geopackage` beside itself."""
    styles, points = layer_styles(design), _points(design)
    crs = _utm_zone(points.iloc[0])
    shown = filter(technology_of(design.catalog).has, TOP_DOWN)
    sources = {name: f"./{geopackage}|layername={name}" for name in shown}
    extent = _extent(points.to_crs(crs))
    project = node(
        "qgis",
        node("title", title(design.summary)),
        node("projectCrs", _reference_system(crs)),
        node("layer-tree-group", *(_tree_entry(*entry) for entry in sources.items())),
        _canvas(extent, crs),
        node("projectlayers", *(_layer(*entry, styles[entry[0]]) for entry in sources.items())),
        _properties(),
        _snapping(sources),
        node("ProjectViewSettings", node("DefaultViewExtent", _reference_system(crs), **extent)),
        version=VERSION,
        projectname=title(design.summary),
    )
    for layer in project.iter("maplayer"):
        layer.append(node("attribution", design.summary["attribution"]))
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(f"{path.stem}.qgs", tostring(project, "utf-8"))


def _layer_id(name: str) -> str:
    # QGIS replaces an id of ten characters or fewer, and then loses the layer from its tree.
    return f"geohfc_layer_{name}"


def _tree_entry(name: str, source: str) -> Element:
    state = "Qt::Unchecked" if name in _SWITCHED_OFF else "Qt::Checked"
    return node(
        "layer-tree-layer",
        id=_layer_id(name),
        name=name,
        source=source,
        providerKey="ogr",
        checked=state,
        expanded=int(name == "premises"),
    )


def _layer(name: str, source: str, style: Element) -> Element:
    return node(
        "maplayer",
        node("id", _layer_id(name)),
        node("datasource", source),
        node("layername", name),
        node("title", TITLES.get(name, name)),
        node("srs", _reference_system(pyproj.CRS.from_epsg(4326))),
        node("provider", "ogr", encoding="UTF-8"),
        *style,
        type="vector",
        **style.attrib,
    )


def _canvas(extent: dict[str, float], crs: pyproj.CRS) -> Element:
    return node(
        "mapcanvas",
        node("units", "meters"),
        node("extent", *(node(side, str(value)) for side, value in extent.items())),
        node("destinationsrs", _reference_system(crs)),
        name="theMapCanvas",
    )


def _properties() -> Element:
    paper = zip(("Red", "Green", "Blue"), bytes.fromhex(COLOURS["paper"][1:]), strict=True)
    return node(
        "properties",
        node("SpatialRefSys", node("ProjectionsEnabled", "1", type="int")),
        node("Paths", node("Absolute", "false", type="bool")),
        node("Measure", node("Ellipsoid", "EPSG:7030", type="QString")),
        node("Measurement", node("DistanceUnits", "meters", type="QString")),
        node("Gui", *(node(f"CanvasColor{hue}Part", str(n), type="int") for hue, n in paper)),
    )


def _snapping(shown: Collection[str]) -> Element:
    """Snap to the plant, and to no building or street. Type 3 is vertices and segments."""
    layers = (
        node("layer-setting", id=_layer_id(name), enabled=1, type=3, tolerance=10, units=1)
        for name in _SNAPPING
        if name in shown
    )
    return node("snapping-settings", node("individual-layer-settings", *layers), enabled=1, mode=3)


def _points(design: DesignData) -> gpd.GeoSeries:
    """Return the points that the opening view must hold. Any layer may have been emptied."""
    layers = (design.headend, design.premises, design.service_areas, design.fiber, design.cables)
    xy = np.concatenate([layer.get_coordinates().to_numpy() for layer in layers])
    xy = xy[(np.abs(xy) <= (180, 90)).all(axis=1)]
    return gpd.GeoSeries.from_xy(*(xy if len(xy) else np.zeros((1, 2))).T, crs=LON_LAT)


def _utm_zone(point: shapely.Point) -> pyproj.CRS:
    """Return a CRS in which the map has its true shape and scale."""
    zone = int((point.x + 180) // 6) % 60 + 1
    return pyproj.CRS.from_epsg((32600 if point.y >= 0 else 32700) + zone)


def _extent(points: gpd.GeoSeries) -> dict[str, float]:
    corners = points.get_coordinates().to_numpy()
    corners = corners[np.isfinite(corners).all(axis=1)]
    margin = np.maximum(_MARGIN * np.ptp(corners, axis=0), _LEAST_MARGIN_M)
    sides = [*(corners.min(axis=0) - margin), *(corners.max(axis=0) + margin)]
    return dict(zip(("xmin", "ymin", "xmax", "ymax"), np.round(sides).tolist(), strict=True))


def _reference_system(crs: pyproj.CRS) -> Element:
    return node("spatialrefsys", node("wkt", crs.to_wkt()), node("authid", crs.srs))
