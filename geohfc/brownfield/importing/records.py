"""The export's rows as records: each with an id of its own, our fields, a shape and a length."""

import math
import re
import statistics
from collections import defaultdict
from collections.abc import Container, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from shapely import LineString

from geohfc.brownfield.importing.assumptions import Account
from geohfc.brownfield.importing.mapping import (
    FIELDS,
    LINE_LAYERS,
    PART_FIELDS,
    PlantMapping,
    Source,
)
from geohfc.brownfield.importing.source_layers import Export, lonlat_shapes
from geohfc.brownfield.importing.standing import standing
from geohfc.core.errors import InputError
from geohfc.core.lines import chained, end, start
from geohfc.core.progress import Reporter
from geohfc.core.units import METRES_PER_FOOT
from geohfc.core.wording import counted, listed
from geohfc.plant import KINDS
from geohfc.sources.files.numbers import decimal_mark, read_length, read_number
from geohfc.sources.files.shapes import LINES, POINTS, rings, single_parts
from geohfc.sources.files.table import Table, name_key, renamed
from geohfc.sources.projection import Projection

# No coax is this far from the rest of its export, and no trunk is this long.
_STRAY_M = 300_000
_PREFIXES = {kind.layer: kind.prefix for kind in KINDS}
_GDAL_NAMES = "fid", "ogc_fid", "geom"
# A flag is set by any other word, as "TAP" or "B" marks a cable that leaves a branch output.
_UNSET = frozenset({"0", "false", "f", "no", "n", "thru", "through", "main", "in", "out"})
_UNITS_M = {"length_m": 1.0, "length_ft": METRES_PER_FOOT}
_PORTS = re.compile(r"(?i)[ -]?(ports?|way|p)$")
_DECIBELS = re.compile(r"(?i) ?db$")
_LARGEST = 1e6

# Devices on one pole are drawn apart, so short lines say nothing of their length.
_TELLING_M = 20.0
_DOUBTFUL_RATIO = 2.0
_FEWEST_TO_TELL_UNITS = 3


@dataclass(eq=False)
class Record:
    """One row. `values` has our fields that it fills, and `own` all of the operator's columns.

    `geometry` is a point, one line or several, or None. `mapped` has the fields with a column.
    """

    layer: str
    place: str
    geometry: Any
    values: dict[str, Any]
    own: dict[str, str]
    complaints: list[str]
    mapped: Container[str]
    id: str = ""

    def fields(self, *names: str) -> dict[str, Any]:
        """Return those of the named fields that are filled."""
        return {name: self.values[name] for name in names if name in self.values}


class Records:
    """All records by layer, and the projection that their shapes are in."""

    def __init__(self, rows: list[Record], projection: Projection) -> None:
        self.projection = projection
        self._layers: dict[str, list[Record]] = defaultdict(list)
        self._namesakes: dict[str, list[Record]] = defaultdict(list)
        for record in rows:
            self._layers[record.layer].append(record)
            self._namesakes[record.values.get("id", record.id)].append(record)

    def of(self, *layers: str) -> list[Record]:
        """Return the records of some layers."""
        return [record for layer in layers for record in self._layers[layer]]

    def named(self, name: str | None, layers: tuple[str, ...], near: Any) -> Record | None:
        """Return the record that the operator's id refers to: of several, the nearest."""
        found = [one for one in self._namesakes.get(name or "", ()) if one.layer in layers]
        gaps = shapely.distance(np.array([one.geometry for one in found], dtype=object), near)
        return found[np.argmin(np.nan_to_num(gaps, nan=np.inf))] if found else None


