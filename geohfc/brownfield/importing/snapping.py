"""Bring cables' ends to spots, cut them at devices, and put a part wherever they meet bare."""

import itertools
import statistics
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from shapely import Point

from geohfc.brownfield.importing.assumptions import Account
from geohfc.brownfield.importing.cables import Cables, Names, Run, Spot
from geohfc.brownfield.importing.devices import Specifications
from geohfc.brownfield.importing.records import share_of
from geohfc.core.geometry import Nearby
from geohfc.core.lines import along, end, start, stretch
from geohfc.plant import EXISTING, Device, Onu, Splitter
from geohfc.plant.work_orders import SPLICE

_EXACT_M, _MOST_SLOPPY_M = 0.05, 1.0

# Two cables whose distances from a device differ by less than this are equally likely.
_TIE_M = 0.1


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
        for group in _clusters([spot.point for spot in loose], self.snap_m):
            joint, *others = (loose[position] for position in group)
            self.spots.append(joint)
            for spot in others:
                [run] = spot.runs
                if joint in run.ends:
                    self.spots.append(spot)
                else:
                    run.attach(*(joint if one is spot else one for one in run.ends))


def cut_at_devices(drawing: Drawing) -> None:
    """Put into the cable that passes it each spot that lacks a cable in and a cable out."""
    runs, fed = list(drawing.runs), _fed(drawing)
    lines, spots = Nearby(run.line for run in runs), Nearby(spot.point for spot in drawing.spots)
    cuts: dict[Run, list[Spot]] = defaultdict(list)
    for spot in drawing.spots:
        passing = [(gap, runs[index]) for gap, index in lines.within(spot.point, drawing.snap_m)]
        passing = [(gap, run) for gap, run in passing if _passes(run, spot, drawing.same_m)]
        if not passing or not _wants_cutting_in(spot, passing[0][1], drawing, fed):
            continue
        gap, run = passing[0]
        beside = spots.within(spot.point, gap + drawing.same_m)
        if not spot.runs and any(drawing.spots[index].runs for _, index in beside):
            continue
        cuts[run].append(spot)
        rivals = [other.id for far, other in passing[1:] if far - gap < _TIE_M]
        for device in spot.devices if rivals else ():
            text = f"is taken to be on {run.id}, and could as well be on {' or '.join(rivals)}"
            drawing.account.fault(device.id, "topology", text)
    for run, on_it in cuts.items():
        _cut(run, on_it, drawing)


def gather_strays(drawing: Drawing) -> None:
    """Add the devices that no cable reaches to the nearest spot that one does, if it is close."""
    cabled = [spot for spot in drawing.spots if spot.runs]
    nearby = Nearby(spot.point for spot in cabled)
    for spot in drawing.spots:
        if not spot.runs and (found := nearby.within(spot.point, drawing.snap_m)):
            host = cabled[found[0][1]]
            if not any(run.is_named for run in host.runs):
                host.devices += spot.devices
                host.jumpers += spot.jumpers
                drawing.spot_of |= dict.fromkeys((device.id for device in spot.devices), host)
                spot.devices, spot.jumpers = [], []
    drawing.spots = [spot for spot in drawing.spots if spot.devices or spot.runs]


def fill_joints(drawing: Drawing) -> None:
    """Add a splice where two cables meet with no device, and a splitter where more do."""
    account = drawing.account
    for spot in drawing.spots:
        if spot.devices or len(spot.runs) < 2:
            continue
        cables = " and ".join(run.id for run in spot.runs)
        if len(spot.runs) == 2:
            key, part = account.new_id(SPLICE), SPLICE
            account.assume(key, "Splices added where two cables meet", f"joins {cables}")
        else:
            key, part = account.new_id(Splitter.prefix), None
            account.assume(key, "Splitters added where cables branch", f"joins {cables}")
            account.fault(key, "topology", f"is not in the records, yet {cables} meet here")
        spot.devices.append(Splitter(id=key, geometry=spot.point, state=EXISTING, type=part))


