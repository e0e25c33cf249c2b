"""Trunks to the new ONUs, and the routes and sheaths that they need."""

import itertools
from collections import defaultdict
from collections.abc import Mapping

import numpy as np
import shapely

from geohfc.analysis.routes import RouteOccupancy, is_too_short_to_tell, shapes
from geohfc.brownfield.upgrading.fiber_map import Way, fibers_short
from geohfc.brownfield.upgrading.places import shape_of
from geohfc.catalog import Catalog, buyable, sheaths_for
from geohfc.catalog.parts import Optic
from geohfc.core.lines import chained, stretch
from geohfc.plant import NEW, Device, Plant, Route, Trunk, joined, listed, reshaped
from geohfc.plant.editor import Editor
from geohfc.plant.violations import ALLOWANCE_DB, NEAR_M


def optic_for(length_m: float, catalog: Catalog) -> Optic | None:
    """Return the cheapest optic that lights a trunk, if any does."""
    loss = catalog.fiber.loss_db(length_m)
    enough = (one for one in buyable(catalog.optics, catalog) if one.budget_db >= loss)
    return min(enough, key=lambda one: one.price, default=None)


def trunk_price(length_m: float, catalog: Catalog) -> float:
    """Return what a new trunk costs beside its sheath, which is infinite if it cannot be lit."""
    if not np.isfinite(length_m) or (optic := optic_for(length_m, catalog)) is None:
        return np.inf
    if (fittings := catalog.fittings) is None:
        return optic.price
    splices = catalog.fiber.fibers_per_onu * catalog.fiber.splices(length_m)
    return optic.price + fittings.headend_port + splices * fittings.splice


def lay_trunks(editor: Editor, ways: Mapping[Device, Way]) -> None:
    """Give each ONU a trunk along its way, and cut the routes that one follows only in part."""
    plant, catalog = editor.plant(), editor.catalog
    marks: dict[str, list[float]] = defaultdict(list)
    for onu, way in ways.items():
        for former in (one for one in plant.fiber.values() if one.onu_id == onu.id):
            _retire(editor, former)
        pieces = [stretch(route.geometry, *ends) for route, *ends in way.runs]
        line = chained(plant.headend[way.headend_id].geometry, *pieces, onu.geometry)
        optic = optic_for(line.length, catalog) or max(
            catalog.optics, key=lambda one: one.budget_db
        )
        fields = {"onu_id": onu.id, "optic": optic.name, "headend_id": way.headend_id}
        trunk = editor.add(Trunk, geometry=line, length_m=round(line.length, 2), **fields)
        editor.order("run fiber", trunk, f"{line.length:,.0f} m from {way.headend_id} to {onu.id}")
        for route, start, end in way.runs:
            marks[route.id] += [start, end] if abs(end - start) > NEAR_M else []
    for key, metres in marks.items():
        _cut_route(editor, plant.routes[key], metres)


def _retire(editor: Editor, trunk: Trunk) -> None:
    editor.remove(trunk)
    editor.order("retire fiber", trunk, f"to {trunk.onu_id}")


def _cut_route(editor: Editor, route: Route, marks: list[float]) -> None:
    """Cut a route at so many metres along it."""
    stations, length = [0.0], shape_of(route).length
    for mark in sorted(marks):
        if stations[-1] + NEAR_M < mark < length - NEAR_M:
            stations.append(mark)
    pieces = list(itertools.pairwise([*stations, length])) if len(stations) > 1 else []
    for number, ends in enumerate(pieces):
        put = editor.cut_off if number else editor.put
        put(route, **reshaped(route, stretch(route.geometry, *ends)))


def settle_fiber(editor: Editor, before: Plant) -> None:
    """Retire the trunks and routes that serve nothing now, and add optics and sheaths."""
    plant, catalog = editor.plant(), editor.catalog
    budgets = {one.name: one.budget_db for one in catalog.optics}
    for trunk in plant.fiber.values():
        is_dark = (
            catalog.fiber.loss_db(trunk.length_m) > budgets.get(trunk.optic or "", 0) + ALLOWANCE_DB
        )
        if trunk.onu_id in before.onus and trunk.onu_id not in plant.onus:
            _retire(editor, trunk)
        elif is_dark and (optic := optic_for(trunk.length_m, catalog)):
            text = f"replace {trunk.optic or 'the optic'} with {optic.name}"
            editor.order(
                "swap optic", editor.put(trunk, optic=optic.name), text, materials=optic.price
            )
    plant = editor.plant()
    carriage = RouteOccupancy(plant)
    idle, idle_before = _idle(carriage), _idle(RouteOccupancy(before))
    for key, short in fibers_short(plant, catalog).items():
        route, cables = plant.routes[key], carriage.carries[key]
        if key in idle and editor.cut_from.get(key, key) not in idle_before and not route.locked:
            editor.remove(route)
        elif short > 0 and not is_too_short_to_tell(route):
            _lash(
                editor, route, short, any(isinstance(one, Trunk) and one.is_new for one in cables)
            )


def _idle(carriage: RouteOccupancy) -> set[str]:
    """Return the routes that no cable runs along any part of."""
    routes = [
        one for one in carriage.routes if not carriage.carries[one.id] and one.length_m > 4 * NEAR_M
    ]
    middles = np.empty(len(routes), dtype=object)
    middles[:] = [stretch(line, 2 * NEAR_M, line.length - 2 * NEAR_M) for line in shapes(routes)]
    used = set(
        shapely.STRtree(shapes(carriage.cables)).query(middles, "dwithin", NEAR_M)[0].tolist()
    )
    return {route.id for row, route in enumerate(routes) if row not in used}


def _lash(editor: Editor, route: Route, fibers: int, is_for_a_new_trunk: bool) -> None:
    """Add a sheath to a route. One that is there is built again, by the method for such routes."""
    catalog = editor.catalog
    sheath = joined([one.name for one in sheaths_for(fibers, catalog)])
    if route.is_new:
        editor.put(route, sheath=sheath)
        return
    sizes = {one.name: one.fibers for one in catalog.sheaths}
    room = route.existing_fibers + sum(sizes.get(name, 0) for name in listed(route.sheath))
    method = catalog.construction.existing
    editor.put(
        route, state=NEW, kind="existing", construction=method, sheath=sheath, existing_fibers=room
    )
    if not is_for_a_new_trunk:
        editor.order("lash fiber", route, f"{route.length_m:,.0f} m of {sheath}")
