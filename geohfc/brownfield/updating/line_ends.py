"""Make each line meet the things that it joins, when one of them has been moved."""

import shapely
from shapely import LineString

from geohfc.core.lines import chained, end, start, toward
from geohfc.plant import (
    Cable,
    Device,
    Drop,
    Element,
    Headend,
    Line,
    Node,
    Span,
    Trunk,
    Wire,
    reshaped,
)
from geohfc.plant.editor import SNAP_M, Editor

# A line is not led across country: a longer gap is more likely a slip, and is left to be reported.
_FARTHEST_M = 50.0
# A line that was not redrawn may miss by as much as the check allows.
_DRAWN_M, _UNTOUCHED_M = 0.01, 1.0


def follow_devices(editor: Editor) -> None:
    """Turn lines to run downstream, and lead their ends to their devices."""
    guides = shapely.STRtree([one.geometry for one in (*editor.all(Span), *editor.all(Cable))])
    for line in editor.all(Line):
        first, last = _ends(editor, line)
        if line.geometry is not None and (first or last):
            line = _turned(editor, line, first, last)
            line = _led(editor, line, first, guides, is_start=True)
            _led(editor, line, last, guides, is_start=False)


def _ends(editor: Editor, line: Line) -> tuple[Element | None, Element | None]:
    ends: tuple[Element | None, Element | None] = None, None
    if isinstance(line, Wire):
        ends = editor.get(Node, line.from_id), editor.get(Node, line.to_id)
    elif isinstance(line, Trunk):
        ends = editor.get(Headend, line.headend_id), editor.get(Device, line.onu_id)
    elif isinstance(line, Drop):
        ends = editor.get(Node, line.outlet_id), None
    first, last = (each if each and each.geometry else None for each in ends)
    return first, last


def _turned(editor: Editor, line: Line, first: Element | None, last: Element | None) -> Line:
    def misfit(shape: LineString) -> float:
        pairs = ((first, start(shape)), (last, end(shape)))
        return float(sum(point.distance(each.geometry) for each, point in pairs if each))

    if line.id not in editor.redrawn and isinstance(line, Drop):
        return line
    backwards = shapely.reverse(line.geometry)
    if misfit(backwards) < min(misfit(line.geometry), 2 * SNAP_M):
        return editor.change(line, "turned round, to run downstream", geometry=backwards)
    return line


def _led(
    editor: Editor, line: Line, to: Element | None, guides: shapely.STRtree, *, is_start: bool
) -> Line:
    tip = start(line.geometry) if is_start else end(line.geometry)
    allowed = _DRAWN_M if line.id in editor.redrawn else _UNTOUCHED_M
    if to is None or (gap := tip.distance(to.geometry)) <= allowed:
        return line
    shape = shapely.reverse(line.geometry) if is_start else line.geometry
    nearby = guides.geometries[guides.query(tip, "dwithin", _UNTOUCHED_M)]
    shape = toward(shape, to.geometry, nearby)
    if end(shape).distance(to.geometry) > _FARTHEST_M:
        return line
    shape = chained(shape, to.geometry)
    what = f"its {'start' if is_start else 'end'} follows {to.id}, by {gap:.1f} m"
    shape = shapely.reverse(shape) if is_start else shape
    return editor.change(line, what if gap >= 0.05 else "", **reshaped(line, shape))
