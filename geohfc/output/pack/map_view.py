"""The scale and extent of each map, and its lines: the ground in grey, and the plant in black."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import count

import numpy as np
import shapely
from scipy.spatial import KDTree

from geohfc.core.arrays import Floats, Ints, Objects
from geohfc.output.pack.features import DEVICES, LINKS, Feature
from geohfc.output.pack.paper import GREY, Box, Paper, Pen
from geohfc.output.pack.plan import Plan

_POINTS_PER_M = 72 / 0.0254
_SCALES = {"m": (2000, 1000, 500), "ft": (2400, 1200, 600)}
# At the first two scales, most devices must have their fifth neighbour this many points away, to
# leave labels room. Nearer ones say little: an operator may draw one site as several points.
_ROOMS, _NEIGHBOURS = (240.0, 90.0), 5
Cell = tuple[int, int]

PENS = {
    "Lot": Pen(0.2, 0.72),
    "Building": Pen(0.3, 0.55, 0.95),
    "Street": Pen(0.7, 0.76),
    "Area to avoid": Pen(0.6, GREY, dash=(1, 2)),
    "Cable not in this pack": Pen(1.1, 0.68, dash=(1.1, 1.6)),
    "Underground route": Pen(5.5, 0.72, dash=(3, 2)),
    "Existing drop": Pen(0.25, GREY),
    "Drop": Pen(0.45),
    "Drop that needs an easement": Pen(0.9, dash=(1, 1.5)),
    "Existing coax": Pen(1.5, 0.55),
    "Coax": Pen(1.7),
    "Existing fiber cable": Pen(1.5, 0.55),
    "Fiber cable": Pen(1.7),
    "Existing fiber": Pen(0.5, GREY, dash=(8, 2, 1.5, 2)),
    "Fiber": Pen(0.9, dash=(8, 2, 1.5, 2)),
    "Power cable": Pen(1.1, dash=(3, 2)),
}
"""From the bottom of a sheet to the top, by the name that its key gives them."""
SIGNAL_PENS = ("Existing coax", "Coax", "Existing fiber cable", "Fiber cable")
"""Those whose lines are drawn the way that signal goes."""
CABLE_PENS = (*SIGNAL_PENS, "Fiber", "Existing fiber", "Power cable")
# Cables that share a route are drawn this many points apart.
_LANE, _SAME_ROUTE, _SAMPLE = 3.2, 0.7, 5.0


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
    """Sheets of one size and scale, numbered row by row from the north-west, where there is work.

    `numbers` holds each sheet's number by its row and column.
    """

    def __init__(self, plan: Plan, width: float, height: float) -> None:
        self.scale = _scale(plan)
        self.zoom = _POINTS_PER_M / self.scale
        self._size = np.array([width, height]) / self.zoom
        shapes = [one.shape for one in plan.work if one.shape is not None]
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


def shapes_by_pen(plan: Plan, view: View) -> dict[str, Objects]:
    """Return what each of `PENS` draws in a view, on paper."""
    area, buried = view.area, plan.catalog.construction.buried

    def shown(layer: str, test: Callable[[Feature], object] = bool) -> Objects:
        return view.on_paper(one.shape for one in plan.within(area, layer) if test(one))

    shapes = {
        "Lot": shown("lots"),
        "Building": shown("buildings"),
        "Street": shown("streets"),
        "Area to avoid": shown("avoid"),
        "Underground route": shown(
            "routes", lambda r: (r["built_as"] or r["construction"]) in buried
        ),
        "Existing drop": shown("drops", lambda drop: not (drop.is_new or drop["easement"])),
        "Drop": shown("drops", lambda drop: drop.is_new and not drop["easement"]),
        "Drop that needs an easement": shown("drops", lambda drop: drop["easement"]),
        "Existing coax": shown("coax", lambda span: not span.is_new),
        "Coax": shown("coax", lambda span: span.is_new),
        "Existing fiber cable": shown("cables", lambda cable: not cable.is_new),
        "Fiber cable": shown("cables", lambda cable: cable.is_new),
        "Cable not in this pack": merged(shown("others")),
        "Existing fiber": shown("fiber", lambda trunk: not trunk.is_new),
        "Fiber": shown("fiber", lambda trunk: trunk.is_new),
        "Power cable": shown("power_cables"),
    }
    for name in ("Fiber", "Existing fiber", "Underground route"):
        shapes[name] = merged(shapes[name])
    lines = [shapely.get_parts(shapes[name]) for name in CABLE_PENS]
    apart = _side_by_side(np.concatenate(lines), view.box)
    ends = np.cumsum(list(map(len, lines)))[:-1]
    return shapes | dict(zip(CABLE_PENS, np.split(apart, ends), strict=True))


def _side_by_side(lines: Objects, box: Box) -> Objects:
    """Move each line that follows an earlier one to the nearest free lane, but for its ends."""
    counts = (shapely.length(lines) // _SAMPLE).astype(int)
    rows = np.repeat(np.arange(len(lines)), counts)
    along = np.arange(len(rows)) - np.repeat(counts.cumsum() - counts, counts) + 0.5
    samples = shapely.line_interpolate_point(lines[rows], along * _SAMPLE)
    sample, other = shapely.STRtree(lines).query(samples, "dwithin", _SAME_ROUTE)
    pairs, hits = np.unique(np.c_[rows[sample], other], axis=0, return_counts=True)
    # Lines that only cross or meet have one sample in common at most.
    pairs = np.sort(pairs[(hits > 1) & (pairs[:, 0] != pairs[:, 1])], axis=1)
    earlier, lanes, moved = defaultdict(set), defaultdict[int, int](int), lines.copy()
    for first, second in pairs.tolist():
        earlier[second].add(first)
    for row in sorted(earlier):
        taken = {lanes[one] for one in earlier[row]}
        lanes[row] = next(lane for lane in count() if lane not in taken)
        aside = shapely.line_merge(
            shapely.offset_curve(lines[row], _LANE * lanes[row], join_style="bevel"), directed=True
        )
        if lanes[row] and isinstance(aside, shapely.LineString) and not aside.is_empty:
            # An end at the edge of the sheet is only where the line was cut.
            start, end = ([xy] * _is_inside(xy, box) for xy in np.array(lines[row].coords)[[0, -1]])
            joined = shapely.LineString([*start, *aside.coords, *end])
            moved[row] = shapely.clip_by_rect(joined, *box)
    return moved


def _is_inside(point: Floats, box: Box) -> bool:
    return bool(min(*(point - box[:2]), *(box[2:] - point)) > 0.01)


def arrows(lines: Objects) -> Objects:
    """Return an arrowhead a third of the way along each line that has room for one."""
    lines = shapely.get_parts(lines)
    lines = lines[shapely.length(lines) > 18]
    tail, tip = (
        shapely.get_coordinates(
            shapely.line_interpolate_point(lines, shapely.length(lines) / 3 + d)
        )
        for d in (-3.5, 3.5)
    )
    across = 0.38 * (tip - tail)[:, ::-1] * (1, -1)
    heads: Objects = shapely.polygons(np.stack([tip, tail + across, tail - across], axis=1))
    return heads


def merged(lines: Objects) -> Objects:
    """Return lines with each shared stretch once, since dashes over dashes would look solid."""
    union = shapely.union_all(lines[shapely.length(lines) > 0], grid_size=0.05)
    parts: Objects = shapely.get_parts(shapely.line_merge(union))
    return parts


def draw_overview(paper: Paper, plan: Plan, view: View, shade: float) -> None:
    """Draw the streets and the cables of a whole design, the plant in `shade`."""

    def lines(*features: Feature) -> Objects:
        simple: Objects = shapely.simplify(view.on_paper(one.shape for one in features), 0.2)
        return simple

    coax = plan.all(*LINKS)
    paper.draw(lines(*plan.within(view.area, "streets")), Pen(0.3, 0.75))
    paper.draw(lines(*plan.within(view.area, "others")), Pen(0.5, 0.68, dash=(1, 1.5)))
    paper.draw(lines(*(one for one in coax if not one.is_new)), Pen(0.6, max(shade, GREY)))
    paper.draw(lines(*(one for one in coax if one.is_new)), Pen(1.1, shade))
    # A town's trunks overlap many times over, and their routes do not.
    routes = [one for one in plan.all("routes") if one["fibers"]]
    fiber = shapely.offset_curve(
        merged(lines(*(plan.all("fiber") if plan.issue.only else routes))), 1.8
    )
    paper.draw(fiber, Pen(0.6, shade, dash=PENS["Fiber"].dash))
    paper.draw([shapely.box(*view.box)], Pen(0.8))


def _scale(plan: Plan) -> int:
    """Return the smallest usual scale at which the labels have room."""
    scales = _SCALES[plan.units.short]
    spots = np.unique(shapely.get_coordinates(plan.shapes(*DEVICES)).round(), axis=0)
    if len(spots) <= _NEIGHBOURS:
        return scales[1]
    apart_m = np.percentile(KDTree(spots).query(spots, _NEIGHBOURS + 1)[0][:, -1], 30)
    roomy = zip(scales, _ROOMS, strict=False)
    return next((one for one, room in roomy if apart_m * _POINTS_PER_M / one >= room), scales[-1])
