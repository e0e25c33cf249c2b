"""Work between the tap and the modem, which no choice on the hardline changes."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace

from geohfc.analysis.inside_wiring import block_of
from geohfc.analysis.losses import UP
from geohfc.analysis.parts import named
from geohfc.analysis.plant_index import Connection, PlantIndex
from geohfc.brownfield.upgrading.stock import Stock
from geohfc.brownfield.upgrading.tap_windows import Outlet, Window, modem_windows, outlet_of
from geohfc.catalog import buyable
from geohfc.catalog.inside_wiring import BlockAmplifier, Inside
from geohfc.catalog.stock import needed
from geohfc.planning.estimator.loads import (
    LEAST_TRANSMIT_ROOM_DB,
    Block,
    levelled,
    transmit_room,
    wire_block,
)
from geohfc.plant import NEW, Drop, Element, Plant, Premise
from geohfc.plant.editor import Editor

_Windows = dict[str, dict[str, tuple[Connection, Window]]]
"""By tap and premise: what its modems ask of the port."""


def refit_homes(
    editor: Editor, stock: Stock, faulty: Collection[str], taps: Collection[str], holds_layout: bool
) -> None:
    """Give the premises on some taps the terminals, amplifiers and better drops that they need.

    Amplifiers are chosen as in a new design: the cheapest that keeps a block's loss within its
    limit, and a stronger one where the modems of one tap would transmit too far apart.
    """
    homes = _Homes(editor, stock, faulty, taps)
    homes.fit_terminals(may_unlock=not holds_layout)
    homes.amplify_blocks()
    if holds_layout:
        homes.level_blocks(may_unlock=False)
    else:
        homes.swap_unknown_drops()
        for may_unlock in (False, True):
            homes.level_blocks(may_unlock)
            homes.swap_drops(may_unlock)
    homes.write_orders()


class _Homes:
    """Changes the drops and premises of those `taps` that have a fault."""

    def __init__(
        self, editor: Editor, stock: Stock, faulty: Collection[str], taps: Collection[str]
    ) -> None:
        self._editor, self._stock, self._catalog = editor, stock, editor.catalog
        self._faulty, self._study = faulty, PlantIndex.of(editor.plant(), editor.catalog)
        self._connections = [one for one in self._study.connections if one.tap.id in taps]
        self._taps = taps
        self._known: tuple[Plant, _Windows] | None = None

    def fit_terminals(self, may_unlock: bool) -> None:
        catalog = self._catalog
        for premise, _, tap, _ in self._connections:
            is_lacking = (premise.homes or 0) >= catalog.rules.terminal_homes and not tap.terminal
            if is_lacking and (may_unlock or not tap.locked):
                self._editor.change(tap, terminal=True)
                if not premise.is_new:
                    (terminal,) = needed([catalog.terminal], "terminals", catalog)
                    prices = catalog.upgrade.refit_building, terminal.price
                    text = f"for {premise.homes} homes"
                    self._editor.order("add terminal", premise, text, *prices)

    def amplify_blocks(self) -> None:
        if (inside := self._catalog.inside) is None:
            return
        for premise, _, tap, _ in self._connections:
            is_open = premise.id in self._faulty and not premise.locked
            if is_open and self._study.is_block(premise, tap):
                block = wire_block(*_size(premise, inside), self._catalog, inside)
                if better := _with_amplifier(premise, block.amplifier, inside):
                    self._editor.put(better)

    def swap_unknown_drops(self) -> None:
        for _, drop, _, _ in self._connections:
            if drop.id not in self._study.parts.drops and (better := self._better_drop(drop)):
                self._editor.put(better)

    def swap_drops(self, may_unlock: bool) -> None:
        """Give a premise that no level reaches the drop that loses least, if one then does."""
        better = {
            drop.id: drop
            for one in self._stranded(self._present())
            if (may_unlock or not one.drop.locked) and (drop := self._better_drop(one.drop))
        }
        if better:
            still = {one.drop.id for one in self._stranded(self._windows(better.values()))}
            for key in sorted(better.keys() - still):
                self._editor.put(better[key])

    def level_blocks(self, may_unlock: bool) -> None:
        """On each tap that cannot be set for all its modems, level as few blocks as will do."""
        if (inside := self._catalog.inside) is None:
            return
        windows, better = self._present(), dict[str, Premise]()
        # A lock gives way only where there is no room at all.
        wanted_db = 0.0 if may_unlock else LEAST_TRANSMIT_ROOM_DB

        def trouble(tap_id: str, on: Mapping[str, tuple[Connection, Window]]) -> tuple[int, float]:
            outlet = self._outlet(tap_id, on)
            width = outlet.window.high[:, UP].min() - outlet.window.low[:, UP].max()
            short = wanted_db - float(transmit_room(width, self._catalog))
            return len(outlet.beyond_help), max(round(short, 6), 0.0)

        tight = {key: on for key, on in windows.items() if any(trouble(key, on))}
        for (premise, _, tap, _), _ in (pair for on in tight.values() for pair in on.values()):
            if self._study.is_block(premise, tap) and (may_unlock or not premise.locked):
                part = levelled(Block(*_size(premise, inside)), self._catalog, inside).amplifier
                if stronger := _with_amplifier(premise, part, inside):
                    better[premise.id] = stronger
        trial = self._windows(better.values()) if better else windows
        for key, on in tight.items():
            chosen = trial[key]
            if trouble(key, chosen) >= trouble(key, on):
                continue
            for name in sorted(on.keys() & better, key=lambda one: (not better[one].locked, one)):
                if trouble(key, without := chosen | {name: on[name]}) <= trouble(key, chosen):
                    chosen = without
                else:
                    self._editor.put(better[name])

    def write_orders(self) -> None:
        """Order what has changed of the premises and drops that stand."""
        editor, inside = self._editor, self._catalog.inside
        for premise, drop, _, _ in self._connections:
            now = editor.get(Premise, premise.id)
            part = named(now.block_amplifier, inside.amplifiers) if now and inside else None
            if part and (old := premise.block_amplifier) != part.name and not premise.is_new:
                action = f"{'swap' if old else 'add'} block amplifier"
                text = f"replace {old} with {part.name}" if old else part.name
                labour = self._catalog.upgrade.refit_building
                editor.order(action, premise, text, labour, part.price)
            if (new := editor.get(Drop, drop.id)) and new != drop and not drop.is_new:
                text = f"replace {drop.cable or 'the cable'} with {new.cable}"
                editor.order("swap drop", new, text)

    def _present(self) -> _Windows:
        """Return the windows of the taps that have a fault, or a premise beyond help."""
        if self._known is None or self._known[0] is not self._editor.plant():
            found = {key: (on, self._outlet(key, on)) for key, on in self._windows().items()}
            ailing = {k: on for k, (on, one) in found.items() if one.has_fault or one.beyond_help}
            self._known, self._taps = (self._editor.plant(), ailing), ailing.keys()
        return self._known[1]

    def _windows(self, changed: Iterable[Element] = ()) -> _Windows:
        study = PlantIndex.of(self._editor.plant().changed(changed), self._catalog)
        study = replace(study, connections=[c for c in study.connections if c.tap.id in self._taps])
        windows: _Windows = defaultdict(dict)
        for connection, window in zip(study.connections, modem_windows(study), strict=True):
            windows[connection.tap.id][connection.premise.id] = connection, window
        return windows

    def _outlet(self, tap_id: str, on: Mapping[str, tuple[Connection, Window]]) -> Outlet:
        return outlet_of(tap_id, on.values(), self._study, self._stock.strongest_port, self._faulty)

    def _stranded(self, windows: _Windows) -> list[Connection]:
        return [one for key, on in windows.items() for one in self._outlet(key, on).beyond_help]

    def _better_drop(self, drop: Drop) -> Drop | None:
        """Return a drop in the cable that loses least, if a new one may be that long."""
        catalog, losses = self._catalog, self._stock.losses
        reaching = [one for one in buyable(catalog.drops, catalog) if one.max_m >= drop.length_m]
        if not reaching or drop.length_m > catalog.rules.drop_m:
            return None
        best = min(reaching, key=lambda one: losses.of(one.loss_db_per_100m)[0])
        return None if best.name == drop.cable else replace(drop, cable=best.name, state=NEW)


def _size(premise: Premise, inside: Inside) -> tuple[int, float]:
    return max(premise.homes or 0, 1), block_of(premise, inside).riser_m


def _with_amplifier(
    premise: Premise, part: BlockAmplifier | None, inside: Inside
) -> Premise | None:
    """Return a block with `part`, if that has more gain either way than the one that is there."""
    there = named(premise.block_amplifier, inside.amplifiers)
    if part is None or (
        there and there.gain_db >= part.gain_db and there.return_gain_db >= part.return_gain_db
    ):
        return None
    return replace(premise, block_amplifier=part.name)
