"""Give each planned trunk its fibers and its splices, and put a closure wherever it has one."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely
from shapely import LineString, Point

from geohfc.catalog import Catalog
from geohfc.catalog.stock import best_optic, closure_for
from geohfc.plant import EXISTING, NEW, Closure, Plant, Route, Trunk, joined, listed, shapes
from geohfc.plant.editor import Editor
from geohfc.plant.route_occupancy import RouteOccupancy, is_too_short_to_tell
from geohfc.plant.splicing import Demand, Section, Stock, Strand, splice_plan
from geohfc.plant.violations import NEAR_M

SAME_CLOSURE_M = 2 * NEAR_M
"""Splices this close share a closure."""
JUMPER = "jumper"
"""What joins an ONU to the headend that it stands at."""


class Step(NamedTuple):
    """A route that a trunk follows, between two distances along the trunk."""

    route: Route
    start_m: float
    end_m: float


def strands_of(trunk: Trunk) -> list[Strand]:
    """Return a trunk's strand from each closure to the next, or none if its record is spoilt."""
    parts = [one.rpartition(": ") for one in listed(trunk.strands)]
    is_whole = len(parts) == len(listed(trunk.closure_id)) - 1
    if is_whole and all(name and first.isdecimal() and len(first) < 9 for name, _, first in parts):
        return [Strand(name, int(first)) for name, _, first in parts]
    return []


def sheaths_on(route: Route, catalog: Catalog) -> tuple[Stock, ...]:
    """Return a route's sheaths. Fibers that stood there before count as one."""
    sizes = {one.name: one.fibers for one in catalog.sheaths}
    stands, reel_m = not route.is_new, catalog.fiber.reel_m
    own = [Stock(name, sizes.get(name, 0), stands, reel_m) for name in listed(route.sheath)]
    former = [Stock(EXISTING, route.existing_fibers, True)] if route.existing_fibers > 0 else []
    return (*former, *own)


def steps_of(occupancy: RouteOccupancy) -> dict[str, list[Step]]:
    """Return by trunk the routes that it follows, in order."""
    under = defaultdict(list)
    for route in occupancy.routes:
        for cable in () if is_too_short_to_tell(route) else occupancy.carries[route.id]:
            if isinstance(cable, Trunk):
                under[cable.id].append(route)
    steps = {}
    for trunk in (one for one in occupancy.cables if one.id in under):
        ends = shapely.get_point(shapes(under[trunk.id])[:, None], [0, -1])
        metres = np.sort(shapely.line_locate_point(trunk.geometry, ends)).tolist()
        found = (Step(route, *at) for route, at in zip(under[trunk.id], metres, strict=True))
        steps[trunk.id] = sorted(found, key=lambda step: step.start_m)
    return steps


def strands_at(trunk: Trunk, plant: Plant, metres: list[float]) -> list[Strand]:
    """Return a trunk's strand at some distances along it, or none if its record does not tell."""
    strands, closures = strands_of(trunk), [*map(plant.closures.get, listed(trunk.closure_id))]
    if not strands or not all(one and one.geometry for one in closures):
        return []
    joints = shapely.line_locate_point(trunk.geometry, shapes([*filter(None, closures[1:-1])]))
    return [strands[row] for row in np.searchsorted(joints, metres)]


def fit_closures(editor: Editor) -> None:
    """Bring the splice plan into step with the trunks and sheaths. What stands is left alone."""
    catalog, plant = editor.catalog, editor.plant()
    trunks = [one for one in plant.fiber.values() if one.geometry is not None]
    in_use = {key for one in editor.before.fiber.values() for key in listed(one.closure_id)}
    if catalog.splicing is not None and any(one.is_new for one in trunks):
        ways = _Ways(editor, trunks)
        plan = splice_plan(ways.sections, ways.demands)
        for trunk in (one for one in trunks if one.is_new):
            _record(editor, trunk, ways, plan[trunk.id])
    splices = Counter(key for one in editor.all(Trunk) for key in listed(one.closure_id))
    for closure in (one for one in editor.all(Closure) if one.is_new and not one.locked):
        if catalog.splicing is not None and (closure.id in splices or not closure.type):
            _size(editor, closure, splices[closure.id] * catalog.fiber.fibers_per_onu)
        if closure.id not in splices and closure.id in in_use:
            editor.remove(closure, why="since nothing is spliced in it")


