"""The problem to solve, and the checks on its numbers."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from geohfc.core.arrays import Floats, Ints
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


@dataclass(frozen=True)
class OnuType:
    """A kind of optical network unit.

    Attributes
    ----------
    name
        What a solution calls it.
    capacity
        The most demand that it serves, that of its own site included.
    fixed_cost, distance_factor
        It costs ``fixed_cost + distance_factor * (distance to the headend)``, fiber included.
    ports
        The most coax legs that it feeds, or None for any number.
    """

    name: str
    capacity: int
    fixed_cost: float
    distance_factor: float
    ports: int | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name:
            raise InputError(f"An ONU type is named {self.name!r}. Give it a name in text.")
        of_type = f"of ONU type {self.name!r}"
        for field in ("fixed_cost", "distance_factor"):
            object.__setattr__(self, field, number(getattr(self, field), f"{field} {of_type}"))
        for field in ("capacity",) if self.ports is None else ("capacity", "ports"):
            count = whole_number(getattr(self, field), f"{field} {of_type}", least=1)
            object.__setattr__(self, field, count)


@dataclass(frozen=True, eq=False, init=False)
class Instance:
    """A capacitated tree-star problem: join every site to the headend at the least cost.

    Attributes
    ----------
    distances
        The cost of a coax link between each two sites. It is symmetric, and need not be metric.
    demand
        A whole number for each site, and 0 for the headend.
    coax_capacity
        The most demand on one leg, which is a coax subtree of an ONU or of the headend.
    onu_types
        The ONUs on offer. With none, the problem is the capacitated minimum spanning tree.
    name
        A label for reports.
    root
        The index of the headend.
    reach
        The longest way along coax from an ONU, or from the headend, to a site. None is no limit.
    headend_coax
        Whether a leg may start at the headend, with no ONU.
    onu_site_on_leg
        Whether the demand at an ONU's own site loads one of its legs. If no leg has room for it,
        it takes a port of its own.
    """

    distances: Floats
    demand: Ints
    coax_capacity: int
    onu_types: tuple[OnuType, ...]
    name: str
    root: int
    reach: float | None
    headend_coax: bool
    onu_site_on_leg: bool

    def __init__(
        self,
        distances: ArrayLike,
        demand: ArrayLike,
        coax_capacity: int,
        onu_types: Sequence[OnuType] = (),
        *,
        name: str = "",
        root: int = 0,
        reach: float | None = None,
        headend_coax: bool = True,
        onu_site_on_leg: bool = False,
    ) -> None:
        demands = [
            whole_number(value, f"The demand of site {site}")
            for site, value in enumerate(listed(demand, "demand"))
        ]
        vars(self).update(
            distances=distance_matrix(distances),
            demand=np.array(demands, np.int64),
            coax_capacity=whole_number(coax_capacity, "coax_capacity", least=1),
            onu_types=tuple(onu_types),
            name=name,
            root=whole_number(root, "root"),
            reach=None if reach in (None, math.inf) else number(reach, "reach"),
            headend_coax=bool(headend_coax),
            onu_site_on_leg=bool(onu_site_on_leg),
        )
        self._check_parts_agree()
        self._check_every_site_fits()

    def __len__(self) -> int:
        return len(self.distances)

    def _check_parts_agree(self) -> None:
        if len(self.demand) != len(self):
            raise InputError(
                f"There are {len(self.demand)} demands for {len(self)} sites. "
                "Give one for each site, with 0 for the headend."
            )
        if self.root >= len(self):
            raise InputError(f"root is {self.root}. Give a site from 0 to {len(self) - 1}.")
        if self.demand[self.root]:
            raise InputError(
                f"Site {self.root} is the headend, but its demand is {self.demand[self.root]}. "
                "Make it 0."
            )
        names = [onu.name for onu in self.onu_types]
        for name in names:
            if names.count(name) > 1:
                raise InputError(f"Two ONU types are named {name!r}. Give each its own name.")
        if not self.headend_coax and not names:
            raise InputError("With headend_coax off, every leg needs an ONU. Give an ONU type.")

    def _check_every_site_fits(self) -> None:
        at_onu = max((onu.capacity for onu in self.onu_types), default=-1)
        if self.onu_site_on_leg:
            at_onu = min(at_onu, self.coax_capacity)
        most = max(at_onu, self.coax_capacity if self.headend_coax else 0)
        for site in np.flatnonzero(self.demand > most)[:1]:
            raise InputError(
                f"Site {site} has a demand of {self.demand[site]}, but nothing carries more than "
                f"{most}. Raise a capacity, or split the site."
            )
        needs_coax = self.demand > at_onu
        if self.reach is not None and needs_coax.any():
            shortest = self._shortest_ways()
            for site in np.flatnonzero(needs_coax & (shortest > self.reach))[:1]:
                raise InputError(
                    f"Site {site} is {shortest[site]:g} from the headend, beyond the reach of "
                    f"{self.reach:g}, and no ONU can serve it. Raise the reach, or add an ONU type."
                )

    def _shortest_ways(self) -> Floats:
        from scipy.sparse.csgraph import csgraph_from_dense, dijkstra

        graph = csgraph_from_dense(self.distances, null_value=np.inf)
        return np.asarray(dijkstra(graph, indices=self.root))
