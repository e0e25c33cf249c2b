"""Mark an ONU's whole area as built."""

from collections.abc import Collection, Iterator

import shapely

from geohfc.brownfield.upgrading.legacy_parts import as_built
from geohfc.core.errors import InputError
from geohfc.core.progress import Reporter
from geohfc.core.wording import listed
from geohfc.plant import (
    PEDESTAL,
    Closure,
    Device,
    Drop,
    Element,
    Headend,
    Onu,
    Plant,
    PowerCable,
    Premise,
    Route,
    Site,
    Supply,
    Trunk,
    WorkOrder,
    shapes,
)
from geohfc.plant import listed as names_in
from geohfc.plant.editor import Editor
from geohfc.plant.route_occupancy import RouteOccupancy
from geohfc.plant.violations import NEAR_M


def mark_built(editor: Editor, onu_ids: Collection[str], report: Reporter) -> None:
    """Make `existing` some ONUs, their trunks, all that they feed, and the routes under that."""
    onus = {onu.id: onu for onu in editor.all(Onu)}
    if unknown := [key for key in onu_ids if key not in onus]:
        raise InputError(
            f"--built: the design has no ONU {unknown[0]!r}. It has {listed(onus, 20) or 'none'}."
        )
    devices = {one.id: one for one in editor.behind(onus[key] for key in dict.fromkeys(onu_ids))}
    area = {one.id: one for one in _area(editor, devices)}
    editor.remove(*_orders_in(editor, area))
    for one in as_built(Plant.of(area.values(), editor.before.crs)).elements():
        editor.put(one)
    for key in onu_ids:
        supply = editor.get(Supply, onus[key].supply_id)
        if supply and supply.is_new:
            report.warn(
                f"{key} draws its power from {supply.id}, in an area that is not built. That "
                "supply is still on the bill: if it stands, set its state to existing."
            )


def _area(editor: Editor, devices: dict[str, Device]) -> Iterator[Element]:
    drops = [one for one in editor.all(Drop) if one.tap_id in devices]
    trunks = [one for one in editor.all(Trunk) if one.onu_id in devices]
    supplies = [one for one in editor.all(Supply) if one.at_id in devices]
    standing = {one.id for one in editor.all(Device) if not one.is_new} | devices.keys()
    cables = [
        *trunks,
        *(span for key in devices for span in editor.leaving(key)),
        *(
            one
            for one in editor.all(PowerCable)
            if standing >= (ends := {one.from_id, one.to_id}) and not ends.isdisjoint(devices)
        ),
    ]
    yield from (*devices.values(), *drops, *supplies, *cables)
    yield from filter(None, (editor.get(Premise, drop.premise_id) for drop in drops))
    for trunk in trunks:
        yield from editor.near(Headend, shapely.get_point(trunk.geometry, 0))
        yield from filter(None, (editor.get(Closure, key) for key in names_in(trunk.closure_id)))
    names, carries = {one.id for one in cables}, RouteOccupancy(editor.plant()).carries
    routes = [one for one in editor.all(Route) if any(c.id in names for c in carries[one.id])]
    yield from routes
    held = {one.site_id for one in editor.all(Device) if one.id in devices}
    held |= {one.site_id for one in supplies}
    yield from (site for site in editor.all(Site) if site.id in held)
    for route in routes:
        # A pedestal comes with its device, and a pole with its strand.
        yield from (s for s in editor.near(Site, route.geometry, NEAR_M) if s.kind != PEDESTAL)


def _orders_in(editor: Editor, area: dict[str, Element]) -> Iterator[WorkOrder]:
    """Yield the orders for an area. One for a part that is gone goes with the nearest device."""
    devices = editor.all(Device)
    index = shapely.STRtree(shapes(devices))
    for order in editor.all(WorkOrder):
        key = order.feature_id
        if editor.get(Element, key) is None and (row := index.nearest(order.geometry)) is not None:
            key = devices[row].id
        if key in area:
            yield order
