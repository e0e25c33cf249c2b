"""Read an instance from JSON or from OR-Library's files, and write one as JSON."""

import difflib
import json
import math
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from geohfc.core.arrays import Floats
from geohfc.core.errors import InputError
from geohfc.core.text_files import read_text
from geohfc.solver.instance import Instance, OnuType, check_site_count, listed, number, whole_number

_REQUIRED = ("demand", "coax_capacity")
_SWITCHES = ("headend_coax", "onu_site_on_leg")
_OPTIONAL = ("name", "coordinates", "distances", "onu_types", "reach", *_SWITCHES)
_ONU_REQUIRED = ("name", "capacity", "fixed_cost", "distance_factor")
_MOST_DECIMALS = 6
_FIELD_WIDTH = 4
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")


def parse_json(text: str, name: str, capacity: int | None, demands: list[float] | None) -> Instance:
    """Return the instance in `text`, with the capacity and the demands replaced if given."""
    fields = _load(text)
    if isinstance(fields, dict) and capacity is not None:
        fields["coax_capacity"] = capacity
    if isinstance(fields, dict) and demands is not None:
        fields["demand"] = [0, *demands]
    fields = _object(fields, "The instance", _REQUIRED, _OPTIONAL)
    onus = [
        _object(onu, f"onu_types[{index}]", _ONU_REQUIRED, ("ports",))
        for index, onu in enumerate(listed(fields.get("onu_types", []), "onu_types"))
    ]
    for switch in _SWITCHES:
        if not isinstance(fields.get(switch, True), bool):
            raise InputError(f"{switch} is {fields[switch]!r:.40}. Give true or false.")

    demand = [
        number(value, f"The demand of site {site}")
        for site, value in enumerate(listed(fields["demand"], "demand"))
    ]
    capacities = [number(fields["coax_capacity"], "coax_capacity")] + [
        number(onu["capacity"], f"capacity of ONU type {onu['name']!r}") for onu in onus
    ]
    scale = _scale_to_whole(demand + capacities)
    for onu in onus:
        onu["capacity"] = round(onu["capacity"] * scale)
    try:
        return Instance(
            _distances(fields),
            [round(value * scale) for value in demand],
            round(capacities[0] * scale),
            [OnuType(**onu) for onu in onus],
            name=str(fields.get("name", name)),
            **{key: fields[key] for key in ("reach", *_SWITCHES) if key in fields},
        )
    except InputError as error:
        unit = f" Demands and capacities are counted here in units of {1 / scale:g}."
        raise InputError(f"{error}{unit if scale > 1 else ''}") from None


def _load(text: str) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise InputError(
            f"Line {error.lineno}, column {error.colno}: {error.msg}. Mend the JSON there."
        ) from None
    except InputError:
        raise
    except (RecursionError, ValueError):
        raise InputError("A list is too deep or a number too long. Give an instance.") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for key, value in pairs:
        if key in fields:
            raise InputError(f"The key {key!r} is given twice. Keep one.")
        fields[key] = value
    return fields


def _object(
    value: object, place: str, required: Sequence[str], optional: Sequence[str]
) -> dict[str, Any]:
    """Return the fields that are not null. An unknown key may be a misspelt rule, so refuse it."""
    if not isinstance(value, dict):
        raise InputError(f"{place} is {value!r:.40}. Give an object with {', '.join(required)}.")
    known = [*required, *optional]
    for key in value:
        if key not in known:
            close = difflib.get_close_matches(key.lower(), known, n=1)
            remedy = f"Did you mean {close[0]!r}?" if close else f"Use {', '.join(known)}."
            raise InputError(f"{place} has the unknown key {key!r}. {remedy}")
    for key in required:
        if value.get(key) is None:
            raise InputError(f"{place} has no {key!r}. Add it.")
    return {key: field for key, field in value.items() if field is not None}


def _scale_to_whole(values: list[float]) -> int:
    """Return the least power of ten that makes all the values whole."""
    for scale in (10**decimals for decimals in range(_MOST_DECIMALS + 1)):
        uneven = [v for v in values if not math.isclose(v * scale, round(v * scale), rel_tol=1e-13)]
        if not uneven:
            return int(scale)
    raise InputError(
        f"A demand or capacity is {uneven[0]}. Round it to at most {_MOST_DECIMALS} decimals."
    )


def _distances(fields: dict[str, Any]) -> Any:
    if "distances" in fields:
        return fields["distances"]
    if "coordinates" not in fields:
        raise InputError("The instance has neither 'coordinates' nor 'distances'. Add one.")
    points = listed(fields["coordinates"], "coordinates")
    check_site_count(len(points))
    x, y = np.transpose([_point(point, f"coordinates[{i}]") for i, point in enumerate(points)])
    return np.hypot(x[:, None] - x, y[:, None] - y)


