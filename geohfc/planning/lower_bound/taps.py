"""What the taps at each node take from the signal, at the top of the band on the hottest day."""

from collections import defaultdict
from itertools import permutations
from typing import NamedTuple

import numpy as np

from geohfc.core.arrays import Floats, Ints, Records
from geohfc.planning.estimator.records import GUARD_DB, TOP, Parts
from geohfc.planning.layout import SearchGraph
from geohfc.planning.lower_bound.offers import Flows, Scale, power
from geohfc.plant.violations import ALLOWANCE_DB

# Needs are rounded down to this, so that most nodes share their tables with others.
_NEED_DB = 0.1
# Every order of the taps in line is tried, so only the neediest few are counted there.
_MOST_IN_LINE = 3


class Tap(NamedTuple):
    """The least level at a tap's ports, and the rows of the faceplates that it may have."""

    need_dbmv: float
    first_plate: int
    end_plate: int

    def least_input_dbmv(self, parts: Parts) -> float:
        """Return the weakest level at which it works, with its lowest value."""
        return self.need_dbmv + float(parts.faceplates["value"][self.first_plate])


class Tables(NamedTuple):
    """By set of taps, the tables that `serve` takes; and the set at each node."""

    pooled: Flows
    in_line: Flows
    set_at: Ints


def taps_of(loads: Records, parts: Parts) -> list[Tap]:
    """Return a tap for each load."""
    needs = parts.rules["reference_dbmv"][0] - loads["most"][:, TOP] - GUARD_DB - ALLOWANCE_DB
    columns = np.floor(needs / _NEED_DB) * _NEED_DB, loads["first_plate"], loads["end_plate"]
    return list(map(Tap, *(column.tolist() for column in columns)))


def tap_tables(taps: list[Tap], territory: SearchGraph, scale: Scale, parts: Parts) -> Tables:
    """Return the tables of `taps`, which are the loads of `territory`."""
    at_node = defaultdict(list)
    for tap, node in sorted(zip(taps, territory.loads["node"].tolist(), strict=True), reverse=True):
        at_node[node].append(tap)
    sets: dict[tuple[Tap, ...], int] = {(): 0}
    set_at = np.zeros(territory.node_count, np.int64)
    for node, standing in at_node.items():
        set_at[node] = sets.setdefault(tuple(standing), len(sets))
    drawn = np.array([sum(_least_drawn(tap, parts) for tap in one) for one in sets], np.float64)
    pooled = scale.needs(drawn).clip(max=scale.size - 1)
    in_line = [_in_line(*each, scale, parts) for each in zip(sets, drawn, strict=True)]
    lined = np.clip(in_line, pooled, scale.size - 1)
    return Tables(pooled.astype(np.uint16), lined.astype(np.uint16), set_at)


def _plates(tap: Tap, parts: Parts) -> tuple[Floats, Floats]:
    """Return, by faceplate, the least power in, and the share of it that goes on."""
    plates = parts.faceplates[tap.first_plate : tap.end_plate]
    return power(tap.need_dbmv + plates["value"]), power(-plates["through"][:, TOP])


def _least_drawn(tap: Tap, parts: Parts) -> float:
    least, passed = _plates(tap, parts)
    return float((least * (1 - passed)).min())


def _in_line(taps: tuple[Tap, ...], drawn: float, scale: Scale, parts: Parts) -> Ints:
    """Return the least flow in for each flow out, where one cable passes through the taps."""
    if not taps:
        return np.arange(scale.size)
    arriving = scale.tops
    # A splitter may put some of the taps beside the line.
    leaving = arriving * _splitter_share(parts) - drawn
    for order in set(permutations(taps[:_MOST_IN_LINE])):
        left = arriving
        for least, passed in (_plates(tap, parts) for tap in order):
            left = left * np.where(left[:, None] >= least, passed, 0.0).max(axis=1)
        leaving = np.maximum(leaving, left)
    steps = scale.step(leaving)
    onward = np.searchsorted(steps, np.arange(1, scale.none + 1))
    return np.concatenate([-steps[::-1], onward]) + scale.none


def _splitter_share(parts: Parts) -> float:
    """Return the greatest share of its input that any splitter passes on."""
    models = parts.splitters[(parts.splitters["buyable"] != 0) & (parts.splitters["outputs"] > 1)]
    branches = (models["outputs"] - 1) * power(-models["branch"][:, TOP])
    return float((power(-models["through"][:, TOP]) + branches).max())
