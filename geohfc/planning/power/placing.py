"""Give every active of a plant a supply that can feed it."""

from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np

from geohfc.catalog import Catalog
from geohfc.planning.power.circuits import Circuit, best_feed, circuits_of, copper_groups, divided
from geohfc.planning.power.limits import Pools, cable_ends
from geohfc.planning.power.sharing import PowerWays, longest_tie_m, share
from geohfc.plant import NEW, Element, Ids, Plant, PowerCable, Supply


def power_plant(plant: Plant, catalog: Catalog, only: Collection[str] | None = None) -> Plant:
    """Return `plant` with supplies that hold the catalogue's limits on power, if it has any.

    Supplies that work are left alone. One that does not is made larger, or moved if it is new, or
    relieved by another; a locked one is only ever relieved. New circuits share supplies by power
    cables along the routes, where that is allowed and cheaper. With `only`, the circuits that hold
    none of those devices are left as they are.
    """
    if catalog.power is None or not plant.actives:
        return plant
    aside = set[str]()
    if only is not None:
        group = copper_groups(plant)
        others = {group[key] for key in plant.actives} - {group.get(key) for key in only}
        aside = {name for name, number in group.items() if number in others}
    trees = circuits_of(plant.changed(remove=aside), catalog)
    circuits = [
        piece
        for tree in trees
        for territory in _by_supply(tree, plant)
        for piece in divided(territory, catalog)
    ]
    ids, put = Ids(one.id for one in plant.elements()), list[Element]()
    is_drawn = any(route.geometry is not None for route in plant.routes.values())
    is_wanted = len(trees) > 1 and any(circuit.supply is None for circuit in circuits)
    if catalog.shares_supplies and is_drawn and is_wanted:
        routes = PowerWays(plant, circuits, cable_ends(plant, catalog))
        ways = {frozenset(way[1:3]): way for way in routes.within(longest_tie_m(catalog))}
        circuits, ties = share(circuits, list(ways.values()), Pools(plant, catalog), catalog)
        for way, cable in ties:
            line = routes.graph.line(way.path)
            put.append(
                PowerCable(
                    id=ids.new(PowerCable), geometry=line, length_m=round(line.length, 2),
                    from_id=way.start, to_id=way.end, cable=cable.name,
                )
            )  # fmt: skip
    for circuit in circuits:
        put += _supplied(circuit, plant, ids, catalog)
    used = {one.id for one in put} | {k for k, one in plant.supplies.items() if one.at_id in aside}
    idle = [one.id for one in plant.supplies.values() if one.is_new and not one.locked]
    return plant.changed(put, remove=[name for name in idle if name not in used])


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
