"""Whether routes and cables match: every cable on a route, and every route in use."""

import numpy as np
import shapely

from geohfc.audit.findings import NEAR_M, Feature, Findings
from geohfc.audit.reading import Plant
from geohfc.catalog import Catalog
from geohfc.catalog.parts import Sheath
from geohfc.support.arrays import Ints, Objects

_STEP_M = 10.0
# A trunk is on a route if it is this close to the route's middle. On a route shorter than
# _SHORTEST_M that would also catch the trunks that only pass its ends.
_ON_M, _SHORTEST_M = 0.05, 1.0


def check_routes(plant: Plant, found: Findings) -> None:
    """Hold the routes against the cables, the sheaths and the areas to avoid."""
    routes = [route for route in plant["routes"] if route.geometry is not None]
    cables = [c for c in (*plant["coax"], *plant["fiber"]) if c.geometry is not None]
    route_pieces, route_of = _pieces(routes)
    cable_pieces, cable_of = _pieces(cables)
    for cable, metres in _astray(cables, cable_pieces, cable_of, route_pieces):
        found.add(cable.id, "geometry", f"about {metres:,.0f} m of it lies off the routes")
    for route, metres in _astray(routes, route_pieces, route_of, cable_pieces):
        found.add(route.id, "geometry", f"about {metres:,.0f} m of it carries no cable")
    inside = shapely.STRtree(shapely.buffer(plant.avoid, -_ON_M))
    for index in np.unique(inside.query(_lines(routes), "intersects")[0]):
        found.add(routes[index].id, "geometry", "enters an area to avoid")

    is_trunk = np.array([cable.layer == "fiber" for cable in cables], dtype=bool)[cable_of]
    routes = [route for route in routes if route.metres >= _SHORTEST_M]
    counts = _count_trunks(routes, cable_pieces[is_trunk], cable_of[is_trunk])
    for route, trunks in zip(routes, counts.tolist(), strict=True):
        _check_sheath(route, trunks * plant.catalog.fiber.fibers_per_onu, plant.catalog, found)


def sheaths_on(route: Feature, catalog: Catalog) -> list[Sheath] | None:
    """Return the sheaths that a route names, or None if the catalogue lacks one."""
    if route.sheath is None:
        return []
    known = {sheath.name: sheath for sheath in catalog.sheaths}
    names = [route.sheath] if route.sheath in known else route.sheath.split(" + ")
    return [known[name] for name in names] if known.keys() >= set(names) else None


def _check_sheath(route: Feature, fibers: int, catalog: Catalog, found: Findings) -> None:
    found.compare(route, fibers=fibers)
    if (sheaths := sheaths_on(route, catalog)) is None:
        known = ", ".join(sheath.name for sheath in catalog.sheaths)
        found.add(route.id, "data", f"sheath {route.sheath!r} is not in the catalogue ({known})")
    elif (room := sum(sheath.fibers for sheath in sheaths)) < fibers:
        found.add(route.id, "capacity", f"its trunks need {fibers} fibers; its sheath has {room}")


def _lines(features: list[Feature]) -> Objects:
    return np.array([feature.geometry for feature in features], dtype=object)


def _pieces(features: list[Feature]) -> tuple[Objects, Ints]:
    """Cut lines into short straight pieces, which index well. Also return whose each one is."""
    lines = _lines(features)
    # A vertex dragged to another continent must not make a million pieces.
    step = np.maximum(_STEP_M, shapely.length(lines) / 5000)
    is_long = shapely.length(lines) > _STEP_M
    lines[is_long] = shapely.segmentize(lines[is_long], step[is_long])
    points, owner = shapely.get_coordinates(lines, return_index=True)
    starts = np.flatnonzero((owner[:-1] == owner[1:]) & (points[:-1] != points[1:]).any(axis=1))
    return shapely.linestrings(np.stack([points[starts], points[starts + 1]], 1)), owner[starts]


def _astray(
    features: list[Feature], pieces: Objects, owner: Ints, others: Objects
) -> list[tuple[Feature, float]]:
    """Return the features that stray from `others`, each with the metres that do."""
    middles = shapely.centroid(pieces)
    # Trunks repeat each other's pieces by the hundred near the headend.
    _, distinct = np.unique(shapely.bounds(others).round(2), axis=0, return_index=True)
    is_off = np.ones(len(pieces), dtype=bool)
    is_off[shapely.STRtree(others[distinct]).query(middles, "dwithin", NEAR_M)[0]] = False
    metres = np.bincount(owner[is_off], shapely.length(pieces[is_off]), len(features))
    return [(features[index], metres[index]) for index in np.flatnonzero(metres > NEAR_M)]


def _count_trunks(routes: list[Feature], pieces: Objects, trunk_of: Ints) -> Ints:
    """Count the trunks that pass all of three points along each route."""
    tree, passing = shapely.STRtree(pieces), []
    for share in (0.25, 0.5, 0.75):
        points = shapely.line_interpolate_point(_lines(routes), share, normalized=True)
        route, piece = tree.query(points, "dwithin", _ON_M)
        passing.append(set(zip(route.tolist(), trunk_of[piece].tolist(), strict=True)))
    on_route = np.array([route for route, _ in set.intersection(*passing)], dtype=np.int64)
    return np.bincount(on_route, minlength=len(routes))
