"""Cutting, joining and stretching lines."""

from collections.abc import Iterable

import numpy as np
import shapely
from shapely import LineString, Point
from shapely.ops import substring

_SAME_M = 0.001


def start(line: LineString) -> Point:
    """Return a line's first point."""
    return shapely.get_point(line, 0)


def end(line: LineString) -> Point:
    """Return a line's last point."""
    return shapely.get_point(line, -1)


def chained(*pieces: shapely.Geometry) -> LineString:
    """Return one line through the points of all `pieces`. It may have no length."""
    points = shapely.get_coordinates(pieces)
    points = points[[True, *(np.hypot(*np.diff(points, axis=0).T) > _SAME_M)]]
    return LineString(points if len(points) > 1 else [points[0], points[0]])


def stretch(line: LineString, from_m: float, to_m: float) -> LineString:
    """Return the part of a line between two distances along it, backwards if they are."""
    return chained(substring(line, from_m, to_m) if line.length else line)


def along(line: LineString, point: Point) -> float:
    """Return how far along a line it comes closest to a point."""
    return float(line.project(point)) if line.length else 0.0


def toward(line: LineString, point: Point, guides: Iterable[LineString] = ()) -> LineString:
    """Return a line cut short, or led on along a guide at its end, to come closest to `point`."""
    ways = [stretch(line, 0, along(line, point))]
    for guide in guides:
        if guide.distance(end(line)) < 1:
            onward = stretch(guide, along(guide, end(line)), along(guide, point))
            ways.append(chained(line, onward))
    return min(ways, key=lambda way: (round(end(way).distance(point), 1), way.length))
