"""Coax as the records have it: runs between spots, and the ends that id fields give them."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import shapely
from shapely import LineString, Point

from geohfc.brownfield.importing.assumptions import Account
from geohfc.brownfield.importing.devices import DEVICE_LAYERS, Specifications
from geohfc.brownfield.importing.records import Record, Records, referred, share_of, single_lines
from geohfc.core.geometry import Nearby
from geohfc.core.lines import end, start
from geohfc.plant import Device, Onu

Names = list[Record | None]
TURNED = "Cables drawn backwards, and turned round"


@dataclass(eq=False)
class Spot:
    """A place where cables end, with the devices that stand there. A loose end has none.

    `jumpers` are cables that join two of its own devices.
    """

    point: Point | None
    devices: list[Device] = field(default_factory=list)
    runs: list["Run"] = field(default_factory=list)
    jumpers: list["Run"] = field(default_factory=list)

    def holds(self, kind: type[Device]) -> bool:
        """Tell whether a device of this kind stands here."""
        return any(isinstance(device, kind) for device in self.devices)

    def room(self, specifications: Specifications) -> int:
        """Return how many more cables could end here, its feeder among them."""
        outputs = sum(specifications.outputs(device) - 1 for device in self.devices)
        return 2 + outputs - self.holds(Onu) - len(self.runs)


@dataclass(eq=False)
class Run:
    """A cable, or a piece of one.

    Attributes
    ----------
    ends
        The spots at the start and at the end of `line`.
    branch
        For each end: whether the records mark it as on a branch output, should it be upstream.
    is_named
        Whether id fields give both of its ends.
    """

    id: str
    line: LineString | None
    cable: str | None = None
    recorded_m: float | None = None
    branch: tuple[bool, bool] = (False, False)
    is_named: bool = False
    ends: list[Spot] = field(default_factory=list)

    @property
    def length_m(self) -> float:
        """The recorded length, or else the drawn one."""
        drawn_m = self.line.length if self.line else 0.0
        return drawn_m if self.recorded_m is None else self.recorded_m

    def attach(self, first: Spot, last: Spot) -> None:
        """End at these spots, in place of any others."""
        for spot in self.ends:
            spot.runs.remove(self)
        self.ends = [first, last]
        for spot in self.ends:
            spot.runs.append(self)

    def beyond(self, spot: Spot) -> Spot:
        """Return the spot at the other end."""
        return self.ends[self.ends[0] is spot]


class Cables(NamedTuple):
    """Each run with the devices that ids put at its ends, and each device's stated feeder."""

    runs: dict[Run, Names]
    feeders: dict[str, str]


def read_cables(records: Records, snap_m: float, account: Account) -> Cables:
    """Return the coax of the records, each line drawn from the device that its ids start at."""
    runs: dict[Run, Names] = {}
    for record in records.of("coax"):
        runs.update(_runs(record, records, snap_m, account))
    pairs = list(_stated_feeders(records, account))
    _name_by_feeders(runs, pairs, snap_m, account)
    stated = (
        referred(one, "branch_id", ("coax",), records, account) for one in records.of("splitters")
    )
    branches = {record.id for record in stated if record}
    for run, names in runs.items():
        run.is_named = all(names)
        run.branch = (True, True) if run.id in branches else run.branch
    return Cables(runs, {device.id: feeder.id for feeder, device in pairs})


def _runs(
    record: Record, records: Records, snap_m: float, account: Account
) -> Iterator[tuple[Run, Names]]:
    names = [referred(record, key, DEVICE_LAYERS, records, account) for key in ("from_id", "to_id")]
    lines = single_lines(record, snap_m, account)
    cable, recorded = record.values.get("cable"), record.values.get("length_m")
    branch = (record.values.get("branch", False),) * 2
    if len(lines) > 1 and all(names):
        account.fault(record.id, "geometry", "is drawn in parts that do not meet")
        lines = single_lines(record, float("inf"), account)
    if len(lines) < 2:
        run = Run(record.id, lines[0] if lines else None, cable, recorded, branch)
        _face(run, names, account)
        yield run, names
        return
    for number, line in enumerate(lines):
        key = account.new_id(record.id, "/", 2) if number else record.id
        account.own[key] = record.own
        share = share_of(recorded, line.length, sum(shapely.length(lines)))
        yield Run(key, line, cable, share, branch), [None, None]


def _misfit(line: shapely.LineString, names: Names) -> float:
    tips = zip(names, (start(line), end(line)), strict=True)
    return float(sum(tip.distance(one.geometry) for one, tip in tips if one and one.geometry))


def _face(run: Run, names: Names, account: Account) -> None:
    if run.line and _misfit(shapely.reverse(run.line), names) < _misfit(run.line, names):
        run.line = shapely.reverse(run.line)
        account.assume(run.id, TURNED, "drawn backwards")


def _stated_feeders(records: Records, account: Account) -> Iterator[tuple[Record, Record]]:
    for device in records.of(*DEVICE_LAYERS):
        feeder = referred(device, "from_id", DEVICE_LAYERS, records, account)
        if feeder and feeder is not device:
            yield feeder, device


def _name_by_feeders(
    runs: dict[Run, Names], pairs: list[tuple[Record, Record]], snap_m: float, account: Account
) -> None:
    """Give each device the cable that is drawn between it and its feeder, the best fits first."""
    free = [run for run, names in runs.items() if not any(names)]
    nearby, fits = Nearby(run.line for run in free), []
    for pair, (feeder, device) in enumerate(pairs):
        for _, index in nearby.within(feeder.geometry and device.geometry, snap_m):
            for line in (free[index].line, shapely.reverse(free[index].line)):
                gaps = start(line).distance(feeder.geometry), end(line).distance(device.geometry)
                if max(gaps) <= snap_m:
                    fits.append((sum(gaps), pair, index))
    fed = set()
    for _, pair, index in sorted(fits):
        if pair not in fed and not any(runs[free[index]]):
            fed.add(pair)
            runs[free[index]] = [*pairs[pair]]
            _face(free[index], runs[free[index]], account)