def read_records(
    export: Export, mapping: PlantMapping, account: Account, report: Reporter
) -> Records:
    """Read every layer that the mapping names."""
    rows: list[Record] = []
    unused: dict[str, set[int]] = {}
    for source in mapping.sources:
        whole = export.table(source.theirs, f"{mapping.name}: {source.ours}.layer")
        table = _chosen(whole, source, mapping.name)
        unused.setdefault(whole.name, set(whole.cells.index)).difference_update(table.cells.index)
        named = set(map(name_key, (*source.where, *source.columns.values())))
        decided = [column for column in table.cells if name_key(column) in named]
        rows += _rows(standing(table, decided, report), source, mapping, report)
    for name, left in unused.items():
        if left:
            report.note(
                f"{name}: no where takes {counted(len(left), 'row')}: {listed(sorted(left))}."
            )
    for needed in ("onus", "coax"):
        if not any(row.layer == needed and row.geometry is not None for row in rows):
            raise InputError(
                f"{mapping.name}: {needed}: its layer in {export.path} has no "
                f"{'lines' if needed in LINE_LAYERS else 'points'}. Check layer, and any where."
            )
    projection = _project(rows)
    return Records(list(_identified(rows, account)), projection)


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


def measured(line: LineString | None, recorded_m: float | None) -> dict[str, Any]:
    """Return the fields of a `Line` that has this shape, and perhaps a recorded length."""
    recorded = recorded_m and round(recorded_m, 2)
    drawn = round(line.length, 2) if line else 0.0
    length = drawn if recorded is None else recorded
    return {"geometry": line, "length_m": length, "recorded_m": recorded}


def share_of(recorded_m: float | None, drawn_m: float, of_m: float) -> float | None:
    """Return the recorded length that falls to a part of a line."""
    return recorded_m and round(recorded_m * (drawn_m / of_m if of_m else 1), 4)


def _read_values(
    table: Table, source: Source, mapping: PlantMapping
) -> Iterator[tuple[dict[str, Any], list[str]]]:
    """Yield for each row the fields that it fills, and what is wrong with the others."""
    kinds = FIELDS[source.ours]
    columns = {
        name: table.text(table.column(column, f"{source.ours}.{name} in {mapping.name}"))
        for name, column in source.columns.items()
    }
    marks = {
        name: decimal_mark(set(texts)) for name, texts in columns.items() if kinds[name] is float
    }
    parts = {theirs.casefold(): ours for theirs, ours in mapping.parts.items()}
    for row, number in enumerate(table.cells.index):
        texts = {name: column[row] for name, column in columns.items() if column[row]}
        texts = _translated({**source.defaults, **texts}, set(texts), parts)
        values, complaints = {}, [table.faults[number]] if number in table.faults else []
        for name in kinds.keys() & texts.keys():
            values[name] = _parsed(texts[name], name, kinds[name], marks.get(name))
        for name in sorted(name for name, value in values.items() if value is None):
            noun = "whole number" if kinds[name] is int else "number"
            column = source.columns.get(name, name)
            complaints.append(f"{column} is {texts[name]!r}, which is no {noun} of 0 or more")
            del values[name]
        if "length_ft" in values:
            values["length_m"] = values.pop("length_ft")
        yield values, complaints


def _chosen(table: Table, source: Source, name: str) -> Table:
    for column, wanted in source.where.items():
        texts = table.text(table.column(column, f"{source.ours}.where in {name}"))
        folded = {value.casefold() for value in wanted}
        if "*" not in folded:
            table = table.kept(np.array([text.casefold() in folded for text in texts], dtype=bool))
    return table


def _rows(table: Table, source: Source, mapping: PlantMapping, report: Reporter) -> list[Record]:
    if not len(table.cells):
        return []
    dimension = LINES if source.ours in LINE_LAYERS else POINTS
    given = lonlat_shapes(table, dimension, mapping.crs, report)
    shapes = [_of_dimension(shape, dimension) for shape in given]
    if any(given) and not any(shapes):
        raise InputError(
            f"{mapping.name}: {source.ours}.layer: {table.name} has no "
            f"{'lines' if dimension == LINES else 'points'}. Name another layer."
        )
    cells = renamed(table.cells, _GDAL_NAMES).to_dict("records")
    read = _read_values(table, source, mapping)
    return [
        Record(source.ours, table.place(row), shape, values, own, complaints, source.columns)
        for row, (shape, own, (values, complaints)) in enumerate(
            zip(shapes, cells, read, strict=True)
        )
    ]


