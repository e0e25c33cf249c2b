"""Power supplies: those of the records, and else as few as will power the plant."""

from collections.abc import Iterator

import numpy as np

from geohfc.brownfield.importing.assumptions import Account
from geohfc.brownfield.importing.devices import DEVICE_LAYERS
from geohfc.brownfield.importing.records import Records, referred
from geohfc.catalog.transmission import Power
from geohfc.core.geometry import Nearby
from geohfc.planning.power.circuits import Circuit, amps_from, circuits_of
from geohfc.plant import EXISTING, Active, Device, Plant, Supply
from geohfc.plant.editor import Editor

# A supply stands on the next pole or at the kerb, with a short cable to its inserter.
_INSERTER_M = 50.0


def add_supplies(editor: Editor, records: Records, account: Account) -> None:
    """Give every active a supply."""
    plant, catalog = editor.plant(), editor.catalog
    if (power := catalog.power) is None:
        return
    recorded = [editor.put(one) for one in _recorded(plant, records, power, account)]
    circuits = circuits_of(plant, catalog)
    supply_of = dict(pair for circuit in circuits for pair in _nearest(circuit, recorded))
    for record in records.of("onus", "amplifiers"):
        if named := referred(record, "supply_id", ("supplies",), records, account):
            supply_of[record.id] = named.id
        elif record.id in supply_of:
            account.assume(record.id, "Actives given the nearest supply by cable", "its supply")
    for members, amps in _fewest(editor, circuits, plant.actives.keys() - supply_of.keys(), power):
        part = min(
            power.supplies, key=lambda p: (max(amps - p.rated_a * power.loading, 0), p.rated_a)
        )
        at = plant.devices[members[0]]
        key = editor.add(
            Supply, geometry=at.geometry, state=EXISTING, type=part.name, at_id=at.id
        ).id
        supply_of |= dict.fromkeys(members, key)
        account.assume(key, "Supplies added, enough to power the plant", "not in the records")
    for key, active in plant.actives.items():
        editor.put(active, supply_id=supply_of.get(key))


def _recorded(plant: Plant, records: Records, power: Power, account: Account) -> Iterator[Supply]:
    devices = sorted(plant.devices.values(), key=lambda device: not isinstance(device, Active))
    nearby = Nearby(device.geometry for device in devices)
    for record in records.of("supplies"):
        named = referred(record, "at_id", DEVICE_LAYERS, records, account)
        at_id = named.id if named else None
        if at_id is None and (found := nearby.within(record.geometry, _INSERTER_M)):
            at_id = devices[found[0][1]].id
            account.assume(record.id, "Supplies joined to the nearest device", f"feeds {at_id}")
        if (name := record.values.get("type")) is None:
            name = max(power.supplies, key=lambda part: part.rated_a).name
            account.assume(record.id, f"Supplies with no type, taken as {name!r}", "its type")
        yield Supply(id=record.id, geometry=record.geometry, state=EXISTING, type=name, at_id=at_id)


def _nearest(circuit: Circuit, supplies: list[Supply]) -> Iterator[tuple[str, str]]:
    """Yield each device with the supply to which it has the least resistance, if it has any."""
    there = sorted((one.at_id or "", one.id) for one in supplies if one.at_id in circuit.ids)
    if there:
        ohms = circuit.ohms[[circuit.ids.index(at_id) for at_id, _ in there]]
        yield from zip(circuit.ids, (there[row][1] for row in ohms.argmin(axis=0)), strict=True)


def _fewest(
    editor: Editor, circuits: list[Circuit], unpowered: set[str], power: Power
) -> Iterator[tuple[list[str], float]]:
    """Yield the devices of each supply to add, with the one that holds it first, and its current.

    Working inward, loads are gathered for as long as one supply at their head could power them.
    """
    circuit_of = {name: circuit for circuit in circuits for name in circuit.ids}
    roots = [one for one in editor.all(Device) if not editor.feeders(one.id)]
    most_a = max(part.rated_a for part in power.supplies) * power.loading
    held: dict[str, tuple[list[str], float]] = {}
    for head in reversed([device.id for device in editor.behind(roots)]):
        below = held.keys() & {span.to_id or "" for span in editor.leaving(head)}
        branches = sorted(below, key=lambda key: (held[key][1], key))
        while branches or head in unpowered:
            members = [head, *(name for key in branches for name in held[key][0])]
            circuit = circuit_of[head].part(np.isin(circuit_of[head].ids, members))
            amps = amps_from(circuit, circuit.ids.index(head), editor.catalog)
            if amps <= most_a or not branches:
                held[head] = members, amps
                break
            yield held[branches.pop()]
    yield from (held[root.id] for root in roots if root.id in held)
