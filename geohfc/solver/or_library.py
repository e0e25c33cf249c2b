"""The capacitated minimum spanning tree files of OR-Library."""

import re

import numpy as np

from geohfc.core.arrays import Floats
from geohfc.core.errors import InputError
from geohfc.solver.values import check_site_count, whole_number

_FIELD_WIDTH = 4
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")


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
