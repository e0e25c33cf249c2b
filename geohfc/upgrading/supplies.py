"""Power for the upgraded plant, from the supplies that are there as far as they go."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from geohfc.analysis.findings import NEAR_M
from geohfc.layout.powering import power_plant
from geohfc.plant import Device, Plant, PowerCable, Span
from geohfc.upgrading.works import Works

# A supply's own lead reaches another housing on its pole, even as records draw them.
_LEAD_M = 10.0


def repower(works: Works, before: Plant, ties: Sequence[PowerCable]) -> None:
    """Power every active. Those of `ties` that then carry current are added to the plant."""
    _reconnect(works, before)
    if (power := works.catalog.power) is None or not power.supplies:
        return
    given = works.plant()
    powered = power_plant(given.changed(put=ties), works.catalog)
    conducting, fittings = set(_conducting(powered)), works.catalog.fittings
    idle = {tie.id for tie in ties} - conducting
    works.adopt(powered.changed(remove=idle))
    for key, cable in powered.power_cables.items():
        if key not in given.power_cables and key not in idle:
            inserter = fittings.inserter if fittings and not cable.is_new else 0.0
            text = f"between {cable.from_id} and {cable.to_id}"
            works.order("share power", cable, text, materials=inserter)
    for key, supply in powered.supplies.items():
        if supply.is_new and supply.site_id is None and supply.geometry:
            works.put(supply, site_id=works.site_at(supply.geometry))
        if supply.is_new and (old := given.supplies.get(key)):
            works.order("swap supply", supply, f"{supply.type} for {old.type}")
        elif supply.is_new:
            works.order("add supply", supply, f"{supply.type}, at {supply.at_id}")
    for key in given.supplies.keys() - powered.supplies.keys():
        works.order("remove supply", given.supplies[key], "", works.catalog.upgrade.remove)


def _reconnect(works: Works, before: Plant) -> None:
    """Join each supply and power cable whose device is gone to the one that stands in its place."""
    plant = works.plant()

    def successor(key: str | None, within_m: float) -> str | None:
        gone = before.devices.get(key or "")
        if gone is None or gone.geometry is None:
            return key

        def gap(device: Device) -> tuple[float, bool]:
            metres = device.geometry.distance(gone.geometry) if device.geometry else within_m + 1
            return metres, device.id != key

        if key in plant.devices and gap(plant.devices[key or ""])[0] <= NEAR_M:
            return key
        nearest = min(plant.devices.values(), key=gap, default=None)
        return nearest.id if nearest and gap(nearest)[0] <= within_m else None

    for supply in plant.supplies.values():
        if (at_id := successor(supply.at_id, _LEAD_M)) or not supply.at_id:
            works.put(supply, at_id=at_id)
        else:
            works.remove([supply])
            works.order("remove supply", supply, supply.type or "", works.catalog.upgrade.remove)
    for cable in plant.power_cables.values():
        from_id, to_id = successor(cable.from_id, NEAR_M), successor(cable.to_id, NEAR_M)
        if from_id and to_id:
            works.put(cable, from_id=from_id, to_id=to_id)
        else:
            works.remove([cable])
            works.order("retire span", cable, f"{cable.length_m:,.0f} m of {cable.cable}")


def _conducting(plant: Plant) -> Iterator[str]:
    """Yield the cables between each supply and its loads."""
    cables: list[Span | PowerCable] = [*plant.coax.values(), *plant.power_cables.values()]
    joining = defaultdict(list)
    for cable in cables:
        joining[cable.from_id].append((cable.to_id, cable.id))
        joining[cable.to_id].append((cable.from_id, cable.id))
    for supply in plant.supplies.values():
        order, feed = [supply.at_id], {supply.at_id: (supply.at_id, "")}
        for here in order:
            for there, key in joining[here]:
                if there not in feed:
                    feed[there] = here, key
                    order.append(there)
        needed: set[str | None] = {
            key for key, one in plant.actives.items() if one.supply_id == supply.id
        }
        for device in reversed(order[1:]):
            if device in needed:
                needed.add(feed[device][0])
                yield feed[device][1]
