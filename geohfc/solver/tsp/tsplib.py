"""Read a symmetric problem in TSPLIB's format. Its optima depend on each quirk of its metrics."""

import re
from collections.abc import Callable, Collection
from pathlib import Path

import numpy as np

from geohfc.core.arrays import Bools, Floats
from geohfc.core.errors import InputError
from geohfc.core.text_files import read_text
from geohfc.solver.instance import MOST_SITES, distance_matrix

_PI, _EARTH_KM = 3.141592, 6378.388
Lines = list[tuple[int, list[str]]]
"""The number and the words of each line in a section."""
_KEYWORD = re.compile(r"([A-Za-z][A-Za-z_]*)\s*(:?)\s*(.*)")
_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_SECTIONS = ("NODE_COORD_SECTION", "EDGE_WEIGHT_SECTION", "DISPLAY_DATA_SECTION")
_LARGEST = 1e11
# The cells that each format lists. Of a symmetric matrix, one triangle by columns is the other
# by rows.
_CELLS: dict[str, Callable[..., Bools]] = {
    "FULL_MATRIX": lambda rows, columns: rows + columns >= 0,
    "UPPER_ROW": np.less,
    "LOWER_ROW": np.greater,
    "UPPER_DIAG_ROW": np.less_equal,
    "LOWER_DIAG_ROW": np.greater_equal,
    "UPPER_COL": np.greater,
    "LOWER_COL": np.less,
    "UPPER_DIAG_COL": np.greater_equal,
    "LOWER_DIAG_COL": np.less_equal,
}


def _squares(x: Floats, y: Floats) -> Floats:
    return (x[:, None] - x) ** 2 + (y[:, None] - y) ** 2


def _geographical(latitude: Floats, longitude: Floats) -> Floats:
    """Coordinates are written DDD.MM, in degrees and minutes."""
    north, east = (
        _PI * (np.trunc(angle) + 5 * (angle - np.trunc(angle)) / 3) / 180
        for angle in (latitude, longitude)
    )
    across = np.cos(east[:, None] - east)
    apart, summed = np.cos(north[:, None] - north), np.cos(north[:, None] + north)
    cosine = np.clip(((1 + across) * apart - (1 - across) * summed) / 2, -1, 1)
    return np.asarray(np.floor(_EARTH_KM * np.arccos(cosine) + 1))


METRICS: dict[str, Callable[[Floats, Floats], Floats]] = {
    "EUC_2D": lambda x, y: np.floor(np.sqrt(_squares(x, y)) + 0.5),
    "CEIL_2D": lambda x, y: np.ceil(np.sqrt(_squares(x, y))),
    "ATT": lambda x, y: np.ceil(np.sqrt(_squares(x, y) / 10)),
    "GEO": _geographical,
}


def read_tsplib(path: str | Path) -> Floats:
    """Return the distances between the cities of a file, in the order of their numbers."""
    text = read_text(Path(path))
    if not text.strip():
        raise InputError(f"{path}: The file is empty. Check that it was copied whole.")
    try:
        fields, sections = _split(text)
        _choice({"TYPE": "TSP"} | fields, "TYPE", ["TSP"])
        kind, count = _choice(fields, "EDGE_WEIGHT_TYPE", [*METRICS, "EXPLICIT"]), _count(fields)
        if kind == "EXPLICIT":
            form = _choice(fields, "EDGE_WEIGHT_FORMAT", _CELLS)
            return _matrix(_section(sections, "EDGE_WEIGHT_SECTION"), form, count)
        x, y = _coordinates(_section(sections, "NODE_COORD_SECTION"), count).T
        return distance_matrix(METRICS[kind](x, y))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _split(text: str) -> tuple[dict[str, str], dict[str, Lines]]:
    fields: dict[str, str] = {}
    sections: dict[str, Lines] = {}
    section: Lines | None = None
    lines = ((at, line.strip()) for at, line in enumerate(text.split("\n"), 1) if line.strip())
    for at, line in lines:
        match = _KEYWORD.fullmatch(line)
        key, colon, value = (match[1].upper(), match[2], match[3]) if match else ("", "", "")
        if key == "EOF":
            for after, _ in lines:
                raise InputError(f"Line {after} comes after EOF. Keep one problem in a file.")
        elif key in sections or (key in fields and key != "COMMENT"):
            raise InputError(f"Line {at} gives {key} a second time. Keep one.")
        elif key in _SECTIONS:
            section = sections[key] = [(at, value.split())] if value else []
        elif key.endswith("_SECTION"):
            raise InputError(f"Line {at}: {key} is not supported. Give a plain symmetric problem.")
        elif colon:
            fields[key], section = value, None
        elif section is not None:
            section.append((at, line.split()))
        else:
            raise InputError(
                f"Line {at} is {line!r:.40}. Write KEYWORD : value, or start a section before it."
            )
    return fields, sections


