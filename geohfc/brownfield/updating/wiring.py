"""Join up the coax that a planner drew, working outward from the ONUs."""

from collections.abc import Iterator

import shapely
from shapely import LineString, Point

from geohfc.brownfield.updating.splicing import (
    add_splitters,
    branch_from_span,
    free_outputs,
    join_across_gaps,
    splice_in,
)
from geohfc.core.lines import end, start
from geohfc.plant import Amplifier, Device, Onu, Span, Splitter, Tap, reshaped
from geohfc.plant.editor import SNAP_M, Editor

# On one pole, the signal meets them in this order.
_ORDER = (Onu, Amplifier, Splitter, Tap)


def wire(editor: Editor) -> None:
    """Give each span its two ends, and each new device its place on the cable."""
    for span in editor.all(Span):
        _release_ends(editor, span)
    join_across_gaps(editor)
    live = {device.id for device in editor.behind(editor.all(Onu))}
    while joined := _next_joint(editor, live):
        live.update(device.id for device in editor.behind(joined))
    for span in _loose(editor):
        _take_as_drawn(editor, span)
    add_splitters(editor)


def _release_ends(editor: Editor, span: Span) -> None:
    """Forget an end that the drawing contradicts, as after a copy, a split or a dragged vertex."""
    if span.geometry is None or (span.id not in editor.redrawn and _has_both_ends(editor, span)):
        return
    line = facing(editor, span)[0]
    for field, point in (("from_id", start(line)), ("to_id", end(line))):
        named, there = editor.get(Device, getattr(span, field)), editor.near(Device, point)
        if named in there:
            continue
        is_replaced = named is None and any(device.id in editor.added for device in there)
        if is_replaced or span.id in editor.added or (span.id in editor.redrawn and there):
            editor.change(span, **{field: None})


def _has_both_ends(editor: Editor, span: Span) -> bool:
    return bool(editor.get(Device, span.from_id) and editor.get(Device, span.to_id))


def facing(editor: Editor, span: Span) -> list[LineString]:
    """Return a span's line in each direction that suits the ends that it names."""

    def misfit(line: LineString) -> float:
        ends = ((span.from_id, start(line)), (span.to_id, end(line)))
        named = [(editor.get(Device, name), point) for name, point in ends]
        gaps = [point.distance(d.geometry) for d, point in named if d and d.geometry]
        # The end that fits best decides, since the device at the other may have been moved.
        return round(min(gaps, default=0.0), 2)

    lines = [span.geometry, shapely.reverse(span.geometry)]
    return [line for line in lines if misfit(line) == min(map(misfit, lines))]


def _loose(editor: Editor) -> list[Span]:
    return [span for span in editor.unended() if span.geometry is not None]


def _next_joint(editor: Editor, live: set[str]) -> list[Device]:
    """Make the most certain joints that bring signal further, and return what they feed."""
    # A span of no length goes first, since it orders the devices that a longer one could leave.
    for span in sorted(_loose(editor), key=lambda span: span.length_m > 0):
        for source, target, line in _ways(editor, span, live):
            _turn_round(editor, target)
            _settle(editor, span, source, target, line)
            return [target]
    waiting = [d for name in editor.added if (d := editor.get(Device, name)) and d.geometry]
    for device in sorted(waiting, key=lambda device: (_ORDER.index(type(device)), device.id)):
        if _is_unjoined(editor, device, live) and splice_in(editor, device, live):
            return [device]
    return next(filter(None, (branch_from_span(editor, s, live) for s in _loose(editor))), [])


def _is_unjoined(editor: Editor, device: Device, live: set[str]) -> bool:
    if isinstance(device, Onu):
        ends = [tip(span.geometry) for span in _loose(editor) for tip in (start, end)]
        return (
            not editor.leaving(device.id)
            and not shapely.dwithin(ends, device.geometry, SNAP_M).any()
        )
    return device.id not in live and not editor.feeders(device.id)


def _ways(
    editor: Editor, span: Span, live: set[str]
) -> Iterator[tuple[Device, Device, LineString]]:
    """Yield the ways in which a span can carry signal to a device that has none."""
    for line in facing(editor, span):
        sources = [d for d in _at(editor, span.from_id, start(line)) if d.id in live]
        targets = [d for d in _at(editor, span.to_id, end(line)) if d.id not in live]
        if sources and targets:
            source = min(sources, key=lambda device: free_outputs(editor, device) <= 0)
            yield source, min(targets, key=lambda device: _rank(editor, span, device)), line


def _at(editor: Editor, name: str | None, point: Point) -> list[Device]:
    if name is None:
        return editor.near(Device, point)
    return [named] if (named := editor.get(Device, name)) else []


def _rank(editor: Editor, span: Span, target: Device) -> tuple[bool, int]:
    is_fed = any(feeder.id != span.id for feeder in editor.feeders(target.id))
    return is_fed, _ORDER.index(type(target))


def _turn_round(editor: Editor, target: Device) -> None:
    """Reverse the dead cable above a device, which is now to be fed from that device."""
    path: list[Span] = []
    above: str | None = target.id
    while above and (feeders := [s for s in editor.feeders(above) if _has_both_ends(editor, s)]):
        if feeders[0] in path:
            return
        path.append(feeders[0])
        above = feeders[0].from_id
    for span in path:
        what = f"turned round, to run from {span.to_id} to {span.from_id}"
        line = span.geometry and shapely.reverse(span.geometry)
        editor.change(span, what, from_id=span.to_id, to_id=span.from_id, geometry=line)


def _settle(editor: Editor, span: Span, source: Device, target: Device, line: LineString) -> None:
    what = f"runs from {source.id} to {target.id}"
    editor.change(span, what, from_id=source.id, to_id=target.id, **reshaped(span, line))


def _take_as_drawn(editor: Editor, span: Span) -> None:
    """Name what lies at the ends of a span that feeds nothing new, so that its fault is told."""
    line = facing(editor, span)[0]
    sources, targets = _at(editor, span.from_id, start(line)), _at(editor, span.to_id, end(line))
    pairs = [(source, target) for source in sources for target in targets if source != target]
    if pairs:
        _settle(editor, span, *pairs[0], line)
    elif not (sources and targets):
        editor.say(span, f"has no device within {SNAP_M:g} m of one end, and is not joined up")
