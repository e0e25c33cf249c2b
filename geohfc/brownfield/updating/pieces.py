"""Make sense of what Split Features and a double paste leave: several lines for one thing."""

import dataclasses
from collections import defaultdict
from collections.abc import Iterator, Mapping

import shapely

from geohfc.core.lines import chained, end, start, uncovered
from geohfc.plant import (
    Cable,
    Device,
    Drop,
    Headend,
    Line,
    Node,
    Onu,
    Route,
    Span,
    Trunk,
    Wire,
    reshaped,
)
from geohfc.plant.editor import SNAP_M, Editor, differences
from geohfc.plant.routes import SHARED_M

# The pieces of a split line share a point, but for rounding.
_SAME_M = 0.02


def join_pieces(editor: Editor, copied: Mapping[str, str]) -> None:
    """Make one line again of each cable that was split with no device to put in between.

    `copied` has, for each row that was given a new id, the one that it repeated.
    """
    families = defaultdict[object, list[Line]](list)
    for line in editor.all(Line):
        if shapely.length(line.geometry) > 0:
            families[type(line), _ends(line) or copied.get(line.id, line.id)].append(line)
    for family in families.values():
        if len(family) > 1 and any(line.id in editor.added for line in family):
            pieces = _share_record(editor, _in_order(_without_doubles(editor, family)))
            for run in _runs(editor, pieces):
                _join(editor, run)


def remove_doubled_routes(editor: Editor) -> None:
    """Take out what was drawn of a route on top of another, so that a metre is paid for once."""
    drawn = [r for r in editor.all(Route) if r.id in editor.redrawn and shapely.length(r.geometry)]
    for route in sorted(drawn, key=lambda route: route.id in editor.added)[::-1]:
        under = [one for one in editor.near(Route, route.geometry) if _overlaps(route, one)]
        alike = [one for one in under if _is_built_like(route, one)]
        for other in (one for one in under if one not in alike):
            editor.say(route, f"overlaps {other.id}, which is built otherwise: both are billed")
        if not alike:
            continue
        why = f"since it lies on top of {alike[0].id}"
        bare = uncovered(route.geometry, [one.geometry for one in alike], SHARED_M)
        if not (bare := [part for part in bare if part.length > 2 * SHARED_M]):
            editor.remove(route, why=why)
            continue
        for part in bare[1:]:
            editor.cut_off(route, why, **reshaped(route, part))
        editor.change(route, f"cut to {bare[0].length:,.0f} m, {why}", **reshaped(route, bare[0]))


def _ends(line: Line) -> tuple[str | None, ...] | None:
    """Return what a cable names as its ends, which every piece of it names too."""
    if isinstance(line, Wire) and line.from_id and line.to_id:
        return line.from_id, line.to_id
    if isinstance(line, Drop) and line.outlet_id and line.premise_id:
        return line.outlet_id, line.premise_id
    return (line.headend_id, line.onu_id) if isinstance(line, Trunk) and line.onu_id else None


def _without_doubles(editor: Editor, family: list[Line]) -> list[Line]:
    """Take out each copy that was pasted on its original, and left as it was."""
    kept: list[Line] = []
    for line in sorted(family, key=lambda line: line.id in editor.added):
        twins = (one for one in kept if shapely.equals_exact(line.geometry, one.geometry, _SAME_M))
        twin = next((one for one in twins if not _unlike(one, line)), None)
        if twin and line.id in editor.added:
            editor.remove(line, why=f"since it lies on top of {twin.id}, of which it is a copy")
        else:
            kept.append(line)
    return kept


def _in_order(family: list[Line]) -> list[Line]:
    """Return the lines from first to last, or none unless each starts where another ends."""

    def follows(line: Line, other: Line) -> bool:
        return line is not other and bool(
            start(line.geometry).dwithin(end(other.geometry), _SAME_M)
        )

    chain = [line for line in family if not any(follows(line, other) for other in family)][:1]
    while chain and (onward := [one for one in family if follows(one, chain[-1])]):
        if onward[0] in chain:
            break
        chain.append(onward[0])
    return chain if len(chain) == len(family) > 1 else []


