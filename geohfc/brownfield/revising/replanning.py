"""Choose the parts of the planned trees that need it, and replan those where that pays."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from geohfc.analysis import Analysis, analyse, transmission_faults
from geohfc.analysis.parts import Parts
from geohfc.analysis.plant_index import PlantIndex
from geohfc.analysis.power import powering
from geohfc.brownfield.revising.pruning import (
    dissolve,
    in_faulty_trees,
    is_free,
    prune,
    take_out,
    unpower,
)
from geohfc.brownfield.revising.rerouting import reroute
from geohfc.brownfield.updating.orders import in_standing_trees
from geohfc.brownfield.updating.sites import fit_sites
from geohfc.brownfield.upgrading.planning import plan_upgrade
from geohfc.brownfield.upgrading.scope import Scope
from geohfc.brownfield.upgrading.supplies import repower
from geohfc.catalog import buyable
from geohfc.catalog.actives import usable_onus
from geohfc.catalog.limits import planned_onu_homes
from geohfc.catalog.stock import needed
from geohfc.core.progress import Reporter
from geohfc.plant import (
    Amplifier,
    Device,
    Element,
    Hardline,
    Onu,
    Plant,
    Route,
    Site,
    Span,
    Tap,
)
from geohfc.plant.editor import Editor
from geohfc.plant.routes import fit_sheaths, trim_routes
from geohfc.routing.ground import Ground

_NEIGHBOUR_M = 300.0
# An area that has lost this share of its homes is worth planning again.
_RELIEF = 0.15


def fed_devices(editor: Editor) -> set[str]:
    """Return the ids of the ONUs and of all that they feed."""
    return {one.id for one in editor.behind(editor.all(Onu))}


def forget_unstocked(editor: Editor) -> None:
    """Leave to be chosen again each planned part that cannot be bought."""
    catalog = editor.catalog
    planned = editor.plant().changed(remove=in_faulty_trees(editor))
    found = Parts(planned, catalog)
    blanks = (
        (found.onus, "type"), (found.splitters, "type"), (found.supplies, "type"),
        (found.taps, "value_db"), (found.drops, "cable"),
        (found.optics, "optic"),
    )  # fmt: skip
    for parts, field in blanks:
        for key, part in parts.items():
            if (one := editor.get(Element, key)) and is_free(one) and not buyable([part], catalog):
                editor.change(one, **{field: None})
    for key, cable in found.cables.items():
        if (line := editor.get(Hardline, key)) and is_free(line) and not buyable([cable], catalog):
            stock = needed(catalog.cables, "cables", catalog)
            thickest = min(stock, key=lambda one: one.loop_ohm_per_km)
            editor.change(line, cable=None if isinstance(line, Span) else thickest.name)
    for key, model in found.amplifiers.items():
        if (amplifier := editor.get(Amplifier, key)) and not buyable([model], catalog):
            dissolve(editor, amplifier)
    for key, sheaths in found.sheaths.items():
        route = editor.get(Route, key)
        if route and is_free(route) and len(buyable(sheaths, catalog)) < len(sheaths):
            editor.change(route, sheath=None)


def equip(editor: Editor, ground: Ground, report: Reporter) -> Editor:
    """Return an editor in which each tree with planned plant has parts that work, and power.

    What stands in such a tree is held as if it were locked.
    """
    plant = editor.plant()
    blank = {one.id for one in plant.coax.values() if one.is_new and one.cable is None}
    blank |= {one.id for one in plant.taps.values() if one.is_new and one.value_db is None}
    blank |= {one.id for one in plant.splitters.values() if one.is_new and one.type is None}
    found = [] if blank else transmission_faults(plant, editor.catalog)
    faults = [editor.get(Element, one.feature) for one in found]
    if blank or any(one and one.is_new for one in faults):
        planned = {one.id for one in plant.elements() if one.is_new}
        onus = {
            key
            for key, onu in plant.onus.items()
            if any(one.is_new for one in editor.behind([onu]))
            or any(span.is_new for one in editor.behind([onu]) for span in editor.leaving(one.id))
        }
        scope = Scope(onus - in_faulty_trees(editor), planned=planned - blank)
        held = {one.id for one in plant.elements() if not one.is_new and not one.locked}
        editor.adopt(
            plant.changed(replace(one, locked=True) for one in plant.elements() if one.id in held)
        )
        editor = plan_upgrade(editor.plant(), editor, ground.avoid, report, scope=scope).editor
        for one in editor.all(Element):
            if one.id in held or editor.cut_from.get(one.id) in held:
                editor.put(one, locked=False)
    elif not faults:
        return editor
    # What stands may have drawn its power through a plan that has changed.
    unpowered = _unpowered(editor.plant(), editor)
    if unpowered and (unpowered := unpowered - _unpowered(editor.before, editor)):
        repower(editor, plant, (), unpowered)
    return editor


def _unpowered(plant: Plant, editor: Editor) -> set[str]:
    return {one.feature for one in powering(PlantIndex.of(plant, editor.catalog)).violations}


def settle_ground(editor: Editor, ground: Ground) -> None:
    """Bring the routes and the sites into step with the cable."""
    trim_routes(editor)
    # A pedestal that this edit has added and left empty is no planner's choice.
    editor.added -= {site.id for site in editor.all(Site)}
    fit_sites(editor, ground)


def economise(editor: Editor, ground: Ground, is_repriced: bool, report: Reporter) -> Editor:
    """Replan a planned ONU's area where that saves ``upgrade.reissue`` or more.

    Those are looked at that have lost homes, or all of them if the catalogue `is_repriced`.
    """
    catalog = editor.catalog
    was, study = (PlantIndex.of(one, catalog) for one in (editor.before, editor.plant()))
    now: Analysis | None = None
    for number, key in enumerate(onus := editor.plant().onus, start=1):
        for what, change in _options(editor, ground, key, was, study, is_repriced):
            report.status(f"Looking for savings in area {number:,} of {len(onus):,}")
            now = now or analyse(editor.plant(), catalog, ground.avoid)
            change(trial := editor.copy())
            trial = equip(trial, ground, Reporter())
            settle_ground(trial, ground)
            fit_sheaths(trial, {})
            after = analyse(trial.plant(), catalog, ground.avoid)
            saving = _parts_cost(now) - _parts_cost(after)
            is_sound = len(after.violations) <= len(now.violations) and after.homes == now.homes
            is_sound &= _fixed(after.plant) == _fixed(now.plant)
            if is_sound and saving >= max(catalog.upgrade.reissue, 0.01):
                report.note(f"{key} {what}, which saves {saving:,.0f} {catalog.currency}.")
                editor, now, study = trial, after, PlantIndex.of(after.plant, catalog)
                break
    return editor


def _options(
    editor: Editor, ground: Ground, key: str, was: PlantIndex, now: PlantIndex, is_repriced: bool
) -> Iterator[tuple[str, Callable[[Editor], object]]]:
    """Yield what may be tried in an ONU's area, the more promising first."""
    onu, catalog = editor.get(Onu, key), editor.catalog
    if onu is None or not is_free(onu) or key in in_standing_trees(editor):
        return
    homes, had, stock = now.wiring.homes_behind, was.wiring.homes_behind[key], usable_onus(catalog)
    room = {one.name: planned_onu_homes(one.capacity, catalog) for one in stock}
    # Homes that went to a new ONU went there by the search's own choice.
    staying = {one.premise.id for one in now.connections if one.link.onu_id == key}
    staying |= {one.premise.id for one in now.connections if one.link.onu_id not in was.plant.onus}
    own = (one.premise for one in was.connections if one.link.onu_id == key)
    if is_repriced or sum(one.homes or 0 for one in own if one.id not in staying) > _RELIEF * had:
        largest = max(room.values(), default=0)
        if any(homes[key] + homes[one] <= largest for one in _neighbours(editor, onu)):
            yield "hands its homes to its neighbours", partial(_hand_over, key=key, ground=ground)
        yield "has its parts chosen again", partial(_strip, key=key)
    elif homes[key] < had and (part := now.parts.onus.get(key)):
        legs = len(editor.leaving(key))
        enough = (one for one in stock if room[one.name] >= homes[key] and one.ports >= legs)
        least = min(enough, key=lambda one: one.price, default=part)
        if part.price - least.price >= max(catalog.upgrade.reissue, 0.01):
            yield f"becomes {least.name}", lambda trial: trial.change(onu, type=least.name)


