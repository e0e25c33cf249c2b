"""Each route's fibers and price, held against its sheath and the areas to avoid."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely

from geohfc.analysis.plant_index import PlantIndex, Results
from geohfc.core.arrays import Objects
from geohfc.plant import Route, shapes
from geohfc.plant.route_occupancy import ON_ROUTE_M, RouteOccupancy, is_too_short_to_tell
from geohfc.plant.violations import Violation


def route_loads(index: PlantIndex, occupancy: RouteOccupancy, avoid: Objects) -> Results:
    """Return each route's `fibers` and price, held against its sheath and the areas to `avoid`."""
    violations = list(occupancy.strays())
    inside = shapely.STRtree(shapely.buffer(avoid, -ON_ROUTE_M))
    for row in np.unique(inside.query(shapes(occupancy.routes), "intersects")[0]):
        if occupancy.routes[row].is_new:
            text = "enters an area to avoid"
            violations.append(Violation(occupancy.routes[row].id, "geometry", text))
    rows: dict[str, dict[str, Any]] = {}
    for key, route in index.plant.routes.items():
        fibers = occupancy.trunks_on(route) * index.catalog.fiber.fibers_per_onu
        rows[key] = {"fibers": fibers, "cost_per_m": construction_price(route, index)}
        violations += _check_route(route, fibers, index)
    return Results.of(rows, violations)


def construction_price(route: Route, index: PlantIndex) -> float | None:
    """Return the catalogue's price for a route's method, or else the route's own."""
    own = route.cost_per_m if (route.cost_per_m or 0) >= 0 else None
    return index.catalog.construction.prices.get(route.construction or "", own)


def _check_route(route: Route, fibers: int, index: PlantIndex) -> Iterator[Violation]:
    if route.is_new and route.construction is None:
        yield Violation(route.id, "data", "construction is empty")
    elif route.is_new and construction_price(route, index) is None:
        known = ", ".join(index.catalog.construction.prices)
        text = f"construction {route.construction!r} is not in the catalogue ({known})"
        yield Violation(route.id, "data", f"{text}, so it needs a cost_per_m of 0 or more")
    if route.id in index.parts.sheaths and not is_too_short_to_tell(route):
        room = route.existing_fibers + sum(one.fibers for one in index.parts.sheaths[route.id])
        if room < fibers:
            text = f"its trunks need {fibers} fibers; its sheath has {room}"
            yield Violation(route.id, "capacity", text)
