"""The numbered map sheets, with every label clear of every other, their key and their index."""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np
import shapely

from geohfc.output.pack import notes
from geohfc.output.pack.features import DEVICES, EQUIPMENT, LINKS, Feature
from geohfc.output.pack.issue import Table
from geohfc.output.pack.labels import Labeller, Place
from geohfc.output.pack.map_view import (
    CABLE_PENS,
    PENS,
    SIGNAL_PENS,
    Cell,
    Grid,
    View,
    arrows,
    draw_overview,
    merged,
    shapes_by_pen,
)
from geohfc.output.pack.paper import GREY, WHITE, Box, Paper, Pen
from geohfc.output.pack.plan import Plan
from geohfc.output.pack.symbols import SYMBOLS, Symbol, symbol_name
from geohfc.output.pack.tables import Flow

_GAP = 10.0
# Each sheet shows this much beyond its match lines, so that nothing is cut at the join.
_OVERLAP = 16.0


_SIZE, _SMALL, _STREET_SIZE = 6.8, 5.8, 9.0
_SYMBOL_COLUMN, _WIDEST_TEXT = 19.0, 170.0
_CALLOUT_GAPS = (7, 12, 20, 30, 44, 62, 85, 115, 150)
_CALLED_OUT = (*EQUIPMENT, "crossings", "work_orders")
_SAMPLES = {"tap": "20", "terminal": "8", "block_terminal": "4"}
_LEADER = Pen(0.35, dash=(1.2, 0.8))

_MARGIN_WIDTH = 138.0
# The scale bar is 40 m long at 1:1,000, and 160 ft at 1:1,200.
_BAR_PER_SCALE = {"m": 40 / 1000, "ft": 160 / 1200}
_READING = (
    "A cable gives its length and size, from device to device, and its arrow points downstream. "
    "Cables on one route are drawn side by side. A box lists what stands on one site. Homes in a "
    "building are in brackets. Existing plant is grey. Sheets meet at the long dashes. "
    + notes.GUESS_KEY
)


def sheet_grid(paper: Paper, plan: Plan) -> Grid:
    """Return the sheets that cover a design on this paper."""
    left, bottom, right, top = _map_box(paper)
    return Grid(plan, right - left - 2 * _OVERLAP, top - bottom - 2 * _OVERLAP)


def draw_index(paper: Paper, plan: Plan, grid: Grid) -> None:
    """Draw the sheets over the whole design, and list the sheets of each street."""
    paper.new_page("Index of sheets")
    paper.bookmark("Index of sheets")
    left, bottom, right, top = paper.box
    squares = [grid.square(cell) for cell in grid.numbers]
    view = View.fitting(squares, (left, bottom, right - 300, top))
    draw_overview(paper, plan, view, 0.55)
    for number, square in zip(grid.numbers.values(), view.on_paper(squares), strict=True):
        west, south, _, north = square.bounds
        size = min(16, (north - south) / 3)
        width = paper.width(str(number), size, bold=True) + 4
        paper.draw([square], Pen(0.8))
        paper.draw([shapely.box(west, north - size - 2, west + width, north)], Pen(0.5, fill=WHITE))
        paper.text(west + 2, north - 0.86 * size - 1, str(number), size, bold=True)
    streets = defaultdict(list)
    for cell, number in grid.numbers.items():
        for name in {one["name"] for one in plan.within(grid.square(cell), "streets")}:
            streets[name].append(str(number))
    names = sorted(filter(paper.lettering.can_print, filter(None, streets)), key=str.casefold)
    flow = Flow(paper, "Index of sheets", columns=4, first=(right - 280, bottom, right, top))
    flow.table(
        Table("Index of sheets", ("Street", "Sheets"), [(n, ", ".join(streets[n])) for n in names])
    )


def draw_sheets(paper: Paper, plan: Plan, grid: Grid, reading: str) -> None:
    """Draw every sheet, each followed by an enlargement of any part too crowded to label.

    `reading` is what the technology adds to the advice on how to read one.
    """
    block = _Margin(plan, grid, reading)
    for cell, number in grid.numbers.items():
        paper.new_page(f"Sheet {number} of {len(grid.numbers)}")
        if number == 1:
            paper.bookmark(f"Map sheets 1 to {len(grid.numbers)}")
        paper.bookmark(f"Sheet {number}", within=True)
        square = grid.square(cell)
        view = View(_map_box(paper), square.centroid.coords[0], grid.zoom)
        sheet = _draw(paper, plan, view, square)
        # What lies beyond the match lines is labelled on its own sheet.
        crowded = map(view.on_ground, sheet.unlabelled.values())
        details = _details(view, list(filter(square.intersects, crowded)))
        remark = "Crowded parts are enlarged on the next page." if details else ""
        block.draw(sheet, cell, remark)
        for count, detail in enumerate(details, start=1):
            paper.new_page(f"Sheet {number}, detail {count}")
            sheet = _draw(paper, plan, detail, square)
            remark = f"No room to label: {', '.join(sheet.unlabelled)}." if sheet.unlabelled else ""
            block.draw(sheet, cell, remark)


