"""A lower bound on the cost of any design for the same taps on the same graph."""

import numpy as np

from geohfc.analysis import Analysis
from geohfc.core.progress import Reporter
from geohfc.planning.lower_bound.equipment import equipment_bound, least_fitting, more_for_a_span
from geohfc.planning.planner import planner_of
from geohfc.planning.problem import Problem
from geohfc.plant import DROP_CATEGORIES, PEDESTAL

# These are settled with the taps, before any layout.
_FIXED_CATEGORIES = ("tap", "terminal", "inside", *DROP_CATEGORIES)
_FIXED_ITEMS = ("port terminator",)
# Lengths are billed to the centimetre, which can put a bill a hair below a tight bound.
_ROUNDING = 1e-4
_SHORTEST_SPAN_M = 0.01


def layout_bound(problem: Problem) -> float:
    """Return a bound on all that a layout decides: routes, cable, actives and their power."""
    routes = problem.network.backbone_bound
    return float(routes + _least_tap_housing(problem) + equipment_bound(problem))


def fixed_cost(analysis: Analysis) -> float:
    """Return what the taps of a design have settled."""
    bom = analysis.bom
    is_fixed = bom["category"].isin(_FIXED_CATEGORIES) | bom["item"].isin(_FIXED_ITEMS)
    return float(bom.loc[is_fixed, "cost"].sum())


def lower_bound(layout: float, analysis: Analysis, report: Reporter) -> float | None:
    """Return the `layout_bound` with what the taps of a design have fixed.

    A design below that has no bound. Only one that breaks a limit should be.
    """
    bound, cost = layout + planner_of(analysis.catalog).fixed_cost(analysis), analysis.cost
    # What is fixed holds the contingency on drops already.
    bound -= analysis.bom.loc[analysis.bom["category"] == "drop contingency", "cost"].sum()
    bound = float(bound * (1 + analysis.catalog.allowances.contingency_percent / 100))
    if bound <= cost * (1 + _ROUNDING) + 1:
        return round(min(bound, cost), 2)
    if not analysis.violations:
        report.warn(
            f"The lower bound came to {bound:,.0f}, above the design's cost of {cost:,.0f}, so it "
            "is left out. The design keeps every rule. The fault is geohfc's: please report it."
        )
    return None


def _least_tap_housing(problem: Problem) -> float:
    """Return the cost of the taps' pedestals, and of the cheapest fitting at each one's input."""
    graph, catalog, tap_nodes = problem.network.graph, problem.catalog, problem.network.taps.node
    nodes = np.unique(tap_nodes)
    pedestals = graph.site_cost[nodes][graph.site_kind[nodes] == PEDESTAL].sum()
    spans = len(np.setdiff1d(nodes, graph.ends[graph.length < _SHORTEST_SPAN_M]))
    fittings = least_fitting(catalog) * len(tap_nodes) + more_for_a_span(catalog) * spans
    return float(pedestals if catalog.sites else 0.0) + fittings
