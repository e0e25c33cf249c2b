"""Join the trunks that a planner drew, and lay one to each new ONU that has none."""

import shapely

from geohfc.brownfield.updating.ground import Ground
from geohfc.brownfield.updating.pathfinding import cheapest_way
from geohfc.core.lines import end, start
from geohfc.plant import Headend, Onu, Route, Span, Trunk
from geohfc.plant.editor import Editor


def join_trunks(editor: Editor, ground: Ground) -> None:
    """Give each trunk its headend and its ONU, and each new ONU a trunk."""
    for trunk in editor.all(Trunk):
        if trunk.geometry is not None:
            _join(editor, trunk)
    fed = {trunk.onu_id for trunk in editor.all(Trunk)}
    for onu in editor.all(Onu):
        if onu.id in editor.added and onu.id not in fed and onu.geometry:
            _lay(editor, onu, ground)


def _join(editor: Editor, trunk: Trunk) -> None:
    named = editor.get(Onu, trunk.onu_id)
    if named and trunk.id not in editor.redrawn:
        return
    for line in (trunk.geometry, shapely.reverse(trunk.geometry)):
        headends, onus = editor.near(Headend, start(line)), editor.near(Onu, end(line))
        if headends and onus:
            fed = {other.onu_id for other in editor.all(Trunk) if other.id != trunk.id}
            onu = min(onus, key=lambda onu: (onu.id in fed, onu != named))
            ends = {"headend_id": headends[0].id, "onu_id": onu.id}
            if (trunk.headend_id, trunk.onu_id) != tuple(ends.values()):
                editor.change(
                    trunk, f"runs from {headends[0].id} to {onu.id}", geometry=line, **ends
                )
            return
    if trunk.onu_id and not named:
        editor.remove(trunk, why=f"with {trunk.onu_id}")


def _lay(editor: Editor, onu: Onu, ground: Ground) -> None:
    headends = [headend for headend in editor.all(Headend) if headend.geometry]
    built = [line.geometry for line in (*editor.all(Route), *editor.all(Span)) if line.length_m]
    built = [line for line in built if line is not None]
    sheath = min(sheath.price for sheath in editor.catalog.sheaths)
    streets, prices = ground.open_streets()
    costs = [*[sheath] * len(built), *(sheath + price for price in prices)]
    found = cheapest_way([*built, *streets], costs, [h.geometry for h in headends], onu.geometry)
    if found is not None:
        headend, way = headends[found[0]], found[1]
        why = f"from {headend.id} to {onu.id}, {way.length:,.0f} m by the cheapest way"
        ends = {"headend_id": headend.id, "onu_id": onu.id}
        editor.add(Trunk, why, geometry=way, length_m=round(way.length, 2), optic=None, **ends)
