"""Keep the routes in step with the cable: under all of it, and under nothing else."""

import itertools

import numpy as np
import shapely
from shapely import LineString, Point

from geohfc.analysis.routes import RouteOccupancy, is_too_short_to_tell
from geohfc.brownfield.updating.ground import Ground
from geohfc.brownfield.updating.pathfinding import cheapest_way
from geohfc.catalog import sheaths_for
from geohfc.core.lines import along, chained, end, start, stretch
from geohfc.plant import Line, PowerCable, Route, Span, Trunk, joined, listed, reshaped
from geohfc.plant.editor import SNAP_M, Editor
from geohfc.plant.violations import NEAR_M

_CABLES = Span, Trunk, PowerCable
# The analysis takes a cable to be on a route if it is this close.
_ON_M = 0.05


def lay_on_routes(editor: Editor) -> None:
    """Move cable that was drawn just beside a route onto it, so that none is paid for twice."""
    for cable in _cables(editor):
        if cable.id in editor.redrawn and shapely.length(cable.geometry) and not cable.locked:
            corners = shapely.points(shapely.get_coordinates(cable.geometry))
            steps = [_on_routes(editor, chained(*pair)) for pair in itertools.pairwise(corners)]
            line = chained(corners[0], *steps, corners[-1])
            if line.hausdorff_distance(cable.geometry) > _ON_M:
                editor.change(cable, "laid on the route beside it", **reshaped(cable, line))


def fit_routes(editor: Editor, ground: Ground) -> None:
    """Add a route under new cable, and cut the routes where their load changes."""
    for route in editor.all(Route):
        if route.id in editor.added and route.geometry and route.geometry.length:
            _complete(editor, route, ground)
    astray = {violation.feature for violation in RouteOccupancy(editor.plant()).strays()}
    to_cut = set(astray)
    for cable in _cables(editor):
        if cable.id in astray or editor.is_reshaped(cable):
            _build_under(editor, cable, ground)
            if isinstance(cable, Trunk):
                to_cut.update(route.id for route in editor.near(Route, cable.geometry, _ON_M))
    for route in editor.all(Route):
        if route.id in to_cut:
            _cut(editor, route)


def fit_sheaths(editor: Editor, fibers_before: dict[str, int | None]) -> None:
    """Choose the sheath again on each route whose number of fibers has changed."""
    catalog, carriage = editor.catalog, RouteOccupancy(editor.plant())
    sizes = {sheath.name: sheath.fibers for sheath in catalog.sheaths}
    for route in carriage.routes:
        trunks = sum(isinstance(cable, Trunk) for cable in carriage.carries[route.id])
        fibers = trunks * catalog.fiber.fibers_per_onu
        if fibers == fibers_before.get(route.id) or is_too_short_to_tell(route) or route.locked:
            continue
        needed = fibers - route.existing_fibers
        if needed > sum(sizes.get(name, 0) for name in listed(route.sheath)):
            sheath = joined([sheath.name for sheath in sheaths_for(needed, catalog)])
            editor.change(route, f"takes the sheath {sheath}, for {fibers} fibers", sheath=sheath)
        elif not fibers and route.sheath and route.is_new:
            editor.change(route, "loses its sheath, since no trunk runs there", sheath=None)


def _cables(editor: Editor) -> list[Line]:
    return [line for line in editor.all(Line) if isinstance(line, _CABLES) and line.geometry]


def _on_routes(editor: Editor, step: LineString) -> LineString:
    """Return the way along routes that keeps close to a straight step, or else that step."""
    routes = [
        route.geometry for route in editor.near(Route, step) if shapely.length(route.geometry)
    ]
    if not routes:
        return step
    beside = shapely.MultiLineString(routes)
    first, last = (_closest(beside, tip(step), SNAP_M) for tip in (start, end))
    found = cheapest_way(routes, [1.0] * len(routes), [first], last)
    is_alike = found is not None and found[1].length > step.length / 2
    return found[1] if found and is_alike and found[1].hausdorff_distance(step) <= SNAP_M else step


def _closest(lines: shapely.MultiLineString, point: Point, within_m: float) -> Point:
    """Return the closest point of `lines`, or `point` itself if they are further off."""
    return start(shapely.shortest_line(lines, point)) if lines.dwithin(point, within_m) else point


def _complete(editor: Editor, route: Route, ground: Ground) -> None:
    kind, method = ground.way_of_building(route.geometry)
    if not route.is_new:
        kind, method = "existing", editor.catalog.construction.existing
    what = "" if route.construction else f"taken to be {method}"
    editor.change(route, what, kind=route.kind or kind, construction=route.construction or method)


def _build_under(editor: Editor, cable: Line, ground: Ground) -> None:
    routes = shapely.MultiLineString([r.geometry for r in editor.near(Route, cable.geometry)])
    bare = shapely.difference(cable.geometry, routes.buffer(_ON_M))
    for part in shapely.get_parts(shapely.line_merge(bare, directed=True)):
        if part.length > NEAR_M:
            line = chained(
                _closest(routes, start(part), 2 * _ON_M),
                part,
                _closest(routes, end(part), 2 * _ON_M),
            )
            kind, method = ground.way_of_building(line)
            why = f"under {line.length:,.0f} m of {cable.id}, as {method}"
            fields = {"kind": kind, "construction": method, "state": cable.state}
            editor.add(Route, why, geometry=line, length_m=round(line.length, 2), **fields)


def _cut(editor: Editor, route: Route) -> None:
    line: LineString = route.geometry
    cables = [cable for kind in _CABLES for cable in editor.near(kind, line, NEAR_M)]
    used = _overlaps(line, [cable.geometry for cable in cables], NEAR_M)
    if not used and route.id in editor.added and not route.locked:
        route = editor.change(route, "locked, so that it stays until cable is drawn", locked=True)
    if route.locked or not route.is_new:
        used = [(0.0, line.length)]
    trunks = [cable.geometry for cable in cables if isinstance(cable, Trunk)]
    cuts = [cut for trunk in trunks for run in _overlaps(line, [trunk], _ON_M) for cut in run]
    pieces = [piece for run in used for piece in _pieces(run, cuts)]
    if not pieces:
        editor.remove(route, why="since it carries no cable")
    elif len(pieces) > 1 or line.length - np.ptp(pieces[0]) > NEAR_M:
        first, *others = (stretch(line, *piece) for piece in pieces)
        for other in others:
            editor.cut_off(route, "where its load changes", **reshaped(route, other))
        editor.change(route, f"cut to {first.length:,.0f} m", **reshaped(route, first))


def _overlaps(
    line: LineString, cables: list[LineString], within_m: float
) -> list[tuple[float, float]]:
    """Return the stretches of a line, in metres along it, that cables follow and not just cross."""
    corridor = shapely.union_all(shapely.buffer(cables, within_m, cap_style="flat"))
    shared = shapely.get_parts(shapely.line_merge(line.intersection(corridor)))
    least_m = min(3 * NEAR_M, 0.9 * line.length)
    ends = [
        (along(line, start(one)), along(line, end(one))) for one in shared if one.length > least_m
    ]
    return sorted((min(pair), max(pair)) for pair in ends)


def _pieces(run: tuple[float, float], cuts: list[float]) -> list[tuple[float, float]]:
    stations = [run[0]]
    for cut in sorted(cuts):
        if stations[-1] + NEAR_M < cut < run[1] - NEAR_M:
            stations.append(cut)
    return list(itertools.pairwise([*stations, run[1]]))