def _of_dimension(shape: Any, dimension: int) -> Any:
    """Return the lines in a shape, or the point that it stands for, as a drawn symbol does."""
    if shape is None or shapely.get_type_id(shape) == dimension:
        return shape
    parts, _ = single_parts(np.array([shape]))
    is_line = shapely.get_dimensions(parts) == LINES
    if dimension == LINES:
        return shapely.multilinestrings(parts[is_line]) if is_line.any() else None
    return None if (is_line & ~rings(parts)).any() else shape.centroid


def _project(rows: list[Record]) -> Projection:
    """Bring the shapes into metres about the middle of the coax."""
    coax = shapely.get_coordinates([row.geometry for row in rows if row.layer == "coax"])
    projection = Projection.centred_on(shapely.Point(np.quantile(coax, 0.5, 0, method="lower")))
    shapes = projection.to_metres(np.array([row.geometry for row in rows], dtype=object))
    is_near = (np.abs(shapely.bounds(shapes)) < _STRAY_M).all(axis=1)
    for row, shape, near in zip(rows, shapes, is_near, strict=True):
        if not near:
            is_drawn = row.geometry is not None
            far = f"is drawn over {_STRAY_M // 1000} km from the rest, so its shape is not used"
            row.complaints.append(far if is_drawn else "has no usable shape")
        row.geometry = shape if near else None
    return projection


def _identified(rows: list[Record], account: Account) -> Iterator[Record]:
    """Give each record an id that no other has, and leave out exact copies."""
    account.reserve({row.values["id"] for row in rows if "id" in row.values})
    earlier: dict[str, list[Record]] = defaultdict(list)
    for row in rows:
        name = row.values.get("id")
        rivals = [other for other in earlier[name or ""] if other.layer == row.layer]
        if twin := next((one for one in rivals if _is_copy(row, one)), None):
            account.fault(twin.id, "data", f"is recorded again at {row.place}, which is left out")
            continue
        if name is None:
            row.id = account.new_id(_PREFIXES[row.layer])
            account.assume(row.id, "Features with no id, which were given one", "its id")
            if "id" in row.mapped:
                row.complaints.append(f"has no id in {row.place}")
        elif earlier[name]:
            row.id = account.new_id(name, "~", 2)
            account.assume(row.id, "Ids that were taken, and were numbered", f"was {name}")
            if rivals:
                row.complaints.append(f"repeats the id {name}, in {row.place}")
        if name is not None:
            row.id = row.id or name
            earlier[name].append(row)
        account.own[row.id] = row.own
        for complaint in row.complaints:
            account.fault(row.id, "data", complaint)
        yield row


def _is_copy(one: Record, other: Record) -> bool:
    return one.values == other.values and one.geometry == other.geometry


def _translated(
    texts: dict[str, str], stated: set[str], parts: Mapping[str, str | Mapping[str, str]]
) -> dict[str, str]:
    """Put the catalogue's name for the operator's. A column beats what a part's name implies."""
    for name in PART_FIELDS:
        ours = parts.get(texts.get(name, "").casefold())
        if isinstance(ours, Mapping):
            del texts[name]
            texts |= {key: text for key, text in ours.items() if key == name or key not in stated}
        elif ours:
            texts[name] = ours
    return texts


def _parsed(text: str, name: str, kind: type, mark: str | None) -> Any:
    if kind is str:
        return text
    if kind is bool:
        return text.casefold() not in _UNSET
    if name in _UNITS_M:
        number = round(read_length(text, _UNITS_M[name], mark), 4)
    else:
        bare = (_PORTS if name == "ports" else _DECIBELS).sub("", text)
        number = read_number(bare, mark or (None if "," in text else "."))
    if math.isnan(number) or not 0 <= number < _LARGEST or (kind is int and number % 1):
        return None
    return kind(number)


def _joins(line: LineString, parts: list[LineString]) -> Iterator[tuple[float, int, LineString]]:
    for index, part in enumerate(parts):
        for way in (part, shapely.reverse(part)):
            yield end(line).distance(start(way)), index, chained(line, way)
            yield end(way).distance(start(line)), index, chained(way, line)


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
