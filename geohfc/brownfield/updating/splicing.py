"""Put devices into the coax, and close it where one was taken out."""

from collections import Counter

from shapely import LineString, Point

from geohfc.analysis.parts import part_of
from geohfc.catalog import buyable, parts
from geohfc.core.lines import along, chained, end, start, stretch
from geohfc.plant import Amplifier, Device, Onu, Span, Splitter, Tap, joined, listed, reshaped
from geohfc.plant.editor import SNAP_M, Editor

_ANY_NUMBER = 1000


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
