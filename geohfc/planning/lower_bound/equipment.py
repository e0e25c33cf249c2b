"""The bound on cable, actives and power, at the division of prices that promises the highest."""

import math
from collections.abc import Callable
from functools import cache

from geohfc.planning.lower_bound.links import plan_tour
from geohfc.planning.lower_bound.onus import reach_m
from geohfc.planning.lower_bound.pricing import Pricing
from geohfc.planning.lower_bound.relaxation import Prices, Relaxation
from geohfc.planning.lower_bound.taps import taps_of
from geohfc.planning.problem import Problem

_ONU_SHARES = tuple(0.8**power for power in range(16))
_GUIDE_STEP_DB = 1.0
# Time and memory grow with the steps, so a network of more edges than this has coarser ones.
_FINEST_STEP_DB, _MOST_EDGES = 0.25, 2500


def equipment_bound(problem: Problem) -> float:
    """Return a bound on what a layout pays beside its routes' bound and its taps."""
    taps = taps_of(problem.territory.loads, problem.parts)
    reach = reach_m(problem, taps)
    tour, pricing = plan_tour(problem, reach), Pricing(problem, reach)
    step_db = _FINEST_STEP_DB * math.sqrt(max(len(problem.territory.ends) / _MOST_EDGES, 1))
    whole = pricing.prices(1.0, by_load=True)
    guide, model = (Relaxation(problem, taps, tour, whole, db) for db in (_GUIDE_STEP_DB, step_db))
    on_the_tree, bound = cache(guide.on_the_tree), cache(model.bound)

    def most_promising(trust: float) -> Prices:
        def promise(prices: Prices) -> float:
            return prices.settled + trust * on_the_tree(prices)

        share = _peak(_ONU_SHARES, lambda share: promise(pricing.prices(share, by_load=True)))
        return max(pricing.prices(share, True), pricing.prices(share, False), key=promise)

    tried = [first := most_promising(1.0)]
    # Where cycles give signal many short cuts, the tree promises too much for signal.
    if bound(first) < on_the_tree(first):
        tried.append(most_promising(bound(first) / on_the_tree(first)))
    counted = (pricing.prices(0.0, by_load).settled for by_load in (False, True))
    return max(*counted, *(prices.settled + bound(prices) for prices in tried))


def _peak(places: tuple[float, ...], height: Callable[[float], float]) -> float:
    """Return the highest of `places`, whose heights rise and then fall."""
    low, high = 0, len(places) - 1
    while low < high:
        middle = (low + high) // 2
        is_rising = height(places[middle + 1]) > height(places[middle])
        low, high = (middle + 1, high) if is_rising else (low, middle)
    return places[low]
