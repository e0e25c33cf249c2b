"""Power for the upgraded plant, from the supplies that are there as far as they go."""

import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

import numpy as np

from geohfc.analysis import power_faults
from geohfc.catalog import Catalog
from geohfc.catalog.actives import inserters_price
from geohfc.catalog.transmission import Power
from geohfc.planning.power import power_plant
from geohfc.planning.power.circuits import circuits_of
from geohfc.planning.power.limits import permitted
from geohfc.plant import Active, Device, Element, Plant, PowerCable, Supply
from geohfc.plant.editor import Editor
from geohfc.plant.sites import site_at
from geohfc.plant.violations import NEAR_M
from geohfc.plant.work_orders import lashing_cost

# A supply's own lead reaches another housing on its pole, even as records draw them.
_LEAD_M = 10.0


def repower(
    editor: Editor, before: Plant, ties: Sequence[PowerCable], only: Collection[str] | None = None
) -> None:
    """Power every active, or those that cable joins to one of the devices `only`.

    Those of `ties` that then carry current are added to the plant.
    """
    loose = _reconnect(editor, before)
    plant, power = editor.plant(), editor.catalog.power
    if power is None or not _lacks_power(editor, only):
        _order_removals(editor, loose)
        return
    ties = permitted(ties, plant, editor.catalog)
    ways = [_Powering(editor, power, plant, ties, loose, only)]
    if ways[0].bought > 1:
        # Where the load has moved far, it can be cheaper to move the supplies after it.
        roots = (onu for key, onu in plant.onus.items() if key in (only or ()))
        mine = {device.id for device in editor.behind(roots)}
        movable = [one for one in plant.supplies.values() if not one.locked]
        movable = [one for one in movable if only is None or one.at_id in mine]
        bare = plant.changed(remove=[one.id for one in movable])
        ways.append(_Powering(editor, power, bare, ties, [*loose, *movable], only))
    min(ways, key=lambda way: way.cost).carry_out()


def circuits_around(editor: Editor, device_ids: Iterable[str]) -> Plant:
    """Return all that cable joins to some devices, with its supplies and without its homes."""
    plant, found = editor.plant(), dict[str, Element]()
    waiting: list[str | None] = list(device_ids)
    for key in waiting:  # grows as it goes
        if key in found or (device := editor.get(Device, key)) is None:
            continue
        ties = (one for one in plant.power_cables.values() if key in (one.from_id, one.to_id))
        found[device.id] = device
        for cable in (*editor.feeders(device.id), *editor.leaving(device.id), *ties):
            found[cable.id] = cable
            waiting += cable.from_id, cable.to_id
        if isinstance(device, Active) and (supply := editor.get(Supply, device.supply_id)):
            found[supply.id] = supply
            waiting.append(supply.at_id)
    found |= {key: one for key, one in plant.supplies.items() if one.at_id in found}
    # In the plant's order, which decides how a fault between two supplies is worded.
    return Plant.of((one for one in plant.elements() if one.id in found), plant.crs)


def _lacks_power(editor: Editor, suspects: Collection[str] | None) -> bool:
    """Tell whether a plant has a fault of power. It is soonest found around the `suspects`."""
    plants = [circuits_around(editor, suspects), editor.plant()] if suspects else [editor.plant()]
    return any(power_faults(one, editor.catalog) for one in plants)


