"""The trunks' splice plan, held against what a splicer could follow, and what it costs."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

import pandas as pd
import shapely

from geohfc.analysis.plant_index import PlantIndex, Results
from geohfc.catalog import Catalog
from geohfc.plant import Closure, Plant, Trunk, listed, shapes
from geohfc.plant.closures import SAME_CLOSURE_M, Step, sheaths_on, steps_of, strands_of
from geohfc.plant.route_occupancy import RouteOccupancy
from geohfc.plant.splicing import Stock, Strand, colours_of
from geohfc.plant.violations import NEAR_M, Violation

COLUMNS = (
    "closure_id", "serves_id", "in_cable", "in_fiber", "in_tube", "in_colour",
    "out_cable", "out_fiber", "out_tube", "out_colour", "state",
)  # fmt: skip
"""Those of the splice plan. `in` is toward the headend."""

_REMEDY = "run geohfc update"
_ON_TRUNK_M = SAME_CLOSURE_M + NEAR_M
_Fault = tuple[str, str]  # a trunk's id, and what is wrong


class Joint(NamedTuple):
    """Some fibers in a row, spliced in one closure from one strand to another."""

    closure_id: str
    serves_id: str
    incoming: Strand
    outgoing: Strand
    fibers: int
    state: str


def splice_rows(joints: Iterable[Joint], catalog: Catalog) -> pd.DataFrame:
    """Return a row for each spliced fiber, closure by closure."""
    per_tube = catalog.splicing.tube_fibers if catalog.splicing else 12

    def end(strand: Strand, offset: int) -> tuple[str, int, str, str]:
        return strand.sheath, strand.first + offset, *colours_of(strand.first + offset, per_tube)

    by_closure = defaultdict(list)
    for joint in joints:
        by_closure[joint.closure_id].append(joint)
    rows = [
        (*one[:2], *end(one.incoming, n), *end(one.outgoing, n), one.state)
        for several in by_closure.values()
        for one in sorted(several, key=lambda one: one.incoming)
        for n in range(one.fibers)
    ]
    return pd.DataFrame(rows, columns=COLUMNS)


def trunk_joints(trunks: Iterable[Trunk], catalog: Catalog) -> Iterator[Joint]:
    """Yield each trunk's splices, from the pigtails of its port to the tail of its ONU."""
    for trunk in trunks:
        if strands := strands_of(trunk):
            onu = trunk.onu_id or trunk.id
            ends = [Strand(f"port for {onu}", 1), *strands, Strand(f"tail of {onu}", 1)]
            for closure, two in zip(listed(trunk.closure_id), pairwise(ends), strict=True):
                yield Joint(closure, onu, *two, catalog.fiber.fibers_per_onu, trunk.state)


def splices_by_closure(plant: Plant, catalog: Catalog) -> Counter[str]:
    """Return how many fibers of trunks are spliced in each closure."""
    keys = Counter(key for one in plant.fiber.values() for key in listed(one.closure_id))
    return Counter({key: count * catalog.fiber.fibers_per_onu for key, count in keys.items()})


def closure_figures(plant: Plant, catalog: Catalog, splices: Mapping[str, int]) -> Results:
    """Return each closure's `splices`, and report the new ones whose parts are unknown."""
    violations: list[Violation] = []
    for closure in plant.closures.values():
        if closure.is_new and catalog.splicing is not None:
            violations += _unknown_parts(closure, catalog)
    rows = {
        key: {"splices": splices.get(key, 0), "type": one.type}
        for key, one in plant.closures.items()
    }
    return Results.of(rows, violations)


def _unknown_parts(closure: Closure, catalog: Catalog) -> Iterator[Violation]:
    assert catalog.splicing is not None
    for field, parts in (("type", catalog.splicing.closures), ("sheath", catalog.sheaths)):
        names, name = [one.name for one in parts], getattr(closure, field)
        if name not in names and (name or field == "type"):
            text = f"{field} is {name or 'empty'}, and must be one of {', '.join(names)}"
            yield Violation(closure.id, "data", text)


def splicing(index: PlantIndex, occupancy: RouteOccupancy) -> Results:
    """Hold each new trunk's splices against its closures, its routes and the other trunks."""
    plant, catalog = index.plant, index.catalog
    results = closure_figures(plant, catalog, splices_by_closure(plant, catalog))
    trunks = [one for one in plant.fiber.values() if one.geometry is not None]
    if catalog.splicing is None or not any(one.is_new for one in trunks):
        return results
    steps, sound = steps_of(occupancy), []
    for trunk in trunks:
        # An ONU at the headend may be patched straight in.
        if not trunk.closure_id and trunk.id not in steps:
            continue
        if not (fault := _broken_chain(trunk, plant)):
            sound.append(trunk)
        elif trunk.is_new:
            results.violations.append(Violation(trunk.id, "topology", f"{fault}; {_REMEDY}"))
    faults = [*_on_routes(sound, steps, index), *_forked_sheaths(sound, plant)]
    for key, text in dict(reversed(faults)).items():
        results.violations.append(Violation(key, "topology", f"{text}; {_REMEDY}"))
    return results


