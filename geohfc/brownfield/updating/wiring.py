"""Join up the coax that a planner drew, outward from the ONUs, and splice in new devices."""

from collections import Counter
from collections.abc import Iterator

import shapely
from shapely import LineString, Point

from geohfc.analysis.parts import part_of
from geohfc.catalog import buyable, parts
from geohfc.core.lines import along, chained, end, start, stretch
from geohfc.plant import Amplifier, Device, Onu, Span, Splitter, Tap, joined, listed, reshaped
from geohfc.plant.editor import SNAP_M, Editor

_ANY_NUMBER = 1000
# On one pole, the signal meets them in this order.
_ORDER = (Onu, Amplifier, Splitter, Tap)


def free_outputs(editor: Editor, device: Device) -> int:
    """Return how many more spans may leave a device. One with no type yet can take any number."""
    part = part_of(device, editor.catalog) if device.type else None
    outputs = 1 if isinstance(device, Tap) else _ANY_NUMBER
    if isinstance(part, parts.Onu | parts.Amplifier | parts.Splitter):
        outputs = part.ports if isinstance(part, parts.Onu) else part.outputs
    return outputs - sum(span.to_id is not None for span in editor.leaving(device.id))


def join_across_gaps(editor: Editor) -> None:
    """Make one span of the two that met at a device which was deleted."""
    for name in dict.fromkeys(span.to_id for span in editor.all(Span)):
        if name is None or editor.get(Device, name):
            continue
        spans = [*editor.feeders(name), *editor.leaving(name)]
        if len(spans) != 2 or spans[0].to_id != spans[1].from_id or spans[0] is spans[1]:
            continue
        first, second = spans
        if first.geometry is None or second.geometry is None:
            continue
        longer = max(spans, key=lambda span: span.length_m)
        fields = reshaped(first, chained(first.geometry, second.geometry))
        if first.recorded_m is not None or second.recorded_m is not None:
            fields["length_m"] = fields["recorded_m"] = first.length_m + second.length_m
        what = f"runs on to {second.to_id} as {longer.cable} cable, since {name} is gone"
        editor.change(
            first, what, to_id=second.to_id, cable=longer.cable, state=longer.state, **fields
        )
        editor.remove(second, why=f"since it is now part of {first.id}")


def splice_in(editor: Editor, device: Device, live: set[str]) -> bool:
    """Join a new device to the live cable or device that it stands on. Tell if there is one."""
    beside = [other for other in editor.near(Device, device.geometry) if other.id in live]
    sources = [other for other in beside if free_outputs(editor, other) > 0]
    spans = _live_spans_at(editor, device.geometry, live)
    # An amplifier goes before what shares its pole, and anything else after.
    if sources and not isinstance(device, Onu) and not (isinstance(device, Amplifier) and spans):
        _add_jumper(editor, sources[0], device)
    elif spans:
        _split(editor, spans, device)
    return bool(spans or (sources and not isinstance(device, Onu)))


def branch_from_span(editor: Editor, loose: Span, live: set[str]) -> list[Device]:
    """Add a splitter where a new span leaves the middle of a live one, and return it."""
    for here, there in ((start, end), (end, start)):
        point = here(loose.geometry)
        is_wanted = any(d.id not in live for d in editor.near(Device, there(loose.geometry)))
        spans = _live_spans_at(editor, point, live)
        if is_wanted and spans and loose.from_id is None and not editor.near(Device, point):
            why = f"where {loose.id} leaves {spans[0].id}"
            splitter = editor.add(Splitter, why, geometry=point)
            _split(editor, spans, splitter)
            return [splitter]
    return []


def add_splitters(editor: Editor) -> None:
    """Add a splitter after each device that a new span leaves with too few outputs."""
    drawn = Counter(span.from_id for span in editor.all(Span) if span.id in editor.redrawn)
    can_split = any(part.branches for part in buyable(editor.catalog.splitters, editor.catalog))
    for name in drawn if can_split else ():
        device = editor.get(Device, name)
        while device and not isinstance(device, Onu) and free_outputs(editor, device) < 0:
            spans = sorted(editor.leaving(device.id), key=lambda span: span.id in editor.redrawn)[
                -2:
            ]
            why = f"after {device.id}, which has no output left for {spans[1].id}"
            splitter = editor.add(Splitter, why, geometry=device.geometry)
            for span in spans:
                editor.change(span, from_id=splitter.id)
            jumper = _add_jumper(editor, device, splitter)
            if isinstance(device, Splitter) and spans[0].id in listed(device.branch_id):
                names = [jumper.id if n == spans[0].id else n for n in listed(device.branch_id)]
                device = editor.change(device, branch_id=joined(names))


def _live_spans_at(editor: Editor, point: Point, live: set[str]) -> list[Span]:
    """Return the spans that pass a point: the nearest first, and before one that starts there."""
    spans = [s for s in editor.near(Span, point) if s.from_id in live and s.to_id and s.length_m]
    return sorted(spans, key=lambda span: along(span.geometry, point) <= SNAP_M)


def _split(editor: Editor, spans: list[Span], device: Device) -> None:
    span, *others = spans
    line: LineString = span.geometry
    at_m = along(line, device.geometry)
    before, after = stretch(line, 0, at_m), stretch(line, at_m, line.length)
    editor.move(device, end(before), f"onto {span.id}")
    if isinstance(device, Onu):
        what = f"now starts at {device.id}, and the cable back to {span.from_id} is removed"
        editor.change(span, what, from_id=device.id, leg_id=None, **reshaped(span, after))
    else:
        editor.cut_off(span, f"at {device.id}", from_id=device.id, **reshaped(span, after))
        editor.change(span, f"now feeds {device.id}", to_id=device.id, **reshaped(span, before))
    if passing := [other.id for other in others if other.from_id != span.to_id]:
        editor.say(device, f"is on {span.id}, and not on {' or '.join(passing)}, which also passes")


def _add_jumper(editor: Editor, source: Device, target: Device) -> Span:
    editor.move(target, source.geometry, f"to the spot of {source.id}")
    why = f"from {source.id} to {target.id}, on the same spot"
    ends = {"from_id": source.id, "to_id": target.id}
    return editor.add(
        Span, why, geometry=chained(source.geometry), length_m=0.0, cable=None, **ends
    )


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
