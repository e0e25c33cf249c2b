"""Join up the coax that a planner drew, working outward from the ONUs."""

from collections.abc import Iterator

import shapely
from shapely import LineString, Point

from geohfc.brownfield.updating.draft import SNAP_M, Draft
from geohfc.brownfield.updating.shapes import end, reshaped, start
from geohfc.brownfield.updating.splicing import (
    add_splitters,
    branch_from_span,
    free_outputs,
    join_across_gaps,
    splice_in,
)
from geohfc.plant import Amplifier, Device, Onu, Span, Splitter, Tap

# On one pole, the signal meets them in this order.
_ORDER = (Onu, Amplifier, Splitter, Tap)


def wire(draft: Draft) -> None:
    """Give each span its two ends, and each new device its place on the cable."""
    for span in draft.all(Span):
        _release_ends(draft, span)
    join_across_gaps(draft)
    live = {device.id for device in draft.behind(draft.all(Onu))}
    while joined := _next_joint(draft, live):
        live.update(device.id for device in draft.behind(joined))
    for span in _loose(draft):
        _take_as_drawn(draft, span)
    add_splitters(draft)


def _release_ends(draft: Draft, span: Span) -> None:
    """Forget an end that the drawing contradicts, as after a copy, a split or a dragged vertex."""
    if span.geometry is None or (span.id not in draft.redrawn and _has_both_ends(draft, span)):
        return
    line = facing(draft, span)[0]
    for field, point in (("from_id", start(line)), ("to_id", end(line))):
        named, there = draft.get(Device, getattr(span, field)), draft.near(Device, point)
        if named in there:
            continue
        is_replaced = named is None and any(device.id in draft.added for device in there)
        if is_replaced or span.id in draft.added or (span.id in draft.redrawn and there):
            draft.change(span, **{field: None})


def _has_both_ends(draft: Draft, span: Span) -> bool:
    return bool(draft.get(Device, span.from_id) and draft.get(Device, span.to_id))


def facing(draft: Draft, span: Span) -> list[LineString]:
    """Return a span's line in each direction that suits the ends that it names."""

    def misfit(line: LineString) -> float:
        ends = ((span.from_id, start(line)), (span.to_id, end(line)))
        named = [(draft.get(Device, name), point) for name, point in ends]
        gaps = [point.distance(d.geometry) for d, point in named if d and d.geometry]
        # The end that fits best decides, since the device at the other may have been moved.
        return round(min(gaps, default=0.0), 2)

    lines = [span.geometry, shapely.reverse(span.geometry)]
    return [line for line in lines if misfit(line) == min(map(misfit, lines))]


def _loose(draft: Draft) -> list[Span]:
    return [span for span in draft.unended() if span.geometry is not None]


def _next_joint(draft: Draft, live: set[str]) -> list[Device]:
    """Make the most certain joints that bring signal further, and return what they feed."""
    # A span of no length goes first, since it orders the devices that a longer one could leave.
    for span in sorted(_loose(draft), key=lambda span: span.length_m > 0):
        for source, target, line in _ways(draft, span, live):
            _turn_round(draft, target)
            _settle(draft, span, source, target, line)
            return [target]
    waiting = [d for name in draft.added if (d := draft.get(Device, name)) and d.geometry]
    for device in sorted(waiting, key=lambda device: (_ORDER.index(type(device)), device.id)):
        if _is_unjoined(draft, device, live) and splice_in(draft, device, live):
            return [device]
    return next(filter(None, (branch_from_span(draft, s, live) for s in _loose(draft))), [])


def _is_unjoined(draft: Draft, device: Device, live: set[str]) -> bool:
    if isinstance(device, Onu):
        ends = [tip(span.geometry) for span in _loose(draft) for tip in (start, end)]
        return (
            not draft.leaving(device.id)
            and not shapely.dwithin(ends, device.geometry, SNAP_M).any()
        )
    return device.id not in live and not draft.feeders(device.id)


def _ways(draft: Draft, span: Span, live: set[str]) -> Iterator[tuple[Device, Device, LineString]]:
    """Yield the ways in which a span can carry signal to a device that has none."""
    for line in facing(draft, span):
        sources = [d for d in _at(draft, span.from_id, start(line)) if d.id in live]
        targets = [d for d in _at(draft, span.to_id, end(line)) if d.id not in live]
        if sources and targets:
            source = min(sources, key=lambda device: free_outputs(draft, device) <= 0)
            yield source, min(targets, key=lambda device: _rank(draft, span, device)), line


def _at(draft: Draft, name: str | None, point: Point) -> list[Device]:
    if name is None:
        return draft.near(Device, point)
    return [named] if (named := draft.get(Device, name)) else []


def _rank(draft: Draft, span: Span, target: Device) -> tuple[bool, int]:
    is_fed = any(feeder.id != span.id for feeder in draft.feeders(target.id))
    return is_fed, _ORDER.index(type(target))


def _turn_round(draft: Draft, target: Device) -> None:
    """Reverse the dead cable above a device, which is now to be fed from that device."""
    path: list[Span] = []
    above: str | None = target.id
    while above and (feeders := [s for s in draft.feeders(above) if _has_both_ends(draft, s)]):
        if feeders[0] in path:
            return
        path.append(feeders[0])
        above = feeders[0].from_id
    for span in path:
        what = f"turned round, to run from {span.to_id} to {span.from_id}"
        line = span.geometry and shapely.reverse(span.geometry)
        draft.change(span, what, from_id=span.to_id, to_id=span.from_id, geometry=line)


def _settle(draft: Draft, span: Span, source: Device, target: Device, line: LineString) -> None:
    what = f"runs from {source.id} to {target.id}"
    draft.change(span, what, from_id=source.id, to_id=target.id, **reshaped(span, line))


def _take_as_drawn(draft: Draft, span: Span) -> None:
    """Name what lies at the ends of a span that feeds nothing new, so that its fault is told."""
    line = facing(draft, span)[0]
    sources, targets = _at(draft, span.from_id, start(line)), _at(draft, span.to_id, end(line))
    pairs = [(source, target) for source in sources for target in targets if source != target]
    if pairs:
        _settle(draft, span, *pairs[0], line)
    elif not (sources and targets):
        draft.say(span, f"has no device within {SNAP_M:g} m of one end, and is not joined up")
