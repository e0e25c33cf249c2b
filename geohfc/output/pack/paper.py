"""A PDF in black and grey. Distances are points, from the bottom left of the page."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Literal, NamedTuple

import shapely
from reportlab.lib.pagesizes import A3, TABLOID, landscape
from reportlab.pdfgen.canvas import Canvas

from geohfc.core.arrays import Floats
from geohfc.output.pack.lettering import BOLD, PLAIN, Lettering
from geohfc.output.pack.symbols import Symbol

BLACK, GREY, WHITE = 0.0, 0.42, 1.0
Align = Literal["left", "centre", "right"]
Box = tuple[float, float, float, float]

_MARGIN, _FOOTER = 28.0, 14.0
_SHARE_BEFORE = {"left": 0.0, "centre": 0.5, "right": 1.0}


class Pen(NamedTuple):
    """How to draw a shape. Shades run from `BLACK` to `WHITE`, and None draws nothing."""

    width: float = 0.5
    shade: float | None = BLACK
    fill: float | None = None
    dash: tuple[float, ...] = ()


class Paper:
    """Numbered pages, A3 or 17 by 11 inches. `contents` lists each part and its first page."""

    def __init__(self, path: Path, title: str, footer: str, *, is_us: bool) -> None:
        self.lettering = Lettering()
        self.size_name = "17 by 11 in" if is_us else "A3"
        self._size = landscape(TABLOID if is_us else A3)
        self._canvas = Canvas(str(path), self._size, invariant=True, initialFontName=PLAIN)
        self._canvas.setTitle(title)
        self._canvas.setCreator("geohfc")
        self._footer = footer
        self.page = 0
        self.contents: list[tuple[str, int]] = []
        width, height = self._size
        self.box: Box = _MARGIN, _MARGIN + _FOOTER, width - _MARGIN, height - _MARGIN

    def new_page(self) -> None:
        """Start a page."""
        if self.page:
            self._canvas.showPage()
        self.page += 1
        left, _, right, _ = self.box
        self.text(left, _MARGIN, self.shortened(self._footer, right - left - 60, 7), 7)
        self.text(right, _MARGIN, f"Page {self.page}", 7, align="right")

    def bookmark(self, title: str, *, within: bool = False) -> None:
        """Name this page in the PDF's outline and, unless it is `within` a part, the contents."""
        key = f"{self.page} {len(self.contents)}"
        self._canvas.bookmarkPage(key)
        self._canvas.addOutlineEntry(title, key, level=int(within), closed=True)
        if not within:
            self.contents.append((title, self.page))

    def reserve(self, name: str) -> None:
        """Put on this page whatever `filling` later draws under that name."""
        self._canvas.doForm(name)

    @contextmanager
    def filling(self, name: str) -> Iterator[None]:
        """Draw on the page that reserved `name`."""
        self._canvas.beginForm(name)
        yield
        self._canvas.endForm()

    def save(self) -> None:
        """Finish the file."""
        self._canvas.save()

    def draw(self, shapes: Iterable[shapely.Geometry], pen: Pen) -> None:
        """Draw lines and polygons, each of which may have several parts."""
        parts = shapely.get_parts(list(shapes))
        steps = []
        for part in parts[~shapely.is_empty(parts)]:
            is_area = isinstance(part, shapely.Polygon)
            for path in shapely.get_rings(part) if is_area else [part]:
                points = [f"{x:.2f} {y:.2f}" for x, y in shapely.get_coordinates(path).tolist()]
                steps.append(f"{points[0]} m {''.join(f'{one} l ' for one in points[1:])}")
                steps.append("h" if is_area else "")
            is_filled = is_area and pen.fill is not None
            steps.append("S" if not is_filled else "f*" if pen.shade is None else "B*")
        dash = " ".join(map(str, pen.dash))
        state = f"{pen.width} w {pen.shade or 0} G {pen.fill or 0} g [{dash}] 0 d 1 j"
        self._canvas.addLiteral(f"q {state}\n{' '.join(steps)} Q")

    def line(self, points: Iterable[tuple[float, float]], pen: Pen) -> None:
        """Draw one line."""
        self.draw([shapely.LineString(points)], pen)

    def symbol(
        self, symbol: Symbol, x: float, y: float, *, text: str = "", is_new: bool = True
    ) -> None:
        """Draw a symbol with any text inside it: heavy if it is new, and else thin and grey."""
        width, shade = (0.9, BLACK) if is_new else (0.45, GREY)
        for shapes, fill in ((symbol.hollow, WHITE), (symbol.solid, shade)):
            if shapes:
                moved = shapely.transform(shapes, lambda points: points + (x, y))  # noqa: RUF005
                self.draw(moved, Pen(width, shade, fill))
        if text := text or symbol.letters:
            size = min(6.0, 1.55 * symbol.radius / self.width(text, 1, bold=is_new))
            self.text(x, y - 0.36 * size, text, size, bold=is_new, align="centre")

    def width(self, text: str, size: float, *, bold: bool = False) -> float:
        """Return how wide `text` would be."""
        return size * sum(run.width for run in self.lettering.runs(text, BOLD if bold else PLAIN))

    def shortened(self, text: str, width: float, size: float, *, bold: bool = False) -> str:
        """Return `text`, cut short with an ellipsis if it is too wide."""
        while (excess := self.width(text, size, bold=bold) / width) > 1 and len(text) > 1:
            text = text[: min(int(len(text) / excess), len(text) - 2)] + "…"
        return text

    def wrapped(self, text: str, width: float, size: float) -> list[str]:
        """Return `text` as lines that fit, broken between words where that can be done."""
        lines, rest = [], text.strip()
        while self.width(rest, size) > width + 0.01 and len(rest) > 1:
            end = max(int(len(rest) * width / self.width(rest, size)), 1)
            while end > 1 and self.width(rest[:end], size) > width:
                end -= 1
            end = space if (space := rest.rfind(" ", 0, end + 1)) > 0 else end
            lines.append(rest[:end])
            rest = rest[end:].lstrip()
        return [*lines, rest]

    def text(
        self,
        x: float,
        y: float,
        text: str,
        size: float,
        *,
        bold: bool = False,
        align: Align = "left",
    ) -> None:
        """Write one line of plain text, on the baseline `y`."""
        font = BOLD if bold else PLAIN
        x -= _SHARE_BEFORE[align] * self.width(text, size, bold=bold)
        for run in self.lettering.runs(text, font) if text else ():
            if run.rings is None:
                self._canvas.setFont(font, size)
                self._canvas.drawString(x, y, run.text)
            else:
                self._fill_rings(ring * size + (x, y) for ring in run.rings)
            x += size * run.width

    @contextmanager
    def moved(self, x: float, y: float, degrees: float = 0.0) -> Iterator[None]:
        """Draw about another origin, turned anticlockwise."""
        self._canvas.saveState()
        self._canvas.translate(x, y)
        self._canvas.rotate(degrees)
        yield
        self._canvas.restoreState()

    def _fill_rings(self, rings: Iterable[Floats]) -> None:
        steps = (
            f"{x:.2f} {y:.2f} {'l' if place else 'm'}"
            for ring in rings
            for place, (x, y) in enumerate(ring.tolist())
        )
        self._canvas.addLiteral(f"{' '.join(steps)} f")
