"""Where new routes and drops cross a street or a barrier, or follow a private road."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely
from shapely import LineString, Point

from geohfc.catalog import Catalog
from geohfc.catalog.outside_plant import Crossings
from geohfc.catalog.prices import EACH, METRES
from geohfc.core.arrays import Bools, Objects
from geohfc.plant import EXISTING, Drop, Plant, Route, shapes
from geohfc.plant.avoid import DIGGING, POLES, Avoid, is_bridge, need_of
from geohfc.plant.terrain import (
    ONE_STREET_M,
    PRIVATE_ROAD,
    STREET,
    TOUCH_M,
    UNDUG_M,
    bores_at,
    has_sides,
)
from geohfc.plant.violations import Violation

_ITEMS = {STREET: "bore under a street", PRIVATE_ROAD: "wayleave on a private road"}
_ONE_PLACE_M = 0.5
# A drop follows the kerb if it turns from its bore by an angle with this sine.
_ASIDE = 0.7


class Crossing(NamedTuple):
    """One crossing that is yet to be built, by the route or drop `feature_id`.

    It is `strung` if that crosses a barrier on poles.
    """

    kind: str
    feature_id: str
    geometry: Point
    unit_cost: float
    quantity: float = 1.0
    strung: bool = False

    @property
    def line(self) -> tuple[str, float, str, float, str]:
        """Its item, price, the price's key, quantity and unit, as a bill has them."""
        item = _ITEMS.get(self.kind, f"{self.kind} crossing")
        unit = METRES if self.kind == PRIVATE_ROAD else EACH
        return item, self.unit_cost, f"crossings.{Crossings.field(self.kind)}", self.quantity, unit


def crossings(plant: Plant, catalog: Catalog) -> list[Crossing]:
    """Return the crossings that a plant has yet to build. A duct that stands is not bored again."""
    if (prices := catalog.crossings) is None:
        return []
    routes = [one for one in plant.routes.values() if one.geometry is not None]
    return [
        *_of_routes(routes, plant, catalog, prices),
        *(
            Crossing(kind, drop.id, point, prices.of(kind))
            for kind, drop, point in _of_drops(routes, plant, catalog)
        ),
    ]


def street_drops(plant: Plant, catalog: Catalog) -> pd.DataFrame:
    """Return whether each drop `crosses_street`, in the air or under it."""
    if not has_sides(catalog):
        return pd.DataFrame()
    rows, _ = plant.terrain.under_streets(shapes(list(plant.drops.values())))
    crosses = np.isin(np.arange(len(plant.drops)), rows).astype(object)
    return pd.DataFrame({"crosses_street": crosses}, pd.Index(list(plant.drops), dtype=object))


def strung_over_barriers(found: list[Crossing], catalog: Catalog, avoid: Avoid) -> list[Violation]:
    """Return the routes that cross a barrier on poles, where they could have gone in duct."""
    duct = catalog.construction.tunnel
    if need_of(None, duct, catalog) == POLES:
        return []
    return [
        Violation(one.feature_id, "geometry", f"crosses the {one.kind} on poles: make it {duct}")
        for one in found
        if one.strung and not shapely.dwithin(avoid.no_digging, one.geometry, UNDUG_M).any()
    ]


def _of_routes(
    routes: list[Route], plant: Plant, catalog: Catalog, prices: Crossings
) -> Iterator[Crossing]:
    stands = np.array([one.stands or one.kind == EXISTING for one in routes], dtype=bool)
    if stands.all():
        return
    lines, terrain = shapes(routes), plant.terrain
    needs = np.array([need_of(one.kind, one.method, catalog) for one in routes], dtype=object)
    on_bridge = np.array([is_bridge(one.method, catalog) for one in routes], dtype=bool)
    is_dug, is_duct = ~stands & (needs == DIGGING), stands & (needs != POLES)
    bored = terrain.over_streets(lines, is_dug & has_sides(catalog))
    for kind, rows, points in (*terrain.over_barriers(lines, on_bridge), *bored):
        is_new = is_dug[rows] if kind == STREET else ~stands[rows]
        if is_new.any() and not is_duct[rows].any():
            is_strung = is_new & (needs[rows] == POLES)
            at = int(np.argmax(is_new.astype(int) + is_strung))
            price = prices.of(kind)
            yield Crossing(kind, routes[rows[at]].id, points[at], price, 1.0, bool(is_strung[at]))
    new = np.flatnonzero(~stands)
    for _, run in terrain.on_private_roads(lines[new]).groupby("run")["metres"]:
        route = routes[new[run.index[run.round(1).argmax()]]]
        middle = shapely.line_interpolate_point(route.geometry, 0.5, normalized=True)
        metres = round(float(run.sum()), 1)
        yield Crossing(PRIVATE_ROAD, route.id, middle, prices.private_road_per_m, metres)


