"""Where a power cable may end, and how many homes it may put on one supply."""

import math
from collections.abc import Collection, Sequence

import numpy as np

from geohfc.analysis import transmission_faults
from geohfc.catalog import Catalog
from geohfc.planning.power.circuits import copper_groups
from geohfc.plant import Plant, PowerCable


class Pools:
    """The sets of devices that cable joins, and their homes, as power cables are added."""

    def __init__(self, plant: Plant, catalog: Catalog) -> None:
        self._most = catalog.shared_power.homes if catalog.shared_power else math.inf
        self._group = copper_groups(plant)
        self._pool = np.arange(len(self._group))
        self._homes = np.zeros(len(self._group))
        for drop in plant.drops.values():
            if drop.tap_id in self._group and (
                premise := plant.premises.get(drop.premise_id or "")
            ):
                self._homes[self._group[drop.tap_id or ""]] += premise.homes or 0

    def may_join(self, start: str, end: str) -> bool:
        """Tell whether a cable keeps to the limit on homes, and leaves current only one path."""
        here, there = self._pools(start, end)
        return here != there and bool(self._homes[[here, there]].sum() <= self._most)

    def join(self, start: str, end: str) -> None:
        """Note a cable between two devices."""
        here, there = self._pools(start, end)
        self._pool[self._pool == there] = here
        self._homes[here] += self._homes[there]

    def _pools(self, *devices: str) -> list[int]:
        return [int(self._pool[self._group[one]]) for one in devices]


def cable_ends(plant: Plant, catalog: Catalog) -> Collection[str]:
    """Return the devices that may take a power cable: actives whose levels bear an inserter."""
    if catalog.shared_power is None:
        return plant.devices.keys()
    above = {span.to_id: span.from_id for span in plant.coax.values()}
    above |= {drop.premise_id: drop.tap_id for drop in plant.drops.values()}
    ends, known = set[str](), _faulty(plant, catalog, ())
    for trying in (plant.onus, plant.amplifiers):
        ends |= trying.keys()
        for key in _faulty(plant, catalog, ends) - known:
            blamed: str | None = key
            seen = set()
            while blamed is not None and blamed not in trying and blamed not in seen:
                seen.add(blamed)
                blamed = above.get(blamed)
            ends -= {blamed}
    return ends


def permitted(ties: Sequence[PowerCable], plant: Plant, catalog: Catalog) -> list[PowerCable]:
    """Return as many of some power cables as the rules on sharing allow, the first by choice."""
    if catalog.shared_power is None:
        return list(ties)
    if not (ties and catalog.shared_power.allowed):
        return []
    ends, pools, kept = cable_ends(plant, catalog), Pools(plant, catalog), []
    for tie in ties:
        start, end = tie.from_id or "", tie.to_id or ""
        if start in ends and end in ends and pools.may_join(start, end):
            pools.join(start, end)
            kept.append(tie)
    return kept


def _faulty(plant: Plant, catalog: Catalog, inserters: Collection[str]) -> set[str]:
    """Return all whose signal would be wrong with an inserter at each of some actives."""
    stubs = (
        PowerCable(id=f"to {key}", geometry=None, length_m=0, from_id=key, to_id=key, cable=None)
        for key in inserters
    )
    faults = transmission_faults(plant.changed(stubs), catalog)
    return {one.feature for one in faults if one.rule != "power"}
