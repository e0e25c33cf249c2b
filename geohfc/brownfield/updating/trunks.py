"""Join the trunks that a planner drew, and lay one to each new ONU that has none."""

import shapely

from geohfc.brownfield.updating.routes import build_under
from geohfc.core.lines import end, start
from geohfc.plant import Headend, Onu, Trunk
from geohfc.plant.editor import Editor
from geohfc.plant.trunks import TrunkMap, lay_trunk
from geohfc.routing.ground import Ground


def join_trunks(editor: Editor) -> None:
    """Give each trunk its headend and its ONU."""
    for trunk in editor.all(Trunk):
        if trunk.geometry is not None:
            _join(editor, trunk)


def add_trunks(editor: Editor, ground: Ground) -> None:
    """Lay a trunk to each new ONU that has none, with any route that it needs."""
    fed = {trunk.onu_id for trunk in editor.all(Trunk)}
    onus = [one for one in editor.all(Onu) if one.id in editor.added - fed and one.geometry]
    if onus:
        points = [onu.geometry for onu in onus]
        fiber = TrunkMap(editor.plant(), editor.catalog, points, ground.unbuilt(editor.plant()))
        for index, way in fiber.ways(range(len(onus))).items():
            build_under(editor, lay_trunk(editor, onus[index], way.headend_id, way.line), ground)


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
