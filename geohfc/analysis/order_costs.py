"""The cost of a change: the bill of an edited plant, and each work order's share of it."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import shapely

from geohfc.analysis import Analysis, analyse
from geohfc.analysis.alignment import alignment
from geohfc.analysis.allowances import with_allowances
from geohfc.analysis.levels import Levels
from geohfc.analysis.plant_index import PlantIndex
from geohfc.analysis.purchases import further_cables, purchases
from geohfc.catalog import Catalog
from geohfc.plant import Plant, Site, Span, WorkOrder, listed, shapes
from geohfc.plant.avoid import Avoid
from geohfc.plant.editor import Editor
from geohfc.plant.route_occupancy import RouteOccupancy
from geohfc.plant.terrain import ONE_STREET_M


def analyse_edit(editor: Editor, avoid: Avoid | None = None) -> Analysis:
    """Analyse the plant as it now stands, with a `cost` on each order that the edit wrote."""
    analysis = analyse(editor.plant(), editor.catalog, avoid)
    _price_orders(editor, analysis.ledger.groupby("element_id")["cost"].sum().to_dict())
    return replace(analysis, plant=editor.plant())


def added_cost(before: Plant, after: Plant, catalog: Catalog, leg: Collection[str] = ()) -> float:
    """Return by how much a change raises the bill, without the rest of an analysis.

    If the change to the coax keeps to one leg, its ids spare the trouble of billing any other.
    """
    plants = [before, after]
    if ids := set(leg):
        for name in after.layers:
            was, now = before.layer(name), after.layer(name)
            ids.update(was.keys() - now.keys(), (k for k, v in now.items() if v is not was.get(k)))
        ids |= _ducts_near(after, ids) if catalog.crossings else set()
        plants = [_excerpt(one, ids) for one in plants]
    earlier, later = (_bill(plant, catalog) for plant in plants)
    return round(later - earlier, 2)


def _ducts_near(plant: Plant, ids: set[str]) -> set[str]:
    """Return the routes whose crossing some new buried drops or new routes could share."""
    layers = (plant.routes, plant.drops)
    lines = [one for layer in layers for key in ids if (one := layer.get(key)) and one.is_new]
    lines = [one for one in lines if getattr(one, "buried", True)]
    if not lines:
        return set()
    routes = list(plant.routes.values())
    rows = shapely.STRtree(shapes(lines)).query(shapes(routes), "dwithin", ONE_STREET_M)[0]
    return {routes[row].id for row in rows if routes[row].stands}


def _excerpt(plant: Plant, ids: set[str]) -> Plant:
    layers = plant.layers.items()
    kept = {name: {key: layer[key] for key in layer if key in ids} for name, layer in layers}
    return replace(plant, layers=kept)


def _bill(plant: Plant, catalog: Catalog) -> float:
    if not any(one.is_new or isinstance(one, Site) for one in plant.elements()):
        return 0.0
    index = PlantIndex.of(plant, catalog)
    bought = [*purchases(index, alignment(Levels(index)).table)]
    if laid := [one for one in plant.routes.values() if one.is_new]:
        cables = (one for one in plant.hardline.values() if one.is_new)
        new = Plant.of([*laid, *cables], plant.crs)
        bought += further_cables(plant, catalog, RouteOccupancy(new))
    return sum(one.quantity * one.unit_cost for one in with_allowances(bought, plant, catalog))


def _price_orders(editor: Editor, bought: Mapping[str, float]) -> None:
    """Share what the edit has put on the bill among its orders. `bought` is by element.

    A route goes with the first new cable on it, and small parts with the nearest job.
    """
    if not (orders := [one for one in editor.all(WorkOrder) if one.id in editor.added]):
        return
    plant = editor.plant()
    payer = {one.feature_id: one.id for one in reversed(orders)}
    payer |= {one.id: one.id for one in orders}
    payer |= {drop.premise_id: payer[key] for key, drop in plant.drops.items() if key in payer}
    for key, trunk in plant.fiber.items():
        payer |= {one: payer[key] for one in listed(trunk.closure_id) if key in payer}
    # What was planned before the edit was on the bill already.
    planned = {one.id for one in editor.before.elements() if one.is_new} - editor.added
    ours = [
        one
        for one in plant.elements()
        if one.id in bought
        and (one.id in editor.added or one != editor.was(one))
        and (one.id in payer or one.id not in planned)
    ]
    lines = (*plant.hardline.values(), *plant.fiber.values(), *plant.cables.values())
    ordered = [one for one in lines if one.is_new and one.id in payer]
    laid = Plant.of([*plant.routes.values(), *ordered], plant.crs)
    for key, new in RouteOccupancy(laid).carries.items():
        if key not in payer:
            is_lashed = plant.routes[key].construction == editor.catalog.construction.existing
            payer[key] = payer[min(new, key=lambda one: isinstance(one, Span) == is_lashed).id]
    others = [one for one in ours if one.id not in payer]
    rows, nearest = shapely.STRtree(shapes(orders)).query_nearest(shapes(others), all_matches=False)
    payer |= {others[row].id: orders[order].id for row, order in zip(rows, nearest, strict=True)}
    costs = {order.id: 0.0 for order in orders}
    for one in ours:
        costs[payer.get(one.id, orders[0].id)] += bought[one.id]
    for order in orders:
        editor.put(order, cost=round(costs[order.id], 2))