def scale_text(scale: int, plan: Plan) -> str:
    """Return a scale as its readers state one."""
    inches = f" (1 in = {scale // 12} ft)" if plan.units.short == "ft" else ""
    return f"1:{scale:,}{inches}"


class _Row(NamedTuple):
    """One line of a callout."""

    text: str
    symbol: Symbol | None = None
    inside: str = ""
    is_new: bool = True

    @property
    def height(self) -> float:
        return max(2 * self.symbol.radius + 1.2, 9) if self.symbol else 7.6


class _Sheet:
    """Draws a view. `unlabelled` has the place on paper of what found no room for its label."""

    def __init__(self, paper: Paper, plan: Plan, view: View) -> None:
        self.paper, self.plan, self.view = paper, plan, view
        self.unlabelled: dict[str, shapely.Point] = {}
        self._shapes = shapes_by_pen(plan, view)
        self.pens_used = [name for name in PENS if len(self._shapes[name])]
        self._marks = self._placed("sites", "premises")
        self._spots = self._by_spot()
        marks = [point.buffer(self._symbol(one).radius + 0.5, 2) for one, point in self._marks]
        self._labeller = Labeller(
            view.box,
            np.concatenate([self._shapes[name] for name in CABLE_PENS]),
            np.concatenate([self._shapes[name] for name in PENS if "drop" in name.lower()]),
            np.array([*marks, *(point.buffer(3, 2) for point, _ in self._spots)], dtype=object),
        )

    def draw(self) -> None:
        """Draw everything. Labels take their places in order of importance."""
        for name, pen in PENS.items():
            self.paper.draw(self._shapes[name], pen)
            if name in SIGNAL_PENS:
                self.paper.draw(arrows(self._shapes[name]), Pen(shade=None, fill=pen.shade))
        for point, features in self._spots:
            self._callout(point, features)
        self._label_cables()
        self._name_streets()
        for feature, point in self._marks:
            self.paper.symbol(self._symbol(feature), point.x, point.y, is_new=feature.is_new)
        self._label_marks()
        self._name_outlets()

    def _symbol(self, feature: Feature) -> Symbol:
        return SYMBOLS[symbol_name(feature, self.plan.catalog)]

    def _placed(self, *layers: str) -> list[tuple[Feature, shapely.Geometry]]:
        area = self.view.area
        features = [one for layer in layers for one in self.plan.within(area, layer)]
        shapes = self.view.on_paper(one.shape for one in features)
        return [pair for pair in zip(features, shapes, strict=True) if not pair[1].is_empty]

    def _by_spot(self) -> list[tuple[shapely.Point, list[Feature]]]:
        """Gather equipment and work orders by where they stand, with the site there."""
        spots = defaultdict(list)
        for feature, point in self._placed(*_CALLED_OUT, "sites"):
            spots[round(point.x, 1), round(point.y, 1)].append(feature)
        return [(shapely.Point(xy), all_) for xy, all_ in spots.items() if all_[0].layer != "sites"]

    def _rows(self, feature: Feature) -> list[_Row]:
        if feature.layer == "sites":
            return [_Row(feature.name + (", make-ready" if feature["make_ready"] else ""))]
        detail = notes.part(feature)
        text = self.paper.shortened(
            notes.joined(notes.name(feature), detail, by="  "), _WIDEST_TEXT, _SIZE
        )
        return [_Row(text, self._symbol(feature), notes.inside(feature), feature.is_new)]

    def _callout(self, point: shapely.Point, features: list[Feature]) -> None:
        """List what stands on one spot, each with its symbol, at the end of a leader."""
        if features[-1].layer != "sites" and features[0].layer != "crossings":
            self.paper.symbol(SYMBOLS["spot"], point.x, point.y)
        rows = [row for feature in features for row in self._rows(feature)]
        width = _SYMBOL_COLUMN + max(self.paper.width(row.text, _SIZE) for row in rows) + 1
        height = sum(row.height for row in rows) + 1.5
        if (place := self._labeller.beside(point, width, height, _CALLOUT_GAPS)) is None:
            self.unlabelled |= {feature.name: point for feature in features}
            return
        self.paper.draw([self._labeller.lead(point, place)], Pen(0.5))
        self.paper.draw([place.outline], Pen(0.3, fill=WHITE))
        x, y = place.x - width / 2, place.y + height / 2 - 0.75
        for row in rows:
            middle, y = y - row.height / 2, y - row.height
            if row.symbol:
                self.paper.symbol(row.symbol, x + 8.6, middle, text=row.inside, is_new=row.is_new)
            self.paper.text(x + _SYMBOL_COLUMN, middle - 0.36 * _SIZE, row.text, _SIZE)

    def _label_cables(self) -> None:
        """Label each span, with its far end if it shares a route, and then the sheaths."""
        units = self.plan.units
        spans = sorted(self._placed(*LINKS, "power_cables"), key=lambda pair: pair[1].length)
        coax = shapely.STRtree([shape for span, shape in spans if span.layer in LINKS])
        for span, shape in spans:
            text = notes.label(span, units)
            # A span that only clips this sheet is labelled on the next.
            is_stub = shape.length < min(40, 0.45 * shapely.length(span.shape) * self.view.zoom)
            if shape.length < 1 or (span["length_m"] or 0) < 0.5 or is_stub:
                continue
            line = max(shapely.get_parts(shape), key=shapely.length)
            if len(coax.query(line.interpolate(0.5, normalized=True), "dwithin", 0.5)) > 1:
                text += f" to {span['to_id'] or '?'}"
            if not (self._along(line, text, _SIZE, (2, 5, 8, 12)) or self._pointing(line, text)):
                self.unlabelled[span.name] = line.interpolate(0.5, normalized=True)
        for route, shape in self._placed("routes"):
            if route["sheath"] and shape.length > 90:
                line = max(shapely.get_parts(shape), key=shapely.length)
                self._along(line, f"{route['sheath']} on {route.name}", _SMALL, (5, 8))

    def _name_streets(self) -> None:
        streets = defaultdict(list)
        for street, shape in self._placed("streets"):
            if street["name"] and self.paper.lettering.can_print(street["name"]):
                streets[street["name"]].append(shape)
        for name, shapes in streets.items():
            lines = sorted(merged(np.array(shapes, dtype=object)), key=shapely.length, reverse=True)
            room = 0.7 * self.paper.width(name, _STREET_SIZE, bold=True)
            is_named = False
            for line in lines:
                if line.length > (max(room, 450) if is_named else room):
                    is_named |= self._along(line, name, _STREET_SIZE, (3, 7, 13, 21), bold=True)

    def _label_marks(self) -> None:
        """Give bare sites their ids, and buildings their numbers, where there is room."""
        listed = {feature for _, features in self._spots for feature in features}
        for feature, point in self._marks:
            text = feature.name if feature.layer == "sites" else notes.house(feature)
            if text and feature not in listed:
                gaps = (self._symbol(feature).radius + 2, 7)
                width = self.paper.width(text, _SMALL)
                if place := self._labeller.beside(point, width, _SMALL, gaps):
                    self._write(place, text, _SMALL)

    def _name_outlets(self) -> None:
        """Say what feeds each drop that leaves along the street, hidden by the cable."""
        for drop, shape in self._placed("drops"):
            corners = shapely.get_coordinates(shape)
            if len(corners) > 2 and (outlet := drop[self.plan.technology.outlet_field]):
                self._along(shapely.LineString(corners[-2:]), outlet, _SMALL, (0.6,))

    def _along(
        self,
        line: shapely.LineString,
        text: str,
        size: float,
        gaps: tuple[float, ...],
        *,
        bold: bool = False,
    ) -> bool:
        place = self._labeller.along(line, self.paper.width(text, size, bold=bold), size, gaps)
        if place:
            self._write(place, text, size, bold=bold)
        return place is not None

    def _pointing(self, line: shapely.LineString, text: str) -> bool:
        middle, width = line.interpolate(0.5, normalized=True), self.paper.width(text, _SIZE)
        if place := self._labeller.beside(middle, width, _SIZE, _CALLOUT_GAPS):
            self.paper.draw([self._labeller.lead(middle, place)], _LEADER)
            self._write(place, text, _SIZE)
        return place is not None

    def _write(self, place: Place, text: str, size: float, *, bold: bool = False) -> None:
        self.paper.blank(place.outline)
        turn = math.radians(place.degrees)
        x, y = place.x + 0.33 * size * math.sin(turn), place.y - 0.33 * size * math.cos(turn)
        self.paper.text(x, y, text, size, bold=bold, align="centre", degrees=place.degrees)