def _of_drops(
    routes: list[Route], plant: Plant, catalog: Catalog
) -> Iterator[tuple[str, Drop, Point]]:
    """Yield the crossings that drops make for themselves. On a route, they use its.

    Those from one place share a barrier's. A street is bored wherever any of them crosses it.
    """
    drops = [one for one in plant.drops.values() if one.geometry is not None]
    if not any(one.is_new for one in drops):
        return
    lines, terrain = shapes(drops), plant.terrain
    rows, points, kinds = terrain.at_barriers(lines)
    starts, place = shapely.get_point(lines[rows], 0), np.arange(len(rows))
    np.minimum.at(place, *shapely.STRtree(starts).query(starts, "dwithin", _ONE_PLACE_M))
    if has_sides(catalog) and any(one.is_new and one.buried for one in drops):
        buried = np.flatnonzero([one.buried for one in drops])
        under, at = terrain.under_streets(lines[buried])
        is_own = ~_near(at, terrain.under_streets(_ducts(plant, catalog))[1], ONE_STREET_M)
        rows, points = np.append(rows, buried[under[is_own]]), np.append(points, at[is_own])
        kinds = np.append(kinds, np.full(is_own.sum(), STREET, dtype=object))
        place = np.append(place, bores_at(at[is_own]))
    shared = defaultdict(list)
    for row in np.flatnonzero(~_near(points, shapes(routes), TOUCH_M)) if len(rows) else ():
        shared[kinds[row], place[row]].append((drops[rows[row]], points[row]))
    for (kind, _), sharing in shared.items():
        if all(drop.is_new for drop, _ in sharing):
            yield kind, *min(sharing, key=lambda pair: round(pair[0].length_m, 1))


def kerb_trenches(plant: Plant, catalog: Catalog) -> Iterator[tuple[str, float]]:
    """Yield each new drop that turns along the kerb after its bore, with the metres that it digs.

    It digs only beyond the drops that stand there, and those that leave the trench sooner.
    """
    drops = [one for one in plant.drops.values() if one.buried and one.geometry is not None]
    if not has_sides(catalog) or not any(one.is_new for one in drops):
        return
    rows, points = plant.terrain.under_streets(lines := shapes(drops))
    crossed_at = zip(rows, shapely.line_locate_point(lines[rows], points), strict=True)
    turns = {row: turn for row, metres in crossed_at if (turn := _turn_after(lines[row], metres))}
    if not turns:
        return
    rows, (heads, steps) = np.array(list(turns)), np.array(list(turns.values())).T
    middles, heads = (shapely.points(at.real, at.imag) for at in (heads + steps / 2, heads))
    own = np.flatnonzero(~_near(middles, _ducts(plant, catalog), _ONE_PLACE_M))
    bore, dug = bores_at(heads), defaultdict[int, list[complex]](list)
    for at in sorted(own, key=lambda at: (drops[rows[at]].is_new, abs(steps[at]))):
        step, drop = steps[at], drops[rows[at]]
        same_way = (abs(one) for one in dug[bore[at]] if (one * step.conjugate()).real > 0)
        if (metres := round(abs(step) - max(same_way, default=0.0), 1)) > 0 and drop.is_new:
            yield drop.id, metres
        dug[bore[at]].append(step)


def _turn_after(line: LineString, metres: float) -> tuple[complex, complex] | None:
    """Return the start and the step of the piece after the one at `metres`, if it turns aside.

    The last piece leads in to the wall, and is in the drop's own price.
    """
    points = shapely.get_coordinates(line) @ np.array([1, 1j])
    points = points[np.append(True, np.abs(np.diff(points)) > TOUCH_M)]
    steps = np.diff(points)
    after = int(np.searchsorted(np.cumsum(np.abs(steps)), metres)) + 1
    if after >= len(steps) - 1 or abs(np.sin(np.angle(steps[after] / steps[after - 1]))) < _ASIDE:
        return None
    return points[after], steps[after]


def _ducts(plant: Plant, catalog: Catalog) -> Objects:
    routes = (one for one in plant.routes.values() if one.geometry is not None)
    return shapes([one for one in routes if need_of(one.kind, one.method, catalog) != POLES])


def _near(points: Objects, others: Objects, within_m: float) -> Bools:
    found = shapely.STRtree(others).query(points, "dwithin", within_m)[0]
    return np.isin(np.arange(len(points)), found)
