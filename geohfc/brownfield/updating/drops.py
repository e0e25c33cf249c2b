"""Join the drops that a planner drew to their taps and premises."""

import shapely
from shapely import Point

from geohfc.brownfield.updating.draft import Draft
from geohfc.brownfield.updating.shapes import end, start
from geohfc.plant import Drop, Premise, Tap

# A drop ends at the wall, and the premise's point is somewhere inside.
_WALL_TO_POINT_M = 30.0


def join_drops(draft: Draft) -> None:
    """Give each drop its tap and its premise, and each new premise its homes."""
    for drop in draft.all(Drop):
        if (
            drop.premise_id
            and not draft.get(Premise, drop.premise_id)
            and drop.id not in draft.added
        ):
            draft.remove(drop, f"with {drop.premise_id}")
    settled = [drop for drop in draft.all(Drop) if drop.id not in draft.added]
    served = {drop.premise_id for drop in settled}
    for drop in draft.all(Drop):
        if drop.geometry is not None and _is_in_doubt(draft, drop):
            served.add(_join(draft, drop, served).premise_id)
    for premise in draft.all(Premise):
        if premise.id in draft.added:
            what = "taken to hold one home" if premise.homes is None else ""
            homes, source = 1 if what else premise.homes, premise.homes_source or "planner"
            draft.change(premise, what, homes=homes, homes_source=source)


def _is_in_doubt(draft: Draft, drop: Drop) -> bool:
    return drop.id in draft.redrawn or not (draft.get(Tap, drop.tap_id) and drop.premise_id)


def _join(draft: Draft, drop: Drop, served: set[str | None]) -> Drop:
    named = draft.get(Tap, drop.tap_id)
    lines = [drop.geometry, shapely.reverse(drop.geometry)]
    ways = [(tap, line) for line in lines for tap in draft.near(Tap, start(line))]
    if drop.tap_id and drop.id not in draft.redrawn:
        # Its tap was deleted, and only one that was put in its place takes its homes.
        ways = [way for way in ways if way[0].id in draft.added]
    if not ways and not named:
        return drop
    tap, line = min(ways, key=lambda way: _rank(draft, way[0], named), default=(named, lines[0]))
    premise_id = _premise_at(draft, drop, end(line), served)
    if tap is None or (tap.id, premise_id) == (drop.tap_id, drop.premise_id):
        return drop
    what = f"runs from {tap.id} to {premise_id or f'no premise within {_WALL_TO_POINT_M:g} m'}"
    return draft.change(drop, what, tap_id=tap.id, premise_id=premise_id, geometry=line)


def _rank(draft: Draft, tap: Tap, named: Tap | None) -> tuple[bool, bool]:
    """Among the taps on one pole, put the named one first, and a full one last."""
    used = sum(drop.tap_id == tap.id for drop in draft.all(Drop))
    return tap != named, tap.ports is not None and used >= tap.ports


def _premise_at(draft: Draft, drop: Drop, wall: Point, served: set[str | None]) -> str | None:
    is_copy = drop.id in draft.added and drop.premise_id in served
    if drop.premise_id and not is_copy:
        return drop.premise_id
    close = draft.near(Premise, wall, _WALL_TO_POINT_M)
    # A second drop to a house is a fault to report, and no reason to serve its neighbour.
    nearest = draft.near(Premise, close[0].geometry, 0.01) if close else []
    return min((premise.id for premise in nearest), key=served.__contains__, default=None)
