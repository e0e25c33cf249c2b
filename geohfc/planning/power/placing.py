"""Give every active of a plant a supply that can feed it."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from geohfc.catalog import Catalog
from geohfc.catalog.parts import LinePart
from geohfc.planning.named import part_of
from geohfc.planning.power.circuits import Cable, Circuit, best_feed, divided
from geohfc.planning.power.sharing import longest_tie_m, share
from geohfc.planning.power.ways import RouteMap
from geohfc.plant import NEW, Element, Ids, Plant, PowerCable, Span, Supply
from geohfc.routing.distances import components

_UNKNOWN_PART = LinePart(name="unknown", price=0, passing_a=1e6)


def power_plant(plant: Plant, catalog: Catalog) -> Plant:
    """Return `plant` with supplies that hold the catalogue's limits on power, if it has any.

    Supplies that work are left alone. One that does not is made larger, or moved if it is new, or
    relieved by another; a locked one is only ever relieved. New circuits share supplies by power
    cables along the routes, where that is cheaper.
    """
    if catalog.power is None or not plant.actives:
        return plant
    trees = list(_trees(plant, catalog))
    circuits = [
        piece
        for tree in trees
        for territory in _by_supply(tree, plant)
        for piece in divided(territory, catalog)
    ]
    ids, put = Ids(one.id for one in plant.elements()), list[Element]()
    is_drawn = any(route.geometry is not None for route in plant.routes.values())
    if is_drawn and len(trees) > 1 and any(circuit.supply is None for circuit in circuits):
        routes = RouteMap(plant)
        ways = {frozenset(way[1:3]): way for way in routes.ways(circuits, longest_tie_m(catalog))}
        tree_of = {name: number for number, tree in enumerate(trees) for name in tree.ids}
        circuits, ties = share(circuits, list(ways.values()), tree_of, catalog)
        for way, cable in ties:
            line = routes.line(way)
            put.append(
                PowerCable(
                    id=ids.new(PowerCable), geometry=line, length_m=round(line.length, 2),
                    from_id=way.start, to_id=way.end, cable=cable.name,
                )
            )  # fmt: skip
    for circuit in circuits:
        put += _supplied(circuit, plant, ids, catalog)
    used = {one.id for one in put}
    idle = [one.id for one in plant.supplies.values() if one.is_new and not one.locked]
    return plant.changed(put, remove=[name for name in idle if name not in used])


def _trees(plant: Plant, catalog: Catalog) -> Iterator[Circuit]:
    """Yield each set of devices that cable joins, and that holds an active."""
    rows = {name: row for row, name in enumerate(plant.devices)}
    sizes = {cable.name: cable for cable in catalog.cables}
    lines: list[Span | PowerCable] = [*plant.coax.values(), *plant.power_cables.values()]
    cables: list[Cable] = [
        (line.from_id, line.to_id, sizes.get(line.cable or ""), line.length_m)
        for line in lines
        if line.from_id and line.to_id and line.from_id in rows and line.to_id in rows
    ]
    ends = np.array([(rows[start], rows[end]) for start, end, _, _ in cables], np.int64)
    labels = components(len(rows), ends.reshape(-1, 2)).tolist()
    devices_of: dict[int, dict[str, LinePart]] = defaultdict(dict)
    cables_of = defaultdict(list)
    for label, device in zip(labels, plant.devices.values(), strict=True):
        devices_of[label][device.id] = part_of(device, catalog) or _UNKNOWN_PART
    for cable in cables:
        cables_of[labels[rows[cable[0]]]].append(cable)
    for label, devices in devices_of.items():
        if (tree := Circuit.of(devices, cables_of[label], catalog)).is_active.any():
            yield tree


def _by_supply(tree: Circuit, plant: Plant) -> list[Circuit]:
    """Share a tree's devices among the supplies that it has: as they are wired, or else by ohms."""
    rows = {name: row for row, name in enumerate(tree.ids)}
    at = {
        rows[one.at_id]: one for one in plant.supplies.values() if one.at_id and one.at_id in rows
    }
    if not at:
        return [tree]
    wired = np.array([getattr(plant.devices[name], "supply_id", None) for name in tree.ids])
    claims = np.array(
        [tree.beyond(row)[:, wired == one.id].any(axis=1) for row, one in at.items()], dtype=bool
    )
    claims[range(len(at)), list(at)] = True
    if claims.sum(axis=0).max() > 1:
        claims = np.equal.outer(list(at), range(len(tree.ids)))
    owner = np.argmin([tree.ohms[claim].min(axis=0).round(9) for claim in claims], axis=0)
    pieces = (replace(tree, supply=one).part(owner == n) for n, one in enumerate(at.values()))
    return [piece for piece in pieces if piece.is_active.any()]


def _supplied(circuit: Circuit, plant: Plant, ids: Ids, catalog: Catalog) -> Iterator[Element]:
    """Yield a circuit's supply, and those of its actives that were not yet on it."""
    feed = best_feed(circuit, catalog)
    assert feed is not None
    device, supply = plant.devices[circuit.ids[feed.at]], circuit.supply
    supply = supply or Supply(id=ids.new(Supply), geometry=None, type=None, at_id=None)
    if supply.at_id != device.id:
        supply = replace(supply, at_id=device.id, geometry=device.geometry, site_id=device.site_id)
    if supply.type != feed.part.name:
        supply = replace(supply, type=feed.part.name, state=NEW)
    yield supply
    for name in circuit.ids:
        if (active := plant.actives.get(name)) and active.supply_id != supply.id:
            yield replace(active, supply_id=supply.id)
