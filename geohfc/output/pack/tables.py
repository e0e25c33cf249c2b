"""Tables and paragraphs that run down columns and on from page to page."""

import re

import numpy as np

from geohfc.output.pack.issue import Table
from geohfc.output.pack.paper import Box, Paper, Pen

_SIZE, _LEADING, _PADDING, _GUTTER = 7.5, 9.2, 9.0, 26.0
_TITLE_HEIGHT, _HEADING_HEIGHT = 34.0, 24.0
_MOST_LINES, _KEPT_ROWS, _MOST_KEPT = 30, 3, 120.0
_FIGURE = re.compile(r"|-?[\d,]*\d(\.\d+)?( ?(%|k?m|ft|mi))?")


class Flow:
    """Fills the box `first` on this page, if one is given, and then new pages under `title`.

    A `legend` stands under the title of each page that has a band. No column ends in a heading, and
    none begins with a note.
    """

    def __init__(
        self,
        paper: Paper,
        title: str,
        *,
        columns: int = 2,
        first: Box | None = None,
        legend: str = "",
    ) -> None:
        self._legend, self._has_legend = legend, False
        self.paper, self._title, self._columns = paper, title, columns
        self._boxes = [first] if first else []
        self._is_continued = first is not None
        self._y = 0.0
        self._next_column()

    @property
    def tallest_band(self) -> float:
        """The most that `band` can take on one page."""
        return self.paper.box[3] - self.paper.box[1] - _TITLE_HEIGHT

    def band(self, height: float) -> float:
        """Take a strip across the whole page, before any table, and return its top."""
        if self._y - height < self._boxes[0][1]:
            self._boxes = []
            self._next_column()
        if not self._has_legend:
            left, _, right, top = self.paper.box
            self.paper.text(
                left, top - 29, self.paper.shortened(self._legend, right - left, 6.5), 6.5
            )
            self._has_legend = True
        top, self._y = self._y, self._y - height
        self._boxes = [(*box[:3], self._y) for box in self._boxes]
        return top

    def paragraph(self, text: str, size: float = _SIZE) -> None:
        """Write text across the column."""
        for line in self.paper.wrapped(text, self._width, size) if text else ():
            self._require(1.25 * size)
            self._y -= 1.25 * size
            self.paper.text(self._boxes[0][0], self._y, line, size)

    def heading(self, text: str, keep: float = 6 * _LEADING) -> None:
        """Start a part, in a column that has the height `keep` to spare below it."""
        self._require(_HEADING_HEIGHT + keep)
        self._y -= 14 if self._y == self._boxes[0][3] else _HEADING_HEIGHT
        self.paper.text(self._boxes[0][0], self._y + 4, text, 10, bold=True)

    def table(self, table: Table) -> None:
        """Write a table, unless it has no rows, without the columns that are empty."""
        if not table.rows:
            return
        kept = [n for n in range(len(table.columns)) if any(row[n] for row in table.rows)]
        names = [table.columns[n].split("\n") for n in kept]
        rows = [[str(row[n] or "") for n in kept] for row in table.rows]
        is_figure = [all(map(_FIGURE.fullmatch, column)) for column in zip(*rows, strict=True)]
        widths = self._widths(names, rows)
        lines = [list(map(self._lines, row, widths)) for row in rows]
        heights = list(map(_height, lines))
        heights[-1] += 2 + _LEADING * len(self.paper.wrapped(table.note, self._width, 6.5))
        for number, (cells, height) in enumerate(zip(lines, heights, strict=True)):
            # The last few rows stay together, so that no page is started for one.
            needed = sum(heights[number:]) if number == len(rows) - _KEPT_ROWS else height
            if number == 0 or self._require(min(needed, max(height, _MOST_KEPT))):
                first = max(height, min(sum(heights[number : number + 3]), _MOST_KEPT))
                self.heading(table.heading + ", continued" * bool(number), _height(names) + first)
                if any(table.columns):
                    self._row(names, widths, is_figure, is_head=True)
            self._row(cells, widths, is_figure)
        self._y -= 2
        self.paragraph(table.note, 6.5)

    @property
    def _width(self) -> float:
        return self._boxes[0][2] - self._boxes[0][0]

    def _lines(self, text: str, width: float) -> list[str]:
        lines = self.paper.wrapped(text, width, _SIZE)
        return lines if len(lines) <= _MOST_LINES else [*lines[: _MOST_LINES - 1], "…"]

    def _widths(self, names: list[list[str]], rows: list[list[str]]) -> list[float]:
        """Give each column what it needs, or narrow the widest ones until all fit."""
        columns = zip(*rows, strict=True)
        needs = np.array(
            [max(self.paper.width(text, _SIZE) for text in set(one)) for one in columns]
        )
        heads = [max(self.paper.width(line, _SIZE - 1, bold=True) for line in one) for one in names]
        needs, room = np.maximum(needs, heads), self._width - _PADDING * (len(names) - 1)
        least = np.zeros(len(needs))
        if needs.sum() > room:
            # An id that is broken over two lines is easily misread.
            words = ({w for text in one for w in text.split()} for one in zip(*rows, strict=True))
            longest = [max((self.paper.width(w, _SIZE) for w in one), default=0) for one in words]
            least = np.maximum(longest, heads) if np.maximum(longest, heads).sum() < room else least
        most = needs.max()
        while (widths := np.clip(most, least, needs)).sum() > room:
            most *= 0.98
        return [float(width) for width in widths]

    def _row(
        self,
        cells: list[list[str]],
        widths: list[float],
        is_figure: list[bool],
        *,
        is_head: bool = False,
    ) -> None:
        left = x = self._boxes[0][0]
        spare = self._width - sum(widths) - _PADDING * (len(widths) - 1)
        gap = _PADDING + min(spare / max(len(widths) - 1, 1), 40)
        for lines, width, is_right in zip(cells, widths, is_figure, strict=True):
            for row, line in enumerate(lines, start=1):
                self.paper.text(
                    x + width * is_right,
                    self._y - row * _LEADING + 0.8,
                    line,
                    _SIZE - is_head,
                    bold=is_head,
                    align="right" if is_right else "left",
                )
            x += width + gap
        self._y -= _height(cells)
        self.paper.line(
            [(left, self._y), (x - gap, self._y)], Pen(0.7) if is_head else Pen(0.2, 0.6)
        )

    def _require(self, height: float) -> bool:
        """Move to the next column unless this one has room, and return whether that was needed."""
        is_short = self._y - height < self._boxes[0][1]
        while self._y - height < self._boxes[0][1]:
            self._boxes.pop(0)
            self._next_column()
        return is_short

    def _next_column(self) -> None:
        if not self._boxes:
            paper = self.paper
            left, bottom, right, top = paper.box
            title = self._title + (", continued" if self._is_continued else "")
            paper.new_page(title)
            paper.text(
                left, top - 14, paper.shortened(title, right - left, 16, bold=True), 16, bold=True
            )
            paper.line([(left, top - 21), (right, top - 21)], Pen(1))
            pitch = (right - left + _GUTTER) / self._columns
            starts = left + pitch * np.arange(self._columns)
            self._boxes = [(x, bottom, x + pitch - _GUTTER, top - _TITLE_HEIGHT) for x in starts]
            self._is_continued, self._has_legend = True, False
        self._y = self._boxes[0][3]


def _height(cells: list[list[str]]) -> float:
    return _LEADING * max(map(len, cells)) + 2.2
