"""What is wrong with a plant before the work, and whether the work has made any of it worse."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from functools import cached_property

import numpy as np
import shapely

from geohfc.analysis import Analysis, Violation, analyse, transmission_faults
from geohfc.analysis.levels import Levels
from geohfc.analysis.plant_index import PlantIndex
from geohfc.brownfield.upgrading.scope import Scope
from geohfc.plant import Element, shapes
from geohfc.plant.avoid import Avoid
from geohfc.plant.editor import Change, Editor


class Faults:
    """The violations of a plant, by *unit*: an ONU's tree, or a leg if the layout is held still.

    Attributes
    ----------
    faulty
        The ids with a violation that work on the coax could mend.
    unit_of
        The name of the unit that each ONU, span, device, drop and premise is part of.
    troubled
        The units within the scope that have a fault or a placeholder.
    on_kept_rules
        The ONUs of any more such units, which are left alone: the catalogue's rules are not theirs.
    """

    def __init__(self, editor: Editor, scope: Scope, avoid: Avoid) -> None:
        self._plant, self._catalog = editor.plant(), editor.catalog
        self._scope, self._avoid = scope, avoid
        self._study = study = PlantIndex.of(self._plant, self._catalog)
        self._found = transmission_faults(self._plant, self._catalog)
        self.faulty = {one.feature for one in self._found if one.rule != "power"}
        self.unit_of = {} if scope.holds_layout else {key: key for key in self._plant.onus}
        allowed, troubled = set[str](), set[str]()
        for span, _, target, onu_id, leg_id in study.wiring.links:
            unit = leg_id if scope.holds_layout else onu_id
            served = (one for pair in study.wiring.drops.get(target.id, ()) for one in pair)
            self.unit_of |= {one.id: unit for one in (span, target, *served)}
            if span.is_new and span.id not in scope.planned:
                troubled.add(unit)
            if scope.onus is None or onu_id in scope.onus:
                allowed.add(unit)
        troubled |= {self.unit_of[key] for key in self.faulty & self.unit_of.keys()}
        links, onus = study.wiring.links, self._plant.onus
        keeping = {self.unit_of[k.span.id]: k.onu_id for k in links if onus[k.onu_id].kept_rules}
        self.troubled = (troubled & allowed) - keeping.keys()
        self.on_kept_rules = sorted({keeping[unit] for unit in troubled & allowed & keeping.keys()})

    def worsened(self, after: Analysis, worked: Collection[str]) -> dict[str | None, Violation]:
        """Return each `worked` unit that has more violations `after`, or one on a sound feature.

        With each comes a violation that shows it. What is in no unit goes with the nearest, or
        with None if there is none.
        """
        if set(after.violations) <= set(self._found):
            return {}
        elements = {one.id: one for plant in (self._plant, after.plant) for one in plant.elements()}
        spans = [one for one in self._plant.coax.values() if self.unit_of.get(one.id) in worked]
        nearby = shapely.STRtree(shapes(spans))

        def blamed(key: str) -> str | None:
            if (unit := self.unit_of.get(key)) in worked:
                return unit
            row = nearby.nearest(elements[key].geometry) if key in elements else None
            return next(iter(worked), None) if row is None else self.unit_of[spans[row].id]

        was, now = (defaultdict[str | None, list[Violation]](list) for _ in range(2))
        for violations, by_unit in ((self._all, was), (after.violations, now)):
            for one in violations:
                by_unit[blamed(one.feature)].append(one)
        sound = {one.id for one in self._plant.elements()} - {one.feature for one in self._all}
        # A new band must not wait on a fault that a missing part had hidden. Parts alone can wait.
        hidden = set() if self._scope.holds_layout else set(self._unproven())
        worse = {}
        for unit, found in now.items():
            found = [one for one in found if one.feature not in hidden]
            earlier = set(was[unit])
            new = [one for one in found if one not in earlier]
            broken = [one for one in new if one.feature in sound]
            if broken or (new and len(found) > len(was[unit])):
                worse[unit] = (broken or new)[0]
        return worse

    @cached_property
    def _all(self) -> list[Violation]:
        return analyse(self._plant, self._catalog, self._avoid).violations

    def _unproven(self) -> Iterator[str]:
        """Yield the devices and premises whose levels an unknown part makes a guess."""
        study, unknown = self._study, set[str]()
        levels = Levels(study)
        for _, source, target, _, _ in study.wiring.links:
            if source.id in unknown or np.isnan(levels.arriving[target.id]).any():
                unknown.add(target.id)
        yield from unknown
        for premise, drop, tap, _ in study.connections:
            is_known = tap.id in study.parts.faceplates and drop.id in study.parts.drops
            if tap.id in unknown or not is_known:
                yield from (tap.id, premise.id)

    def broken_locks(self, editor: Editor) -> Iterator[str]:
        """Yield, for each locked feature that the work changes, what is done and why."""
        changes = {one.feature_id: one for one in editor.broken_locks()}
        locked = {one.id: one for one in editor.before.elements() if one.locked}
        # A device that is turned, or a span that is cut, may look as it did.
        for order in editor.plant().work_orders.values():
            if order.feature_id in locked and (order.action or "").startswith(("turn", "cut")):
                what = f"{order.id} is to {order.action} ({order.detail})"
                changes.setdefault(order.feature_id, Change(order.feature_id, what))
        for key, change in changes.items():
            yield f"{key} is locked, and must change: {change.what}. {self._cause(locked[key])}"

    def _cause(self, locked: Element) -> str:
        """Name the feature's own fault, or else the nearest in its tree."""
        elements = {one.id: one for one in self._plant.elements()}
        unit, served = self.unit_of.get(locked.id), self._study.wiring.drops.get(locked.id, ())
        own = {locked.id, *(premise.id for _, premise in served)}

        def remoteness(one: Violation) -> tuple[bool, bool, float]:
            if one.feature in own:
                return False, False, 0.0  # Causes are listed before their effects.
            there = elements.get(one.feature)
            gap = shapely.distance(locked.geometry, there and there.geometry)
            is_elsewhere = unit is not None and self.unit_of.get(one.feature) != unit
            return True, is_elsewhere, np.nan_to_num(gap, nan=np.inf)

        cause = min(self._found, key=remoteness, default=None)
        there = elements.get(cause.feature) if cause else None
        if cause is None or (there and there.is_new and there.id not in self._scope.planned):
            return "No other way was found to pass the new homes."
        return f"No other way was found to mend {cause}."