class _Powering:
    """One way to power a plant, in which `loose` and idle supplies stand in for new ones."""

    def __init__(
        self,
        editor: Editor,
        power: Power,
        given: Plant,
        ties: Sequence[PowerCable],
        loose: list[Supply],
        only: Collection[str] | None,
    ) -> None:
        self._editor, self._given, catalog = editor, given, editor.catalog
        # A supply that is moved keeps its id, which must not go to a new one meanwhile.
        parked = [replace(one, at_id=None) for one in loose]
        plant = power_plant(given.changed(put=[*ties, *parked]), catalog, only)
        live = _live(plant, catalog) if ties else {}
        dead = [tie.id for tie in ties if live.get(tie.from_id, "") != live.get(tie.to_id)]
        self._plant = plant.changed(remove=dead)
        in_use = {one.supply_id for one in plant.actives.values()}
        idle = [one for key, one in given.supplies.items() if key not in in_use and not one.locked]
        self._loose, spare, stock = (
            loose,
            [*loose, *idle],
            {one.name: one for one in power.supplies},
        )
        # One that was planned already is on the bill as it is.
        self._new = new = [
            one
            for key, one in plant.supplies.items()
            if one.is_new and one != given.supplies.get(key)
        ]
        self._moved: dict[str, Supply] = {}
        for supply in sorted(new, key=lambda one: -stock[one.type or ""].price):
            part = stock[supply.type or ""]
            enough = [
                one
                for one in spare
                if one.type in stock and stock[one.type].rated_a >= part.rated_a
            ]
            if (
                enough
                and supply.id not in given.supplies
                and catalog.upgrade.move_supply < part.price + catalog.allowances.mains
            ):
                self._moved[supply.id] = min(enough, key=lambda one: _gap_m(one, supply))
                spare.remove(self._moved[supply.id])
        self.bought = len(new) - len(self._moved)
        per_m = {one.name: one.price for one in catalog.cables}
        self.cost = (
            sum(stock[one.type or ""].price for one in new if one.id not in self._moved)
            + catalog.allowances.mains
            * sum(one.id not in self._moved and one.id not in given.supplies for one in new)
            + catalog.upgrade.move_supply * len(self._moved)
            + sum(
                one.length_m * per_m[one.cable or ""] + lashing_cost(editor, one)
                for one in self._plant.power_cables.values()
                if one.is_new
            )
        )

    def carry_out(self) -> None:
        editor, plant, catalog = self._editor, self._plant, self._editor.catalog
        editor.adopt(plant)
        for key, cable in plant.power_cables.items():
            if key not in self._given.power_cables:
                inserter = inserters_price(catalog) if not cable.is_new else 0.0
                editor.order(
                    "share power",
                    cable,
                    f"between {cable.from_id} and {cable.to_id}",
                    lashing_cost(editor, cable),
                    inserter,
                )
        for supply in self._new:
            site = supply.site_id or site_at(editor, supply.geometry)
            editor.put(supply, site_id=site)
            if old := self._moved.get(supply.id):
                self._move(old, replace(supply, site_id=site))
            elif old := self._given.supplies.get(supply.id):
                editor.order("swap supply", supply, f"replace {old.type} with {supply.type}")
            else:
                editor.order("add supply", supply, f"{supply.type}, at {supply.at_id}")
        _order_removals(editor, [one for one in self._loose if one not in self._moved.values()])

    def _move(self, old: Supply, to: Supply) -> None:
        editor = self._editor
        editor.remove(to)
        moved = editor.put(old, geometry=to.geometry, at_id=to.at_id, site_id=to.site_id)
        for active in self._plant.actives.values():
            if active.supply_id == to.id:
                editor.put(active, supply_id=old.id)
        if _gap_m(old, to) > _LEAD_M:
            editor.order("move supply", moved, f"to {to.at_id}", editor.catalog.upgrade.move_supply)


def _gap_m(one: Element, other: Element) -> float:
    return (
        float(one.geometry.distance(other.geometry))
        if one.geometry and other.geometry
        else math.inf
    )


def _order_removals(editor: Editor, supplies: list[Supply]) -> None:
    editor.remove(*supplies)
    for supply in supplies:
        editor.order("remove supply", supply, supply.type or "", editor.catalog.upgrade.remove)


def _reconnect(editor: Editor, before: Plant) -> list[Supply]:
    """Join each supply and power cable whose device is gone to the one that stands in its place.

    Returns the supplies that are left with none, which are taken out of the plant.
    """
    plant = editor.plant()

    def successor(key: str | None, within_m: float) -> str | None:
        gone, still = before.devices.get(key or ""), plant.devices.get(key or "")
        if gone is None or gone.geometry is None or (still and _gap_m(still, gone) <= NEAR_M):
            return key
        nearest = min(plant.devices.values(), key=lambda one: _gap_m(one, gone))
        return nearest.id if _gap_m(nearest, gone) <= within_m else None

    for cable in plant.power_cables.values():
        from_id, to_id = successor(cable.from_id, NEAR_M), successor(cable.to_id, NEAR_M)
        if from_id and to_id:
            editor.put(cable, from_id=from_id, to_id=to_id)
        else:
            editor.remove(cable)
            editor.order("retire span", cable, f"{cable.length_m:,.0f} m of {cable.cable}")
    feeding, loose = {one.at_id for one in plant.supplies.values()}, []
    for supply in plant.supplies.values():
        if (at_id := successor(supply.at_id, _LEAD_M)) != supply.at_id:
            loose += [supply] if at_id is None or at_id in feeding else []
            feeding.add(editor.put(supply, at_id=at_id).at_id)
    editor.remove(*loose)
    return loose


def _live(plant: Plant, catalog: Catalog) -> dict[str | None, str]:
    """Return the supply of each device that lies between one and its loads."""
    live: dict[str | None, str] = {}
    feeding = {one.at_id: key for key, one in plant.supplies.items()}
    for circuit in circuits_of(plant, catalog):
        wired = np.array([getattr(plant.devices[name], "supply_id", None) for name in circuit.ids])
        for row, name in enumerate(circuit.ids):
            if supply := feeding.get(name):
                is_live = circuit.beyond(row)[:, wired == supply].any(axis=1)
                live |= dict.fromkeys(np.array(circuit.ids)[is_live].tolist(), supply)
    return live
