"""Say what is wrong with a catalogue in the terms of its file."""

import difflib
import json
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from geohfc.catalog.model import Catalog
from geohfc.catalog.tables import PART_LISTS

Fault = str
"""A sentence led by the key."""

_DEMANDS = {
    "int_type": "must be a whole number, with no quotes or decimal point",
    "float_type": "must be a number, with no quotes or unit",
    "float_parsing": "must be a frequency in MHz",
    "finite_number": "must be a finite number",
    "bool_type": "must be true or false",
    "string_type": 'must be text in "quotes"',
    "string_too_short": "must not be empty",
    "model_type": "must be a table of keys and values",
    "dict_type": "must be a table of keys and values",
    "tuple_type": "must be a list in [brackets]",
    "greater_than": "must be above {gt:g}",
    "greater_than_equal": "must be at least {ge:g}",
    "less_than_equal": "must be at most {le:g}",
    "too_short": "must hold at least {min_length}",
    "too_long": "must hold at most {max_length}",
    "literal_error": "must be {expected}",
}


def describe(error: ValidationError, values: Mapping[str, Any]) -> list[Fault]:
    """Return a sentence for each fault that pydantic found in `values`, unknown keys first."""
    details = sorted(error.errors(), key=lambda detail: detail["type"] != "extra_forbidden")
    # A list whose only part is faulty is also reported as too short.
    inner = {detail["loc"][:end] for detail in details for end in range(len(detail["loc"]))}
    causes = (d for d in details if d["type"] != "too_short" or d["loc"] not in inner)
    return [_sentence(detail, values) for detail in causes]


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return a sentence that offers the nearest known word, or else all of them."""
    known = list(known)
    near = difflib.get_close_matches(word.lower(), known, n=1, cutoff=0.7)
    return f"Did you mean {near[0]}?" if near else f"The choices are {', '.join(known)}."


def _sentence(detail: ErrorDetails, values: Mapping[str, Any]) -> Fault:
    key, kind = _key(detail["loc"], values), detail["type"]
    if kind == "extra_forbidden":
        return f"{key}: unknown key. {_known_keys(detail['loc'])}"
    if kind == "missing":
        return f"{key}: missing. Add it; geohfc catalog prints an example."
    if kind == "value_error":
        return f"{key}: {detail['ctx']['error']}.".removeprefix(": ")
    demand = _DEMANDS[kind].format(**detail.get("ctx", {})) if kind in _DEMANDS else detail["msg"]
    found = json.dumps(detail["input"], default=str, ensure_ascii=False, skipkeys=True)
    return f"{key}: {demand}, not {found[:60]}."


def _key(location: tuple[int | str, ...], values: Any) -> str:
    """Spell a location with parts by name, and other list items by their place from 1."""
    key = ""
    for step in location:
        if step == "[key]":
            break
        if isinstance(values, list | tuple) and isinstance(step, int):
            values = values[step] if step < len(values) else None
            name = values.get("name") if isinstance(values, Mapping) else None
            key += f".{name}" if name and isinstance(name, str) else f"[{step + 1}]"
        else:
            values = values.get(step) if isinstance(values, Mapping) else None
            key += f".{step}"
    return key.removeprefix(".")


def _known_keys(location: tuple[int | str, ...]) -> str:
    table: type[BaseModel] = Catalog
    for step in location[:-1]:
        if isinstance(step, str):
            table = _subtables(table)[step]
    word = str(location[-1])
    elsewhere = [key for key, subtable in _other_tables(table) if word in subtable.model_fields]
    if len(elsewhere) == 1:
        return f"It belongs under [{elsewhere[0]}]."
    return suggestion(word, table.model_fields)


def _subtables(table: type[BaseModel]) -> dict[str, type[BaseModel]]:
    return {
        key: kind
        for key, field in table.model_fields.items()
        for kind in _types_in(field.annotation)
        if isinstance(kind, type) and issubclass(kind, BaseModel)
    }


def _types_in(annotation: Any) -> Iterator[Any]:
    yield annotation
    for inner in get_args(annotation):
        yield from _types_in(inner)


def _other_tables(table: type[BaseModel]) -> Iterator[tuple[str, type[BaseModel]]]:
    """Yield the top-level tables other than `table`, leaving out lists of parts."""
    for key, subtable in _subtables(Catalog).items():
        if subtable is not table and key not in PART_LISTS:
            yield key, subtable
