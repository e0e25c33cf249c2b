"""New ways for the trunks that lost theirs, and for the coax that was cut off from its ONU."""

import math
from collections.abc import Iterator
from functools import cache, partial
from typing import NamedTuple

import numpy as np
import shapely
from shapely import LineString

from geohfc.analysis.plant_index import NEW_LEG, PlantIndex
from geohfc.brownfield.revising.kept_ground import bypasses
from geohfc.brownfield.revising.pruning import (
    dissolve,
    in_faulty_trees,
    is_free,
    prune,
    take_out,
    unpower,
)
from geohfc.brownfield.updating.routes import build_under
from geohfc.brownfield.upgrading.places import shape_of
from geohfc.brownfield.upgrading.tie_in_points import Anchor, add_span, free_output
from geohfc.catalog import buyable
from geohfc.catalog.actives import amplifier_price, power_price, usual_amplifier
from geohfc.catalog.stock import best_optic, needed
from geohfc.core.lines import chained, end
from geohfc.plant import (
    Amplifier,
    Device,
    Onu,
    Plant,
    Route,
    Span,
    Splitter,
    Trunk,
    reshaped,
    shapes,
)
from geohfc.plant.avoid import interior
from geohfc.plant.editor import Editor
from geohfc.plant.route_graph import RouteGraph
from geohfc.plant.route_occupancy import ON_ROUTE_M, RouteOccupancy
from geohfc.plant.trunks import TrunkMap
from geohfc.plant.violations import NEAR_M
from geohfc.plant.work_orders import lashing_per_m
from geohfc.routing.construction import extension_method
from geohfc.routing.ground import Ground

# Strand runs from pole to pole, up to this far from the centre of its street.
_VERGE_M = 18.0
# Coax with no taps on it needs about one amplifier in this length.
_AMPLIFIER_SPAN_M = 500.0

_Priced = list[tuple[LineString, float]]


class _Link(NamedTuple):
    """New coax from a device that is fed to one that is not."""

    cost: float
    source: Device
    target: Device
    line: LineString


def reroute(editor: Editor, ground: Ground, were_fed: set[str]) -> None:
    """Feed again those devices that `were_fed`. What no way reaches is taken out of the plan."""
    _move_onus(editor, were_fed)
    # As in a design, cable leaves the streets only where they lead nowhere.
    off_road = cache(partial(bypasses, editor, ground))
    _lay_trunks(editor, ground, [])
    if _lost_trunks(editor):
        _lay_trunks(editor, ground, off_road())
    for trunk, onu in _lost_trunks(editor):
        if is_free(onu):
            take_out(editor, onu)
        else:
            build_under(editor, editor.put(editor.was(trunk) or trunk), ground)
    while heads := _heads(editor, were_fed):
        link = _cheapest_link(editor, ground, heads, [])
        if link := link or _cheapest_link(editor, ground, heads, off_road()):
            _join(editor, link, ground)
            continue
        for device in list(editor.behind(heads)):
            if is_free(device):
                take_out(editor, device)
        break


def _heads(editor: Editor, were_fed: set[str]) -> list[Device]:
    """Return the first device of each branch that is cut off."""
    devices = (one for one in editor.all(Device) if one.id in were_fed and one.geometry)
    return [one for one in devices if not isinstance(one, Onu) and not editor.feeders(one.id)]


def _move_onus(editor: Editor, were_fed: set[str]) -> None:
    """Stand each ONU that lost its place at the head of the largest branch that it had."""
    earlier = Editor(editor.before, editor.catalog)
    for onu in editor.all(Onu):
        was = earlier.get(Onu, onu.id)
        if onu.geometry or was is None or was.geometry is None:
            continue
        own = {one.id for one in earlier.behind([was])}
        heads = [one for one in _heads(editor, were_fed) if one.id in own]
        if not heads:
            take_out(editor, onu)
            continue
        head = max(heads, key=lambda one: len(list(editor.behind([one]))))
        onu = editor.change(onu, geometry=head.geometry, site_id=head.site_id)
        add_span(editor, onu.id, head.id, chained(head.geometry))
        unpower(editor, list(editor.behind([onu])))
        for trunk in editor.all(Trunk):
            if trunk.onu_id == onu.id and is_free(trunk):
                editor.change(trunk, geometry=None)