def _sloppiness_m(devices: list[Device], runs: list[Run], snap_m: float) -> float:
    nearby = Nearby(device.geometry for device in devices)
    tips = (tip(run.line) for run in runs if run.line for tip in (start, end))
    misses = [found[0][0] for tip in tips if (found := nearby.within(tip, snap_m))]
    return min(max(2 * statistics.median(misses or [0]), _EXACT_M), _MOST_SLOPPY_M, snap_m)


def _spots(devices: list[Device], named: set[str], same_m: float) -> list[Spot]:
    """Return a spot for each device that ids refer to, and for each huddle of the others."""
    points = [None if device.id in named else device.geometry for device in devices]
    groups = ([devices[position] for position in group] for group in _clusters(points, same_m))
    return [Spot(group[0].geometry, group) for group in groups]


def _fed(drawing: Drawing) -> set[Spot]:
    order = [spot for spot in drawing.spots if spot.holds(Onu)]
    fed = set(order)
    for spot in order:  # grows as it goes
        fresh = {run.beyond(spot) for run in spot.runs} - fed
        fed |= fresh
        order += fresh
    return fed


def _passes(run: Run, spot: Spot, same_m: float) -> bool:
    at_m = along(run.line, spot.point)
    return spot not in run.ends and same_m < at_m < shapely.length(run.line) - same_m


def _wants_cutting_in(spot: Spot, run: Run, drawing: Drawing, fed: set[Spot]) -> bool:
    """Tell a device on a cable from one beside it, as where two cables share a strand."""
    if spot.devices:
        is_wanting = not spot.runs or (spot.holds(Splitter) and spot not in fed)
        return is_wanting and spot.room(drawing.specifications) >= 2
    # A loose end taps a cable that it leaves at an angle, if nothing else feeds it.
    branch = spot.runs[0]
    reach_m = 2 * drawing.snap_m * (1 if branch.ends[0] is spot else -1)
    onward = shapely.line_interpolate_point(branch.line, reach_m)
    return spot not in fed and bool(onward.distance(run.line) > drawing.snap_m)


def _cut(run: Run, spots: list[Spot], drawing: Drawing) -> None:
    account, line, recorded, marks = drawing.account, run.line, run.recorded_m, run.branch
    whole_m = shapely.length(line)
    stations = sorted(((along(line, spot.point), spot) for spot in spots), key=lambda one: one[0])
    stations = [(0.0, run.ends[0]), *stations, (whole_m, run.ends[1])]
    for number, ((from_m, first), (to_m, last)) in enumerate(itertools.pairwise(stations)):
        piece = Run(account.new_id(run.id, "/", 2), None, run.cable) if number else run
        piece.line = stretch(line, from_m, to_m)
        piece.recorded_m = share_of(recorded, to_m - from_m, whole_m)
        piece.branch = marks[0] and number == 0, marks[1] and number == len(spots)
        piece.is_named = False
        piece.attach(first, last)
        if number:
            drawing.runs.append(piece)
            account.own[piece.id] = account.own[run.id]
            account.assume(piece.id, "Spans cut off a cable at a device", f"cut from {run.id}")
    for device in (device for spot in spots for device in spot.devices):
        account.assume(device.id, "Devices in the middle of a cable", f"is on {run.id}")


def _clusters(points: Sequence[Point | None], within_m: float) -> list[list[int]]:
    """Return the positions of the points, in groups of those that are close together."""
    shapes = np.array([*points, None], dtype=object)
    pairs = shapely.STRtree(shapes).query(shapes, "dwithin", within_m)
    graph = coo_array((np.ones(pairs.shape[1]), tuple(pairs)), shape=(len(shapes),) * 2)
    groups: dict[int, list[int]] = {}
    for position, label in enumerate(connected_components(graph, directed=False)[1][:-1]):
        groups.setdefault(label, []).append(position)
    return list(groups.values())
