"""Checks on the numbers of an instance. Each message names the site or the cell."""

import math
from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np

from geohfc.core.arrays import Floats
from geohfc.core.errors import InputError

MOST_SITES = 5000
# Sums of this many numbers below this size are still exact in a float.
_LARGEST = 1e12
# Shortest paths summed in two directions differ in their last digits.
_SYMMETRY_TOLERANCE = 1e-9


def number(value: object, place: str, *, least: float = 0.0) -> float:
    """Return `value` if it is a finite number of at least `least`."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(f"{place} is {value!r:.40}. Give a number.")
    given: Any = value
    if not least <= given <= _LARGEST:
        raise InputError(f"{place} is {value!s:.40}. Give a number from {least:g} to {_LARGEST:g}.")
    return float(value)


def whole_number(value: object, place: str, *, least: int = 0) -> int:
    """Return `value` if it is a whole number of at least `least`."""
    checked = number(value, place, least=least)
    if checked != math.floor(checked):
        raise InputError(f"{place} is {value}. Give a whole number, in a smaller unit if need be.")
    return int(checked)


def listed(values: object, place: str) -> Sequence[Any]:
    """Return the items of a list, a tuple or an array."""
    if hasattr(values, "__array__"):
        values = np.asarray(values).tolist()
    if isinstance(values, str | bytes) or not isinstance(values, Sequence):
        raise InputError(f"{place} is {values!r:.40}. Give a list.")
    return values


def check_site_count(count: int) -> None:
    """Refuse an instance that is empty, or too large for a full matrix."""
    if not 1 <= count <= MOST_SITES:
        raise InputError(
            f"There are {count:,} sites. Give from 1 to {MOST_SITES:,}, the headend included."
        )


def distance_matrix(rows: object) -> Floats:
    """Return a copy of a square, symmetric matrix of distances, with zeros on its diagonal."""
    matrix = _square(rows)
    np.fill_diagonal(matrix, 0.0)
    for row, column in np.argwhere(~((matrix >= 0) & (matrix <= _LARGEST)))[:1]:
        number(matrix[row, column], f"distances[{row}][{column}]")
    uneven = np.abs(matrix - matrix.T) > _SYMMETRY_TOLERANCE * (1 + matrix)
    for row, column in np.argwhere(uneven)[:1]:
        raise InputError(
            f"distances[{row}][{column}] is {matrix[row, column]}, but distances[{column}][{row}] "
            f"is {matrix[column, row]}. Cable has no direction: make the matrix symmetric."
        )
    return np.ascontiguousarray(np.minimum(matrix, matrix.T))


def _square(rows: object) -> Floats:
    if isinstance(rows, np.ndarray) and rows.dtype.kind in "iuf" and rows.ndim == 2:
        check_site_count(len(rows))
        if rows.shape == rows.T.shape:
            return np.array(rows, np.float64)
    rows = listed(rows, "distances")
    check_site_count(len(rows))
    matrix = np.empty((len(rows), len(rows)))
    for index, row in enumerate(rows):
        cells = listed(row, f"distances[{index}]")
        if len(cells) != len(rows):
            raise InputError(
                f"distances[{index}] has {len(cells)} values, but there are {len(rows)} rows. "
                "Give a square matrix."
            )
        matrix[index] = [
            cell if type(cell) is float else number(cell, f"distances[{index}][{column}]")
            for column, cell in enumerate(cells)
        ]
    return matrix
