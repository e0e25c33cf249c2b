"""Trunks to the new ONUs, and the optics and sheaths that the upgraded plant needs."""

from collections.abc import Collection, Mapping

import shapely

from geohfc.catalog import optic_for
from geohfc.catalog.stock import trunk_loss_db
from geohfc.plant import Device, Onu, Trunk, listed, shapes
from geohfc.plant.editor import Editor
from geohfc.plant.routes import fit_sheaths, trim_routes
from geohfc.plant.trunks import TrunkWay, lay_trunk
from geohfc.plant.violations import ALLOWANCE_DB, NEAR_M
from geohfc.plant.work_orders import order_trunk


def lay_trunks(editor: Editor, ways: Mapping[Device, TrunkWay]) -> None:
    """Give each ONU a trunk along its way, in place of any but one that is planned to its spot."""
    for onu, way in ways.items():
        formers = [one for one in editor.all(Trunk) if one.onu_id == onu.id]
        planned = shapes([one for one in formers if one.is_new])
        if shapely.dwithin(shapely.get_point(planned, -1), onu.geometry, NEAR_M).any():
            continue
        for former in formers:
            _retire(editor, former)
        order_trunk(editor, lay_trunk(editor, onu, way.headend_id, way.line))


def settle_fiber(editor: Editor, onus: Collection[str] | None = None) -> None:
    """Retire the trunks that serve nothing now, and add sheaths, and optics for `onus` or all."""
    catalog = editor.catalog
    budgets = {one.name: one.budget_db for one in catalog.optics}
    for trunk in editor.all(Trunk):
        closures = len(listed(trunk.closure_id))
        short_db = trunk_loss_db(trunk.length_m, catalog, closures) - budgets.get(
            trunk.optic or "", 0
        )
        if trunk.onu_id in editor.before.onus and not editor.get(Onu, trunk.onu_id):
            _retire(editor, trunk)
        elif onus is not None and trunk.onu_id not in onus:
            continue
        elif short_db > ALLOWANCE_DB and (optic := optic_for(trunk.length_m, catalog, closures)):
            text = f"replace {trunk.optic or 'the optic'} with {optic.name}"
            trunk = editor.put(trunk, optic=optic.name)
            editor.order("swap optic", trunk, text, materials=optic.price)
    trim_routes(editor)
    fit_sheaths(editor, {})


def _retire(editor: Editor, trunk: Trunk) -> None:
    editor.remove(trunk)
    editor.order("retire fiber", trunk, f"to {trunk.onu_id}")
