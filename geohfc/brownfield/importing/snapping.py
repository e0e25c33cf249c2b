"""Bring the ends of cables to spots: by their ids, or else by where they are drawn."""

import itertools
import statistics

from shapely import Point

from geohfc.brownfield.importing.assumptions import Account
from geohfc.brownfield.importing.cable_ends import Cables, Names
from geohfc.brownfield.importing.devices import Specifications
from geohfc.brownfield.importing.spots import Nearby, Run, Spot, clusters
from geohfc.core.lines import end, start
from geohfc.plant import Device

_EXACT_M, _MOST_SLOPPY_M = 0.05, 1.0


class Drawing:
    """Every spot and every run, with each run's ends attached.

    Attributes
    ----------
    same_m
        What is this close is on one spot: twice what the drawing's ends typically miss by.
    """

    def __init__(
        self,
        devices: list[Device],
        cables: Cables,
        specifications: Specifications,
        snap_m: float,
        account: Account,
    ) -> None:
        self.specifications, self.snap_m, self.account = specifications, snap_m, account
        self.same_m = _sloppiness_m(devices, list(cables.runs), snap_m)
        named = {one.id for names in cables.runs.values() for one in names if one}
        self.spots = _spots(
            devices, named | {*cables.feeders, *cables.feeders.values()}, self.same_m
        )
        self.spot_of = {device.id: spot for spot in self.spots for device in spot.devices}
        self.runs: list[Run] = []
        self._nearby = Nearby(spot.point for spot in self.spots)
        # Named ends go first, so that the others can see which devices are full.
        for run, names in sorted(cables.runs.items(), key=lambda pair: not all(pair[1])):
            self._attach(run, names)
        self._gather_loose_ends()

    def _attach(self, run: Run, names: Names) -> None:
        tips = (start(run.line), end(run.line)) if run.line else (None, None)
        first, last = (
            [(0.0, self.spot_of[name.id])] if name else self._spots_near(tip)
            for name, tip in zip(names, tips, strict=True)
        )
        if first and last and first[0][1] is last[0][1] and self._is_jumper(run, first[0][1]):
            first[0][1].jumpers.append(run)
            return
        pairs = [pair for pair in itertools.product(first, last) if pair[0][1] is not pair[1][1]]
        if pairs:
            (_, one), (_, other) = min(pairs, key=lambda pair: pair[0][0] + pair[1][0])
        elif first and last and run.line and run.line.length <= self.snap_m:
            # A stub beside a device reaches it with its nearer end alone.
            is_first = first[0][0] <= last[0][0]
            one, other = (first[0][1], Spot(tips[1])) if is_first else (Spot(tips[0]), last[0][1])
        else:
            one = first[0][1] if first else Spot(tips[0])
            other = last[0][1] if last else Spot(tips[1])
        run.attach(one, other)
        self.runs.append(run)

    def _spots_near(self, tip: Point | None) -> list[tuple[float, Spot]]:
        """Return the spots in reach, the nearest first. One that is full counts as further off."""
        found = [(gap, self.spots[index]) for gap, index in self._nearby.within(tip, self.snap_m)]
        found = [
            (gap + _EXACT_M * (spot.room(self.specifications) <= 0), spot) for gap, spot in found
        ]
        return sorted(found, key=lambda pair: pair[0])

    def _is_jumper(self, run: Run, spot: Spot) -> bool:
        is_short = run.line is not None and run.line.length <= 2 * self.snap_m
        return is_short and len(spot.jumpers) < len(spot.devices) - 1

    def _gather_loose_ends(self) -> None:
        """Make one spot of the loose ends that meet."""
        loose = [spot for run in self.runs for spot in run.ends if not spot.devices]
        for group in clusters([spot.point for spot in loose], self.snap_m):
            joint, *others = (loose[position] for position in group)
            self.spots.append(joint)
            for spot in others:
                [run] = spot.runs
                if joint in run.ends:
                    self.spots.append(spot)
                else:
                    run.attach(*(joint if one is spot else one for one in run.ends))


def _sloppiness_m(devices: list[Device], runs: list[Run], snap_m: float) -> float:
    nearby = Nearby(device.geometry for device in devices)
    tips = (tip(run.line) for run in runs if run.line for tip in (start, end))
    misses = [found[0][0] for tip in tips if (found := nearby.within(tip, snap_m))]
    return min(max(2 * statistics.median(misses or [0]), _EXACT_M), _MOST_SLOPPY_M, snap_m)


def _spots(devices: list[Device], named: set[str], same_m: float) -> list[Spot]:
    """Return a spot for each device that ids refer to, and for each huddle of the others."""
    points = [None if device.id in named else device.geometry for device in devices]
    groups = ([devices[position] for position in group] for group in clusters(points, same_m))
    return [Spot(group[0].geometry, group) for group in groups]