def _ways(editor: Editor, ground: Ground, off_road: _Priced) -> tuple[Plant, _Priced]:
    """Return the plant with only the routes that are paid for anyway, and the other ways."""
    plant, rules = editor.plant(), editor.catalog.construction
    closed, carries = interior(ground.avoid.closed, ON_ROUTE_M), RouteOccupancy(plant).carries
    routes = [one for one in editor.all(Route) if one.geometry and one.geometry.length]
    barred = {one.id for one in routes if closed.intersects(one.geometry)}
    idle = [one for one in routes if is_free(one) and not carries[one.id] and one.id not in barred]
    streets, unbuilt = ground.unbuilt(plant), [*off_road]
    for route in idle:
        price = rules.prices.get(route.construction or "", route.cost_per_m or 0.0)
        unbuilt.append((route.geometry, price + rules.overhead_per_m))
    kept = plant.changed(remove=[*barred, *(one.id for one in idle)])
    if editor.catalog.streets:
        # Lines beside the streets have their poles in their price, and their links to the routes.
        return kept, unbuilt + streets
    poles = editor.catalog.sites
    per_m = poles.make_ready / poles.spacing_m if poles else 0.0
    unbuilt += [(line, price + per_m) for line, price in streets]
    off_street = rules.prices[extension_method(editor.catalog)] + rules.overhead_per_m
    links = _to_streets(
        [one for one in routes if one.id not in barred], [one for one, _ in streets]
    )
    unbuilt += [(line, off_street) for line in links if not closed.intersects(line)]
    return kept, unbuilt


def _to_streets(routes: list[Route], streets: list[LineString]) -> Iterator[LineString]:
    """Yield a line to the street from each end of a route that runs beside one."""
    ends = np.concatenate([shapely.get_point(shapes(routes), at) for at in (0, -1)])
    ends = shapely.points(np.unique(shapely.get_coordinates(ends), axis=0))
    index = shapely.STRtree(streets)
    rows, street = index.query_nearest(ends, _VERGE_M, all_matches=False)
    lines = shapely.shortest_line(ends[rows], index.geometries[street])
    yield from lines[shapely.length(lines) > NEAR_M]


def _lost_trunks(editor: Editor) -> list[tuple[Trunk, Onu]]:
    return [
        (trunk, onu)
        for trunk in editor.all(Trunk)
        if trunk.geometry is None and (was := editor.was(trunk)) and was.geometry
        if (onu := editor.get(Onu, trunk.onu_id))
    ]


def _lay_trunks(editor: Editor, ground: Ground, off_road: _Priced) -> None:
    """Lay anew each trunk that lost its way, if there is another."""
    if not (lost := _lost_trunks(editor)):
        return
    plant, unbuilt = _ways(editor, ground, off_road)
    fiber = TrunkMap(plant, editor.catalog, [onu.geometry for _, onu in lost], unbuilt)
    ways = fiber.ways(range(len(lost)))
    for row, (trunk, _) in enumerate(lost):
        if way := ways.get(row):
            length = round(way.line.length, 2)
            trunk = editor.change(
                trunk,
                geometry=way.line,
                length_m=length,
                recorded_m=None,
                optic=best_optic(length, editor.catalog).name,
                headend_id=way.headend_id if len(plant.headend) > 1 else trunk.headend_id,
            )
            build_under(editor, trunk, ground)


def _cheapest_link(
    editor: Editor, ground: Ground, heads: list[Device], off_road: _Priced
) -> _Link | None:
    """Return the cheapest coax that would feed one of the branches at `heads`."""
    catalog, (plant, unbuilt) = editor.catalog, _ways(editor, ground, off_road)
    study = PlantIndex.of(editor.plant(), catalog)
    ailing = in_faulty_trees(editor)
    sources = [one for one in _sources(editor, study) if one[0].id not in ailing]
    branches = [_entries(editor, head) for head in heads]
    devices = [*(one[0] for one in sources), *(one for branch in branches for one in branch)]
    buried = catalog.construction.buried
    ways = unbuilt + [
        (one.geometry, 0.0 if one.is_new else lashing_per_m(one.construction in buried, catalog))
        for one in plant.routes.values()
        if one.geometry and one.length_m
    ]
    graph = RouteGraph([line for line, _ in ways], [one.geometry for one in devices])
    amplifier = usual_amplifier(catalog)
    coax = max(one.price for one in needed(catalog.cables, "cables", catalog))
    coax += amplifier_price(amplifier, catalog) / _AMPLIFIER_SPAN_M
    costs = graph.costs([coax + price for _, price in ways])
    onus = buyable(catalog.onus, catalog)
    onu_price = min((one.price + power_price(one, catalog) for one in onus), default=math.inf)
    room = np.array([homes for _, homes in sources])
    best, first = None, len(sources)
    for head, branch in zip(heads, branches, strict=True):
        reach, before = graph.cheapest(costs, range(first, first := first + len(branch)))
        homes = sum(study.wiring.homes_on(one) for one in editor.behind([head]))
        totals = reach[: len(sources)] + np.where(room < homes, onu_price, 0.0)
        if len(totals) and (cost := totals.min()) < (best.cost if best else math.inf):
            path = graph.path(int(totals.argmin()), before)[::-1]
            best = _Link(float(cost), devices[path[0]], devices[path[-1]], graph.line(path))
    return best


