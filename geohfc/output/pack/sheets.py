"""The numbered map sheets and their index."""

from collections import defaultdict

import shapely

from geohfc.output.pack import title_block
from geohfc.output.pack.drawing import draw_overview
from geohfc.output.pack.flow import Flow, Table
from geohfc.output.pack.grid import Grid, View
from geohfc.output.pack.ground import Ground
from geohfc.output.pack.paper import GREY, WHITE, Box, Paper, Pen
from geohfc.output.pack.sheet import Sheet

_GAP = 10.0
# Each sheet shows this much beyond its match lines, so that nothing is cut at the join.
_OVERLAP = 16.0


def sheet_grid(paper: Paper, ground: Ground) -> Grid:
    """Return the sheets that cover a design on this paper."""
    left, bottom, right, top = _map_box(paper)
    return Grid(ground, right - left - 2 * _OVERLAP, top - bottom - 2 * _OVERLAP)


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
    """Draw every sheet, each followed by an enlargement of any part too crowded to label."""
    block = title_block.TitleBlock(ground, grid)
    for cell, number in grid.numbers.items():
        paper.new_page()
        if number == 1:
            paper.bookmark(f"Map sheets 1 to {len(grid.numbers)}")
        paper.bookmark(f"Sheet {number}", within=True)
        square = grid.square(cell)
        view = View(_map_box(paper), square.centroid.coords[0], grid.zoom)
        sheet = _draw(paper, ground, view, square)
        # What lies beyond the match lines is labelled on its own sheet.
        crowded = map(view.on_ground, sheet.unlabelled.values())
        details = _details(view, list(filter(square.intersects, crowded)))
        remark = "Crowded parts are enlarged on the next page." if details else ""
        block.draw(sheet, cell, f"Sheet {number} of {len(grid.numbers)}", remark)
        for count, detail in enumerate(details, start=1):
            paper.new_page()
            sheet = _draw(paper, ground, detail, square)
            remark = f"No room to label: {', '.join(sheet.unlabelled)}." if sheet.unlabelled else ""
            block.draw(sheet, cell, f"Sheet {number}, detail {count}", remark)


def _draw(paper: Paper, ground: Ground, view: View, square: shapely.Polygon) -> Sheet:
    paper.draw(view.on_paper([square.exterior]), Pen(0.25, GREY, dash=(30, 10)))
    sheet = Sheet(paper, ground, view)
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
    return left, bottom, right - title_block.WIDTH - _GAP, top
