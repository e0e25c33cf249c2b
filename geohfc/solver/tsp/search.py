"""ART over the greedy edge heuristic for tours. The elements that it may forbid are the edges."""

import functools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from geohfc.core.arrays import Bools, Floats, Ints
from geohfc.core.errors import InputError
from geohfc.core.kernels import inner_kernel, kernel
from geohfc.solver.art import Built, Learning, reason
from geohfc.solver.instance import distance_matrix
from geohfc.solver.stopping import Stop
from geohfc.solver.tsp.polish import Cities, polish

LEARNING = Learning(first_rate=12.0, last_rate=6.0, tenure=2.0, patience=3, forgetting=0.5)
_NEIGHBOURS = 12
_STEPS_A_CITY, _MOST_STEPS = 200, 40_000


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


@dataclass(frozen=True)
class Tour:
    """A round trip: its `cost`, its cities in order from city 0, and the time taken to find it."""

    cost: float
    tour: tuple[int, ...]
    seconds: float


class TourBuilder:
    """The heuristic that ART steers: greedy edges, then polish.

    Parameters
    ----------
    polished
        Whether to apply 3-opt to each tour.
    keeping
        Whether the edges of the best tour so far are tried before all others.
    """

    def __init__(self, distances: Floats, *, polished: bool = True, keeping: bool = True) -> None:
        count = len(distances)
        others = distances + np.diag(np.full(count, np.inf))
        nearest = np.argsort(others, axis=1, kind="stable")[:, : min(_NEIGHBOURS, count - 1)].copy()
        self._cities = Cities(distances, nearest, 1e-12 * float(distances.max()))
        pairs = np.column_stack([np.arange(count).repeat(nearest.shape[1]), nearest.ravel()])
        pairs = np.unique(np.sort(pairs, axis=1), axis=0)
        self._short = pairs[np.argsort(distances[pairs[:, 0], pairs[:, 1]], kind="stable")]
        self._edges, self._polished, self._keeping = self._short, polished, keeping
        self._following = np.roll(np.arange(count), -1)
        self._kept: Ints | None = None
        self._least = math.inf

    def __call__(self, forbidden: Bools) -> Built[Ints]:
        """Build a tour. Edge (i, j), where i < j, is element ``i * count + j``."""
        distances = self._cities.distances
        forbidden = forbidden.reshape(distances.shape)
        tour = greedy_tour(distances, self._edges, forbidden)
        if self._polished:
            polish(self._cities, tour, self._kept, forbidden)
        after = tour[self._following]
        lengths = distances[tour, after]
        cost = float(lengths.sum())
        if self._keeping and cost <= self._least:
            self._kept, self._least = tour, cost
            self._edges = np.concatenate([np.column_stack([tour, after]), self._short])
        edges = np.minimum(tour, after) * len(tour) + np.maximum(tour, after)
        return Built(tour, cost, edges, lengths)


def solve_tsp(distances: ArrayLike, *, time_limit: float | None = None, seed: int = 0) -> Tour:
    """Return a short tour, given a symmetric matrix. Ctrl-C returns the best so far.

    Without a `time_limit` in seconds, effort is counted in steps and results repeat exactly.
    """
    if time_limit is not None and not 0 < time_limit < math.inf:
        raise InputError(f"The time limit must be above 0 seconds, not {time_limit:g}.")
    if seed < 0:
        raise InputError(f"The seed must be 0 or more, not {seed}.")
    matrix = distance_matrix(distances)
    _compile()
    stop, count = Stop(time_limit), len(matrix)
    # Three cities or fewer have only one tour.
    enough = _STEPS_A_CITY * count if count > 3 else 1
    steps = stop.steps(min(enough, _MOST_STEPS), most=5 * enough)
    with stop.on_interrupt():
        build, rng = TourBuilder(matrix), np.random.default_rng(seed)
        best = reason(build, count * count, steps, rng, LEARNING)[0]
    tour = np.roll(best.result, -best.result.argmin())
    cost = int(best.cost) if best.cost.is_integer() else best.cost
    return Tour(cost, tuple(tour.tolist()), stop.elapsed)


@functools.cache
def _compile() -> None:
    """Compile or load the kernels off the clock."""
    TourBuilder(np.zeros((4, 4)))(np.zeros(16, np.bool_))
