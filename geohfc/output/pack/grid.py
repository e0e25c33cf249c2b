"""The scale of the map sheets, and the ground that each one covers."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import shapely
from scipy.spatial import KDTree

from geohfc.core.arrays import Floats, Ints, Objects
from geohfc.output.pack.ground import CABLES, DEVICES, EQUIPMENT, Ground
from geohfc.output.pack.paper import Box

_POINTS_PER_M = 72 / 0.0254
_SCALES = {"m": (2000, 1000, 500), "ft": (2400, 1200, 600)}
# At the first two scales, most devices must have their fifth neighbour this many points away, to
# leave labels room. Nearer ones say little: an operator may draw one site as several points.
_ROOMS, _NEIGHBOURS = (240.0, 90.0), 5

Cell = tuple[int, int]


@dataclass(frozen=True)
class View:
    """A box on paper, and the ground in it: `centre` is in metres, and `zoom` in points a metre."""

    box: Box
    centre: tuple[float, float]
    zoom: float

    @classmethod
    def fitting(cls, shapes: list[shapely.Geometry], box: Box) -> "View":
        """Return the view that shows all of `shapes`, with a small margin."""
        west, south, east, north = shapely.total_bounds(shapes or [shapely.Point(0, 0)])
        room = np.subtract(box[2:], box[:2]) / np.maximum((east - west, north - south), 100)
        return cls(box, ((west + east) / 2, (south + north) / 2), 0.94 * room.min())

    @property
    def area(self) -> shapely.Polygon:
        """The ground that it shows."""
        half = np.subtract(self.box[2:], self.box[:2]) / 2 / self.zoom
        return shapely.box(*(self.centre - half), *(self.centre + half))

    def on_ground(self, point: shapely.Point) -> shapely.Point:
        """Return the place that a point of the page shows."""
        middle = np.add(self.box[:2], self.box[2:]) / 2
        return shapely.Point(self.centre + ((point.x, point.y) - middle) / self.zoom)

    def on_paper(self, shapes: Iterable[shapely.Geometry | None]) -> Objects:
        """Return shapes where they lie on the page, cut off at the box."""
        middle = np.add(self.box[:2], self.box[2:]) / 2
        moved: Objects = shapely.transform(
            np.array(list(shapes), dtype=object), lambda xy: (xy - self.centre) * self.zoom + middle
        )
        bounds = shapely.bounds(moved)
        crosses = ((bounds[:, :2] < self.box[:2]) | (bounds[:, 2:] > self.box[2:])).any(axis=1)
        moved[crosses] = shapely.clip_by_rect(shapely.make_valid(moved[crosses]), *self.box)
        return moved


class Grid:
    """Sheets of one size and scale, numbered row by row from the north-west, where there is plant.

    `numbers` holds each sheet's number by its row and column.
    """

    def __init__(self, ground: Ground, width: float, height: float) -> None:
        self.scale = _scale(ground)
        self.zoom = _POINTS_PER_M / self.scale
        self._size = np.array([width, height]) / self.zoom
        shapes = ground.shapes(*EQUIPMENT, *CABLES, "sites", "premises", "work_orders")
        pieces = shapely.segmentize([one for one in shapes if one.length], self._size.min() / 20)
        points = shapely.get_coordinates([*shapes, *pieces])
        self._corner = self._thriftiest_corner(points) if len(points) else np.zeros(2)
        cells = np.unique(self._cells(points, self._corner), axis=0).tolist()
        self.numbers = {(row, column): n for n, (row, column) in enumerate(cells, start=1)}

    def square(self, cell: Cell) -> shapely.Polygon:
        """Return the ground between a sheet's match lines."""
        (row, column), (width, height) = cell, self._size
        west, north = self._corner + np.array([column * width, -row * height])
        return shapely.box(west, north - height, west + width, north)

    def sheets(self, shapes: Iterable[shapely.Geometry | None]) -> str:
        """Return the numbers of the sheets that some shapes are on, as text."""
        cells = self._cells(shapely.get_coordinates(list(shapes)), self._corner).tolist()
        numbers = {self.numbers.get((row, column)) for row, column in cells}
        return ", ".join(map(str, sorted(filter(None, numbers))))

    def _cells(self, points: Floats, corner: Floats) -> Ints:
        """Return the row and column of each point, in a grid that has a corner at `corner`."""
        cells: Ints = np.floor((points - corner) * (1, -1) / self._size).astype(np.int64)
        return cells[:, ::-1]

    def _thriftiest_corner(self, points: Floats) -> Floats:
        """Slide the grid about, from where it centres the plant, for the fewest sheets."""
        middle = (points.min(axis=0) + points.max(axis=0)) / 2
        shares = (0.5, 0.0, 1 / 3, 2 / 3, 1 / 6, 5 / 6)
        corners: list[Floats] = [middle + self._size * (x, y) for x in shares for y in shares]
        return min(corners, key=lambda one: len(np.unique(self._cells(points, one) @ (1 << 32, 1))))


def _scale(ground: Ground) -> int:
    """Return the smallest usual scale at which the labels have room."""
    scales = _SCALES[ground.units.short]
    spots = np.unique(shapely.get_coordinates(ground.shapes(*DEVICES)).round(), axis=0)
    if len(spots) <= _NEIGHBOURS:
        return scales[1]
    apart_m = np.percentile(KDTree(spots).query(spots, _NEIGHBOURS + 1)[0][:, -1], 30)
    roomy = zip(scales, _ROOMS, strict=False)
    return next((one for one, room in roomy if apart_m * _POINTS_PER_M / one >= room), scales[-1])
