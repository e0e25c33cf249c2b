"""Choose a part wherever the planner left one blank. A tap's value is left to ``--equip``."""

import math
from collections import Counter
from collections.abc import Callable, Iterable
from typing import TypeVar

from geohfc.brownfield.updating.draft import Draft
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

_Part = TypeVar("_Part", bound=Part)


def choose_parts(draft: Draft) -> None:
    """Fill in the parts of what was added, and mend those that an edit has put out of step."""
    homes = _homes_behind(draft)
    for splitter in draft.all(Splitter):
        _stock_splitter(draft, splitter, homes)
    for name in sorted(draft.added):
        match draft.get(Element, name):
            case Span(cable=None) | PowerCable(cable=None) as cable:
                _stock_cable(draft, cable)
            case Drop(cable=None) as drop:
                _stock_drop(draft, drop)
            case Trunk(optic=None) as trunk:
                _stock_trunk(draft, trunk)
            case Onu(type=None) | Amplifier(type=None) as active:
                _stock_active(draft, active, homes[active.id])
            case Tap() as tap:
                _stock_tap(draft, tap)
    _restock_longer_drops(draft)
    for supply in draft.all(Supply):
        if supply.id in draft.added and supply.type is None:
            _stock_supply(draft, supply)


def _take(
    draft: Draft,
    element: Element,
    field: str,
    choices: Iterable[_Part],
    shortfall: Callable[[_Part], float],
) -> _Part | None:
    """Put in the cheapest part that falls short by nothing, or else the one that comes closest."""
    stocked = buyable(choices, draft.catalog)
    part = min(stocked, key=lambda part: (max(shortfall(part), 0), part.price), default=None)
    if part is not None:
        draft.change(element, f"{field} taken to be {part.name}", **{field: part.name})
    return part


def _homes_behind(draft: Draft) -> Counter[str | None]:
    homes = Counter[str | None]()
    for drop in draft.all(Drop):
        if premise := draft.get(Premise, drop.premise_id):
            homes[drop.tap_id] += premise.homes or 0
    for device in reversed(list(draft.behind(draft.all(Onu)))):
        homes[device.id] += sum(
            homes[span.to_id] for span in draft.leaving(device.id) if span.to_id
        )
    return homes


def _stock_cable(draft: Draft, cable: Span | PowerCable) -> None:
    above = [span.cable for span in draft.feeders(cable.from_id or "")] if cable.from_id else []
    _take(draft, cable, "cable", draft.catalog.cables, lambda part: part.name not in above)


def _stock_trunk(draft: Draft, trunk: Trunk) -> None:
    loss = draft.catalog.fiber.loss_db(trunk.length_m)
    _take(draft, trunk, "optic", draft.catalog.optics, lambda part: loss - part.budget_db)


def _restock_longer_drops(draft: Draft) -> None:
    reach_m = {part.name: part.max_m for part in draft.catalog.drops}
    for drop in draft.former(Drop):
        now = draft.get(Drop, drop.id)
        if (
            now
            and not now.locked
            and drop.length_m <= reach_m.get(drop.cable or "", 0) < now.length_m
        ):
            _stock_drop_cable(draft, now)


def _stock_drop_cable(draft: Draft, drop: Drop) -> None:
    _take(draft, drop, "cable", draft.catalog.drops, lambda part: drop.length_m - part.max_m)


def _stock_drop(draft: Draft, drop: Drop) -> None:
    _stock_drop_cable(draft, drop)
    tap = draft.get(Tap, drop.tap_id)
    if tap and (site := draft.get(Site, tap.site_id)) and site.kind == PEDESTAL:
        draft.change(drop, "taken to be buried, since its tap is in a pedestal", buried=True)


def _stock_active(draft: Draft, active: Active, homes: int) -> None:
    spans, catalog = len(draft.leaving(active.id)), draft.catalog

    def shortfall(part: parts.Onu) -> float:
        return max(homes - part.capacity, spans - part.ports)

    if isinstance(active, Onu):
        _take(draft, active, "type", catalog.onus, shortfall)
    else:
        _take(draft, active, "type", catalog.amplifiers, lambda part: spans - part.outputs)


def _stock_tap(draft: Draft, tap: Tap) -> None:
    rules, families = draft.catalog.rules, draft.catalog.taps
    served = [draft.get(Premise, d.premise_id) for d in draft.all(Drop) if d.tap_id == tap.id]
    homes = [premise.homes or 0 for premise in served if premise]
    if not tap.terminal and max(homes, default=0) >= rules.terminal_homes:
        draft.change(tap, "feeds a building terminal", terminal=True)
    if tap.ports is None:
        ports = rules.spare_ports + sum(1 if n >= rules.terminal_homes else n for n in homes)
        family = next((part for part in families if part.name == tap.type), None)
        family = family or _take(draft, tap, "type", families, lambda part: ports - part.ports)
        draft.change(tap, ports=family and family.ports)


def _stock_splitter(draft: Draft, splitter: Splitter, homes: Counter[str | None]) -> None:
    spans = sorted(draft.leaving(splitter.id), key=lambda span: -homes[span.to_id])
    if not spans or not any(one.id in draft.redrawn for one in (splitter, *spans)):
        return
    names = [span.id for span in spans]
    named = [name for name in names if name in listed(splitter.branch_id)]
    if len(names) - len(named) > 1 or len(named) < len(listed(splitter.branch_id)):
        named = names[1:]
        what = f"has {joined(named) or 'nothing'} on its branch"
        splitter = draft.change(splitter, what, branch_id=joined(named))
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
    _take(draft, splitter, "type", (p for p in draft.catalog.splitters if p.branches), need_db)


def _stock_supply(draft: Draft, supply: Supply) -> None:
    catalog = draft.catalog
    if (power := catalog.power) is not None:
        loads = {part.name: part.load_va for part in (*catalog.onus, *catalog.amplifiers)}
        fed = [active for active in draft.all(Active) if active.supply_id == supply.id]
        amps = sum(loads.get(active.type or "", 0.0) for active in fed) / power.floor_volts
        _take(draft, supply, "type", power.supplies, lambda p: amps - p.rated_a * power.loading)
