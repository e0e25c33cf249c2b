"""The strip beside each map sheet: its number, scale, neighbours and key."""

import shapely

from geohfc.output.pack import notes
from geohfc.output.pack.drawing import PENS
from geohfc.output.pack.grid import Cell, Grid
from geohfc.output.pack.ground import DEVICES, EQUIPMENT, Ground
from geohfc.output.pack.paper import Paper, Pen
from geohfc.output.pack.sheet import Sheet
from geohfc.output.pack.symbols import SYMBOLS, symbol_name

WIDTH = 138.0
# The scale bar is 40 m long at 1:1,000, and 160 ft at 1:1,200.
_BAR_PER_SCALE = {"m": 40 / 1000, "ft": 160 / 1200}
_READING = (
    "A span gives its length and cable, from device to device. A box lists what stands on one "
    f"site. {notes.PLUG_IN_KEY} Homes in a building are in brackets. A drop that runs along the "
    "street names its tap. Existing plant is grey. Sheets meet at the long dashes."
)


def scale_text(scale: int, ground: Ground) -> str:
    """Return a scale as its readers state one."""
    inches = f" (1 in = {scale // 12} ft)" if ground.units.short == "ft" else ""
    return f"1:{scale:,}{inches}"


class TitleBlock:
    """Draws the strip, with the same symbols in the key of every sheet."""

    def __init__(self, ground: Ground, grid: Grid) -> None:
        self._grid = grid
        points = ground.all(*EQUIPMENT, "sites", "premises", "work_orders")
        self._symbols = {symbol_name(feature, ground.catalog) for feature in points}
        if ground.where("site_id", None, *DEVICES, "work_orders"):
            self._symbols.add("spot")

    def draw(self, sheet: Sheet, cell: Cell, title: str, remark: str) -> None:
        """Draw it beside a sheet, or a detail, of that cell. `remark` is set in bold."""
        paper, grid, zoom = sheet.paper, self._grid, sheet.view.zoom
        _, bottom, right, top = paper.box
        x, scale = right - WIDTH, round(grid.scale * grid.zoom / zoom)
        y = _heading(paper, sheet.ground, title, scale, zoom, x, top)
        y = _neighbours(paper, grid, cell, x, y)
        y = _key(paper, self._symbols, sheet.pens_used, x, y)
        lines = [(line, True) for line in paper.wrapped(remark, 0.85 * WIDTH, 6) if line]
        lines += [(line, False) for line in paper.wrapped(_READING, WIDTH, 6)]
        for row, (line, bold) in enumerate(lines[: int((y - bottom) / 7.5)], start=1):
            paper.text(x, y - 7.5 * row, line, 6, bold=bold)


def _heading(
    paper: Paper, ground: Ground, title: str, scale: int, zoom: float, x: float, y: float
) -> float:
    """Draw the sheet's number, scale and north. Like the parts below, return where it ends."""
    units = ground.units
    paper.text(x, y - 13, title, 13, bold=True)
    paper.text(x, y - 27, f"Scale {scale_text(scale, ground)}", 7.5)
    paper.text(x, y - 37, f"when printed at {paper.size_name}", 7.5)
    length = round(scale * _BAR_PER_SCALE[units.short])
    step = length / 4 * units.short_m * zoom
    for part in range(4):
        bar = shapely.box(x + part * step, y - 49, x + (part + 1) * step, y - 45)
        paper.draw([bar], Pen(0.5, fill=part % 2))
    paper.text(x, y - 58, "0", 6)
    paper.text(x + 4 * step, y - 58, f"{length} {units.short}", 6, align="centre")
    tip = x + WIDTH - 12, y - 76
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
