"""Shorten a tour by 2-opt and 3-opt moves between near cities. These include Or-opt's moves.

In the notation of Lin and Kernighan, a move drops the edges t1-t2, t3-t4 and t5-t6, and adds
t2-t3, t4-t5 and t6-t1. `way` is 1 or -1: the direction along the tour in which t2 follows t1.
"""

from typing import NamedTuple

import numpy as np

from geohfc.core.arrays import Bools, Floats, Ints
from geohfc.core.kernels import inner_kernel, kernel


class Cities(NamedTuple):
    """`nearest[i]` lists the cities near i by distance. A gain under `tolerance` is rounding."""

    distances: Floats
    nearest: Ints
    tolerance: float


class _State(NamedTuple):
    tour: Ints
    place: Ints
    restless: Bools  # the cities from which a move may gain
    forbidden: Bools
    avoiding: bool


def polish(cities: Cities, tour: Ints, settled: Ints | None, forbidden: Bools) -> None:
    """Improve `tour` in place: first adding no `forbidden` edge, and then freely.

    Moves are sought only around the edges in which it differs from a tour that is `settled`.
    """
    place = np.empty_like(tour)
    place[tour] = np.arange(len(tour))
    restless = np.full(len(tour), settled is None)
    for avoiding in (True, False):
        state = _State(tour, place, restless, forbidden, avoiding)
        _descend(cities, state, tour if settled is None else settled)
        restless[:] = settled is None


@kernel
def _descend(cities: Cities, state: _State, settled: Ints) -> None:
    for at in range(len(settled)):
        one, other = settled[at - 1], settled[at]
        if _next(state, one, 1) != other and _next(state, other, 1) != one:
            state.restless[one] = state.restless[other] = True
    moved = True
    while moved:
        moved = False
        for city in range(len(settled)):
            if state.restless[city]:
                state.restless[city] = False
                for way in range(-1, 2, 2):
                    moved |= _move_from(cities, state, city, way)


@inner_kernel
def _move_from(cities: Cities, state: _State, t1: int, way: int) -> bool:
    distances, t2 = cities.distances, _next(state, t1, way)
    for t3 in cities.nearest[t2]:
        gain = distances[t1, t2] - distances[t2, t3]
        if gain <= 0:
            break
        if not _may_add(state, t2, t3):
            continue
        t4 = _next(state, t3, -way)
        closed = gain + distances[t3, t4] - distances[t4, t1]
        if closed > cities.tolerance and _may_add(state, t4, t1):
            _exchange(state, t1, t2, t3, t4)
            return True
        for turn in range(-1, 2, 2):
            if _third_edge(cities, state, (t1, t2, t3, _next(state, t3, turn)), way, gain):
                return True
    return False


@inner_kernel
def _third_edge(
    cities: Cities, state: _State, first: tuple[int, int, int, int], way: int, gain: float
) -> bool:
    distances, (t1, t2, t3, t4) = cities.distances, first
    # With t4 after t3, the cities from t2 to t3 close into a loop, which t5-t6 must open.
    looped = t4 == _next(state, t3, way)
    for t5 in cities.nearest[t4]:
        open_gain = gain + distances[t3, t4] - distances[t4, t5]
        if open_gain <= 0:
            break
        inside = _steps(state, t2, t5, way) < _steps(state, t2, t3, way)
        if t5 == t1 or (looped and not inside) or not _may_add(state, t4, t5):
            continue
        for turn in range(-1, 2, 2):
            t6 = _next(state, t5, turn)
            fits = t6 != t1 if looped else (turn == way) == inside
            closed = open_gain + distances[t5, t6] - distances[t6, t1]
            if fits and closed > cities.tolerance and _may_add(state, t6, t1):
                _reconnect(state, first, t5, t6, looped, turn == way)
                return True
    return False


@inner_kernel
def _reconnect(
    state: _State, first: tuple[int, int, int, int], t5: int, t6: int, looped: bool, onward: bool
) -> None:
    """Make a 3-opt move as two or three 2-opt moves."""
    t1, t2, t3, t4 = first
    if not looped:
        _exchange(state, t1, t2, t3, t4)
        _exchange(state, t1, t4, t5, t6)
    elif not onward:
        _exchange(state, t1, t2, t5, t6)
        _exchange(state, t2, t5, t4, t3)
    else:
        _exchange(state, t1, t2, t4, t3)
        _exchange(state, t1, t3, t5, t6)
        _exchange(state, t3, t5, t4, t2)


@inner_kernel
def _exchange(state: _State, a: int, b: int, c: int, d: int) -> None:
    """Replace a-b and d-c by a-d and b-c, reversing whichever side of the tour is shorter."""
    tour, place, count = state.tour, state.place, len(state.tour)
    state.restless[a] = state.restless[b] = state.restless[c] = state.restless[d] = True
    low, high = (place[b], place[d]) if tour[place[b] - 1] == a else (place[d], place[b])
    length = (high - low) % count + 1
    if 2 * length > count:
        low, high, length = high + 1, low - 1, count - length
    for step in range(length // 2):
        left, right = (low + step) % count, (high - step) % count
        tour[left], tour[right] = tour[right], tour[left]
        place[tour[left]], place[tour[right]] = left, right


@inner_kernel
def _next(state: _State, city: int, way: int) -> int:
    at: int = state.place[city] + way
    following: int = state.tour[0 if at == len(state.tour) else at]
    return following


@inner_kernel
def _steps(state: _State, start: int, end: int, way: int) -> int:
    steps: int = (state.place[end] - state.place[start]) * way
    return steps + len(state.tour) if steps < 0 else steps


@inner_kernel
def _may_add(state: _State, one: int, other: int) -> bool:
    """Whether an edge is new to the tour, and not to be avoided."""
    apart = abs(state.place[one] - state.place[other])
    avoided = state.avoiding and state.forbidden[min(one, other), max(one, other)]
    return bool(1 < apart < len(state.tour) - 1 and not avoided)
