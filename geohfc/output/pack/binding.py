"""Pages bound as a PDF, each with the title block at its foot."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from reportlab import rl_config
from reportlab.pdfgen.canvas import Canvas

from geohfc.output.pack.issue import APPROVALS
from geohfc.output.pack.lettering import HIDDEN, PLAIN, hidden_font
from geohfc.output.pack.paper import Page, Paper, Pen, Text

_HEIGHT, _GAP = 22.0, 6.0
_SHARES = {
    "job": 5, "drawing": 4.5, "edition": 2.6, "date": 1.7, "revision": 2.2,
    **dict.fromkeys(APPROVALS, 2.4), "page": 1.6,
}  # fmt: skip
_INVISIBLE = 3


def bind(
    paper: Paper, pages: list[Page], title: Mapping[str, str], credit: str, path: Path
) -> None:
    """Write the pages. `title` has the fields of the title block that all of them share."""
    marks = []
    for number, page in enumerate(pages, start=1):
        paper.page = Page("")
        own = {"drawing": page.title, "page": f"{number} of {len(pages)}"}
        _draw_title_block(paper, {**title, **own}, credit)
        marks.append([*page.marks, *paper.page.marks])
    unseen = (m.text for each in marks for m in each if isinstance(m, Text) and m.font == HIDDEN)
    canvas = Canvas(str(path), paper.size, invariant=True, initialFontName=PLAIN)
    canvas.setTitle(title["job"])
    canvas.setSubject(f"{title['edition']}, revision {title['revision']}")
    canvas.setAuthor(title["designed"])
    canvas.setCreator("geohfc")
    typesetter = _Typesetter(canvas, hidden_font("".join(unseen)))
    with _binary_streams():
        for number, (page, each) in enumerate(zip(pages, marks, strict=True)):
            for place, (name, is_within) in enumerate(page.bookmarks):
                canvas.bookmarkPage(key := f"{number} {place}")
                canvas.addOutlineEntry(name, key, level=int(is_within), closed=True)
            canvas.addLiteral("\n".join(map(typesetter.operators, each)))
            canvas.showPage()
        canvas.save()


class _Typesetter:
    """Has ReportLab encode each text once, however often it is written."""

    def __init__(self, canvas: Canvas, hidden: str) -> None:
        self._canvas, self._hidden = canvas, hidden
        self._codes: dict[tuple[str, str], str] = {}

    def operators(self, mark: str | Text) -> str:
        if isinstance(mark, str):
            return mark
        if (key := (mark.text, mark.font)) not in self._codes:
            text = self._canvas.beginText()
            text.setFont(self._hidden if mark.font == HIDDEN else mark.font, 1)
            if mark.font == HIDDEN:
                text.setTextRenderMode(_INVISIBLE)
            text.textOut(mark.text)
            self._codes[key] = text.getCode()
        return f"q {mark.matrix} cm {self._codes[key]} Q"


@contextmanager
def _binary_streams() -> Iterator[None]:
    """Turn off ASCII85, which ReportLab does in Python, and which only makes the file larger."""
    before, rl_config.useA85 = rl_config.useA85, 0
    try:
        yield
    finally:
        rl_config.useA85 = before


def _draw_title_block(paper: Paper, fields: Mapping[str, str], credit: str) -> None:
    left, bottom, right, _ = paper.box
    x, top, low = left, bottom - _GAP, bottom - _GAP - _HEIGHT
    paper.line([(left, low), (right, low), (right, top), (left, top)], Pen(0.8))
    for name, share in _SHARES.items():
        width = (right - left) * share / sum(_SHARES.values())
        paper.line([(x, low), (x, top)], Pen(0.8 if x == left else 0.4))
        paper.text(x + 3, top - 7, name.capitalize(), 5.5)
        paper.text(x + 3, low + 4, paper.shortened(fields[name], width - 6, 8.5), 8.5)
        x += width
    paper.text(left, low - 8, paper.shortened(credit, right - left, 6), 6)
