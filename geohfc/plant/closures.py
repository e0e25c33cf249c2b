"""Give each planned trunk its fibers and its splices, and put a closure wherever it has one."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely
from shapely import LineString, Point

from geohfc.catalog import Catalog
from geohfc.catalog.stock import closure_for, optic_for
from geohfc.plant import EXISTING, NEW, Closure, Plant, Route, Trunk, joined, listed, shapes
from geohfc.plant.editor import Editor
from geohfc.plant.route_occupancy import RouteOccupancy, is_too_short_to_tell
from geohfc.plant.splicing import Demand, Section, Stock, Strand, kind_of, splice_plan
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


def sheaths_on(route: Route, catalog: Catalog, lit: Iterable[str] = ()) -> tuple[Stock, ...]:
    """Return a route's sheaths, given the names of those that trunks which stand are `lit` in.

    Of its `existing_fibers`, all that those names do not account for count as one sheath.
    """
    sizes, reel_m = {one.name: one.fibers for one in catalog.sheaths}, catalog.fiber.reel_m
    own = [Stock(key, sizes.get(key, 0), not route.is_new, reel_m) for key in listed(route.sheath)]
    if route.is_new:
        own = [one._replace(spare=catalog.fiber.spares_in(one.fibers)) for one in own]
    former, rest = [], Stock(EXISTING, route.existing_fibers, True)
    for name in sorted(lit):
        unnamed = Stock(kind := kind_of(name), sizes.get(kind, 0), True, reel_m)
        if unnamed in own:
            own[own.index(unnamed)] = unnamed._replace(name=name)
        elif kind == EXISTING:
            rest = rest._replace(name=name)
        elif 0 < unnamed.fibers <= rest.fibers:
            former.append(unnamed._replace(name=name))
            rest = rest._replace(fibers=rest.fibers - unnamed.fibers)
    return (*([rest] if rest.fibers > 0 else []), *former, *own)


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
    met: dict[str, list[Route]] = defaultdict(list)
    if catalog.splicing is not None and any(one.is_new for one in trunks):
        ways = _Ways(editor, trunks)
        plan = splice_plan(ways.sections, ways.demands)
        for trunk in (one for one in trunks if one.is_new):
            for closure, routes in _record(editor, trunk, ways, plan[trunk.id]):
                met[closure.id] += routes
    splices = Counter(key for one in editor.all(Trunk) for key in listed(one.closure_id))
    for closure in (one for one in editor.all(Closure) if one.is_new and not one.locked):
        if closure.id not in splices and closure.id in in_use:
            editor.remove(closure, why="since nothing is spliced in it")
        elif catalog.splicing is not None and trunks:
            _equip(editor, closure, splices[closure.id], met[closure.id])


class _Ways:
    """The trunks as `demands` on `sections`, with the `steps` of each, a reel long at most."""

    def __init__(self, editor: Editor, trunks: list[Trunk]) -> None:
        plant, catalog = editor.plant(), editor.catalog
        lit = [one for one in plant.routes.values() if one.sheath or one.existing_fibers > 0]
        found = steps_of(RouteOccupancy(Plant.of([*lit, *trunks], plant.crs)))
        lit_in = defaultdict[str, set[str]](set)
        self.steps: dict[str, list[tuple[str, Step]]] = {}
        self.demands: list[Demand] = []
        for trunk in trunks:
            steps = [one for step in found.get(trunk.id, ()) for one in _in_reels(step, catalog)]
            middles = [(one.start_m + one.end_m) / 2 for _, one in steps]
            is_stale = trunk.is_new and editor.is_reshaped(trunk)
            earlier = [] if is_stale else strands_at(trunk, plant, middles)
            path, fibers = [key for key, _ in steps], catalog.fiber.fibers_per_onu
            self.demands.append(Demand(trunk.id, path, fibers, earlier, not trunk.is_new))
            self.steps[trunk.id] = steps
            for key, strand in zip(path, () if trunk.is_new else earlier, strict=False):
                lit_in[key].add(strand.sheath)
        every = dict(one for steps in self.steps.values() for one in steps)
        self.sections = {
            key: Section(end_m - start_m, sheaths_on(route, catalog, lit_in[key]))
            for key, (route, start_m, end_m) in every.items()
        }


def _in_reels(step: Step, catalog: Catalog) -> Iterator[tuple[str, Step]]:
    reels = max(math.ceil((step.end_m - step.start_m) / catalog.fiber.reel_m), 1)
    if reels == 1:
        yield step.route.id, step
        return
    for reel, ends in enumerate(pairwise(np.linspace(step.start_m, step.end_m, reels + 1)), 1):
        yield f"{step.route.id}, reel {reel}", Step(step.route, *ends)


def _record(
    editor: Editor, trunk: Trunk, ways: _Ways, strands: dict[int, Strand]
) -> list[tuple[Closure, list[Route]]]:
    """Write a trunk's part of the plan on it. Return its closures, each with its routes there."""
    line: LineString = trunk.geometry
    steps, catalog = ways.steps[trunk.id], editor.catalog
    if steps:
        routes = [step.route for _, step in steps]
        inner = [(steps[row][1].start_m, routes[row - 1 : row + 1]) for row in strands if row]
        joints = [(0.0, routes[:1]), *inner, (line.length, routes[-1:])]
    elif not trunk.closure_id and not editor.is_reshaped(trunk):
        return []  # An ONU at the headend may be patched straight in.
    else:
        joints, strands = [(0.0, []), (line.length, [])], {0: Strand(f"{JUMPER} {trunk.id}", 1)}
    met = [(_closure_at(editor, line.interpolate(at), two, trunk), two) for at, two in joints]
    names = [closure.id for closure, _ in met]
    record = {
        "closure_id": joined(names),
        "strands": joined([f"{name}: {first}" for name, first in strands.values()]),
    }
    if (trunk.closure_id, trunk.strands) != tuple(record.values()):
        # An optic that the planner chose stays, and is reported if it falls short.
        before = len(listed(trunk.closure_id))
        usual, due = (optic_for(trunk.length_m, catalog, n) for n in (before, len(names)))
        if usual and due and trunk.optic == usual.name and not trunk.locked:
            record["optic"] = due.name
        editor.change(trunk, f"is spliced in {', '.join(dict.fromkeys(names))}", **record)
    return met


