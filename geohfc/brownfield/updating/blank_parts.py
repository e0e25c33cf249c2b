"""Choose a part wherever the planner left one blank. A tap's value is left to ``--equip``."""

import math
from collections import Counter

from geohfc.analysis.parts import named, part_of
from geohfc.brownfield.updating.blanks import take
from geohfc.brownfield.updating.drops import bury_from_pedestal
from geohfc.catalog import parts
from geohfc.catalog.actives import usable_onus
from geohfc.catalog.limits import planned_homes
from geohfc.catalog.stock import best_optic, cheapest, drop_for, forks, needed, supplies, tap_for
from geohfc.catalog.values import Part
from geohfc.plant import (
    Active,
    Amplifier,
    Drop,
    Element,
    Onu,
    PowerCable,
    Premise,
    Span,
    Splitter,
    Supply,
    Tap,
    Trunk,
    joined,
    listed,
)
from geohfc.plant.editor import Editor


def choose_parts(editor: Editor) -> None:
    """Fill in the parts of what was added, and mend those that an edit has put out of step."""
    homes = _homes_behind(editor)
    for splitter in editor.all(Splitter):
        _stock_splitter(editor, splitter, homes)
    for name in sorted(editor.added):
        match editor.get(Element, name):
            case Span(cable=None) | PowerCable(cable=None) as cable:
                _stock_cable(editor, cable)
            case Drop(cable=None) as drop:
                _stock_drop(editor, drop)
            case Trunk(optic=None) as trunk:
                take(editor, trunk, "optic", best_optic(trunk.length_m, editor.catalog))
            case Onu(type=None) | Amplifier(type=None) as active:
                _stock_active(editor, active, homes[active.id])
            case Tap() as tap:
                _stock_tap(editor, tap)
    _restock_longer_drops(editor)
    for supply in editor.all(Supply):
        if supply.id in editor.added and supply.type is None:
            _stock_supply(editor, supply)


def _homes_behind(editor: Editor) -> Counter[str | None]:
    homes = Counter[str | None]()
    for drop in editor.all(Drop):
        if premise := editor.get(Premise, drop.premise_id):
            homes[drop.tap_id] += premise.homes or 0
    for device in reversed(list(editor.behind(editor.all(Onu)))):
        homes[device.id] += sum(
            homes[span.to_id] for span in editor.leaving(device.id) if span.to_id
        )
    return homes


def _stock_cable(editor: Editor, cable: Span | PowerCable) -> None:
    above = [span.cable for span in editor.feeders(cable.from_id or "")] if cable.from_id else []
    stock = needed(editor.catalog.cables, "cables", editor.catalog)
    take(editor, cable, "cable", cheapest(stock, lambda part: part.name not in above))


def _restock_longer_drops(editor: Editor) -> None:
    for drop in editor.former(Drop):
        now, part = editor.get(Drop, drop.id), named(drop.cable, editor.catalog.drops)
        if now and part and not now.locked and drop.length_m <= part.max_m < now.length_m:
            better = drop_for(now.length_m, now.buried, editor.catalog)
            if better.max_m > part.max_m:
                take(editor, now, "cable", better)


def _stock_drop(editor: Editor, drop: Drop) -> None:
    drop = bury_from_pedestal(editor, drop)
    take(editor, drop, "cable", drop_for(drop.length_m, drop.buried, editor.catalog))


def _stock_active(editor: Editor, active: Active, homes: int) -> None:
    spans, catalog = len(editor.leaving(active.id)), editor.catalog
    if isinstance(active, Onu):
        onus = needed(usable_onus(catalog), "onus", catalog)
        room = {one.name: planned_homes(one.capacity, catalog) for one in onus}
        part: Part = cheapest(onus, lambda one: max(homes - room[one.name], spans - one.ports))
    else:
        amplifiers = needed(catalog.amplifiers, "amplifiers", catalog)
        part = cheapest(amplifiers, lambda one: spans - one.outputs)
    take(editor, active, "type", part)


def _stock_tap(editor: Editor, tap: Tap) -> None:
    rules = editor.catalog.rules
    served = [editor.get(Premise, d.premise_id) for d in editor.all(Drop) if d.tap_id == tap.id]
    homes = [premise.homes or 0 for premise in served if premise]
    if not tap.terminal and max(homes, default=0) >= rules.terminal_homes:
        editor.change(tap, "feeds a building terminal", terminal=True)
    if tap.ports is None:
        if (family := named(tap.type, editor.catalog.taps)) is None:
            in_use = sum(1 if n >= rules.terminal_homes else n for n in homes)
            take(editor, tap, "type", family := tap_for(in_use, editor.catalog))
        editor.change(tap, ports=family.ports)


def _stock_splitter(editor: Editor, splitter: Splitter, homes: Counter[str | None]) -> None:
    spans = sorted(editor.leaving(splitter.id), key=lambda span: -homes[span.to_id])
    if not spans or not any(one.id in editor.redrawn for one in (splitter, *spans)):
        return
    names = [span.id for span in spans]
    branches = [name for name in names if name in listed(splitter.branch_id)]
    if len(names) - len(branches) > 1 or len(branches) < len(listed(splitter.branch_id)):
        branches = names[1:]
        what = f"has {joined(branches) or 'nothing'} on its branch"
        splitter = editor.change(splitter, what, branch_id=joined(branches))
    if splitter.type is not None:
        return

    def need_db(part: parts.Splitter) -> float:
        """Return the input that the neediest output asks for, if each home needs the same."""
        losses = [part.branch_db if name in branches else part.through_db for name in names]
        if part.outputs < len(names) or None in losses:
            return math.inf
        loads = (10 * math.log10(max(homes[span.to_id], 1)) for span in spans)
        return max(
            max((loss or {}).values()) + load for loss, load in zip(losses, loads, strict=True)
        )

    take(editor, splitter, "type", cheapest(forks(editor.catalog), need_db))


def _stock_supply(editor: Editor, supply: Supply) -> None:
    catalog = editor.catalog
    if (power := catalog.power) is not None:
        fed = (part_of(one, catalog) for one in editor.all(Active) if one.supply_id == supply.id)
        amps = sum(one.load_va for one in fed if isinstance(one, parts.Active)) / power.floor_volts
        part = cheapest(supplies(catalog), lambda one: amps - one.rated_a * power.loading)
        take(editor, supply, "type", part)
