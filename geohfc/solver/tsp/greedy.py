"""The greedy edge heuristic: take each edge that leaves the paths simple, then join the paths."""

from typing import NamedTuple

import numpy as np

from geohfc.core.arrays import Bools, Floats, Ints
from geohfc.core.kernels import inner_kernel, kernel


class _Paths(NamedTuple):
    """Disjoint paths. A city on its own is a path too."""

    degree: Ints
    other_end: Ints
    neighbours: Ints  # two a city


def greedy_tour(distances: Floats, edges: Ints, forbidden: Bools) -> Ints:
    """Return the cities in order, given the `edges` to try first, one a row.

    An edge (i, j), where i < j, is used against `forbidden` only where nothing else is left.
    """
    count = len(distances)
    paths = _Paths(np.zeros(count, np.int64), np.arange(count), np.full((count, 2), -1))
    tour = np.empty(count, np.int64)
    _build(distances, edges, forbidden, paths, tour)
    return tour


@kernel
def _build(distances: Floats, edges: Ints, forbidden: Bools, paths: _Paths, tour: Ints) -> None:
    pieces = len(tour)
    for edge in range(len(edges)):
        one, other = edges[edge, 0], edges[edge, 1]
        if _can_join(paths, one, other) and not forbidden[min(one, other), max(one, other)]:
            _join(paths, one, other)
            pieces -= 1
    start = 0
    while paths.degree[start] == 2:
        start += 1
    for _ in range(pieces - 1):
        end = paths.other_end[start]
        _join(paths, end, _nearest_end(distances, forbidden, paths, end))
    previous, city = -1, start
    for place in range(len(tour)):
        tour[place] = city
        previous, city = city, paths.neighbours[city, 0] + paths.neighbours[city, 1] - previous


@inner_kernel
def _can_join(paths: _Paths, one: int, other: int) -> bool:
    free = paths.degree[one] < 2 and paths.degree[other] < 2
    return bool(free and other != one and other != paths.other_end[one])


@inner_kernel
def _join(paths: _Paths, one: int, other: int) -> None:
    first, last = paths.other_end[one], paths.other_end[other]
    paths.other_end[first], paths.other_end[last] = last, first
    paths.neighbours[one, paths.degree[one]] = other
    paths.neighbours[other, paths.degree[other]] = one
    paths.degree[one] += 1
    paths.degree[other] += 1


@inner_kernel
def _nearest_end(distances: Floats, forbidden: Bools, paths: _Paths, end: int) -> int:
    nearest, least = -1, np.inf
    for city in range(len(distances)):
        if _can_join(paths, end, city):
            cost = np.inf if forbidden[min(end, city), max(end, city)] else distances[end, city]
            if nearest < 0 or cost < least:
                nearest, least = city, cost
    return nearest
