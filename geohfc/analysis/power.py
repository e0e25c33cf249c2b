"""Voltages and currents, for loads that draw constant power through the coax."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from geohfc.analysis.plant_index import PlantIndex, Results
from geohfc.catalog.transmission import Power, SharedPower
from geohfc.plant import Supply
from geohfc.plant.violations import Violation

_MOST_ROUNDS, _SETTLED_VOLTS = 500, 1e-4
_ALLOWANCE = 0.005
FREE_PORT = "free port"

_Rows = dict[str, dict[str, Any]]
Feeds = Mapping[str, tuple[str, float]]
"""By device, each after the one that feeds it: that device, and the loop ohms from it."""


class Flow(NamedTuple):
    """By device: its volts, and the amps that enter it."""

    volts: dict[str, float]
    amps: dict[str, float]


def solve_flow(root: str, volts: float, feeds: Feeds, loads_va: Mapping[str, float]) -> Flow | None:
    """Return the state of a tree fed at `root`, or None if the loads make it collapse.

    Currents are summed inward and voltages dropped outward. From the supply's voltage each round
    can only lower them, so they either settle at the working point or fall through zero.
    """
    at = dict.fromkeys([root, *feeds], volts)
    for _ in range(_MOST_ROUNDS):
        amps = {device: loads_va.get(device, 0.0) / level for device, level in at.items()}
        for device in reversed(list(feeds)):
            amps[feeds[device][0]] += amps[device]
        fallen = 0.0
        for device, (feeder, ohms) in feeds.items():
            level = at[feeder] - amps[device] * ohms
            fallen, at[device] = max(fallen, at[device] - level), level
        if min(at.values()) <= 0:
            return None
        if fallen < _SETTLED_VOLTS:
            return Flow(at, amps)
    return None


def powering(index: PlantIndex) -> Results:
    """Return each cable's hot loop resistance, each active's voltage and each supply's load."""
    if (power := index.catalog.power) is None:
        return Results()
    grid = _Grid(index, power)
    violations = list(grid.assign_loads())
    for supply in index.plant.supplies.values():
        violations += grid.feed(supply)
    if index.catalog.shared_power is not None:
        violations += _sharing_faults(index, index.catalog.shared_power)
    for key, span_id in inserter_spans(index).items():
        grid.rows[key]["inserter_on"] = span_id or FREE_PORT
    return Results.of(grid.rows, violations)


def inserter_spans(index: PlantIndex) -> dict[str, str | None]:
    """Return, for each active at which power cables end, the span that holds their inserter.

    That is an amplifier's input. At an ONU it is the first leg, or None if a port is free for it.
    """
    cables = index.plant.power_cables.values()
    if index.catalog.shared_power is None or not cables:
        return {}
    ends = {end for cable in cables for end in (cable.from_id, cable.to_id)}
    spans: dict[str, str | None] = {}
    for key, part in index.parts.onus.items():
        if key in ends:
            legs = index.wiring.leaving[key]
            spans[key] = legs[0].id if len(legs) >= part.ports else None
    ends &= index.plant.amplifiers.keys()
    return spans | {
        one.target.id: one.span.id for one in index.wiring.links if one.target.id in ends
    }


def _sharing_faults(index: PlantIndex, rules: SharedPower) -> Iterator[Violation]:
    """Hold new power cables, and the supplies that they extend, to the rules on sharing."""
    plant, extended = index.plant, set[str | None]()
    for key, cable in plant.power_cables.items():
        if not cable.is_new:
            continue
        if not rules.allowed:
            yield _fault(key, "shares a supply, which needs shared_power.allowed = true")
        for end in (cable.from_id or "", cable.to_id or ""):
            if end in plant.actives:
                extended.add(plant.actives[end].supply_id)
            elif end in plant.devices:
                yield _fault(key, f"ends at {end}, and only an ONU or amplifier takes power")
    if not extended:
        return
    onu_of = {key: key for key in plant.onus} | {k.target.id: k.onu_id for k in index.wiring.links}
    onus: dict[str | None, set[str]] = defaultdict(set)
    for key in plant.actives.keys() & onu_of.keys():
        onus[plant.actives[key].supply_id].add(onu_of[key])
    for key in plant.supplies:
        homes = sum(index.wiring.homes_behind[onu] for onu in onus[key])
        if key in extended and len(onus[key]) > 1 and homes > rules.homes:
            yield _fault(
                key, f"is shared by ONUs with {homes:,} homes; the limit is {rules.homes:,}"
            )