def _choice(fields: dict[str, str], key: str, choices: Collection[str]) -> str:
    """Return a field's first word. Some published files have a remark after it."""
    word = "".join(fields.get(key, "").upper().split()[:1])
    if word not in choices:
        found = f"is {fields[key]!r:.40}" if key in fields else "is missing"
        raise InputError(f"{key} {found}. Supported: {', '.join(choices)}.")
    return word


def _count(fields: dict[str, str]) -> int:
    given = fields.get("DIMENSION", "")
    if not re.fullmatch("[0-9]{1,9}", given) or not 1 <= int(given) <= MOST_SITES:
        found = f"is {given!r:.40}" if given else "is missing"
        raise InputError(f"DIMENSION {found}. Give the number of cities, from 1 to {MOST_SITES}.")
    return int(given)


def _section(sections: dict[str, Lines], name: str) -> Lines:
    if name not in sections:
        raise InputError(f"There is no {name}, which this EDGE_WEIGHT_TYPE needs. Add it.")
    return sections[name]


def _number(word: str, at: int) -> float:
    if not _NUMBER.fullmatch(word) or abs(float(word)) > _LARGEST:
        raise InputError(
            f"Line {at} has {word!r:.40}. Give a number like 12.5, up to {_LARGEST:g}."
        )
    return float(word)


def _coordinates(lines: Lines, count: int) -> Floats:
    points = np.full((count, 2), np.nan)
    for at, words in lines:
        if len(words) != 3:
            raise InputError(f"Line {at} has {len(words)} values. Give a city's number, x and y.")
        city, x, y = (_number(word, at) for word in words)
        if city != int(city) or not 1 <= city <= count:
            raise InputError(
                f"Line {at} has city {words[0]}. Number the cities from 1 to DIMENSION, {count}."
            )
        if not np.isnan(points[int(city) - 1, 0]):
            raise InputError(f"Line {at} gives city {words[0]} a second time. Keep one.")
        points[int(city) - 1] = x, y
    for absent in np.flatnonzero(np.isnan(points[:, 0]))[:1]:
        raise InputError(
            f"DIMENSION is {count}, but city {absent + 1} has no coordinates. "
            "Check that the file is whole."
        )
    return points


def _matrix(lines: Lines, form: str, count: int) -> Floats:
    weights = [_number(word, at) for at, words in lines for word in words]
    listed = _CELLS[form](*np.ogrid[:count, :count])
    if len(weights) != listed.sum():
        raise InputError(
            f"EDGE_WEIGHT_SECTION has {len(weights):,} numbers, but {form} for {count} cities "
            f"takes {listed.sum():,}. Check the format, DIMENSION, and that the file is whole."
        )
    matrix = np.zeros((count, count))
    matrix[listed] = weights
    matrix = np.where(listed, matrix, matrix.T)
    np.fill_diagonal(matrix, 0.0)
    for row, column in np.argwhere((matrix < 0) | (matrix != matrix.T))[:1]:
        raise InputError(
            f"City {row + 1} to city {column + 1} weighs {matrix[row, column]:g}, and the way "
            f"back {matrix[column, row]:g}. Give one weight, of 0 or more, for both."
        )
    return matrix
