"""What hangs on the taps of a plant, and the taps and block amplifiers that it calls for."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from geohfc.analysis.parts import tap_family
from geohfc.catalog import Catalog, buyable
from geohfc.core.arrays import Records
from geohfc.planning.estimator.fitting import Setting
from geohfc.planning.estimator.loads import tap_loads
from geohfc.planning.estimator.records import Parts
from geohfc.planning.estimator.wiring import Block, Connection, wire_block
from geohfc.plant import NEW, Drop, Element, Plant, Premise, Tap


class Outlets:
    """The drops and premises on each tap."""

    def __init__(self, plant: Plant, catalog: Catalog) -> None:
        self._catalog = catalog
        self.on: dict[str | None, list[tuple[Drop, Premise]]] = defaultdict(list)
        for drop in plant.drops.values():
            if premise := plant.premises.get(drop.premise_id or ""):
                self.on[drop.tap_id].append((drop, premise))

    def spare_ports(self, tap: Tap) -> int:
        """Return how many of a tap's ports are free, which is negative if it has too few."""
        premises = (premise for _, premise in self.on[tap.id])
        used = sum(1 if self._is_block(one, tap) else one.homes or 1 for one in premises)
        return (tap.ports or 0) - used

    def can_be_renewed(self, tap: Tap) -> bool:
        """Tell whether a new tap of the same size would do. One for old drops needs no spare."""
        drops = [drop for drop, _ in self.on[tap.id]]
        is_replacement = bool(drops) and not any(drop.is_new for drop in drops)
        return is_replacement or self.spare_ports(tap) >= self._catalog.rules.spare_ports

    def suited(self, tap: Tap, failing: set[str]) -> Iterator[Element]:
        """Yield a tap with the ports that it needs, and its `failing` blocks with amplifiers."""
        catalog, inside = self._catalog, self._catalog.inside
        if not tap.locked:
            is_terminal = any(self._is_block(premise, tap) for _, premise in self.on[tap.id])
            yield (tap := self._with_ports(replace(tap, terminal=tap.terminal or is_terminal)))
        for _, premise in self.on[tap.id]:
            if inside and premise.id in failing and not premise.locked:
                block = self._block(premise, tap)
                needed = block and wire_block(block.homes, block.riser_m, catalog, inside).amplifier
                present = block and block.amplifier
                if needed and (not present or present.price < needed.price):
                    yield replace(premise, block_amplifier=needed.name)

    def loads(self, taps: list[Tap], parts: Parts) -> Records | None:
        """Return a `LOAD` for each tap, or None if the catalogue lacks one of them."""
        catalog, cables = self._catalog, {cable.name: cable for cable in self._catalog.drops}
        families = [tap_family(tap, catalog) for tap in taps]
        if None in families:
            return None
        connections = [
            Connection(
                row, cables[drop.cable], drop.length_m, self._is_block(premise, tap),
                self._block(premise, tap),
            )
            for row, tap in enumerate(taps)
            for drop, premise in self.on[tap.id]
            if drop.cable and drop.cable in cables
        ]  # fmt: skip
        rows = np.array([catalog.taps.index(family) for family in families], np.int64)
        loads = tap_loads(rows, connections, catalog, parts)
        for load, tap in zip(loads, taps, strict=True):
            values = parts.faceplates["value"][load["first_plate"] : load["end_plate"]].tolist()
            if tap.locked and (setting := setting_of(tap)) and setting.value_db in values:
                load["first_plate"] += values.index(setting.value_db)
                load["end_plate"] = load["first_plate"] + 1
                load["slack"] = load["most"] - setting._replace(value_db=0.0).loss
        return loads

    def _with_ports(self, tap: Tap) -> Tap:
        """Return the tap, or the smallest that can be bought if it lacks the ports or the band."""
        catalog, spare = self._catalog, self._catalog.rules.spare_ports
        family, signal = tap_family(tap, catalog), catalog.signal
        carries = family and family.carries(signal.upstream_mhz[1], signal.downstream_mhz[1])
        if carries and self.spare_ports(tap) >= 0 and (not tap.is_new or self.can_be_renewed(tap)):
            return tap
        stock = sorted(buyable(catalog.taps, catalog), key=lambda one: one.ports)
        larger = (replace(tap, ports=one.ports, type=one.name, state=NEW) for one in stock)
        return next((one for one in larger if self.spare_ports(one) >= spare), tap)

    def _is_block(self, premise: Premise, tap: Tap) -> bool:
        homes = premise.homes or 0
        return homes >= self._catalog.rules.terminal_homes or (tap.terminal and homes > 1)

    def _block(self, premise: Premise, tap: Tap) -> Block | None:
        if (inside := self._catalog.inside) is None or not self._is_block(premise, tap):
            return None
        homes = premise.homes or 1
        named = (one for one in inside.amplifiers if one.name == premise.block_amplifier)
        riser_m = inside.riser_m(homes) if premise.riser_m is None else premise.riser_m
        return Block(homes, riser_m, next(named, None))


def setting_of(tap: Tap) -> Setting | None:
    """Return what is fitted in a tap, or None if it has no value yet."""
    if tap.value_db is None:
        return None
    return Setting(tap.value_db, tap.pad_db, tap.equalizer_db, tap.simulator_db, tap.return_pad_db)
