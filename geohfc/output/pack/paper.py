"""Pages in black and grey, ready to be bound. Distances are points, from the bottom left."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cache
from typing import Literal, NamedTuple

import numpy as np
import shapely
from reportlab.lib.pagesizes import A3, TABLOID, landscape

from geohfc.core.arrays import Floats
from geohfc.output.pack.lettering import BOLD, HIDDEN, PLAIN, Lettering, from_the_left
from geohfc.output.pack.symbols import Symbol

BLACK, GREY, WHITE = 0.0, 0.42, 1.0
Align = Literal["left", "centre", "right"]
Box = tuple[float, float, float, float]

_MARGIN, _TITLE_BLOCK = 28.0, 28.0
_SHARE_BEFORE = {"left": 0.0, "centre": 0.5, "right": 1.0}


class Pen(NamedTuple):
    """How to draw a shape. Shades run from `BLACK` to `WHITE`, and None draws nothing."""

    width: float = 0.5
    shade: float | None = BLACK
    fill: float | None = None
    dash: tuple[float, ...] = ()


class Text(NamedTuple):
    """Text at size 1, and the matrix that puts it on the page."""

    text: str
    font: str
    matrix: str


@dataclass
class Page:
    """PDF operators and text, and the page's bookmarks, each with whether it is within a part."""

    title: str
    marks: list[str | Text] = field(default_factory=list)
    bookmarks: list[tuple[str, bool]] = field(default_factory=list)


class Paper:
    """Draws on `page`, which is A3 or 17 by 11 inches. The title block goes below `box`."""

    def __init__(self, *, is_us: bool) -> None:
        self.lettering = Lettering()
        self.size_name = "17 by 11 in" if is_us else "A3"
        self.size = width, height = landscape(TABLOID if is_us else A3)
        self.box: Box = _MARGIN, _MARGIN + _TITLE_BLOCK, width - _MARGIN, height - _MARGIN
        self.page = Page("")
        self._pages: list[Page] = []

    def new_page(self, title: str) -> None:
        """Start a page."""
        self.page = Page(title)
        self._pages.append(self.page)

    def take(self) -> list[Page]:
        """Return the pages that were started since the last call."""
        pages, self._pages = self._pages, []
        return pages

    def bookmark(self, title: str, *, within: bool = False) -> None:
        """Name this page in the PDF's outline and, unless it is `within` a part, the contents."""
        self.page.bookmarks.append((title, within))

    def draw(self, shapes: Iterable[shapely.Geometry], pen: Pen) -> None:
        """Draw lines and polygons, each of which may have several parts."""
        self.page.marks.append(_drawn(shapes, pen))

    def line(self, points: Iterable[tuple[float, float]], pen: Pen) -> None:
        """Draw one line."""
        self.page.marks.append(f"q {_state(pen)} {_path(points)} S Q")

    def blank(self, outline: shapely.Polygon) -> None:
        """Clear the paper for a label."""
        self.page.marks.append(
            f"q {WHITE} g {_path(shapely.get_coordinates(outline).tolist())} f Q"
        )

    def symbol(
        self, symbol: Symbol, x: float, y: float, *, text: str = "", is_new: bool = True
    ) -> None:
        """Draw a symbol with any text inside it: heavy if it is new, and else thin and grey."""
        self.page.marks.append(f"q 1 0 0 1 {x:.2f} {y:.2f} cm {_stamp(symbol, is_new)} Q")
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
        degrees: float = 0.0,
    ) -> None:
        """Write one line of plain text on the baseline through `x` and `y`, turned about there."""
        if not text:
            return
        font, marks, turn = BOLD if bold else PLAIN, self.page.marks, math.radians(degrees)
        cos, sin = size * math.cos(turn), size * math.sin(turn)

        def matrix(along: float, stretch: float = 1.0) -> str:
            scale = f"{cos * stretch:.4g} {sin * stretch:.4g} {-sin:z.4g} {cos:.4g}"
            return f"{scale} {x + along * cos:.2f} {y + along * sin:.2f}"

        runs = self.lettering.runs(text, font)
        along = -_SHARE_BEFORE[align] * sum(run.width for run in runs)
        for run in runs:
            if run.rings is None:
                marks.append(Text(run.text, font, matrix(along)))
            else:
                marks.append(f"q {matrix(along)} cm {_filled(run.rings)} Q")
                if unseen := from_the_left(run.text):
                    marks.append(Text(unseen, HIDDEN, matrix(along, run.width / len(unseen))))
            along += run.width


def _state(pen: Pen) -> str:
    dash = " ".join(map(str, pen.dash))
    return f"{pen.width} w {pen.shade or 0} G {pen.fill or 0} g [{dash}] 0 d 1 j"


def _path(points: Iterable[Iterable[float]], form: str = ".2f") -> str:
    first, *rest = [f"{x:{form}} {y:{form}}" for x, y in points]
    return f"{first} m {''.join(f'{one} l ' for one in rest)}"


def _drawn(shapes: Iterable[shapely.Geometry], pen: Pen) -> str:
    parts = shapely.get_parts(np.array(list(shapes), dtype=object))
    steps = []
    for part in parts[~shapely.is_empty(parts)]:
        is_area = isinstance(part, shapely.Polygon)
        for path in shapely.get_rings(part) if is_area else [part]:
            steps.append(_path(shapely.get_coordinates(path).tolist()) + "h" * is_area)
        is_filled = is_area and pen.fill is not None
        steps.append("S" if not is_filled else "f*" if pen.shade is None else "B*")
    return f"q {_state(pen)}\n{' '.join(steps)} Q"


@cache
def _stamp(symbol: Symbol, is_new: bool) -> str:
    width, shade = (0.9, BLACK) if is_new else (0.45, GREY)
    layers = ((symbol.hollow, WHITE), (symbol.solid, shade))
    return " ".join(_drawn(shapes, Pen(width, shade, fill)) for shapes, fill in layers if shapes)


def _filled(rings: list[Floats]) -> str:
    return " ".join(_path(ring.tolist(), ".3f") for ring in rings) + " f" * bool(rings)
