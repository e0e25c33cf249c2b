"""Join the supplies and power cables that a planner drew, and power each new active."""

from shapely import Point

from geohfc.core.lines import end, start
from geohfc.planning.power.circuits import copper_groups
from geohfc.plant import Active, Device, Onu, PowerCable, Supply
from geohfc.plant.editor import Editor


def join_power(editor: Editor) -> None:
    """Give each supply its device, and each power cable its ends."""
    for supply in editor.all(Supply):
        there = _devices_at(editor, supply.geometry)
        named = editor.get(Device, supply.at_id)
        if there and named not in there and (named is None or supply.id in editor.added):
            editor.change(supply, f"feeds the coax at {there[0].id}", at_id=there[0].id)
    for cable in editor.all(PowerCable):
        if cable.geometry is None or cable.id not in editor.redrawn:
            continue
        first, last = (_devices_at(editor, tip(cable.geometry)) for tip in (start, end))
        if first and last and not {cable.from_id, cable.to_id} <= {d.id for d in first + last}:
            what = f"runs from {first[0].id} to {last[0].id}"
            editor.change(cable, what, from_id=first[0].id, to_id=last[0].id)


def assign_supplies(editor: Editor) -> None:
    """Give each active that its supply cannot reach the one above it. A new ONU gets its own."""
    if editor.catalog.power is None:
        return
    circuit = copper_groups(editor.plant())
    standing = {supply.at_id: supply.id for supply in editor.all(Supply)}
    above: dict[str | None, str | None] = {}
    for device in editor.behind(editor.all(Onu)):
        feeders = [] if isinstance(device, Onu) else editor.feeders(device.id)
        supply_id = standing.get(device.id) or (above.get(feeders[0].from_id) if feeders else None)
        if isinstance(device, Active):
            supply_id = _power(editor, device, supply_id, circuit)
        above[device.id] = supply_id


def _devices_at(editor: Editor, point: Point | None) -> list[Device]:
    """Return the devices on a spot, with any that draws power first."""
    return sorted(editor.near(Device, point), key=lambda device: not isinstance(device, Active))


def _power(
    editor: Editor, active: Active, offered: str | None, circuit: dict[str, int]
) -> str | None:
    """Settle an active's supply, and return it if cable joins the two."""
    own = editor.get(Supply, active.supply_id)
    is_reached = own is not None and circuit.get(own.at_id or "") == circuit[active.id]
    # A supply that the planner has just added is meant for what lies behind it.
    if is_reached and (offered not in editor.added or offered == active.supply_id):
        return active.supply_id
    if offered is None:
        shared = [
            s.id for s in editor.all(Supply) if circuit.get(s.at_id or "") == circuit[active.id]
        ]
        offered = next(iter(shared), None)
    if offered is None and isinstance(active, Onu) and active.id in editor.added:
        fields = {"geometry": active.geometry, "type": None, "at_id": active.id}
        offered = editor.add(Supply, f"at {active.id}", **fields).id
    if offered is not None:
        editor.change(active, f"is powered by {offered}", supply_id=offered)
    return offered
