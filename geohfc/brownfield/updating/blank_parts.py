"""Choose a part wherever the planner left one blank. A tap's value is left to ``--equip``."""

import math
from collections import Counter
from collections.abc import Callable, Iterable
from typing import TypeVar

from geohfc.catalog import buyable, parts
from geohfc.catalog.values import Part
from geohfc.plant import (
    PEDESTAL,
    Active,
    Amplifier,
    Drop,
    Element,
    Onu,
    PowerCable,
    Premise,
    Site,
    Span,
    Splitter,
    Supply,
    Tap,
    Trunk,
    joined,
    listed,
)
from geohfc.plant.editor import Editor

_Part = TypeVar("_Part", bound=Part)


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
                _stock_trunk(editor, trunk)
            case Onu(type=None) | Amplifier(type=None) as active:
                _stock_active(editor, active, homes[active.id])
            case Tap() as tap:
                _stock_tap(editor, tap)
    _restock_longer_drops(editor)
    for supply in editor.all(Supply):
        if supply.id in editor.added and supply.type is None:
            _stock_supply(editor, supply)


def _take(
    editor: Editor,
    element: Element,
    field: str,
    choices: Iterable[_Part],
    shortfall: Callable[[_Part], float],
) -> _Part | None:
    """Put in the cheapest part that falls short by nothing, or else the one that comes closest."""
    stocked = buyable(choices, editor.catalog)
    part = min(stocked, key=lambda part: (max(shortfall(part), 0), part.price), default=None)
    if part is not None:
        editor.change(element, f"{field} taken to be {part.name}", **{field: part.name})
    return part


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
    _take(editor, cable, "cable", editor.catalog.cables, lambda part: part.name not in above)


def _stock_trunk(editor: Editor, trunk: Trunk) -> None:
    loss = editor.catalog.fiber.loss_db(trunk.length_m)
    _take(editor, trunk, "optic", editor.catalog.optics, lambda part: loss - part.budget_db)


def _restock_longer_drops(editor: Editor) -> None:
    reach_m = {part.name: part.max_m for part in editor.catalog.drops}
    for drop in editor.former(Drop):
        now = editor.get(Drop, drop.id)
        if (
            now
            and not now.locked
            and drop.length_m <= reach_m.get(drop.cable or "", 0) < now.length_m
        ):
            _stock_drop_cable(editor, now)


def _stock_drop_cable(editor: Editor, drop: Drop) -> None:
    _take(editor, drop, "cable", editor.catalog.drops, lambda part: drop.length_m - part.max_m)


def _stock_drop(editor: Editor, drop: Drop) -> None:
    _stock_drop_cable(editor, drop)
    tap = editor.get(Tap, drop.tap_id)
    if tap and (site := editor.get(Site, tap.site_id)) and site.kind == PEDESTAL:
        editor.change(drop, "taken to be buried, since its tap is in a pedestal", buried=True)


def _stock_active(editor: Editor, active: Active, homes: int) -> None:
    spans, catalog = len(editor.leaving(active.id)), editor.catalog

    def shortfall(part: parts.Onu) -> float:
        return max(homes - part.capacity, spans - part.ports)

    if isinstance(active, Onu):
        _take(editor, active, "type", catalog.onus, shortfall)
    else:
        _take(editor, active, "type", catalog.amplifiers, lambda part: spans - part.outputs)


def _stock_tap(editor: Editor, tap: Tap) -> None:
    rules, families = editor.catalog.rules, editor.catalog.taps
    served = [editor.get(Premise, d.premise_id) for d in editor.all(Drop) if d.tap_id == tap.id]
    homes = [premise.homes or 0 for premise in served if premise]
    if not tap.terminal and max(homes, default=0) >= rules.terminal_homes:
        editor.change(tap, "feeds a building terminal", terminal=True)
    if tap.ports is None:
        ports = rules.spare_ports + sum(1 if n >= rules.terminal_homes else n for n in homes)
        family = next((part for part in families if part.name == tap.type), None)
        family = family or _take(editor, tap, "type", families, lambda part: ports - part.ports)
        editor.change(tap, ports=family and family.ports)


def _stock_splitter(editor: Editor, splitter: Splitter, homes: Counter[str | None]) -> None:
    spans = sorted(editor.leaving(splitter.id), key=lambda span: -homes[span.to_id])
    if not spans or not any(one.id in editor.redrawn for one in (splitter, *spans)):
        return
    names = [span.id for span in spans]
    named = [name for name in names if name in listed(splitter.branch_id)]
    if len(names) - len(named) > 1 or len(named) < len(listed(splitter.branch_id)):
        named = names[1:]
        what = f"has {joined(named) or 'nothing'} on its branch"
        splitter = editor.change(splitter, what, branch_id=joined(named))
    if splitter.type is not None:
        return

    def need_db(part: parts.Splitter) -> float:
        """Return the input that the neediest output asks for, if each home needs the same."""
        losses = [part.branch_db if name in named else part.through_db for name in names]
        if part.outputs < len(names) or None in losses:
            return math.inf
        loads = (10 * math.log10(max(homes[span.to_id], 1)) for span in spans)
        return max(
            max((loss or {}).values()) + load for loss, load in zip(losses, loads, strict=True)
        )

    # An in-line equalizer is never guessed.
    _take(editor, splitter, "type", (p for p in editor.catalog.splitters if p.branches), need_db)


def _stock_supply(editor: Editor, supply: Supply) -> None:
    catalog = editor.catalog
    if (power := catalog.power) is not None:
        loads = {part.name: part.load_va for part in (*catalog.onus, *catalog.amplifiers)}
        fed = [active for active in editor.all(Active) if active.supply_id == supply.id]
        amps = sum(loads.get(active.type or "", 0.0) for active in fed) / power.floor_volts
        _take(editor, supply, "type", power.supplies, lambda p: amps - p.rated_a * power.loading)
