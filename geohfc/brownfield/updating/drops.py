"""Join the drops that a planner drew to their premises, and to their taps or terminals."""

import shapely
from shapely import Point

from geohfc.catalog import technology_of
from geohfc.core.lines import end, start
from geohfc.plant import PEDESTAL, Drop, Mounted, Premise, Site, Tap, Terminal
from geohfc.plant.editor import Editor

# A drop ends at the wall, and the premise's point is somewhere inside.
_WALL_TO_POINT_M = 30.0

_Outlet = Tap | Terminal


def join_drops(editor: Editor, kind: type[_Outlet]) -> None:
    """Give each drop its outlet and its premise, and each new premise its homes."""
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
        if drop.geometry is not None and _is_in_doubt(editor, drop, kind):
            served.add(_join(editor, drop, kind, served).premise_id)
    for premise in editor.all(Premise):
        if premise.id in editor.added:
            what = "taken to hold one home" if premise.homes is None else ""
            homes, source = 1 if what else premise.homes, premise.homes_source or "planner"
            editor.change(premise, what, homes=homes, homes_source=source)


def bury_from_pedestal(editor: Editor, drop: Drop) -> Drop:
    """Take a drop that was left blank to be buried, if it starts in a pedestal."""
    outlet = editor.get(Mounted, drop.outlet_id)
    if outlet and (site := editor.get(Site, outlet.site_id)) and site.kind == PEDESTAL:
        why = f"taken to be buried, since its {outlet.prefix} is in a pedestal"
        return editor.change(drop, why, buried=True)
    return drop


def _is_in_doubt(editor: Editor, drop: Drop, kind: type[_Outlet]) -> bool:
    return drop.id in editor.redrawn or not (editor.get(kind, drop.outlet_id) and drop.premise_id)


def _join(editor: Editor, drop: Drop, kind: type[_Outlet], served: set[str | None]) -> Drop:
    named = editor.get(kind, drop.outlet_id)
    lines = [drop.geometry, shapely.reverse(drop.geometry)]
    ways = [(outlet, line) for line in lines for outlet in editor.near(kind, start(line))]
    if drop.outlet_id and drop.id not in editor.redrawn:
        # Its outlet was deleted, and only one that was put in its place takes its homes.
        ways = [way for way in ways if way[0].id in editor.added]
    if not ways and not named:
        return drop
    outlet, line = min(
        ways, key=lambda way: _rank(editor, way[0], named), default=(named, lines[0])
    )
    premise_id = _premise_at(editor, drop, end(line), served)
    if outlet is None or (outlet.id, premise_id) == (drop.outlet_id, drop.premise_id):
        return drop
    what = f"runs from {outlet.id} to {premise_id or f'no premise within {_WALL_TO_POINT_M:g} m'}"
    ends = {technology_of(editor.catalog).outlet_field: outlet.id, "premise_id": premise_id}
    return editor.change(drop, what, geometry=line, **ends)


def _rank(editor: Editor, outlet: _Outlet, named: _Outlet | None) -> tuple[bool, bool]:
    """Among the outlets on one pole, put the named one first, and a full one last."""
    used = sum(drop.outlet_id == outlet.id for drop in editor.all(Drop))
    return outlet != named, outlet.ports is not None and used >= outlet.ports


def _premise_at(editor: Editor, drop: Drop, wall: Point, served: set[str | None]) -> str | None:
    is_copy = drop.id in editor.added and drop.premise_id in served
    if drop.premise_id and not is_copy:
        return drop.premise_id
    close = editor.near(Premise, wall, _WALL_TO_POINT_M)
    # A second drop to a house is a fault to report, and no reason to serve its neighbour.
    nearest = editor.near(Premise, close[0].geometry, 0.01) if close else []
    return min((premise.id for premise in nearest), key=served.__contains__, default=None)
