"""The operator's export: its layers by name, and their shapes in longitude and latitude."""

import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely

from geohfc.core.arrays import Objects
from geohfc.core.errors import InputError
from geohfc.core.progress import Reporter
from geohfc.core.wording import listed
from geohfc.sources.files.column_roles import locator_roles
from geohfc.sources.files.coordinates import locate
from geohfc.sources.files.crs import LONLAT, on_the_globe, reproject, settle_crs
from geohfc.sources.files.formats import Content, contents
from geohfc.sources.files.shapes import LINES, POINTS, drawn, only
from geohfc.sources.files.table import Request, Table, name_key
from geohfc.sources.limits import check_file

_LAYER_SUFFIXES = {
    ".shp", ".gpkg", ".geojson", ".fgb", ".parquet", ".csv", ".tab", ".mif", ".gml", ".kml",
}  # fmt: skip


class Export:
    """The layers of a file, or of the files in a folder."""

    def __init__(self, path: Path, layers: list[Content], report: Reporter) -> None:
        self.path, self.layers, self._report = path, layers, report
        self._tables: dict[str, Table] = {}

    def table(self, name: str, place: str) -> Table:
        """Return the layer that the mapping names at `place`, whatever its case."""
        exact = [layer for layer in self.layers if layer.name == name]
        found = exact or [layer for layer in self.layers if name_key(layer.name) == name_key(name)]
        if not found:
            raise InputError(
                f"{place}: {self.path} has no layer {name!r}. It has "
                f"{listed((layer.name for layer in self.layers), 40)}."
            )
        if len(found) > 1:
            raise InputError(f"{self.path} has {len(found)} layers named {name!r}. Keep only one.")
        [layer] = found
        if layer.name not in self._tables:
            table = layer.table
            label = table.name if len(self.layers) == 1 else f"{self.path}#{layer.name}"
            self._tables[layer.name] = replace(table, name=label)
            for warning in layer.report.warnings:
                self._report.warn(warning)
        return self._tables[layer.name]

    def unread(self) -> list[str]:
        """Return the names of the layers that nothing has asked for."""
        return [layer.name for layer in self.layers if layer.name not in self._tables]


@contextmanager
def opened(path: Path, report: Reporter) -> Iterator[Export]:
    """Open a GeoPackage, a file geodatabase, a zip file, or a folder of layers."""
    request = Request((POINTS, LINES), report)
    is_folder = path.is_dir() and path.suffix.lower() != ".gdb"
    files = sorted(filter(_is_layer, path.iterdir())) if is_folder else [path]
    with ExitStack() as scratch:
        layers = []
        for file in files:
            if not file.is_dir():
                check_file(file)
            layers += contents(file, str(file), scratch, request)
        if not layers:
            raise InputError(
                f"{path} holds no layers. Give a GeoPackage, a file geodatabase, or a folder or "
                "zip file of shapefiles."
            )
        yield Export(path, layers, report)


def lonlat_shapes(table: Table, dimension: int, crs: str | None, report: Reporter) -> Objects:
    """Return each row's shape, or None. `crs` is that of a layer which states none."""
    try:
        return _lonlat_shapes(table, dimension, crs, report)
    except InputError as error:
        # The readers speak of a flag, whose place here is in the mapping.
        text = re.sub(r"--crs (EPSG:\d+)", r'crs = "\1"', str(error))
        raise InputError(text.replace("--crs", "crs at the top of the mapping")) from None


def _lonlat_shapes(table: Table, dimension: int, crs: str | None, report: Reporter) -> Objects:
    roles = locator_roles(table) if table.shapes is None and dimension == POINTS else {}
    if roles and "geometry" not in roles:
        places = locate(table, roles, crs, report)
        return reproject(places.shapes, places.crs, LONLAT)
    table = drawn(table, dimension)
    shapes = np.asarray(table.shapes)
    bounds = shapely.bounds(shapes)
    # Features that were never placed are often exported at 0,0.
    usable = np.isfinite(bounds).all(axis=1) & (bounds != 0).any(axis=1)
    if not usable.any():
        return only(shapes, usable)
    source = settle_crs(bounds[usable, :2], table.crs, crs, table.name, report)
    shapes = only(shapes, usable)
    return reproject(only(shapes, on_the_globe(shapes, source)), source, LONLAT)


def _is_layer(file: Path) -> bool:
    return file.suffix.lower() in _LAYER_SUFFIXES and not file.name.startswith(".")