def _broken_chain(trunk: Trunk, plant: Plant) -> str | None:
    """Say why a trunk's closures do not lead from its start to its end, if they do not."""
    if not strands_of(trunk):
        return "its closure_id and strands make no splice plan"
    closures = []
    for key in listed(trunk.closure_id):
        if (closure := plant.closures.get(key)) is None:
            return f"is spliced in {key}, which is not there"
        if not shapely.dwithin(closure.geometry, trunk.geometry, _ON_TRUNK_M):
            return f"is spliced in {key}, which it does not pass"
        closures.append(closure)
    metres = shapely.line_locate_point(trunk.geometry, shapes(closures)).tolist()
    ends = shapely.get_point(trunk.geometry, [0, -1])
    if not shapely.dwithin(ends, shapes([closures[0], closures[-1]]), _ON_TRUNK_M).all():
        return "has no closure at one of its ends"
    if any(later < at - _ON_TRUNK_M for at, later in pairwise(metres)):
        return "passes its closures in another order than closure_id lists them"
    return None


class _Use(NamedTuple):
    """A trunk's strand over some `metres` of a route, which may include the route's middle."""

    trunk: Trunk
    strand: Strand
    metres: float
    at_middle: bool


def _uses(trunk: Trunk, steps: list[Step], plant: Plant) -> Iterator[tuple[str, _Use]]:
    closures = shapes([plant.closures[key] for key in listed(trunk.closure_id)])
    stretches = pairwise(shapely.line_locate_point(trunk.geometry, closures).tolist())
    for strand, (first_m, last_m) in zip(strands_of(trunk), stretches, strict=True):
        for route, start_m, end_m in steps:
            if (metres := min(end_m, last_m) - max(start_m, first_m)) > _ON_TRUNK_M:
                is_middle = first_m <= (start_m + end_m) / 2 + _ON_TRUNK_M < last_m
                yield route.id, _Use(trunk, strand, metres, is_middle)


def _on_routes(
    trunks: list[Trunk], steps: Mapping[str, list[Step]], index: PlantIndex
) -> Iterator[_Fault]:
    """Yield the new trunks whose fibers are not on their routes, are taken, or outrun a reel."""
    by_route, fiber = defaultdict(list), index.catalog.fiber
    for trunk in sorted(trunks, key=lambda one: one.is_new):
        for key, use in _uses(trunk, steps.get(trunk.id, []), index.plant):
            by_route[key].append(use)
    laid_m = defaultdict[tuple[str, str], float](float)
    for key, uses in by_route.items():
        if key not in index.parts.sheaths:
            continue  # Its sheath is unknown, which has been reported.
        standing = {one.strand.sheath for one in uses if not one.trunk.is_new and one.at_middle}
        sheaths = sheaths_on(index.plant.routes[key], index.catalog, standing)
        yield from _on_route(key, uses, sheaths, fiber.fibers_per_onu)
        bought = {one.kind for one in sheaths if not one.stands}
        for trunk, strand, metres, _ in uses:
            if trunk.is_new and strand.kind in bought and strand.sheath not in standing:
                laid_m[trunk.id, strand.sheath] += metres
    for (key, name), metres in laid_m.items():
        if metres > fiber.reel_m + 2 * _ON_TRUNK_M:
            yield key, f"runs {metres:,.0f} m in {name}, and a reel has {fiber.reel_m:,.0f}"


def _on_route(
    route_id: str, uses: list[_Use], sheaths: tuple[Stock, ...], fibers: int
) -> Iterator[_Fault]:
    lit, names = dict[tuple[str, int], str](), defaultdict[str, set[str]](set)
    for trunk, strand, _, at_middle in uses:
        numbers = range(strand.first, strand.first + fibers)
        holders = {n: lit.setdefault((strand.sheath, n), trunk.id) for n in numbers}
        names[strand.kind].update([strand.sheath] * at_middle)
        if not trunk.is_new:
            continue
        sizes = [one.fibers for one in sheaths if one.kind == strand.kind]
        if len(sizes) < max(len(names[strand.kind]), 1):
            yield trunk.id, f"is in {strand.sheath}, which {route_id} lacks"
        elif not 1 <= strand.first <= numbers[-1] <= sizes[0]:
            yield trunk.id, f"takes fiber {numbers[-1]} of {strand.sheath}, which has {sizes[0]}"
        for number, other in holders.items():
            if other != trunk.id:
                yield trunk.id, f"takes fiber {number} of {strand.sheath}, which {other} has"


def _forked_sheaths(trunks: list[Trunk], plant: Plant) -> Iterator[_Fault]:
    """Yield the new trunks that leave a sheath where it does not run."""
    users = defaultdict(list)
    for trunk in trunks:
        for strand, key in zip(strands_of(trunk), listed(trunk.closure_id)[1:], strict=True):
            users[strand.sheath].append((trunk, plant.closures[key]))
    for name, pairs in users.items():
        if len(pairs) == 1:
            continue
        lines, exits = (shapes(column) for column in zip(*pairs, strict=True))
        # The trunk that stays longest in a sheath passes wherever the others leave it.
        apart = min((shapely.distance(line, exits) > _ON_TRUNK_M for line in lines), key=sum)
        for (trunk, closure), is_apart in zip(pairs, apart, strict=True):
            if is_apart and trunk.is_new:
                yield (
                    trunk.id,
                    f"leaves {name} at {closure.id}, though that sheath goes another way",
                )


def closure_count(splices: int, room: int) -> int:
    """Return how many cases stand side by side at a closure, each with `room` for splices."""
    return max(math.ceil(splices / room), 1)