def _closure_at(editor: Editor, point: Point, routes: list[Route], trunk: Trunk) -> Closure:
    """Return the closure at a place between some routes, which is added if there is none."""
    if there := editor.near(Closure, point, SAME_CLOSURE_M):
        return there[0]
    sheaths = {one for route in routes for one in sheaths_on(route, editor.catalog)}
    # Records leave closures out, but there must be one where sheaths that stand differ.
    stands = len(routes) > 1 and len(sheaths) > 1 and all(one.stands for one in sheaths)
    why = f"as {'an existing' if stands else 'a new'} closure, for {trunk.id}"
    return editor.add(Closure, why, geometry=point, state=EXISTING if stands else NEW)


def _equip(editor: Editor, closure: Closure, trunks: int, routes: list[Route]) -> None:
    """Give a closure its slack, its handhole and its type."""
    catalog = editor.catalog
    if routes:
        bought = [one for route in routes for one in sheaths_on(route, catalog) if not one.stands]
        slack = max(bought, key=lambda one: one.fibers).kind if bought else None
        buried = any(route.method in catalog.construction.buried for route in routes)
        if (slack, buried) != (closure.sheath, closure.buried):
            editor.change(closure, sheath=slack, buried=buried)
    fit_case(editor, closure, trunks * catalog.fiber.fibers_per_onu)


def fit_case(editor: Editor, closure: Closure, splices: int) -> None:
    """Give a closure a type, unless it has a stocked one with room for so many splices."""
    catalog = editor.catalog
    assert catalog.splicing is not None
    room = {one.name: one.splices if one.stocked else -1 for one in catalog.splicing.closures}
    if closure.type is None:
        editor.change(closure, type=closure_for(splices, catalog).name)
    elif room.get(closure.type, math.inf) < splices:
        name = closure_for(splices, catalog).name
        if name != closure.type:
            editor.change(closure, f"becomes a {name}, for {splices} splices", type=name)
