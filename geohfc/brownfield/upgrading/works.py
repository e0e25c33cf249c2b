"""A plant while it is being changed, and the work orders that say how."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, TypeVar

import shapely
from shapely import LineString, Point

from geohfc.analysis import Analysis
from geohfc.analysis.routes import RouteOccupancy, shapes
from geohfc.brownfield.upgrading.places import shape_of
from geohfc.catalog import Catalog
from geohfc.plant import (
    ASSUMED_POLE,
    EXISTING,
    PEDESTAL,
    Element,
    Ids,
    Plant,
    Site,
    Span,
    WorkOrder,
)

_Element = TypeVar("_Element", bound=Element)


class Works:
    """Gathers the changes to a plant. A piece of a line that was cut is noted in `cut_from`."""

    def __init__(self, plant: Plant, catalog: Catalog) -> None:
        self.catalog, self._crs = catalog, plant.crs
        self.cut_from: dict[str, str] = {}
        self.adopt(plant)

    def adopt(self, plant: Plant) -> None:
        """Go on from a plant that was changed elsewhere."""
        self._elements = {one.id: one for one in plant.elements()}
        self._sites = {one.geometry.wkb: key for key, one in plant.sites.items() if one.geometry}
        self.ids = Ids(
            [*self._elements, *(one.feature_id or "" for one in plant.work_orders.values())]
        )

    def copy(self) -> "Works":
        """Return works that can go on apart from these."""
        other = Works(self.plant(), self.catalog)
        other.cut_from = dict(self.cut_from)
        return other

    def plant(self) -> Plant:
        """Return the plant as it now is."""
        return Plant.of(self._elements.values(), self._crs)

    def put(self, element: _Element, /, **changes: Any) -> _Element:
        """Add an element, or swap it in for the one with its id."""
        element = self._elements[element.id] = replace(element, **changes) if changes else element
        return element

    def add(self, kind: type[_Element], /, **fields: Any) -> _Element:
        """Add an element under a new id."""
        return self.put(kind(id=self.ids.new(kind), **fields))

    def put_piece(self, whole: _Element, **changes: Any) -> _Element:
        """Add a piece of a line under a new id."""
        piece = self.put(whole, id=self.ids.new(type(whole)), **changes)
        self.cut_from[piece.id] = self.cut_from.get(whole.id, whole.id)
        return piece

    def site_at(self, point: Point, is_buried: bool = False, state: str = EXISTING) -> str | None:
        """Return a pole or pedestal for a new device. Records often leave them out."""
        if self.catalog.sites is None:
            return None
        kind = PEDESTAL if is_buried else ASSUMED_POLE
        if point.wkb in self._sites:
            return self._sites[point.wkb]
        return self.put_site(Site(id=self.ids.new(Site), geometry=point, kind=kind, state=state)).id

    def put_site(self, site: Site) -> Site:
        """Add a site, or return the one that stands at its spot already."""
        there = self._elements.get(self._sites.setdefault(shape_of(site).wkb, site.id))
        return there if isinstance(there, Site) else self.put(site)

    def remove(self, elements: Iterable[Element]) -> None:
        """Take elements out."""
        for element in elements:
            self._elements.pop(element.id, None)

    def order(
        self, action: str, on: Element, detail: str, labour: float = 0.0, materials: float = 0.0
    ) -> None:
        """Write a work order for an element, which may have been taken out."""
        where = on.geometry
        if isinstance(where, LineString):
            where = where.interpolate(0.5, normalized=True) if where.length else where.centroid
        figures = {"labour": round(labour, 2), "materials": round(materials, 2)}
        self.add(
            WorkOrder, geometry=where, action=action, feature_id=on.id, detail=detail, **figures
        )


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
