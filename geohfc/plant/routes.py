"""Lay routes under cable, cut them where their load changes, and pull sheath along them."""

from collections.abc import Mapping

import numpy as np
import shapely
from shapely import LineString

from geohfc.catalog import Catalog, sheaths_for
from geohfc.core.lines import divided, followed, stretch, uncovered
from geohfc.plant import (
    EXISTING,
    NEW,
    Construction,
    Line,
    Route,
    Trunk,
    Wire,
    joined,
    listed,
    reshaped,
)
from geohfc.plant.closures import fit_closures
from geohfc.plant.editor import Editor
from geohfc.plant.route_occupancy import ON_ROUTE_M, RouteOccupancy, is_too_short_to_tell
from geohfc.plant.violations import NEAR_M

SHARED_M = 0.5
"""Cable this close to a route shares it. The analysis allows it to be twice as far off."""


def bare_stretches(editor: Editor, line: LineString) -> list[LineString]:
    """Return the parts of a line that no route lies under."""
    routes = [route.geometry for route in editor.near(Route, line)]
    laid = shapely.MultiLineString(routes)

    def is_bare(part: LineString) -> bool:
        # One point off the routes settles it, and spares a slow buffer.
        is_off = laid.distance(part.interpolate(0.5, normalized=True)) > 2 * SHARED_M
        return bool(is_off or not laid.buffer(SHARED_M).covers(part))

    parts = uncovered(line, routes, ON_ROUTE_M)
    return [part for part in parts if part.length > SHARED_M and is_bare(part)]


def lay_route(
    editor: Editor, line: LineString, how: Construction, under: Line | None = None
) -> Route:
    """Add a route. One `under` a cable that stands must stand too."""
    why = f"under {line.length:,.0f} m of {under.id}, as {how.construction}" if under else ""
    return editor.add(
        Route, why, geometry=line, state=under.state if under else NEW, **how._asdict()
    )


def trim_routes(editor: Editor) -> None:
    """Cut each route where a trunk joins or leaves it, and take up planned ones that lie idle."""
    to_cut = {violation.feature for violation in RouteOccupancy(editor.plant()).strays()}
    for trunk in editor.all(Trunk):
        if trunk.geometry is not None and editor.is_reshaped(trunk):
            corridor = trunk.geometry.buffer(ON_ROUTE_M)
            shapely.prepare(corridor)
            touched = editor.near(Route, trunk.geometry, ON_ROUTE_M)
            to_cut.update(route.id for route in touched if not corridor.covers(route.geometry))
    for route in editor.all(Route):
        if route.id in to_cut and route.geometry is not None:
            _trim(editor, route, route.geometry)


def in_use(editor: Editor, line: LineString) -> list[tuple[float, float]]:
    """Return the stretches of a route's line that carry cable, in metres along it."""
    cables = [*editor.near(Wire, line, NEAR_M), *editor.near(Trunk, line, NEAR_M)]
    return _followed(line, [cable.geometry for cable in cables], NEAR_M)


def _followed(
    line: LineString, cables: list[LineString], within_m: float
) -> list[tuple[float, float]]:
    # A cable that only crosses shares less than this.
    return followed(line, cables, within_m, min(3 * NEAR_M, 0.9 * line.length))


def _trim(editor: Editor, route: Route, line: LineString) -> None:
    used = [(0.0, line.length)] if route.stands or route.locked else in_use(editor, line)
    trunks = [trunk.geometry for trunk in editor.near(Trunk, line, ON_ROUTE_M)]
    marks = [mark for one in trunks for run in _followed(line, [one], ON_ROUTE_M) for mark in run]
    pieces = [piece for run in used for piece in divided(run, marks, NEAR_M)]
    if not pieces:
        editor.remove(route, why="since it carries no cable")
    elif len(pieces) > 1 or line.length - np.ptp(pieces[0]) > NEAR_M:
        first, *others = (stretch(line, *piece) for piece in pieces)
        for other in others:
            editor.cut_off(route, "where its load changes", **reshaped(route, other))
        editor.change(route, f"cut to {first.length:,.0f} m", **reshaped(route, first))


def sheath_for(fibers: int, catalog: Catalog) -> str | None:
    """Return the `sheath` of a route that needs so many fibers."""
    return joined([sheath.name for sheath in sheaths_for(fibers, catalog)])


def fibers_held(route: Route, catalog: Catalog) -> int:
    """Return how many fibers a route has, lit or spare."""
    sizes = {sheath.name: sheath.fibers for sheath in catalog.sheaths}
    return route.existing_fibers + sum(sizes.get(name, 0) for name in listed(route.sheath))


def fit_sheaths(editor: Editor, fibers_before: Mapping[str, int | None]) -> None:
    """Give each route the sheath that its trunks need, unless it carries its `fibers_before`.

    The closures and the splice plan follow.
    """
    catalog, occupancy = editor.catalog, RouteOccupancy(editor.plant())
    for route in occupancy.routes:
        cables, before = occupancy.carries[route.id], fibers_before.get(route.id)
        fibers = occupancy.trunks_on(route) * catalog.fiber.fibers_per_onu
        if fibers == before or is_too_short_to_tell(route):
            continue
        short = fibers - fibers_held(route, catalog)
        if route.is_new:
            _plan_sheath(editor, route, fibers, before, any(one.is_new for one in cables))
        elif short > 0:
            route = _lash(editor, route, short)
            if not any(isinstance(cable, Trunk) and cable.is_new for cable in cables):
                editor.order("lash fiber", route, f"{route.length_m:,.0f} m of {route.sheath}")
    fit_closures(editor)


def _plan_sheath(
    editor: Editor, route: Route, fibers: int, before: int | None, has_new_cable: bool
) -> None:
    catalog = editor.catalog
    sheath = sheath_for(fibers - route.existing_fibers, catalog)
    # A sheath that the planner chose stays for as long as it is needed, and large enough.
    is_ours = route.sheath == sheath_for((before or 0) - route.existing_fibers, catalog)
    wanted = route.existing_fibers + catalog.fiber.with_spares(fibers - route.existing_fibers)
    if sheath == route.sheath or (sheath and not is_ours and wanted <= fibers_held(route, catalog)):
        return
    if sheath:
        editor.change(route, f"takes the sheath {sheath}, for {fibers} fibers", sheath=sheath)
    elif route.built_as:
        standing = {"state": EXISTING, "construction": route.built_as, "built_as": None}
        editor.change(route, "loses its sheath, which no trunk needs", sheath=None, **standing)
    else:
        state = EXISTING if route.kind == EXISTING and not has_new_cable else NEW
        editor.change(route, "loses its sheath, which no trunk needs", sheath=None, state=state)


def _lash(editor: Editor, route: Route, fibers: int) -> Route:
    """Add a sheath to a route that stands, which puts it on the bill at the price for such."""
    catalog = editor.catalog
    sheath = sheath_for(fibers, catalog)
    return editor.change(
        route,
        f"has {sheath} lashed to it, for {fibers} more fibers",
        state=NEW,
        sheath=sheath,
        existing_fibers=fibers_held(route, catalog),
        built_as=route.method or catalog.construction.existing,
        **Construction(EXISTING, catalog.construction.existing)._asdict(),
    )
