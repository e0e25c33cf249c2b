"""Join the drops that a planner drew to their taps and premises."""

import shapely
from shapely import Point

from geohfc.core.lines import end, start
from geohfc.plant import Drop, Premise, Tap
from geohfc.plant.editor import Editor

# A drop ends at the wall, and the premise's point is somewhere inside.
_WALL_TO_POINT_M = 30.0


def join_drops(editor: Editor) -> None:
    """Give each drop its tap and its premise, and each new premise its homes."""
    for drop in editor.all(Drop):
        if (
            drop.premise_id
            and not editor.get(Premise, drop.premise_id)
            and drop.id not in editor.added
        ):
            editor.remove(drop, why=f"with {drop.premise_id}")
    settled = [drop for drop in editor.all(Drop) if drop.id not in editor.added]
    served = {drop.premise_id for drop in settled}
    for drop in editor.all(Drop):
        if drop.geometry is not None and _is_in_doubt(editor, drop):
            served.add(_join(editor, drop, served).premise_id)
    for premise in editor.all(Premise):
        if premise.id in editor.added:
            what = "taken to hold one home" if premise.homes is None else ""
            homes, source = 1 if what else premise.homes, premise.homes_source or "planner"
            editor.change(premise, what, homes=homes, homes_source=source)


def _is_in_doubt(editor: Editor, drop: Drop) -> bool:
    return drop.id in editor.redrawn or not (editor.get(Tap, drop.tap_id) and drop.premise_id)


def _join(editor: Editor, drop: Drop, served: set[str | None]) -> Drop:
    named = editor.get(Tap, drop.tap_id)
    lines = [drop.geometry, shapely.reverse(drop.geometry)]
    ways = [(tap, line) for line in lines for tap in editor.near(Tap, start(line))]
    if drop.tap_id and drop.id not in editor.redrawn:
        # Its tap was deleted, and only one that was put in its place takes its homes.
        ways = [way for way in ways if way[0].id in editor.added]
    if not ways and not named:
        return drop
    tap, line = min(ways, key=lambda way: _rank(editor, way[0], named), default=(named, lines[0]))
    premise_id = _premise_at(editor, drop, end(line), served)
    if tap is None or (tap.id, premise_id) == (drop.tap_id, drop.premise_id):
        return drop
    what = f"runs from {tap.id} to {premise_id or f'no premise within {_WALL_TO_POINT_M:g} m'}"
    return editor.change(drop, what, tap_id=tap.id, premise_id=premise_id, geometry=line)


def _rank(editor: Editor, tap: Tap, named: Tap | None) -> tuple[bool, bool]:
    """Among the taps on one pole, put the named one first, and a full one last."""
    used = sum(drop.tap_id == tap.id for drop in editor.all(Drop))
    return tap != named, tap.ports is not None and used >= tap.ports


def _premise_at(editor: Editor, drop: Drop, wall: Point, served: set[str | None]) -> str | None:
    is_copy = drop.id in editor.added and drop.premise_id in served
    if drop.premise_id and not is_copy:
        return drop.premise_id
    close = editor.near(Premise, wall, _WALL_TO_POINT_M)
    # A second drop to a house is a fault to report, and no reason to serve its neighbour.
    nearest = editor.near(Premise, close[0].geometry, 0.01) if close else []
    return min((premise.id for premise in nearest), key=served.__contains__, default=None)
