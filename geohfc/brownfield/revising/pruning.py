"""Take out the planned plant that serves nothing, and join the cable where a device goes."""

from collections import Counter
from collections.abc import Collection

from geohfc.analysis import transmission_faults
from geohfc.brownfield.updating.orders import in_standing_trees
from geohfc.core.lines import chained
from geohfc.plant import (
    Amplifier,
    Device,
    Drop,
    Element,
    Onu,
    PowerCable,
    Route,
    Splitter,
    Supply,
    Tap,
    Trunk,
    reshaped,
)
from geohfc.plant.editor import Editor


def is_free(element: Element) -> bool:
    """Tell whether an element is only planned, and not locked."""
    stands = element.stands if isinstance(element, Route) else not element.is_new
    return not (stands or element.locked)


def in_faulty_trees(editor: Editor) -> set[str]:
    """Return the devices and spans of each tree in which something that stands has a fault.

    So too for one that keeps older rules. The upgrade's search would mend it, so
    such a tree is not given to that search.
    """
    plant, standing = editor.plant(), in_standing_trees(editor)
    if not standing:
        return set()
    drops = [one for one in plant.drops.values() if one.tap_id not in standing]
    planned = {*plant.devices, *plant.coax} - standing
    planned |= {key for one in drops for key in (one.id, one.premise_id or "")}
    planned |= {key for key, one in plant.fiber.items() if one.onu_id in planned}
    found = transmission_faults(plant.changed(remove=planned), editor.catalog)
    faulty = [editor.get(Element, one.feature) for one in found if one.rule != "power"]
    keys = {one.id for one in faulty if one and not one.is_new}
    keys |= {one.tap_id or "" for one in plant.drops.values() if {one.id, one.premise_id} & keys}
    ailing = set[str]()
    for onu in plant.onus.values():
        tree = {one.id for one in editor.behind([onu])}
        tree |= {span.id for key in tree for span in editor.leaving(key)}
        ailing |= tree if tree & keys or onu.kept_rules else set()
    return ailing


def take_out(editor: Editor, device: Device) -> None:
    """Remove a device with its planned cables, drops, supply and trunk."""
    key = device.id
    attached: list[Element] = [*editor.feeders(key), *editor.leaving(key)]
    attached += [one for one in editor.all(Drop) if one.tap_id == key]
    attached += [one for one in editor.all(Trunk) if one.onu_id == key]
    attached += [one for one in editor.all(Supply) if one.at_id == key]
    attached += [one for one in editor.all(PowerCable) if key in (one.from_id, one.to_id)]
    editor.remove(device, *filter(is_free, attached))


def dissolve(editor: Editor, device: Device) -> None:
    """Remove a planned device from the middle of a line, if its two spans may be made one."""
    feeders, leaving = editor.feeders(device.id), editor.leaving(device.id)
    spans = [*feeders, *leaving]
    if len(feeders) != 1 or len(leaving) != 1 or not all(map(is_free, (device, *spans))):
        return
    above, below = spans
    if above.geometry is None or below.geometry is None:
        return
    editor.remove(below)
    cable = max(spans, key=lambda one: one.length_m).cable
    shape = reshaped(above, chained(above.geometry, below.geometry))
    editor.put(above, to_id=below.to_id, cable=cable, **shape)
    take_out(editor, device)


def prune(editor: Editor, disturbed: Collection[str]) -> None:
    """Remove those of the `disturbed` devices, and any above them, that have nothing to do.

    An ONU stays, since it may yet feed its branches by another way.
    """
    drops, waiting = Counter(one.tap_id for one in editor.all(Drop)), sorted(disturbed)
    for key in waiting:  # grows as it goes
        device = editor.get(Device, key)
        if device is None or isinstance(device, Onu) or drops[key] or not is_free(device):
            continue
        feeders, leaving = editor.feeders(key), editor.leaving(key)
        if not leaving and all(map(is_free, feeders)):
            waiting += [span.from_id for span in feeders if span.from_id]
            take_out(editor, device)
        elif len(leaving) == 1 and not feeders and is_free(leaving[0]):
            waiting += filter(None, [leaving[0].to_id])
            take_out(editor, device)
        elif isinstance(device, Splitter | Tap):
            dissolve(editor, device)


def remove_idle_onus(editor: Editor) -> None:
    """Take out each planned ONU that has lost all its legs."""
    had_legs = {span.from_id for span in editor.before.coax.values()}
    for onu in filter(is_free, editor.all(Onu)):
        if onu.id in had_legs and not editor.leaving(onu.id):
            take_out(editor, onu)


def unpower(editor: Editor, devices: Collection[Device]) -> None:
    """Part some devices from their planned supplies and power cables, for them to be fed anew."""
    names = {one.id for one in devices}
    gone: list[Element] = [
        one for one in editor.all(PowerCable) if {one.from_id, one.to_id} & names
    ]
    editor.remove(*filter(is_free, gone))
    for device in devices:
        if isinstance(device, Onu | Amplifier) and device.is_new:
            editor.change(device, supply_id=None)
