"""What each work order is for: an old fault, the change that was asked for, or new homes.

The work is chosen as a whole, so an order is put down to the first purpose that alone would call
for such a job: one with the same action, in the area of the same ONU.
"""

import contextlib
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import shapely

from geohfc.analysis import Analysis
from geohfc.brownfield.upgrading.chosen_onus import rules_of
from geohfc.brownfield.upgrading.legacy_parts import inherited
from geohfc.brownfield.upgrading.scope import Scope
from geohfc.core.errors import InputError
from geohfc.plant import Onu, WorkOrder, shapes
from geohfc.plant.editor import Editor
from geohfc.plant.elements import CHANGE, NEW_HOMES, OLD_FAULTS

_Planner = Callable[[Editor, Scope], Editor]


class Asked(NamedTuple):
    """The plant as it `was`, and what an upgrade of it was asked for."""

    was: Analysis
    scope: Scope
    has_new_catalog: bool
    has_new_homes: bool


def set_purposes(editor: Editor, asked: Asked, plan: _Planner) -> None:
    """Give each order a purpose. Where there are several, `plan` finds the work of lesser jobs."""
    was, only = asked.was, asked.scope.onus
    onus = [one for key, one in was.plant.onus.items() if only is None or key in only]
    is_changed = asked.has_new_catalog or any(one.kept_rules for one in onus)
    last, lesser = NEW_HOMES if asked.has_new_homes else CHANGE if is_changed else OLD_FAULTS, {}
    if last != OLD_FAULTS and was.violations:
        lesser[OLD_FAULTS] = _mending(was, onus, plan)
    if asked.has_new_homes and is_changed:
        lesser[CHANGE] = plan(Editor(editor.before, editor.catalog), asked.scope).all(WorkOrder)
    _share_out(editor, was, lesser, last)


def _mending(was: Analysis, onus: Sequence[Onu], plan: _Planner) -> list[WorkOrder]:
    """Return the work that would only mend some ONUs, each under the rules that it had."""
    orders = []
    for rules in dict.fromkeys(one.kept_rules for one in onus):
        alike = [one for one in onus if one.kept_rules == rules]
        own = rules_of(alike[0], was.catalog)
        plant = was.plant.changed(replace(one, kept_rules=None) for one in alike)
        # With no parts in stock for the old band, nothing could be mended but by the change.
        with contextlib.suppress(InputError):
            done = plan(Editor(*inherited(plant, own, own)), Scope({one.id for one in alike}))
            orders += done.all(WorkOrder)
    return orders


def _share_out(
    editor: Editor, was: Analysis, lesser: Mapping[str, Sequence[WorkOrder]], last: str
) -> None:
    """Match the orders to the `lesser` work of each purpose in turn. The rest are the `last`'s."""
    waiting = {one.id: one for one in editor.all(WorkOrder)}
    areas, claimed = _Areas(was), set[str]()
    for purpose, orders in lesser.items():
        ours = areas.grouped(waiting.values())
        for kind, wanted in areas.grouped(orders).items():
            # A lesser job's work is part of the next one's, and counts toward it.
            done = [one for one in ours[kind] if one.id in claimed]
            free = [one for one in ours[kind] if one.id not in claimed]
            for order in _nearest(free, wanted)[: max(len(wanted) - len(done), 0)]:
                claimed.add(editor.put(order, purpose=purpose).id)
    for key in waiting.keys() - claimed:
        editor.put(waiting[key], purpose=last)


def _nearest(orders: list[WorkOrder], others: Sequence[WorkOrder]) -> list[WorkOrder]:
    """Return orders from the nearest to any of `others`, and first those on the same feature."""
    spots, features = shapely.multipoints(shapes(others)), {one.feature_id for one in others}
    return sorted(
        orders,
        key=lambda one: (round(spots.distance(one.geometry)), one.feature_id not in features),
    )


class _Areas:
    """Tells in whose area a job lies, by the nearest coax before the work."""

    def __init__(self, was: Analysis) -> None:
        owners = was.tables["coax"].reindex(columns=["onu_id"])["onu_id"].dropna()
        self._owners = owners.tolist()
        self._spans = shapely.STRtree(shapes([was.plant.coax[key] for key in owners.index]))

    def grouped(self, orders: Iterable[WorkOrder]) -> dict[tuple[object, ...], list[WorkOrder]]:
        groups: dict[tuple[object, ...], list[WorkOrder]] = defaultdict(list)
        for order in (one for one in orders if one.geometry):
            row = self._spans.nearest(order.geometry)
            groups[order.action, None if row is None else self._owners[row]].append(order)
        return groups
