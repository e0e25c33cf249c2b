"""What each work order costs, with the parts that it puts in."""

from dataclasses import replace

import shapely

from geohfc.analysis import Analysis
from geohfc.analysis.routes import RouteOccupancy, shapes
from geohfc.plant import Plant, Span


def with_order_costs(analysis: Analysis) -> Plant:
    """Return the analysed plant with the whole bill shared among its work orders.

    A route goes with the first new cable on it, and small parts with the nearest job.
    """
    plant, orders = analysis.plant, list(analysis.plant.work_orders.values())
    if not orders:
        return plant
    payer = {one.feature_id: one.id for one in reversed(orders)} | {
        one.id: one.id for one in orders
    }
    payer |= {drop.premise_id: payer[key] for key, drop in plant.drops.items() if key in payer}
    for key, cables in RouteOccupancy(plant).carries.items():
        new = [one for one in cables if one.is_new and one.id in payer]
        if new and key not in payer:
            is_lashed = plant.routes[key].construction == analysis.catalog.construction.existing
            payer[key] = payer[min(new, key=lambda one: isinstance(one, Span) == is_lashed).id]
    bought = analysis.ledger.groupby("element_id")["cost"].sum().to_dict()
    others = [one for one in plant.elements() if one.id in bought and one.id not in payer]
    rows, nearest = shapely.STRtree(shapes(orders)).query_nearest(shapes(others), all_matches=False)
    payer |= {others[row].id: orders[order].id for row, order in zip(rows, nearest, strict=True)}
    costs = dict.fromkeys(plant.work_orders, 0.0)
    for key, cost in bought.items():
        costs[payer.get(key, orders[0].id)] += cost
    return plant.changed(put=(replace(one, cost=round(costs[one.id], 2)) for one in orders))
