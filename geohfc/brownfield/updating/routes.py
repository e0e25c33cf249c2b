"""Lay the cable that a planner drew on the routes, and add routes where there are none."""

import itertools

import shapely
from shapely import LineString

from geohfc.core.lines import chained, closest, end, start
from geohfc.plant import EXISTING, Construction, Line, Route, Trunk, Wire, reshaped
from geohfc.plant.editor import SNAP_M, Editor
from geohfc.plant.route_graph import shortest_way
from geohfc.plant.route_occupancy import ON_ROUTE_M, RouteOccupancy
from geohfc.plant.routes import bare_stretches, in_use, lay_route
from geohfc.routing.ground import Ground


def lay_on_routes(editor: Editor) -> None:
    """Move cable that was drawn just beside a route onto it, so that none is paid for twice."""
    for cable in _cables(editor):
        if cable.id in editor.redrawn and shapely.length(cable.geometry) and not cable.locked:
            corners = shapely.points(shapely.get_coordinates(cable.geometry))
            steps = [_on_routes(editor, chained(*pair)) for pair in itertools.pairwise(corners)]
            line = chained(corners[0], *steps, corners[-1])
            if line.hausdorff_distance(cable.geometry) > ON_ROUTE_M:
                editor.change(cable, "laid on the route beside it", **reshaped(cable, line))


def add_routes(editor: Editor, ground: Ground) -> None:
    """Settle how each route that the planner drew is built, and add one under bare cable."""
    for route in editor.all(Route):
        if route.id in editor.added and editor.was(route) and route.geometry and route.length_m:
            _complete(editor, route, ground)
    astray = {violation.feature for violation in RouteOccupancy(editor.plant()).strays()}
    for cable in _cables(editor):
        if cable.id in astray or editor.is_reshaped(cable):
            build_under(editor, cable, ground)


def build_under(editor: Editor, cable: Line, ground: Ground) -> None:
    """Add routes under those parts of a cable that have none."""
    for bare in bare_stretches(editor, cable.geometry):
        for line, how in ground.pieces(bare, editor):
            lay_route(editor, line, how, under=cable)


def _complete(editor: Editor, route: Route, ground: Ground) -> None:
    line: LineString = route.geometry
    how = max(ground.pieces(line, editor), key=lambda piece: piece[0].length)[1]
    if not route.is_new:
        how = Construction(EXISTING, editor.catalog.construction.existing)
    if route.construction is None:
        fields = how._replace(kind=route.kind or how.kind)._asdict()
        editor.change(route, f"taken to be {how.construction}", **fields)
    else:
        editor.change(route, kind=route.kind or how.kind)
    if not in_use(editor, line) and not route.locked:
        editor.change(route, "locked, so that it stays until cable is drawn", locked=True)


def _on_routes(editor: Editor, step: LineString) -> LineString:
    """Return the way along routes that keeps close to a straight step, or else that step."""
    routes = [one.geometry for one in editor.near(Route, step) if shapely.length(one.geometry)]
    if not routes:
        return step
    beside = shapely.MultiLineString(routes)
    first, last = (closest(beside, tip(step), SNAP_M) for tip in (start, end))
    found = shortest_way(routes, [first], last)
    is_alike = found is not None and found[1].length > step.length / 2
    return found[1] if found and is_alike and found[1].hausdorff_distance(step) <= SNAP_M else step


def _cables(editor: Editor) -> list[Line]:
    return [line for line in editor.all(Line) if isinstance(line, Wire | Trunk) and line.geometry]