def _share_record(editor: Editor, pieces: list[Line]) -> list[Line]:
    """Share out a recorded length that every piece has inherited whole."""
    if len({one.recorded_m for one in pieces}) != 1 or not (whole := pieces[0].recorded_m):
        return pieces
    if _is_continued(editor, pieces):
        return pieces
    drawn, shared = sum(shapely.length(one.geometry) for one in pieces), []
    for one in pieces:
        metres = round(float(whole * shapely.length(one.geometry) / drawn), 2)
        what = f"takes {metres:,.0f} m of the {whole:,.0f} m recorded before the split"
        shared.append(editor.change(one, what, recorded_m=metres, length_m=metres))
        editor.redrawn.add(one.id)
    return shared


def _is_continued(editor: Editor, pieces: list[Line]) -> bool:
    """Tell a copy that was moved on to the end of its original from the pieces of one line."""
    kind = _nodes_of(pieces[0])
    first, last = (editor.get(kind, name) for name in _ends(pieces[0]) or (None, None))
    tips = (first, start(pieces[0].geometry)), (last, end(pieces[-1].geometry))
    joints = [end(one.geometry) for one in pieces[:-1]]
    return any(
        shapely.dwithin(joints, device.geometry, SNAP_M).any()
        and not tip.dwithin(device.geometry, SNAP_M)
        for device, tip in tips
        if device and device.geometry
    )


def _runs(editor: Editor, pieces: list[Line]) -> Iterator[list[Line]]:
    """Yield the pieces that make one cable. Routes stay apart, as each may be built its own way."""
    if not pieces or isinstance(pieces[0], Route) or _is_continued(editor, pieces):
        return
    run: list[Line] = []
    for piece in pieces:
        run.append(piece)
        if piece is pieces[-1] or (
            isinstance(piece, Span | Cable) and _meets_new_device(editor, piece)
        ):
            if len(run) > 1:
                yield run
            run = []


def _nodes_of(line: Line) -> type[Node]:
    return Device if isinstance(line, Span | Trunk) else Node


def _meets_new_device(editor: Editor, wire: Wire) -> bool:
    def is_fed(node: Node) -> bool:
        feeders = (one.to_id == node.id for one in editor.wires_at(Wire, node.id))
        return isinstance(node, Onu | Headend) or any(feeders)

    there = editor.near(_nodes_of(wire), end(wire.geometry))
    return any(node.id in editor.added or not is_fed(node) for node in there)


def _join(editor: Editor, run: list[Line]) -> None:
    kept = min(run, key=lambda one: one.id in editor.added)
    others = [one for one in run if one is not kept]
    shape, records = chained(*(one.geometry for one in run)), [one.recorded_m for one in run]
    recorded = None if None in records else round(sum(filter(None, records)), 2)
    what = f"joined up again from its {len(run)} pieces, since no device stands between them"
    if lost := next(filter(None, (_unlike(kept, one) for one in others)), ""):
        what += f". It is one cable from end to end, so a piece's change of {lost} is not kept"
    editor.remove(*others)
    length = round(shape.length, 2) if recorded is None else recorded
    editor.change(kept, what, geometry=shape, recorded_m=recorded, length_m=length)


def _unlike(line: Line, piece: Line) -> str:
    """Return in words how a piece differs from a line, but for its id and its extent."""
    same = {name: getattr(line, name) for name in ("id", "geometry", "length_m", "recorded_m")}
    return differences(line, dataclasses.replace(piece, **same))


def _overlaps(route: Route, other: Route) -> bool:
    if other.id == route.id or not shapely.length(other.geometry):
        return False
    corridor = shapely.buffer(other.geometry, SHARED_M, cap_style="flat")
    shared = shapely.intersection(route.geometry, corridor).length
    # Routes that meet at a sharp angle share a few metres.
    return bool(
        shared > min(2 * SNAP_M, 0.9 * shapely.length(route.geometry)) and shared > 2 * SHARED_M
    )


def _is_built_like(route: Route, other: Route) -> bool:
    return route.construction in (None, other.construction) and route.state == other.state
