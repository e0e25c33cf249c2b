"""Join the supplies and power cables that a planner drew, and power each new active."""

from collections import defaultdict

from shapely import Point

from geohfc.brownfield.updating.draft import Draft
from geohfc.brownfield.updating.shapes import end, start
from geohfc.plant import Active, Device, Onu, PowerCable, Span, Supply


def join_power(draft: Draft) -> None:
    """Give each supply its device, and each power cable its ends."""
    for supply in draft.all(Supply):
        there = _devices_at(draft, supply.geometry)
        named = draft.get(Device, supply.at_id)
        if there and named not in there and (named is None or supply.id in draft.added):
            draft.change(supply, f"feeds the coax at {there[0].id}", at_id=there[0].id)
    for cable in draft.all(PowerCable):
        if cable.geometry is None or cable.id not in draft.redrawn:
            continue
        first, last = (_devices_at(draft, tip(cable.geometry)) for tip in (start, end))
        if first and last and not {cable.from_id, cable.to_id} <= {d.id for d in first + last}:
            what = f"runs from {first[0].id} to {last[0].id}"
            draft.change(cable, what, from_id=first[0].id, to_id=last[0].id)


def assign_supplies(draft: Draft) -> None:
    """Give each active that its supply cannot reach the one above it. A new ONU gets its own."""
    if draft.catalog.power is None:
        return
    circuit = _circuits(draft)
    standing = {supply.at_id: supply.id for supply in draft.all(Supply)}
    above: dict[str | None, str | None] = {}
    for device in draft.behind(draft.all(Onu)):
        feeders = [] if isinstance(device, Onu) else draft.feeders(device.id)
        supply_id = standing.get(device.id) or (above.get(feeders[0].from_id) if feeders else None)
        if isinstance(device, Active):
            supply_id = _power(draft, device, supply_id, circuit)
        above[device.id] = supply_id


def _devices_at(draft: Draft, point: Point | None) -> list[Device]:
    """Return the devices on a spot, with any that draws power first."""
    return sorted(draft.near(Device, point), key=lambda device: not isinstance(device, Active))


def _power(
    draft: Draft, active: Active, offered: str | None, circuit: dict[str | None, str]
) -> str | None:
    """Settle an active's supply, and return it if cable joins the two."""
    own = draft.get(Supply, active.supply_id)
    is_reached = own is not None and circuit.get(own.at_id) == circuit[active.id]
    # A supply that the planner has just added is meant for what lies behind it.
    if is_reached and (offered not in draft.added or offered == active.supply_id):
        return active.supply_id
    if offered is None:
        shared = [s.id for s in draft.all(Supply) if circuit.get(s.at_id) == circuit[active.id]]
        offered = next(iter(shared), None)
    if offered is None and isinstance(active, Onu) and active.id in draft.added:
        fields = {"geometry": active.geometry, "type": None, "at_id": active.id}
        offered = draft.add(Supply, f"at {active.id}", **fields).id
    if offered is not None:
        draft.change(active, f"is powered by {offered}", supply_id=offered)
    return offered


def _circuits(draft: Draft) -> dict[str | None, str]:
    """Return, for each device, a name that it shares with all that copper joins it to."""
    neighbours = defaultdict(list)
    cables: list[Span | PowerCable] = [*draft.all(Span), *draft.all(PowerCable)]
    for cable in cables:
        if cable.from_id and cable.to_id:
            neighbours[cable.from_id].append(cable.to_id)
            neighbours[cable.to_id].append(cable.from_id)
    circuit: dict[str | None, str] = {}
    for device in draft.all(Device):
        waiting = [device.id]
        while waiting:
            if (name := waiting.pop()) not in circuit:
                circuit[name] = device.id
                waiting += neighbours[name]
    return circuit
