"""Power supplies: those of the records, and else as few as will power the plant."""

import heapq
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from geohfc.analysis.plant_index import PlantIndex
from geohfc.analysis.power import solve_flow
from geohfc.brownfield.importing.assumptions import Account
from geohfc.brownfield.importing.cable_ends import referred
from geohfc.brownfield.importing.devices import DEVICE_LAYERS
from geohfc.brownfield.importing.records import Records
from geohfc.brownfield.importing.spots import Nearby
from geohfc.catalog import Catalog
from geohfc.catalog.transmission import Power
from geohfc.plant import EXISTING, Active, Plant, Supply

# A supply stands on the next pole or at the kerb, with a short cable to its inserter.
_INSERTER_M = 50.0

_Feeds = dict[str, tuple[str, float]]


def with_supplies(plant: Plant, records: Records, catalog: Catalog, account: Account) -> Plant:
    """Return the plant with a supply for every active."""
    if (power := catalog.power) is None:
        return plant
    grid = _Grid(PlantIndex.of(plant, catalog), power)
    supplies = list(_recorded(plant, records, power, account))
    supply_of = grid.nearest({supply.at_id: supply.id for supply in supplies if supply.at_id})
    for record in records.of("onus", "amplifiers"):
        if named := referred(record, "supply_id", ("supplies",), records, account):
            supply_of[record.id] = named.id
        elif record.id in supply_of:
            account.assume(record.id, "Actives given the nearest supply by cable", "its supply")
    for at_id, members, amps in grid.regions(plant.actives.keys() - supply_of.keys()):
        part = min(
            power.supplies, key=lambda p: (max(amps - p.rated_a * power.loading, 0), p.rated_a)
        )
        key, place = account.new_id(Supply.prefix), plant.devices[at_id].geometry
        supplies.append(Supply(id=key, geometry=place, state=EXISTING, type=part.name, at_id=at_id))
        supply_of |= dict.fromkeys(members, key)
        account.assume(key, "Supplies added, enough to power the plant", "not in the records")
    actives = (replace(one, supply_id=supply_of.get(key)) for key, one in plant.actives.items())
    return plant.changed(put=[*supplies, *actives])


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


class _Grid:
    """The coax as trees of conductors."""

    def __init__(self, study: PlantIndex, power: Power) -> None:
        self._study, self._power = study, power
        self._loads = {key: part.load_va for key, part in study.parts.actives.items()}
        self._below: dict[str, dict[str, float]] = defaultdict(dict)
        self._beside: dict[str, dict[str, float]] = defaultdict(dict)
        for source, spans in study.wiring.leaving.items():
            for span in spans:
                part, target = study.parts.cables.get(span.id), span.to_id or ""
                ohms = (
                    part.loop_ohm_per_km * power.hot_resistance * span.length_m / 1000
                    if part
                    else 0
                )
                self._below[source][target] = self._beside[source][target] = ohms
                self._beside[target][source] = ohms

    def nearest(self, standing: dict[str, str]) -> dict[str, str]:
        """Return for each device that cable joins to a supply, the one of least resistance."""
        waiting, found = sorted((0.0, at_id, key) for at_id, key in standing.items()), {}
        while waiting:
            ohms, device, supply = heapq.heappop(waiting)
            if device not in found:
                found[device] = supply
                for other, more in self._beside[device].items():
                    heapq.heappush(waiting, (ohms + more, other, supply))
        return found

    def regions(self, unpowered: set[str]) -> Iterator[tuple[str, list[str], float]]:
        """Yield where a supply goes, the devices that it powers, and its current.

        Working inward, loads are gathered for as long as one supply at their head could power them.
        """
        fed = {target for below in self._below.values() for target in below}
        roots = [key for key in self._study.plant.devices if key not in fed]
        order = list(roots)
        for device in order:  # grows as it goes
            order += self._below[device]
        held: dict[str, tuple[_Feeds, float]] = {}
        for device in reversed(order):
            branches = sorted(
                held.keys() & self._below[device], key=lambda key: (held[key][1], key)
            )
            while branches or device in unpowered:
                feeds: _Feeds = {}
                for key in branches:
                    feeds |= {key: (device, self._below[device][key]), **held[key][0]}
                amps, is_sound = self._flow(device, feeds)
                if is_sound or not branches:
                    held[device] = feeds, amps
                    break
                heaviest = branches.pop()
                yield heaviest, [heaviest, *held[heaviest][0]], held[heaviest][1]
        for root in filter(held.__contains__, roots):
            yield root, [root, *held[root][0]], held[root][1]

    def _flow(self, root: str, feeds: _Feeds) -> tuple[float, bool]:
        """Return a supply's current at `root`, and whether it and all that it feeds would cope."""
        power, parts = self._power, self._study.parts.devices
        if (flow := solve_flow(root, power.volts, feeds, self._loads)) is None:
            return 0.0, False
        most = max(part.rated_a for part in power.supplies) * power.loading
        passes = all(
            amps <= parts[key].passing_a for key, amps in flow.amps.items() if key in parts
        )
        is_sound = passes and min(flow.volts.values()) >= power.floor_volts
        return flow.amps[root], is_sound and flow.amps[root] <= most