def _neighbours(editor: Editor, onu: Onu) -> set[str]:
    """Return the planned ONUs whose coax comes close to that of `onu`."""
    owners = defaultdict(set)
    for other in filter(is_free, editor.all(Onu)):
        for device in editor.behind([other]):
            owners[device.id].add(other.id)
    near = (
        one
        for device in editor.behind([onu])
        for one in editor.near(Device, device.geometry, _NEIGHBOUR_M)
    )
    return {key for one in near for key in owners[one.id]} - {onu.id}


def _hand_over(editor: Editor, key: str, ground: Ground) -> None:
    were_fed, legs = fed_devices(editor), [span.to_id or "" for span in editor.leaving(key)]
    if onu := editor.get(Onu, key):
        take_out(editor, onu)
    prune(editor, legs)
    reroute(editor, ground, were_fed)
    settle_ground(editor, ground)


def _strip(editor: Editor, key: str) -> None:
    """Leave of a tree only its lines, its taps' places and whatever is locked."""
    devices = list(editor.behind(filter(None, [editor.get(Onu, key)])))
    unpower(editor, devices)
    for device in filter(is_free, devices):
        if isinstance(device, Amplifier):
            dissolve(editor, device)
        elif isinstance(device, Tap):
            editor.change(device, value_db=None)
        else:
            editor.change(device, type=None)
    for span in filter(is_free, (one for device in devices for one in editor.leaving(device.id))):
        editor.change(span, cable=None)


def _parts_cost(analysis: Analysis) -> float:
    """Return the bill without its orders, most of which lapse since the plant is only planned."""
    ledger = analysis.ledger
    return float(ledger["cost"][~ledger["element_id"].isin(analysis.plant.work_orders)].sum())


def _fixed(plant: Plant) -> list[Element]:
    """Return what stands or is locked, which no saving is a reason to touch."""
    fixed = (one for one in plant.elements() if not is_free(one) and not isinstance(one, Site))
    return sorted(fixed, key=lambda one: one.id)
