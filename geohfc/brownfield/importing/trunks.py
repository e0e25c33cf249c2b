"""The headend, and one trunk from it to each ONU."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import shapely
from shapely import LineString

from geohfc.brownfield.importing.assumptions import Account
from geohfc.brownfield.importing.records import Record, Records, measured, referred, single_lines
from geohfc.catalog import Catalog
from geohfc.catalog.stock import cheapest
from geohfc.core.geometry import Nearby
from geohfc.core.lines import chained, end, start
from geohfc.plant import EXISTING, Headend, Onu, Plant, Trunk
from geohfc.plant.route_graph import shortest_way


@dataclass
class Fiber:
    """Headends and trunks, and every fiber cable of the records with its count of fibers or 0.

    `shared` are the records that are no one ONU's trunk.
    """

    headends: list[Headend]
    trunks: list[Trunk] = field(default_factory=list)
    sheaths: dict[LineString, int] = field(default_factory=dict)
    shared: list[Record] = field(default_factory=list)


def trace_fiber(
    plant: Plant, records: Records, catalog: Catalog, snap_m: float, account: Account
) -> Fiber:
    """Take a line from a headend to an ONU as its trunk, and trace the rest through the cables."""
    lines = {record: single_lines(record, snap_m, account) for record in records.of("fiber")}
    fiber = Fiber(list(_headends(plant, records, account)))
    waiting = {key: onu for key, onu in plant.onus.items() if onu.geometry}
    for record, parts in lines.items():
        for line in parts:
            fiber.sheaths[line] = fiber.sheaths.get(line, 0) + record.values.get("fibers", 0)
        named = referred(record, "onu_id", ("onus",), records, account)
        onus = [onu for onu in waiting.values() if named is None or named.id == onu.id]
        if len(parts) == 1 and (whole := _whole_trunk(parts[0], fiber.headends, onus, snap_m)):
            headend, onu, line = whole
            fields = measured(line, record.values.get("length_m")) | record.fields("optic")
            fiber.trunks.append(_trunk(record.id, headend, onu, fields, catalog, account))
            del waiting[onu.id]
        else:
            fiber.shared.append(record)
    cables = _joined_up([line for line in fiber.sheaths if line.length], plant, fiber, snap_m)
    for onu in waiting.values():
        key = account.new_id(Trunk.prefix)
        headend, line = _way(key, onu, fiber.headends, cables, account)
        fiber.trunks.append(_trunk(key, headend, onu, measured(line, None), catalog, account))
    return fiber


def _headends(plant: Plant, records: Records, account: Account) -> Iterator[Headend]:
    placed = [record for record in records.of("headend") if record.geometry]
    for record in placed:
        yield Headend(id=record.id, geometry=record.geometry, state=EXISTING)
    if not placed:
        onus = [onu for onu in plant.onus.values() if onu.geometry]
        middle = shapely.multipoints([onu.geometry for onu in onus]).centroid
        onu = min(onus, key=lambda onu: middle.distance(onu.geometry))
        key = account.new_id(Headend.prefix)
        account.assume(key, "Headends added, for want of one, at the middle ONU", f"at {onu.id}")
        yield Headend(id=key, geometry=onu.geometry, state=EXISTING)


def _whole_trunk(
    line: LineString, headends: list[Headend], onus: list[Onu], snap_m: float
) -> tuple[Headend, Onu, LineString] | None:
    for way in (line, shapely.reverse(line)):
        sources = Nearby(one.geometry for one in headends).within(start(way), snap_m)
        targets = Nearby(one.geometry for one in onus).within(end(way), snap_m)
        if sources and targets:
            headend, onu = headends[sources[0][1]], onus[targets[0][1]]
            return headend, onu, chained(headend.geometry, way, onu.geometry)
    return None


def _joined_up(
    lines: list[LineString], plant: Plant, fiber: Fiber, snap_m: float
) -> list[LineString]:
    """Return fiber cables, with a short line across each gap at their ends and at their sites."""
    sites = [one.geometry for one in (*plant.onus.values(), *fiber.headends) if one.geometry]
    nearby = Nearby(lines)
    return lines + [
        shapely.shortest_line(tip, lines[index])
        for tip in (*sites, *map(start, lines), *map(end, lines))
        for gap, index in nearby.within(tip, snap_m)
        if gap
    ]


def _way(
    key: str, onu: Onu, headends: list[Headend], cables: list[LineString], account: Account
) -> tuple[Headend, LineString]:
    sources = [headend.geometry for headend in headends]
    if cables and (found := shortest_way(cables, sources, onu.geometry)):
        account.assume(key, "Trunks traced through the fiber cables", "the shortest way")
        return headends[found[0]], found[1]
    headend = min(headends, key=lambda one: shapely.distance(one.geometry, onu.geometry))
    account.assume(key, "Trunks that the records lack, drawn straight", "its whole course")
    if cables and shapely.distance(headend.geometry, onu.geometry):
        account.fault(
            onu.id, "topology", f"no fiber joins it to a headend; {key} is drawn straight"
        )
    return headend, chained(headend.geometry, onu.geometry)


def _trunk(
    key: str, headend: Headend, onu: Onu, fields: dict[str, Any], catalog: Catalog, account: Account
) -> Trunk:
    if "optic" not in fields:
        loss = catalog.fiber.loss_db(fields["length_m"])
        optic = cheapest(catalog.optics, lambda one: loss - one.budget_db, lambda p: p.budget_db)
        fields = fields | {"optic": optic.name}
        account.assume(key, "Optics taken to be the weakest that reach", "its optic")
    return Trunk(id=key, state=EXISTING, headend_id=headend.id, onu_id=onu.id, **fields)
