"""Read the operator's cells as our fields: numbers, flags, and the catalogue's parts."""

import math
import re
from collections.abc import Iterator, Mapping
from typing import Any

from geohfc.brownfield.importing.mapping import FIELDS, PART_FIELDS, PlantMapping, Source
from geohfc.sources.files.numbers import decimal_mark, read_number
from geohfc.sources.files.table import Table

METRES_PER_FOOT = 0.3048

# A flag is set by any other word, as "TAP" or "B" marks a cable that leaves a branch output.
_UNSET = frozenset({"0", "false", "f", "no", "n", "thru", "through", "main", "in", "out"})
_UNITS = {
    "length_m": re.compile(r"(?i) ?m$"),
    "length_ft": re.compile(r"(?i) ?(ft|feet|')$"),
    "ports": re.compile(r"(?i)[ -]?(ports?|way|p)$"),
}
_DECIBELS = re.compile(r"(?i) ?db$")
_LARGEST = 1e6


def read_values(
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
            values["length_m"] = round(values.pop("length_ft") * METRES_PER_FOOT, 4)
        yield values, complaints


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
    # Feet are written where a comma marks thousands.
    mark = mark or ("." if name == "length_ft" or "," not in text else None)
    number = read_number(_UNITS.get(name, _DECIBELS).sub("", text), mark)
    if math.isnan(number) or not 0 <= number < _LARGEST or (kind is int and number % 1):
        return None
    return kind(number)
