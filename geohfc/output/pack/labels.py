"""Finding each label a place on a sheet where it covers no other."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import product
from typing import NamedTuple

import numpy as np
import shapely

from geohfc.core.arrays import Bools, Floats, Objects
from geohfc.output.pack.paper import Box

_CLEARANCE, _SQUARE = 0.8, 128.0
_DIRECTIONS = np.array([(np.cos(turn), np.sin(turn)) for turn in np.arange(16) * np.pi / 8])
_CORNERS = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) / 2
# What it costs to cover a cable or a drop, as points of distance from the thing labelled.
_COVERING_CABLE, _COVERING_DROP, _LEADER_OVER_MARK = 60.0, 18.0, 80.0


class Place(NamedTuple):
    """Where a label's centre goes, how it is turned, and the paper that it takes."""

    x: float
    y: float
    degrees: float
    outline: shapely.Polygon


class Labeller:
    """Gives out the free paper in a box, first come first served."""

    def __init__(self, box: Box, cables: Objects, drops: Objects, marks: Objects) -> None:
        self._box = box
        self._lines = [
            (shapely.STRtree(cables), _COVERING_CABLE),
            (shapely.STRtree(drops), _COVERING_DROP),
        ]
        self._marks = shapely.STRtree(marks)
        self._labels, self._leaders = _Taken(), _Taken()

    def beside(
        self, point: shapely.Point, width: float, height: float, gaps: Iterable[float]
    ) -> Place | None:
        """Place an upright label at one of `gaps` from a point, if there is room."""
        distances = np.repeat(list(gaps), len(_DIRECTIONS)).astype(float)
        directions = np.resize(_DIRECTIONS, (len(distances), 2))
        to_edge = directions / np.abs(directions).max(axis=1, keepdims=True) * (width, height) / 2
        centres = (point.x, point.y) + directions * distances[:, None] + to_edge
        return self.among(point, centres, distances, width, height)

    def among(
        self, point: shapely.Point, centres: Floats, distances: Floats, width: float, height: float
    ) -> Place | None:
        """Place a point's upright label at one of `centres`, for which it pays `distances`."""
        outlines = _outlines(centres, np.zeros(len(centres)), width, height)
        leaders = shapely.shortest_line(point, outlines)
        # Every leader starts on its own mark. One that met another would seem to point at it.
        marks = np.bincount(self._marks.query(leaders, "intersects")[0], minlength=len(leaders))
        costs = distances + _LEADER_OVER_MARK * (marks - marks.min())
        costs[_hits(leaders, self._labels)] = np.inf
        return self._choose(centres, 0 * distances, outlines, costs)

    def along(
        self, line: shapely.LineString, width: float, height: float, gaps: Iterable[float]
    ) -> Place | None:
        """Place a label parallel to a line and near its middle, at one of `gaps` to either side."""
        shares = np.linspace(0.1, 0.9, 9 if line.length < 300 else 17)
        at, reach = shares * line.length, min(width, line.length) / 2
        before, middle, after = (
            shapely.get_coordinates(shapely.line_interpolate_point(line, np.maximum(at + step, 0)))
            for step in (-reach, 0, reach)
        )
        run = after - before
        angles = (np.arctan2(run[:, 1], run[:, 0]) + np.pi / 2 - 0.01) % np.pi - np.pi / 2 + 0.01
        bend = np.hypot(*((before + after) / 2 - middle).T)
        normals = np.c_[-np.sin(angles), np.cos(angles)]
        sides = [(side, gap) for gap in gaps for side in (1, -1)]
        centres = np.vstack([middle + side * (gap + height / 2) * normals for side, gap in sides])
        costs = np.concatenate([20 * abs(shares - 0.5) + 4 * bend + 2 * gap for _, gap in sides])
        angles = np.tile(angles, len(sides))
        return self._choose(centres, angles, _outlines(centres, angles, width, height), costs)

    def lead(self, point: shapely.Point, place: Place) -> shapely.LineString:
        """Return the line from a point to its label, which later labels keep off."""
        leader = shapely.shortest_line(point, place.outline)
        self._leaders.add(leader)
        return leader

    def _choose(
        self, centres: Floats, angles: Floats, outlines: Objects, costs: Floats
    ) -> Place | None:
        bounds = shapely.bounds(outlines)
        is_free = ((bounds[:, :2] >= self._box[:2]) & (bounds[:, 2:] <= self._box[2:])).all(axis=1)
        is_free &= np.isfinite(costs) & ~_hits(outlines, self._labels, self._leaders)
        is_free[self._marks.query(outlines, "intersects")[0]] = False
        if not is_free.any():
            return None
        for tree, cost in self._lines:
            covered = np.bincount(tree.query(outlines, "intersects")[0], minlength=len(costs))
            costs = costs + cost * np.minimum(covered, 3)
        best = np.where(is_free, costs, np.inf).argmin()
        self._labels.add(outlines[best])
        x, y = centres[best]
        return Place(x, y, np.degrees(angles[best]), outlines[best])


def _outlines(centres: Floats, angles: Floats, width: float, height: float) -> Objects:
    x, y = (_CORNERS * (width + 2 * _CLEARANCE, height + _CLEARANCE)).T
    cos, sin = np.cos(angles)[:, None], np.sin(angles)[:, None]
    corners = np.dstack([x * cos - y * sin, x * sin + y * cos])
    outlines: Objects = shapely.polygons(centres[:, None] + corners)
    return outlines


class _Taken:
    """Shapes by the squares that they touch, so that a label meets only its neighbours."""

    def __init__(self) -> None:
        self._squares = defaultdict[tuple[int, int], list[shapely.Geometry]](list)

    def add(self, shape: shapely.Geometry) -> None:
        for square in _squares(shape.bounds):
            self._squares[square].append(shape)

    def near(self, bounds: Iterable[float]) -> list[shapely.Geometry]:
        return [shape for square in _squares(bounds) for shape in self._squares.get(square, ())]


def _squares(bounds: Iterable[float]) -> Iterable[tuple[int, int]]:
    west, south, east, north = (int(edge // _SQUARE) for edge in bounds)
    return product(range(west, east + 1), range(south, north + 1))


def _hits(shapes: Objects, *taken: _Taken) -> Bools:
    """Tell which shapes meet something that is taken."""
    bounds, is_hit = shapely.total_bounds(shapes).tolist(), np.zeros(len(shapes), dtype=bool)
    if others := [shape for each in taken for shape in each.near(bounds)]:
        is_hit[shapely.STRtree(shapes).query(others, "intersects")[1]] = True
    return is_hit