def _draw(paper: Paper, plan: Plan, view: View, square: shapely.Polygon) -> _Sheet:
    paper.draw(view.on_paper([square.exterior]), Pen(0.25, GREY, dash=(30, 10)))
    sheet = _Sheet(paper, plan, view)
    sheet.draw()
    paper.draw([shapely.box(*view.box)], Pen(1))
    return sheet


def _details(view: View, crowded: list[shapely.Point]) -> list[View]:
    """Return views at twice the scale that have each crowded place well inside them."""
    details = []
    while crowded:
        centre = crowded[0].coords[0]
        details.append(View(view.box, centre, 2 * view.zoom))
        middle = View(view.box, centre, 2.6 * view.zoom).area
        crowded = [spot for spot in crowded if not middle.contains(spot)]
    return details


def _map_box(paper: Paper) -> Box:
    left, bottom, right, top = paper.box
    return left, bottom, right - _MARGIN_WIDTH - _GAP, top


class _Margin:
    """Draws the strip, with the same symbols in the key of every sheet."""

    def __init__(self, plan: Plan, grid: Grid, reading: str) -> None:
        self._grid, self._reading = grid, f"{_READING} {reading}"
        points = plan.all(*_CALLED_OUT, "sites", "premises")
        self._symbols = {symbol_name(feature, plan.catalog) for feature in points}
        if plan.where("site_id", None, *DEVICES, "closures", "work_orders"):
            self._symbols.add("spot")

    def draw(self, sheet: _Sheet, cell: Cell, remark: str) -> None:
        """Draw it beside a sheet, or a detail, of that cell. `remark` is set in bold."""
        paper, grid, zoom = sheet.paper, self._grid, sheet.view.zoom
        _, bottom, right, top = paper.box
        x, scale = right - _MARGIN_WIDTH, round(grid.scale * grid.zoom / zoom)
        y = _heading(paper, sheet.plan, paper.page.title, scale, zoom, x, top)
        y = _neighbours(paper, grid, cell, x, y)
        y = _key(paper, self._symbols, sheet.pens_used, x, y)
        lines = [(line, True) for line in paper.wrapped(remark, 0.85 * _MARGIN_WIDTH, 6) if line]
        lines += [(line, False) for line in paper.wrapped(self._reading, _MARGIN_WIDTH, 6)]
        for row, (line, bold) in enumerate(lines[: int((y - bottom) / 7.5)], start=1):
            paper.text(x, y - 7.5 * row, line, 6, bold=bold)


