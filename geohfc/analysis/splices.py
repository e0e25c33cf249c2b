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
from geohfc.plant.closures import SAME_CLOSURE_M, Step, sheaths_on, steps_of, strands_at, strands_of
from geohfc.plant.route_occupancy import RouteOccupancy
from geohfc.plant.splicing import Strand, colours_of
from geohfc.plant.violations import NEAR_M, Violation

COLUMNS = (
    "closure_id", "serves_id", "in_cable", "in_fiber", "in_tube", "in_colour",
    "out_cable", "out_fiber", "out_tube", "out_colour", "state",
)  # fmt: skip
"""Those of the splice plan. `in` is toward the headend."""

_REMEDY = "run geohfc update"
_ON_TRUNK_M = SAME_CLOSURE_M + NEAR_M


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
    results.violations += _off_their_sheaths(sound, steps, index)
    results.violations += _shared_sheaths(sound, plant, catalog)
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


def _off_their_sheaths(
    trunks: list[Trunk], steps: Mapping[str, list[Step]], index: PlantIndex
) -> Iterator[Violation]:
    """Yield the new trunks whose fibers are not on their routes, or outrun a reel."""
    fiber, faults = index.catalog.fiber, dict[str, str]()
    on_route: dict[tuple[str, str], set[str]] = defaultdict(set)
    for trunk in (one for one in trunks if one.is_new):
        # A route may hold a reel's end, so each is looked at just inside both of its own.
        marks = [
            (one.route, at)
            for one in steps.get(trunk.id, ())
            for at in (one.start_m + _ON_TRUNK_M, one.end_m - _ON_TRUNK_M)
            if one.end_m - one.start_m > 2 * _ON_TRUNK_M
        ]
        strands = strands_at(trunk, index.plant, [at for _, at in marks])
        bought = defaultdict(list)
        for row, ((route, at), strand) in enumerate(zip(marks, strands, strict=True)):
            sheaths = [one for one in sheaths_on(route, index.catalog) if one.kind == strand.kind]
            last, names = strand.first + fiber.fibers_per_onu - 1, on_route[route.id, strand.kind]
            if row % 2 == 0:
                names.add(strand.sheath)
            if route.id not in index.parts.sheaths and route.sheath:
                continue  # Its sheath is unknown, which has been reported.
            if not sheaths or len(names) > len(sheaths):
                faults.setdefault(trunk.id, f"is in {strand.sheath}, which {route.id} lacks")
            elif not 1 <= strand.first <= last <= sheaths[0].fibers:
                faults.setdefault(trunk.id, f"takes fiber {last} of {strand.sheath}")
            elif not sheaths[0].stands:
                bought[strand.sheath].append(at)
        for name, metres in bought.items():
            if (length := max(metres) - min(metres)) > fiber.reel_m:
                text = f"runs {length:,.0f} m in {name}, and a reel has {fiber.reel_m:,.0f}"
                faults.setdefault(trunk.id, text)
    yield from (Violation(key, "topology", f"{text}; {_REMEDY}") for key, text in faults.items())


def _shared_sheaths(trunks: list[Trunk], plant: Plant, catalog: Catalog) -> Iterator[Violation]:
    """Yield the new trunks that take another's fiber, or leave a sheath where it does not run."""
    users, lit = defaultdict(list), dict[tuple[str, int], str]()
    for trunk in sorted(trunks, key=lambda one: one.is_new):
        ends = pairwise(plant.closures[key] for key in listed(trunk.closure_id))
        for strand, (_, exit_) in zip(strands_of(trunk), ends, strict=True):
            users[strand.sheath].append((trunk, exit_))
            for number in range(strand.first, strand.first + catalog.fiber.fibers_per_onu):
                other = lit.setdefault((strand.sheath, number), trunk.id)
                if other != trunk.id and trunk.is_new:
                    text = f"takes fiber {number} of {strand.sheath}, which {other} has"
                    yield Violation(trunk.id, "topology", f"{text}; {_REMEDY}")
                    break
    for name, pairs in users.items():
        if len(pairs) == 1:
            continue
        lines, exits = (shapes(column) for column in zip(*pairs, strict=True))
        # The trunk that stays longest in a sheath passes wherever the others leave it.
        apart = min((shapely.distance(line, exits) > _ON_TRUNK_M for line in lines), key=sum)
        for (trunk, closure), is_apart in zip(pairs, apart, strict=True):
            if is_apart and trunk.is_new:
                text = f"leaves {name} at {closure.id}, though that sheath goes another way"
                yield Violation(trunk.id, "topology", f"{text}; {_REMEDY}")


def closure_count(splices: int, room: int) -> int:
    """Return how many cases stand side by side at a closure, each with `room` for splices."""
    return max(math.ceil(splices / room), 1)
