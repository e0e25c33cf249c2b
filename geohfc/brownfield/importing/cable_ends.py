"""The ends of cables that id fields give: a cable's own, or the `from_id` of a device."""

from collections.abc import Iterator
from typing import NamedTuple

import shapely

from geohfc.brownfield.importing.assumptions import Account
from geohfc.brownfield.importing.devices import DEVICE_LAYERS
from geohfc.brownfield.importing.lines import share_of, single_lines
from geohfc.brownfield.importing.records import Record, Records
from geohfc.brownfield.importing.spots import Nearby, Run
from geohfc.core.lines import end, start

Names = list[Record | None]
TURNED = "Cables drawn backwards, and turned round"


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


def referred(
    record: Record, key: str, layers: tuple[str, ...], records: Records, account: Account
) -> Record | None:
    """Return the record that an id field names, and list a name that leads nowhere."""
    name = record.values.get(key)
    found = records.named(name, layers, record.geometry)
    if name and found is None:
        text = f"its {key} is {name}, which is not in the records, so the drawing decides"
        account.fault(record.id, "topology", text)
    return found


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
