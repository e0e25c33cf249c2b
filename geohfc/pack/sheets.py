"""The numbered map sheets, each with its title block, and their index."""

from collections import defaultdict

import shapely

from geohfc.pack import notes
from geohfc.pack.drawing import PENS, draw_overview
from geohfc.pack.flow import Flow, Table
from geohfc.pack.grid import Cell, Grid, View
from geohfc.pack.ground import DEVICES, EQUIPMENT, Ground
from geohfc.pack.paper import GREY, WHITE, Box, Paper, Pen
from geohfc.pack.sheet import Sheet
from geohfc.pack.symbols import SYMBOLS, symbol_name

_BLOCK_WIDTH, _GAP = 138.0, 10.0
# Each sheet shows this much beyond its match lines, so that nothing is cut at the join.
_OVERLAP = 16.0
_BAR_LENGTHS = {500: 20, 1000: 40, 2000: 80, 600: 80, 1200: 160, 2400: 320}
_READING = (
    "A span gives its length and cable, from device to device. A box lists what stands on one "
    f"site. {notes.PLUG_IN_KEY} Homes in a building are in brackets. A drop that runs along the "
    "street names its tap. Existing plant is grey. Sheets meet at the long dashes."
)


def sheet_grid(paper: Paper, ground: Ground) -> Grid:
    """Return the sheets that cover a design on this paper."""
    left, bottom, right, top = _map_box(paper)
    return Grid(ground, right - left - 2 * _OVERLAP, top - bottom - 2 * _OVERLAP)


def scale_text(grid: Grid, ground: Ground) -> str:
    """Return the scale as its readers state one."""
    inches = f" (1 in = {grid.scale // 12} ft)" if ground.units.short == "ft" else ""
    return f"1:{grid.scale:,}{inches}"


def draw_index(paper: Paper, ground: Ground, grid: Grid) -> None:
    """Draw the sheets over the whole design, and list the sheets of each street."""
    paper.new_page()
    paper.bookmark("Index of sheets")
    left, bottom, right, top = paper.box
    squares = [grid.square(cell) for cell in grid.numbers]
    view = View.fitting(squares, (left, bottom, right - 300, top))
    draw_overview(paper, ground, view, 0.55)
    for number, square in zip(grid.numbers.values(), view.on_paper(squares), strict=True):
        west, south, _, north = square.bounds
        size = min(16, (north - south) / 3)
        width = paper.width(str(number), size, bold=True) + 4
        paper.draw([square], Pen(0.8))
        paper.draw([shapely.box(west, north - size - 2, west + width, north)], Pen(0.5, fill=WHITE))
        paper.text(west + 2, north - 0.86 * size - 1, str(number), size, bold=True)
    streets = defaultdict(list)
    for cell, number in grid.numbers.items():
        for name in {one["name"] for one in ground.within(grid.square(cell), "streets")}:
            streets[name].append(str(number))
    names = sorted(filter(paper.lettering.can_print, filter(None, streets)), key=str.casefold)
    flow = Flow(paper, "Index of sheets", columns=4, first=(right - 280, bottom, right, top))
    flow.table(
        Table("Index of sheets", ("Street", "Sheets"), [(n, ", ".join(streets[n])) for n in names])
    )


def draw_sheets(paper: Paper, ground: Ground, grid: Grid) -> None:
    """Draw every sheet."""
    box = _map_box(paper)
    points = ground.all(*EQUIPMENT, "sites", "premises", "work_orders")
    in_use = {symbol_name(feature, ground.catalog) for feature in points}
    if ground.where("site_id", None, *DEVICES, "work_orders"):
        in_use.add("spot")
    for cell, number in grid.numbers.items():
        paper.new_page()
        if number == 1:
            paper.bookmark(f"Map sheets 1 to {len(grid.numbers)}")
        paper.bookmark(f"Sheet {number}", within=True)
        square = grid.square(cell)
        view = View(box, square.centroid.coords[0], grid.zoom)
        paper.draw(view.on_paper([square]), Pen(0.25, GREY, dash=(30, 10)))
        sheet = Sheet(paper, ground, view)
        sheet.draw()
        paper.draw([shapely.box(*box)], Pen(1))
        x = box[2] + _GAP
        y = _heading(paper, ground, grid, number, x, box[3])
        y = _neighbours(paper, grid, cell, x, y)
        y = _key(paper, in_use, sheet.pens_used, x, y)
        crowded = sheet.unlabelled and f"No room to label: {', '.join(sheet.unlabelled)}."
        lines = paper.wrapped(notes.joined(_READING, crowded or None), _BLOCK_WIDTH, 6)
        for row, line in enumerate(lines[: int((y - box[1]) / 7.5)], start=1):
            paper.text(x, y - 7.5 * row, line, 6)


def _map_box(paper: Paper) -> Box:
    left, bottom, right, top = paper.box
    return left, bottom, right - _BLOCK_WIDTH - _GAP, top


def _heading(paper: Paper, ground: Ground, grid: Grid, number: int, x: float, y: float) -> float:
    """Draw the sheet's number, scale and north. Like the parts below, return where it ends."""
    units = ground.units
    paper.text(x, y - 13, f"Sheet {number} of {len(grid.numbers)}", 14, bold=True)
    paper.text(x, y - 27, f"Scale {scale_text(grid, ground)}", 7.5)
    paper.text(x, y - 37, f"when printed at {paper.size_name}", 7.5)
    length = _BAR_LENGTHS[grid.scale]
    step = length / 4 * units.short_m * grid.zoom
    for part in range(4):
        bar = shapely.box(x + part * step, y - 49, x + (part + 1) * step, y - 45)
        paper.draw([bar], Pen(0.5, fill=part % 2))
    paper.text(x, y - 58, "0", 6)
    paper.text(x + 4 * step, y - 58, f"{length} {units.short}", 6, align="centre")
    tip = x + _BLOCK_WIDTH - 12, y - 76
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
            paper.symbol(symbol, x + 11, y + 2.3, text="20" if name.startswith("tap") else "")
            paper.text(x + 28, y, symbol.title, 6.5)
    for name in reversed(pens):
        y -= 12
        swatch = shapely.box(x + 3, y - 1, x + 19, y + 6)
        line = shapely.LineString([(x, y + 2.3), (x + 22, y + 2.3)])
        paper.draw([line if PENS[name].fill is None else swatch], PENS[name])
        paper.text(x + 28, y, name, 6.5)
    return y - 10