def _point(value: object, place: str) -> list[float]:
    pair = listed(value, place)
    if len(pair) != 2:
        raise InputError(f"{place} has {len(pair)} values. Give x and y.")
    return [number(part, f"{place}[{axis}]", least=-1e11) for axis, part in enumerate(pair)]


def parse_matrix(text: str) -> tuple[Floats, int | None]:
    """Return the matrix and the capacity of a `tc` or `te` file, or a `cm` file's matrix and None.

    The first kind starts with the number of sites besides the root and the capacity. The second
    starts with the number of all sites.
    """
    head, *body = [
        (number, line) for number, line in enumerate(text.splitlines(), 1) if line.strip()
    ]
    header = _numbers(*head)
    if len(header) > 2:
        raise InputError(
            f"Line {head[0]} has {len(header)} numbers. An OR-Library file starts with the number "
            "of sites and, for tc and te, the capacity."
        )
    count = whole_number(header[0], f"The number of sites on line {head[0]}") + len(header) - 1
    check_site_count(count)
    values = [value for line in body for value in _numbers(*line)]
    if len(values) != count**2 and len(header) == 2:
        values = [value for line in body for value in _fields(*line)]
    if len(values) != count**2:
        raise InputError(
            f"Line {head[0]} calls for a matrix of {count} by {count}, or {count**2:,} numbers, "
            f"but {len(values):,} follow. Check that the file was copied whole."
        )
    capacity = whole_number(header[1], "The capacity", least=1) if len(header) == 2 else None
    return np.reshape(values, (count, count)), capacity


def parse_numbers(text: str) -> list[float]:
    """Return numbers that are set apart by white space."""
    return [value for line in enumerate(text.splitlines(), 1) for value in _numbers(*line)]


def _numbers(line_number: int, line: str) -> list[float]:
    words = line.split()
    for word in words:
        if not _NUMBER.fullmatch(word):
            raise InputError(
                f"Line {line_number} has {word[:20]!r} where a number belongs. "
                "Give a JSON instance or an OR-Library file."
            )
    return [float(word) for word in words]


def _fields(line_number: int, line: str) -> list[float]:
    """Read a line whose numbers may touch: all but the first of a run then fill their fields."""
    runs = [
        " ".join(re.findall(rf"\d+?(?=(?:\d{{{_FIELD_WIDTH}}})*$)", word))
        if word.isdigit()
        else word
        for word in line.split()
    ]
    return _numbers(line_number, " ".join(runs))


def read_instance(
    path: str | Path, *, capacity: int | None = None, demands: str | Path | None = None
) -> Instance:
    """Read a tree-star instance. The format is told from the content.

    Parameters
    ----------
    path
        A JSON instance, or a `tc`, `te` or `cm` file of OR-Library, whose last site is the root.
    capacity
        The capacity of a coax leg, in place of the file's. A `cm` file has none of its own.
    demands
        A file with the demand of each site but the root, in place of the instance's. A `cm` file
        of N sites takes them by default from ``prizNr.dat`` beside it.
    """
    path = Path(path)
    given = None if demands is None else _read_demands(Path(demands))
    text = _read_text(path)
    with _naming(path):
        if text.lstrip()[0] in "{[" or path.suffix.lower() == ".json":
            return parse_json(text, path.stem, capacity, given)
        return _or_library(text, path, capacity, given)


def _or_library(
    text: str, path: Path, capacity: int | None, demands: list[float] | None
) -> Instance:
    matrix, own_capacity = parse_matrix(text)
    root = len(matrix) - 1
    capacity = own_capacity if capacity is None else capacity
    if capacity is None:
        raise InputError("This kind of file holds no capacity. Give one with --capacity.")
    if demands is None and own_capacity is None:
        beside = path.with_name(f"priz{len(matrix)}r.dat")
        if not beside.exists():
            raise InputError(
                f"This kind of file holds no demands, and there is no {beside.name} beside it. "
                "Name their file with --demands."
            )
        demands = _read_demands(beside)
    if demands is None:
        demands = [1] * root
    if len(demands) != root:
        raise InputError(
            f"There are {root} sites besides the root, but the file of demands has {len(demands)} "
            "numbers. Give one for each."
        )
    return Instance(matrix, [*demands, 0], capacity, name=path.stem, root=root)


def _read_demands(path: Path) -> list[float]:
    text = _read_text(path)
    with _naming(path):
        return parse_numbers(text)


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _read_text(path: Path) -> str:
    text = read_text(path).rstrip()
    if not text.strip():
        raise InputError(f"{path}: The file is empty. Check that it was copied whole.")
    return text
