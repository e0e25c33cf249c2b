"""ART over a tour heuristic. The elements that it may forbid are the edges."""

import functools
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from geohfc.core.arrays import Bools, Floats, Ints
from geohfc.core.errors import InputError
from geohfc.solver.art import Built, Learning, reason
from geohfc.solver.stopping import Stop
from geohfc.solver.tsp.greedy import greedy_tour
from geohfc.solver.tsp.polish import Cities, polish
from geohfc.solver.values import distance_matrix

LEARNING = Learning(first_rate=12.0, last_rate=6.0, tenure=2.0, patience=3, forgetting=0.5)
_NEIGHBOURS = 12
_STEPS_A_CITY, _MOST_STEPS = 200, 40_000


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
