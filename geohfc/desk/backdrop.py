"""The streets and buildings of an OSM file, a screenful at a time, to draw on with no tiles."""

import math
import threading
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from geohfc.core.arrays import Objects
from geohfc.sources.osm.elements import Tags
from geohfc.sources.osm.reading import read_extent, read_extract
from geohfc.sources.osm.shapes import linestrings
from geohfc.sources.osm.streets import road_class
from geohfc.sources.osm.tags import MOTORWAYS, is_set
from geohfc.sources.projection import Window
from geohfc.sources.survey import PATHS

KINDS = ("major", "water", "minor", "service", "building", "path")
"""From first to last to be drawn, when a view holds more than a browser draws smoothly."""

_MAJOR = (*MOTORWAYS, "trunk", "primary", "secondary", "tertiary")
_MOST_DRAWN, _MOST_LABELS, _PIXELS = 20_000, 80, 3000
# A file over this size is read around the view, and only for a view under this height.
_READ_WHOLE_BYTES, _TALLEST_DEGREES = 10_000_000, 0.1


@dataclass(frozen=True)
class _Sheet:
    """The lines of one window, each with its kind and its name."""

    window: Window
    lines: shapely.STRtree
    kinds: Objects
    names: list[str]


class Backdrop:
    """Draws the OSM file at `path`, which covers `extent`."""

    def __init__(self, path: Path) -> None:
        self.path, self.extent = path, read_extent(path)
        self._sheet: _Sheet | None = None
        self._lock = threading.Lock()

    def view(self, window: Window) -> dict[str, Any] | None:
        """Return lines of [lat, lon] by kind, and labels; or None for a view too wide to read."""
        if (sheet := self._sheet_for(window)) is None:
            return None
        seen, room = sheet.lines.query(window.polygon), _MOST_DRAWN
        pixel = (window.north - window.south) / _PIXELS
        drawn: dict[str, list[Any]] = {}
        for kind in KINDS:
            lines = sheet.lines.geometries[seen[sheet.kinds[seen] == kind]]
            if len(lines) > room and drawn:
                break
            lines = lines[np.argsort(-shapely.length(lines))[:room]]
            drawn[kind] = [_lat_lons(line) for line in shapely.simplify(lines, pixel)]
            room -= len(lines)
        named = [index for index in seen.tolist() if sheet.names[index]]
        return {"lines": drawn, "labels": _labels(sheet, named, window)}

    def _sheet_for(self, window: Window) -> _Sheet | None:
        is_small = self.path.stat().st_size <= _READ_WHOLE_BYTES
        with self._lock:
            if self._sheet and (is_small or self._sheet.window.polygon.covers(window.polygon)):
                return self._sheet
            if not is_small and window.north - window.south > _TALLEST_DEGREES:
                return None
            self._sheet = _read_sheet(self.path, (self.extent if is_small else window).grown(3000))
            return self._sheet


def _read_sheet(path: Path, window: Window) -> _Sheet:
    rows = [
        (line, kind, way.tags.get("name", "") if kind in ("major", "minor") else "")
        for way in read_extract(path, window, window).ways.values()
        if (kind := _kind(way.tags))
        for line in way.lines()
    ]
    lines = shapely.STRtree(linestrings([line for line, _, _ in rows]))
    kinds = np.array([kind for _, kind, _ in rows], dtype=object)
    return _Sheet(window, lines, kinds, [name for _, _, name in rows])


def _kind(tags: Tags) -> str:
    if tags.get("highway", "").removesuffix("_link") in _MAJOR:
        return "major"
    if road := road_class(tags):
        return "path" if road in PATHS else "service" if road == "service" else "minor"
    if is_set(tags, "building"):
        return "building"
    return "water" if "waterway" in tags or tags.get("natural") in ("water", "coastline") else ""


def _lat_lons(line: shapely.LineString) -> list[list[float]]:
    return list(shapely.get_coordinates(line)[:, ::-1].round(6).tolist())


def _labels(sheet: _Sheet, named: list[int], window: Window) -> list[dict[str, Any]]:
    """Place each of the longest streets' names at its middle, with its angle on the screen."""
    visible = shapely.intersection(sheet.lines.geometries[named], window.polygon)
    lengths, labels = shapely.length(visible), dict[str, dict[str, Any]]()
    for place in np.argsort(-lengths):
        if len(labels) == _MOST_LABELS or lengths[place] < (window.north - window.south) / 20:
            break
        before, middle, after = shapely.get_coordinates(
            shapely.line_interpolate_point(visible[place], [0.4, 0.5, 0.6], normalized=True)
        )
        east, north = (after - before) * (math.cos(math.radians(middle[1])), 1)
        angle = (90 - math.degrees(math.atan2(north, east))) % 180 - 90
        name = sheet.names[named[place]]
        labels.setdefault(name, {"name": name, "at": middle[::-1].tolist(), "angle": angle})
    return list(labels.values())