class _Ways:
    """The trunks as `demands` on `sections`, with the `steps` of each, a reel long at most."""

    def __init__(self, editor: Editor, trunks: list[Trunk]) -> None:
        plant, catalog = editor.plant(), editor.catalog
        lit = [one for one in plant.routes.values() if one.sheath or one.existing_fibers > 0]
        found = steps_of(RouteOccupancy(Plant.of([*lit, *trunks], plant.crs)))
        self.sections: dict[str, Section] = {}
        self.steps: dict[str, list[tuple[str, Step]]] = {}
        self.demands: list[Demand] = []
        for trunk in trunks:
            steps = [one for step in found.get(trunk.id, ()) for one in _in_reels(step, catalog)]
            for key, (route, start_m, end_m) in steps:
                if key not in self.sections:
                    self.sections[key] = Section(end_m - start_m, sheaths_on(route, catalog))
            middles = [(one.start_m + one.end_m) / 2 for _, one in steps]
            is_stale = trunk.is_new and editor.is_reshaped(trunk)
            earlier = [] if is_stale else strands_at(trunk, plant, middles)
            path, fibers = [key for key, _ in steps], catalog.fiber.fibers_per_onu
            self.demands.append(Demand(trunk.id, path, fibers, earlier, not trunk.is_new))
            self.steps[trunk.id] = steps


def _in_reels(step: Step, catalog: Catalog) -> Iterator[tuple[str, Step]]:
    reels = max(math.ceil((step.end_m - step.start_m) / catalog.fiber.reel_m), 1)
    if reels == 1:
        yield step.route.id, step
        return
    for reel, ends in enumerate(pairwise(np.linspace(step.start_m, step.end_m, reels + 1)), 1):
        yield f"{step.route.id}, reel {reel}", Step(step.route, *ends)


def _record(editor: Editor, trunk: Trunk, ways: _Ways, strands: dict[int, Strand]) -> None:
    """Write a trunk's part of the plan on it, and give it the optic that its splices call for."""
    line: LineString = trunk.geometry
    steps, catalog = ways.steps[trunk.id], editor.catalog
    if steps:
        routes = [step.route for _, step in steps]
        inner = [(steps[row][1].start_m, routes[row - 1 : row + 1]) for row in strands if row]
        joints = [(0.0, routes[:1]), *inner, (line.length, routes[-1:])]
    else:
        joints, strands = [(0.0, []), (line.length, [])], {0: Strand(f"{JUMPER} {trunk.id}", 1)}
    closures = [_closure_at(editor, line.interpolate(at), routes, trunk) for at, routes in joints]
    record = {
        "closure_id": joined([one.id for one in closures]),
        "strands": joined([f"{name}: {first}" for name, first in strands.values()]),
    }
    if (trunk.closure_id, trunk.strands) == tuple(record.values()):
        return
    # An optic that the planner chose stays, and is reported if it falls short.
    was_ours = (
        trunk.optic == best_optic(trunk.length_m, catalog, len(listed(trunk.closure_id))).name
    )
    if was_ours and not trunk.locked:
        record["optic"] = best_optic(trunk.length_m, catalog, len(closures)).name
    editor.change(trunk, f"is spliced in {', '.join(one.id for one in closures)}", **record)


def _closure_at(editor: Editor, point: Point, routes: list[Route], trunk: Trunk) -> Closure:
    """Return the closure at a place between some routes, which is added if there is none."""
    catalog = editor.catalog
    sheaths = [one for route in routes for one in sheaths_on(route, catalog)]
    bought = [one for one in sheaths if not one.stands]
    slack = max(bought, key=lambda one: one.fibers).kind if bought else None
    buried = any(route.method in catalog.construction.buried for route in routes)
    if there := editor.near(Closure, point, SAME_CLOSURE_M):
        closure = there[0]
        is_stale = closure.sheath not in {one.kind for one in bought}
        if closure.is_new and not closure.locked and slack and is_stale:
            return editor.put(closure, sheath=slack, buried=buried)
        return closure
    # Records leave closures out, but there must be one where sheaths that stand differ.
    stands = len(routes) > 1 and not bought and len(set(sheaths)) > 1
    why = f"as {'an existing' if stands else 'a new'} closure, for {trunk.id}"
    fields = {"sheath": slack, "buried": buried, "state": EXISTING if stands else NEW}
    return editor.add(Closure, why, geometry=point, **fields)


def _size(editor: Editor, closure: Closure, splices: int) -> None:
    """Give a closure a type, unless it has one with room."""
    assert editor.catalog.splicing is not None
    room = {one.name: one.splices for one in editor.catalog.splicing.closures}
    if closure.type is None or room.get(closure.type, math.inf) < splices:
        part = closure_for(splices, editor.catalog)
        is_told = closure.type not in (None, part.name)
        editor.change(closure, f"becomes a {part.name}" * is_told, type=part.name)