def _sources(editor: Editor, study: PlantIndex) -> Iterator[tuple[Device, float]]:
    """Yield each device from which new coax may start, and the homes that it has room for.

    One that stands or is locked will do only if an output of it has just come free.
    """
    homes, most = study.wiring.homes_behind, editor.catalog.rules.leg_homes
    largest = max((one.capacity for one in buyable(editor.catalog.onus, editor.catalog)), default=0)
    room, on_leg = dict[str, float](), dict[str, int]()
    for key, part in study.parts.onus.items():
        onu = study.plant.onus[key]
        capacity = max(part.capacity, largest) if is_free(onu) else part.capacity
        room[key] = study.most_homes(capacity, key) - homes[key]
        has_port = len(editor.leaving(key)) < part.ports
        if onu.geometry and has_port and (onu.is_new or _has_lost_a_span(editor, onu)):
            yield onu, min(room[key], study.most_homes(most, key, NEW_LEG))
    for span, _, target, onu_id, leg_id in study.wiring.links:
        taken = on_leg.setdefault(leg_id, homes[span.id])
        is_open = (is_free(target) and is_free(span)) or _has_lost_a_span(editor, target)
        if is_open and target.geometry and span.geometry is not None:
            yield target, min(room.get(onu_id, 0), study.most_homes(most, onu_id, leg_id) - taken)


def _has_lost_a_span(editor: Editor, device: Device) -> bool:
    had = sum(span.from_id == device.id for span in editor.before.coax.values())
    return had > len(editor.leaving(device.id))


def _entries(editor: Editor, head: Device) -> list[Device]:
    """Return the devices at which a branch may be fed: those with only free plant above them."""
    entries = [head]
    for device in entries:  # grows as it goes
        for span in editor.leaving(device.id) if is_free(device) else ():
            below = editor.get(Device, span.to_id)
            if below and below.geometry and is_free(below) and is_free(span):
                entries.append(below)
    return entries


def _join(editor: Editor, link: _Link, ground: Ground) -> None:
    """Lay a link, and turn round the coax from the head of its branch to where it enters."""
    source, target, turned = link.source, link.target, list[Span]()
    while feeders := editor.feeders(turned[-1].from_id or "" if turned else target.id):
        turned.append(feeders[0])
    entry = target
    if turned and editor.leaving(target.id):
        entry = editor.add(Splitter, geometry=target.geometry, site_id=target.site_id)
        add_span(editor, entry.id, target.id, chained(target.geometry))
    for span in turned:
        ends = {"from_id": entry.id if span is turned[0] else span.to_id, "to_id": span.from_id}
        editor.put(span, **ends, **reshaped(span, shapely.reverse(span.geometry)))
    if not isinstance(source, Onu) and not _has_lost_a_span(editor, source):
        feeder = editor.feeders(source.id)[0]
        line = shape_of(feeder)
        source = free_output(editor, Anchor(0, feeder.id, line.length, chained(end(line))))
    span = add_span(editor, source.id, entry.id, link.line)
    if link.line.length:
        build_under(editor, span, ground)
    # An amplifier was placed for a signal that came the other way.
    passed = [target.id, *(one.from_id or "" for one in turned)] if turned else []
    for amplifier in filter(None, (editor.get(Amplifier, key) for key in passed)):
        dissolve(editor, amplifier)
    unpower(editor, list(editor.behind([editor.get(Device, span.to_id) or entry])))
    prune(editor, [*passed, target.id])