def _heading(
    paper: Paper, plan: Plan, title: str, scale: int, zoom: float, x: float, y: float
) -> float:
    """Draw the sheet's number, scale and north. Like the parts below, return where it ends."""
    units = plan.units
    paper.text(x, y - 13, title, 13, bold=True)
    paper.text(x, y - 27, f"Scale {scale_text(scale, plan)}", 7.5)
    paper.text(x, y - 37, f"when printed at {paper.size_name}", 7.5)
    length = round(scale * _BAR_PER_SCALE[units.short])
    step = length / 4 * units.short_m * zoom
    for part in range(4):
        bar = shapely.box(x + part * step, y - 49, x + (part + 1) * step, y - 45)
        paper.draw([bar], Pen(0.5, fill=part % 2))
    paper.text(x, y - 58, "0", 6)
    paper.text(x + 4 * step, y - 58, f"{length} {units.short}", 6, align="centre")
    tip = x + _MARGIN_WIDTH - 12, y - 76
    arrow = shapely.Polygon([(0, 0), (5, -28), (0, -22), (-5, -28)])
    paper.draw([shapely.transform(arrow, lambda xy: xy + tip)], Pen(fill=0))
    paper.text(tip[0], tip[1] - 38, "N", 8, bold=True, align="centre")
    return y - 68


def _neighbours(paper: Paper, grid: Grid, cell: Cell, x: float, y: float) -> float:
    width, height = 32, 24
    for down in range(3):
        for across in range(3):
            number = grid.numbers.get((cell[0] + down - 1, cell[1] + across - 1))
            west, north, is_this = x + across * width, y - down * height, down == across == 1
            pen = Pen(1.4, fill=0.88) if is_this else Pen(0.4) if number else Pen(0.2, 0.75)
            paper.draw([shapely.box(west, north - height, west + width, north)], pen)
            text = str(number or "")
            paper.text(west + width / 2, north - 15, text, 8, bold=is_this, align="centre")
    return y - 3 * height - 8


def _key(paper: Paper, symbols: set[str], pens: list[str], x: float, y: float) -> float:
    for name, symbol in SYMBOLS.items():
        if name in symbols:
            y -= max(2 * symbol.radius + 4, 12)
            paper.symbol(symbol, x + 11, y + 2.3, text=_SAMPLES.get(name.rstrip("248"), ""))
            paper.text(x + 28, y, symbol.title, 6.5)
    for name in reversed(pens):
        y -= 12
        swatch = shapely.box(x + 3, y - 1, x + 19, y + 6)
        line = shapely.LineString([(x, y + 2.3), (x + 22, y + 2.3)])
        paper.draw([line if PENS[name].fill is None else swatch], PENS[name])
        paper.text(x + 28, y, name, 6.5)
    return y - 10