class _Grid:
    """The coax and power cables as conductors, which carry current either way."""

    def __init__(self, index: PlantIndex, power: Power) -> None:
        self.index, self.power = index, power
        self.rows: _Rows = defaultdict(dict)
        self._loads: dict[str | None, dict[str, float]] = defaultdict(dict)
        self._neighbours: dict[str, list[tuple[str, float]]] = defaultdict(list)
        self._powered_by: dict[str, str] = {}
        cables = index.plant.hardline.values()
        for cable in cables:
            part = index.parts.cables.get(cable.id)
            per_km = part.loop_ohm_per_km * power.hot_resistance if part else 0.0
            ohms = per_km * cable.length_m / 1000
            self.rows[cable.id]["loop_ohm"] = ohms if part else math.nan
            if cable.from_id and cable.to_id:
                self._neighbours[cable.from_id].append((cable.to_id, ohms))
                self._neighbours[cable.to_id].append((cable.from_id, ohms))

    def assign_loads(self) -> Iterator[Violation]:
        plant = self.index.plant
        for key, active in plant.actives.items():
            part = self.index.parts.actives.get(key)
            self.rows[key]["load_va"] = part.load_va if part else math.nan
            self._loads[active.supply_id][key] = part.load_va if part else 0.0
            if active.supply_id is None:
                yield _fault(key, "has no supply")
            elif active.supply_id not in plant.supplies:
                yield _fault(key, f"supply_id is {active.supply_id}, and there is no such supply")
        for key, cable in plant.power_cables.items():
            if not {cable.from_id, cable.to_id} <= plant.devices.keys():
                yield _fault(key, "from_id and to_id must both be devices")

    def feed(self, supply: Supply) -> Iterator[Violation]:
        part = self.index.parts.supplies.get(supply.id)
        rated = part.rated_a if part else math.nan
        self.rows[supply.id] = {"volts": self.power.volts, "rated_a": rated}
        if supply.at_id is None or supply.at_id not in self.index.plant.devices:
            yield _fault(supply.id, f"at_id is {supply.at_id or 'empty'}, and must be a device")
            return
        loads = self._loads[supply.id]
        feeds = self._feeds(supply.at_id, loads)
        for key in sorted(loads.keys() - feeds.keys() - {supply.at_id}):
            yield _fault(key, f"no cable joins it to {supply.id}")
        yield from self._claim(supply.id, [supply.at_id, *feeds])
        if (flow := solve_flow(supply.at_id, self.power.volts, feeds, loads)) is None:
            demand = f"{sum(loads.values()):,.0f} VA"
            yield _fault(supply.id, f"collapses: its cables cannot deliver {demand} at any voltage")
            return
        self.rows[supply.id]["current_a"] = amps = flow.amps[supply.at_id]
        if amps > rated * self.power.loading + _ALLOWANCE:
            limit = f"{self.power.loading:.0%} of {rated:g}"
            yield _fault(supply.id, f"gives {amps:.1f} A; the limit is {limit}")
        yield from self._hold(flow, loads)

    def _feeds(self, root: str, loads: Mapping[str, float]) -> Feeds:
        """Return the ways from `root` to those of `loads` that cable reaches."""
        feeds: dict[str, tuple[str, float]] = {}
        order, missing = [root], loads.keys() - {root}
        for here in order:
            for there, ohms in self._neighbours[here] if missing else ():
                if there != root and there not in feeds:
                    feeds[there] = here, ohms
                    order.append(there)
                    missing.discard(there)
        needed = set(loads)
        for device in reversed(feeds):
            if device in needed:
                needed.add(feeds[device][0])
        return {device: feed for device, feed in feeds.items() if device in needed}

    def _claim(self, supply_id: str, devices: list[str]) -> Iterator[Violation]:
        """Two supplies are never in phase, so their currents must not meet."""
        met = {self._powered_by.setdefault(device, supply_id): device for device in devices}
        for other, device in met.items():
            if other != supply_id:
                yield _fault(supply_id, f"its current meets that of {other} at {device}")

    def _hold(self, flow: Flow, loads: Mapping[str, float]) -> Iterator[Violation]:
        floor = self.power.floor_volts
        for key, volts in flow.volts.items():
            if key in loads:
                self.rows[key]["volts"] = volts
                if volts < floor - _ALLOWANCE:
                    yield _fault(key, f"has {volts:.1f} V, {floor - volts:.1f} below {floor:g}")
            passing = self.rows[key]["passing_a"] = flow.amps[key] - loads.get(key, 0.0) / volts
            part = self.index.parts.devices.get(key)
            if part and passing > part.passing_a + _ALLOWANCE:
                yield _fault(key, f"passes {passing:.1f} A; the limit is {part.passing_a:g}")


def _fault(element_id: str, message: str) -> Violation:
    return Violation(element_id, "power", message)
