"""Cutting, joining and stretching lines."""

import itertools
from collections.abc import Iterable, Sequence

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


def closest(lines: shapely.Geometry, point: Point, within_m: float) -> Point:
    """Return the closest point of `lines`, or `point` itself if they are further off."""
    return start(shapely.shortest_line(lines, point)) if lines.dwithin(point, within_m) else point


def uncovered(line: LineString, others: Sequence[LineString], within_m: float) -> list[LineString]:
    """Return the parts of a line that leave `others`, each led onto those that it leaves."""
    laid = shapely.MultiLineString(list(others))
    bare = shapely.line_merge(line.difference(laid.buffer(within_m, quad_segs=4)), directed=True)
    reach_m = within_m + 0.01
    return [
        chained(closest(laid, start(part), reach_m), part, closest(laid, end(part), reach_m))
        for part in shapely.get_parts(bare)
    ]


def followed(
    line: LineString, others: Sequence[LineString], within_m: float, least_m: float
) -> list[tuple[float, float]]:
    """Return the stretches of a line, in metres along it, that `others` follow for `least_m`."""
    nearby = shapely.clip_by_rect(others, *line.buffer(4 * within_m).bounds) if others else []
    corridor = shapely.union_all(shapely.buffer(nearby, within_m, cap_style="flat"))
    shared = shapely.get_parts(shapely.line_merge(line.intersection(corridor)))
    ends = [
        (along(line, start(one)), along(line, end(one))) for one in shared if one.length > least_m
    ]
    return sorted((min(pair), max(pair)) for pair in ends)


def divided(
    run: tuple[float, float], marks: Iterable[float], least_m: float
) -> list[tuple[float, float]]:
    """Divide a stretch at each mark that leaves no piece shorter than `least_m`."""
    stations = [run[0]]
    for mark in sorted(marks):
        if stations[-1] + least_m < mark < run[1] - least_m:
            stations.append(mark)
    return list(itertools.pairwise([*stations, run[1]]))


def bends(line: LineString, stops: Iterable[Point], bow_m: float) -> list[Point]:
    """Return the further stops that a line needs, to be within `bow_m` of straight between any."""
    marks = sorted({0.0, line.length, *(along(line, stop) for stop in stops)})
    pieces = (stretch(line, *pair) for pair in itertools.pairwise(marks))
    corners = (
        shapely.get_coordinates(one.simplify(bow_m, preserve_topology=False))[1:-1]
        for one in pieces
    )
    return [Point(xy) for points in corners for xy in points]
