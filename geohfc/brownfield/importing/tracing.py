"""Find which way the signal goes: outward from the ONUs, and then through what they miss."""

import heapq
import itertools
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from geohfc.brownfield.importing.cables import Run, Spot
from geohfc.brownfield.importing.snapping import Drawing
from geohfc.core.geometry import Nearby
from geohfc.core.lines import chained
from geohfc.plant import Onu, Splitter, Tap

JUMPERS = "Jumpers added between devices on one spot"

_RECORDED, _STATED, _BESIDE = range(3)


class Feed(NamedTuple):
    """A run with its upstream and its downstream spot."""

    run: Run
    source: Spot
    target: Spot

    @property
    def is_marked(self) -> bool:
        """Whether the records put it on a branch output."""
        return self.run.branch[self.run.ends[0] is not self.source]


class Tracer:
    """Grows trees through a drawing, by the most believable cable first.

    Attributes
    ----------
    feeds
        The one run that feeds each spot. Some are not in the records.
    loops
        The runs that are left over, since both of their ends are fed without them.
    """

    def __init__(self, drawing: Drawing, feeders: Mapping[str, str]) -> None:
        self.feeds: list[Feed] = []
        self._drawing, self._reached = drawing, set[Spot]()
        self._nearby = Nearby(spot.point for spot in drawing.spots)
        self._stated: dict[Spot, list[Spot]] = {}
        for key, feeder in feeders.items():
            self._stated.setdefault(drawing.spot_of[feeder], []).append(drawing.spot_of[key])
        self._grow([spot for spot in drawing.spots if spot.holds(Onu)])
        for spot in sorted(drawing.spots, key=self._rank_as_head):
            if spot not in self._reached:
                self._grow([spot])
        used = {feed.run for feed in self.feeds}
        self.loops = [Feed(run, *run.ends) for run in drawing.runs if run not in used]

    def _grow(self, roots: list[Spot]) -> None:
        waiting: list[tuple[tuple[float, ...], int, Run | None, Spot, Spot]] = []
        order = itertools.count()

        def reach(spot: Spot) -> None:
            self._reached.add(spot)
            for rank, run, target in self._ways_on(spot):
                heapq.heappush(waiting, (rank, next(order), run, spot, target))

        for root in roots:
            reach(root)
        while waiting:
            rank, _, run, source, target = heapq.heappop(waiting)
            if target in self._reached:
                continue
            if rank[0] == _BESIDE and min(self._room(source), self._room(target)) <= 0:
                continue
            self.feeds.append(Feed(run or self._missing_run(source, target), source, target))
            reach(target)

    def _ways_on(self, spot: Spot) -> Iterator[tuple[tuple[float, ...], Run | None, Spot]]:
        for run in spot.runs:
            target, is_backwards = run.beyond(spot), run.ends[0] is not spot
            overfull = sum(self._room(one) < 0 for one in run.ends)
            against = _is_uphill(spot, target) or (is_backwards and run.is_named)
            length = run.length_m
            yield (
                (_RECORDED, overfull, against, not run.is_named, is_backwards, length),
                run,
                target,
            )
        for target in self._stated.get(spot, ()):
            yield (_STATED,), None, target
        for gap, index in self._nearby.within(spot.point, self._drawing.snap_m):
            target = self._drawing.spots[index]
            if spot.devices and target.devices and target not in self._reached:
                # A jumper to where the line goes on is likelier than one to its end.
                yield (_BESIDE, round(gap, 1), bool(target.runs), -_value_db(target)), None, target

    def _missing_run(self, source: Spot, target: Spot) -> Run:
        drawing, account = self._drawing, self._drawing.account
        line = chained(source.point, target.point) if source.point and target.point else None
        ends = f"{source.devices[0].id} to {target.devices[0].id}"
        if line and line.length <= drawing.snap_m:
            run = Run(account.new_id("jumper"), line, recorded_m=0.0)
            account.assume(run.id, JUMPERS, f"joins {ends}")
        else:
            run = Run(account.new_id("coax"), line)
            account.assume(run.id, "Cables added where only ids have one", f"joins {ends}")
            account.fault(run.id, "topology", f"is not drawn, and is taken straight from {ends}")
        run.attach(source, target)
        return run

    def _room(self, spot: Spot) -> int:
        return spot.room(self._drawing.specifications)

    def _rank_as_head(self, spot: Spot) -> tuple[float, ...]:
        """Rank the places at which a branch may have been cut off: those that lack a cable."""
        is_entered = any(run.ends[1] is spot and run.is_named for run in spot.runs)
        is_drawn_to = any(run.ends[1] is spot for run in spot.runs)
        only_taps = all(isinstance(device, Tap) for device in spot.devices)
        kind = 0 if not spot.devices else 2 if only_taps else 1
        return is_entered, self._room(spot) <= 0, kind, -_value_db(spot), is_drawn_to


def _value_db(spot: Spot) -> float:
    taps = (device for device in spot.devices if isinstance(device, Tap))
    return max((tap.value_db or 0.0 for tap in taps), default=0.0)


def _is_uphill(source: Spot, target: Spot) -> bool:
    """Tell whether tap values rise from one spot to the next, as they do toward the ONU."""
    is_passive = all(
        isinstance(device, Tap | Splitter) for device in source.devices + target.devices
    )
    return is_passive and 0 < _value_db(source) < _value_db(target)
