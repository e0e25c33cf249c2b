"""Each route's price, and whether it may be built where it is."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely

from geohfc.analysis.crossings import strung_over_barriers
from geohfc.analysis.plant_index import Basis, Results
from geohfc.plant import Route, shapes
from geohfc.plant.avoid import ALL, DIGGING, POLES, Avoid, need_of
from geohfc.plant.route_occupancy import ON_ROUTE_M, RouteOccupancy
from geohfc.plant.violations import Violation


def route_loads(index: Basis, occupancy: RouteOccupancy, avoid: Avoid) -> Results:
    """Return each route's price, and hold it against its cables and the areas to `avoid`."""
    violations = [*occupancy.strays(), *_trespasses(occupancy.routes, index, avoid)]
    violations += strung_over_barriers(index.crossings, index.catalog, avoid)
    rows: dict[str, dict[str, Any]] = {}
    for key, route in index.plant.routes.items():
        rows[key] = {"cost_per_m": construction_price(route, index)}
        violations += _check_route(route, index)
    return Results.of(rows, violations)


def _trespasses(routes: list[Route], index: Basis, avoid: Avoid) -> Iterator[Violation]:
    for kind, areas in zip((ALL, DIGGING, POLES), avoid, strict=True):
        inside = shapely.STRtree(shapely.buffer(areas, -ON_ROUTE_M))
        for row in np.unique(inside.query(shapes(routes), "intersects")[0]):
            if (route := routes[row]).stands:
                continue
            if kind == ALL:
                yield Violation(route.id, "geometry", "enters an area to avoid")
            elif kind == need_of(route.kind, route.construction, index.catalog):
                text = f"is {route.construction}, in an area that forbids {kind}"
                yield Violation(route.id, "geometry", text)


def construction_price(route: Route, index: Basis) -> float | None:
    """Return the catalogue's price for a route's method, or else the route's own."""
    own = route.cost_per_m if (route.cost_per_m or 0) >= 0 else None
    return index.catalog.construction.prices.get(route.construction or "", own)


def _check_route(route: Route, index: Basis) -> Iterator[Violation]:
    if route.is_new and route.construction is None:
        yield Violation(route.id, "data", "construction is empty")
    elif route.is_new and construction_price(route, index) is None:
        known = ", ".join(index.catalog.construction.prices)
        text = f"construction {route.construction!r} is not in the catalogue ({known})"
        yield Violation(route.id, "data", f"{text}, so it needs a cost_per_m of 0 or more")
