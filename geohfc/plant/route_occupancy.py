"""Which cables each route carries: every cable must lie on a route, and every route be in use."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
import shapely

from geohfc.core.arrays import Ints, Objects
from geohfc.plant import Line, Plant, Route, Trunk, shapes
from geohfc.plant.violations import NEAR_M, Violation

_STEP_M = 10.0
# A cable is on a route if it is this close to three points along it. On a route shorter than
# _SHORTEST_M that could also catch the cables that only pass its ends.
ON_ROUTE_M, _SHORTEST_M = 0.05, 1.0
# Two routes can leave a junction along one verge. A cable is then on the one that it is drawn on.
_EXACT_M = 0.001


class RouteOccupancy:
    """A plant's routes and cables, and by route the cables that it `carries`."""

    def __init__(self, plant: Plant) -> None:
        lines = (*plant.hardline.values(), *plant.fiber.values(), *plant.cables.values())
        self.routes = [route for route in plant.routes.values() if route.geometry is not None]
        self.cables: list[Line] = [line for line in lines if line.geometry is not None]
        self._pieces, self._cable_of = _pieces(self.cables)
        self.carries: dict[str, list[Line]] = defaultdict(list)
        tree, passing = shapely.STRtree(self._pieces), []
        for share in (0.25, 0.5, 0.75):
            points = shapely.line_interpolate_point(shapes(self.routes), share, normalized=True)
            route, piece = tree.query(points, "dwithin", ON_ROUTE_M)
            passing.append(set(zip(route.tolist(), self._cable_of[piece].tolist(), strict=True)))
            if share == 0.5:
                is_exact = shapely.dwithin(points[route], self._pieces[piece], _EXACT_M)
                exact = set(zip(route[is_exact], self._cable_of[piece[is_exact]], strict=True))
        pairs = set.intersection(*passing)
        for route, cable in sorted(pairs - self._on_a_neighbour(pairs - exact)):
            self.carries[self.routes[route].id].append(self.cables[cable])

    def _on_a_neighbour(self, pairs: set[tuple[int, int]]) -> set[tuple[int, int]]:
        """Return those routes and cables whose cable lies exactly on another route alongside."""
        listed = [pair for pair in pairs if not is_too_short_to_tell(self.routes[pair[0]])]
        if not listed:
            return set()
        routes, (route, cable) = shapes(self.routes), np.array(listed).T
        middles = shapely.line_interpolate_point(routes[route], 0.5, normalized=True)
        feet = shapely.get_point(shapely.shortest_line(shapes(self.cables)[cable], middles), 0)
        row, other = shapely.STRtree(routes).query(feet, "dwithin", _EXACT_M)
        return {listed[one] for one in row[other != route[row]]}

    def trunks_on(self, route: Route) -> int:
        """Return how many trunks a route carries."""
        return sum(isinstance(cable, Trunk) for cable in self.carries[route.id])

    def strays(self) -> Iterator[Violation]:
        """Yield the cables that leave the routes, and the routes that carry none."""
        route_pieces, route_of = _pieces(self.routes)
        for cable, metres in _astray(self.cables, self._pieces, self._cable_of, route_pieces):
            yield Violation(
                cable.id, "geometry", f"about {metres:,.0f} m of it lies off the routes"
            )
        new = np.array([route.is_new for route in self.routes], dtype=bool)[route_of]
        for route, metres in _astray(self.routes, route_pieces[new], route_of[new], self._pieces):
            yield Violation(route.id, "geometry", f"about {metres:,.0f} m of it carries no cable")


def is_too_short_to_tell(route: Route) -> bool:
    """Tell whether the cables on a route may have been miscounted."""
    return route.length_m < _SHORTEST_M


def _pieces(elements: Sequence[Line]) -> tuple[Objects, Ints]:
    """Cut lines into short straight pieces, which index well. Also return whose each one is."""
    lines = shapes(elements)
    # A vertex dragged to another continent must not make a million pieces.
    step = np.maximum(_STEP_M, shapely.length(lines) / 5000)
    is_long = shapely.length(lines) > _STEP_M
    lines[is_long] = shapely.segmentize(lines[is_long], step[is_long])
    points, owner = shapely.get_coordinates(lines, return_index=True)
    starts = np.flatnonzero((owner[:-1] == owner[1:]) & (points[:-1] != points[1:]).any(axis=1))
    return shapely.linestrings(np.stack([points[starts], points[starts + 1]], 1)), owner[starts]


def _astray(
    elements: Sequence[Line], pieces: Objects, owner: Ints, others: Objects
) -> list[tuple[Line, float]]:
    """Return the elements that stray from `others`, each with the metres that do."""
    middles = shapely.centroid(pieces)
    # Trunks repeat each other's pieces by the hundred near the headend.
    distinct = ~pd.DataFrame(shapely.bounds(others).round(2)).duplicated().to_numpy()
    is_off = np.ones(len(pieces), dtype=bool)
    is_off[shapely.STRtree(others[distinct]).query(middles, "dwithin", NEAR_M)[0]] = False
    metres = np.bincount(owner[is_off], shapely.length(pieces[is_off]), len(elements))
    return [(elements[index], metres[index]) for index in np.flatnonzero(metres > NEAR_M).tolist()]
