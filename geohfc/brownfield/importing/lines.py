"""A record's lines and lengths."""

import statistics
from collections.abc import Iterator
from typing import Any

import shapely
from shapely import LineString

from geohfc.brownfield.importing.assumptions import Account
from geohfc.brownfield.importing.records import Record
from geohfc.core.errors import InputError
from geohfc.core.lines import chained, end, start
from geohfc.core.units import METRES_PER_FOOT

# Devices on one pole are drawn apart, so short lines say nothing of their length.
_TELLING_M = 20.0
_DOUBTFUL_RATIO = 2.0
_FEWEST_TO_TELL_UNITS = 3


def single_lines(record: Record, snap_m: float, account: Account) -> list[LineString]:
    """Return a record's line, with its parts joined wherever their ends meet."""
    parts = [chained(part) for part in shapely.get_parts(record.geometry)]
    if len(parts) < 2:
        return parts
    lines = [parts.pop(0)]
    while parts:
        line = lines.pop()
        gap, index, joined = min(_joins(line, parts), key=lambda join: join[0])
        lines += [joined] if gap <= snap_m else [line, parts[index]]
        del parts[index]
    what = "joined up" if len(lines) == 1 else "kept apart"
    account.assume(record.id, f"Lines whose parts were {what}", f"its parts were {what}")
    return lines


def _joins(line: LineString, parts: list[LineString]) -> Iterator[tuple[float, int, LineString]]:
    for index, part in enumerate(parts):
        for way in (part, shapely.reverse(part)):
            yield end(line).distance(start(way)), index, chained(line, way)
            yield end(way).distance(start(line)), index, chained(way, line)


def check_lengths(records: list[Record], mapping: str, account: Account) -> None:
    """Hold recorded lengths against drawn ones, and forget a 0 that stands for none."""
    _account_for_blanks(records, account)
    telling = [
        (record, record.values["length_m"], record.geometry.length)
        for record in records
        if "length_m" in record.values and record.geometry and record.geometry.length > _TELLING_M
    ]
    ratios = [recorded / drawn for _, recorded, drawn in telling if recorded]
    if len(ratios) >= _FEWEST_TO_TELL_UNITS:
        _require_right_unit(statistics.median(ratios), f"{mapping}: {records[0].layer}")
    for record, recorded, drawn in telling:
        if not recorded:
            del record.values["length_m"]
            account.fault(record.id, "data", f"its length is 0; the drawn {drawn:,.0f} m is used")
        elif max(recorded / drawn, drawn / recorded) > _DOUBTFUL_RATIO:
            text = f"is recorded as {recorded:,.0f} m, which is used, but drawn {drawn:,.0f} m long"
            account.fault(record.id, "data", text)


def _account_for_blanks(records: list[Record], account: Account) -> None:
    """A missing length is a fault only where the records mostly have one."""
    mapped = [one for one in records if "length_m" in one.mapped or "length_ft" in one.mapped]
    blank = [record for record in mapped if "length_m" not in record.values]
    for record in blank:
        account.assume(record.id, "Lines with no recorded length, taken as drawn", "its length")
        if 2 * len(blank) < len(mapped):
            account.fault(record.id, "data", "its length is missing; the drawn one is used")


def _require_right_unit(ratio: float, place: str) -> None:
    for factor, unit, key in (
        (1 / METRES_PER_FOOT, "feet", "length_ft"),
        (METRES_PER_FOOT, "metres", "length_m"),
    ):
        if 0.8 < ratio / factor < 1.3:
            raise InputError(
                f"{place}: the recorded lengths come to {ratio:.2f} times the drawn ones, so they "
                f"seem to be in {unit}. Name their column as {key}, or leave it out to use the "
                "drawn lengths."
            )


def measured(line: LineString | None, recorded_m: float | None) -> dict[str, Any]:
    """Return the fields of a `Line` that has this shape, and perhaps a recorded length."""
    recorded = recorded_m and round(recorded_m, 2)
    drawn = round(line.length, 2) if line else 0.0
    length = drawn if recorded is None else recorded
    return {"geometry": line, "length_m": length, "recorded_m": recorded}


def share_of(recorded_m: float | None, drawn_m: float, of_m: float) -> float | None:
    """Return the recorded length that falls to a part of a line."""
    return recorded_m and round(recorded_m * (drawn_m / of_m if of_m else 1), 4)
