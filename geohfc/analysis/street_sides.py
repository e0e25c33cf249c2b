"""Each route's side of its street, whether strand is straight, and whether sites stand clear."""

from collections.abc import Iterator

import numpy as np
import shapely

from geohfc.analysis.plant_index import Basis, Results
from geohfc.catalog import Catalog
from geohfc.catalog.streets import Streets
from geohfc.core.lines import bends
from geohfc.plant import EXISTING, PEDESTAL, Plant, Route, shapes
from geohfc.plant.avoid import POLES, Avoid, need_of
from geohfc.plant.violations import NEAR_M, Violation

# An area to avoid may leave no room beside a street that is this near to it.
_NO_VERGE_M = 10.0


def street_sides(index: Basis, avoid: Avoid) -> Results:
    """Return each route's `side`, and hold new sites and strand to the rules of `[streets]`."""
    plant, rules = index.plant, index.catalog.streets
    if rules is None:
        return Results()
    routes = [one for one in plant.routes.values() if one.geometry and one.geometry.length]
    sides = plant.terrain.sides(shapes(routes))
    violations = [*_misplaced(plant, routes, avoid, rules)]
    if index.catalog.sites is not None:
        violations += _bowed(plant, routes, rules.bow_m, index.catalog)
    rows = {one.id: {"side": side} for one, side in zip(routes, sides, strict=True)}
    return Results.of(rows, violations)


def _misplaced(
    plant: Plant, routes: list[Route], avoid: Avoid, rules: Streets
) -> Iterator[Violation]:
    # An ONU may be housed indoors, and a route that is there leaves a site no choice.
    indoors = shapely.STRtree(shapes(list(plant.onus.values())))
    there = shapely.STRtree(shapes([one for one in routes if one.stands or one.kind == EXISTING]))
    sites = [one for one in plant.sites.values() if one.is_new and one.geometry]
    in_building, in_street = plant.terrain.in_the_way(shapes(sites), rules)
    for row in np.flatnonzero(in_building | in_street):
        key, point = sites[row].id, sites[row].geometry
        if len(there.query(point, "dwithin", NEAR_M)):
            continue
        if in_building[row] and not len(indoors.query(point, "dwithin", NEAR_M)):
            yield Violation(key, "geometry", "stands in a building")
        if in_street[row] and not shapely.dwithin(np.concatenate(avoid), point, _NO_VERGE_M).any():
            yield Violation(key, "geometry", "stands in the middle of a street: move it to a verge")


def _bowed(
    plant: Plant, routes: list[Route], bow_m: float, catalog: Catalog
) -> Iterator[Violation]:
    poles = shapely.STRtree(shapes([one for one in plant.sites.values() if one.kind != PEDESTAL]))
    for row in np.flatnonzero(shapely.get_num_coordinates(shapes(routes)) > 2):
        route = routes[row]
        if not route.stands and need_of(route.kind, route.construction, catalog) == POLES:
            held = poles.geometries[poles.query(route.geometry, "dwithin", NEAR_M)]
            if count := len(bends(route.geometry, held, bow_m)):
                text = f"is strand, and bends by over {bow_m:g} m where it has no pole"
                yield Violation(route.id, "geometry", text + f" ({count} places)" * (count > 1))
