"""A lower bound on the cost of any design for the same taps on the same graph."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from geohfc.analysis import Analysis
from geohfc.analysis.bill import DROP_CATEGORIES
from geohfc.errors import SolverError
from geohfc.layout.bounding.links import Tour, plan_tour
from geohfc.layout.bounding.pricing import Pricing, least_fitting, more_for_a_span
from geohfc.layout.bounding.relaxation import Prices, Relaxation
from geohfc.layout.problem import Problem
from geohfc.plant import PEDESTAL

# These are settled with the taps, before any layout.
_FIXED_CATEGORIES = ("tap", "terminal", "inside", *DROP_CATEGORIES)
_FIXED_ITEMS = ("port terminator",)
# Lengths are billed to the centimetre, which can put a bill a hair below a tight bound.
_ROUNDING = 1e-4
_SHORTEST_SPAN_M = 0.01

_ONU_SHARES = 0.8 ** np.arange(16)
_GUIDE_STEP_DB = 1.0
# Time and memory grow with the steps, so a network of more edges than this has coarser ones.
_FINEST_STEP_DB, _MOST_EDGES = 0.25, 2500


def layout_bound(problem: Problem) -> float:
    """Return a bound on all that a layout decides: routes, cable, actives and their power."""
    tour, pricing = plan_tour(problem), Pricing(problem)
    prices = _promising_prices(problem, tour, pricing)
    step_db = _FINEST_STEP_DB * math.sqrt(max(len(problem.territory.ends) / _MOST_EDGES, 1))
    signal = Relaxation(problem, tour, prices, step_db).bound(prices)
    counted = max(pricing.prices(0.0, by_load).settled for by_load in (False, True))
    routes = problem.network.backbone_bound
    return float(routes + _least_tap_housing(problem) + max(signal, counted))


def lower_bound(layout: float, analysis: Analysis) -> float | None:
    """Return the `layout_bound` with what the taps of a design have fixed.

    A design that breaks a limit may be below that, and then has no bound.
    """
    bom, cost = analysis.bom, analysis.cost
    is_fixed = bom["category"].isin(_FIXED_CATEGORIES) | bom["item"].isin(_FIXED_ITEMS)
    bound = layout + float(bom.loc[is_fixed, "cost"].sum())
    if bound <= cost * (1 + _ROUNDING) + 1:
        return round(min(bound, cost), 2)
    if analysis.violations:
        return None
    raise SolverError(
        f"The lower bound, {bound:,.0f}, is above the design's cost, {cost:,.0f}. That is a "
        "fault in geohfc: please report it."
    )


def _promising_prices(problem: Problem, tour: Tour, pricing: Pricing) -> Prices:
    """Return the division of prices that gives the highest cost in a rough model."""
    guide = Relaxation(problem, tour, pricing.prices(1.0, by_load=True), _GUIDE_STEP_DB)

    @cache
    def cost(index: int, by_load: bool = True) -> float:
        return guide.on_the_tree(pricing.prices(_ONU_SHARES[index], by_load))

    best = _peak(cost, len(_ONU_SHARES))
    return pricing.prices(_ONU_SHARES[best], cost(best) >= cost(best, False))


def _peak(height: Callable[[int], float], count: int) -> int:
    """Return the highest of `count` places, whose heights rise and then fall."""
    low, high = 0, count - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if height(middle + 1) > height(middle) else (low, middle)
    return low


def _least_tap_housing(problem: Problem) -> float:
    """Return the cost of the taps' pedestals, and of the cheapest fitting at each one's input."""
    graph, catalog, tap_nodes = problem.network.graph, problem.catalog, problem.network.taps.node
    nodes = np.unique(tap_nodes)
    pedestals = graph.site_cost[nodes][graph.site_kind[nodes] == PEDESTAL].sum()
    spans = len(np.setdiff1d(nodes, graph.ends[graph.length < _SHORTEST_SPAN_M]))
    fittings = least_fitting(catalog) * len(tap_nodes) + more_for_a_span(catalog) * spans
    return float(pedestals if catalog.sites else 0.0) + fittings
