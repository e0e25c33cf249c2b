"""A lower bound on the cost of any PON for the same terminals on the same graph."""

import numpy as np

from geohfc.analysis import Analysis
from geohfc.catalog.pon import fibers_for
from geohfc.planning.pon.problem import PonProblem
from geohfc.plant import DROP_CATEGORIES, PEDESTAL

# These are settled with the terminals, before any layout.
_FIXED_CATEGORIES = ("terminal", "inside", *DROP_CATEGORIES)


def layout_bound(problem: PonProblem) -> float:
    """Return a bound on routes, cables, pedestals, cabinets, splitters, OLT ports and splices."""
    network, prices, pon = problem.network, problem.search.prices, problem.catalog.pon
    graph, loads = network.graph, problem.territory.loads
    nodes = np.unique(loads["node"])
    pedestals = graph.site_cost[nodes][graph.site_kind[nodes] == PEDESTAL].sum()
    fibers, homes, split = int(loads["fibers"].sum()), int(loads["homes"].sum()), prices.splits[0]
    # A fiber is spliced at its cabinet and its terminal, and once more if it enters a block.
    splices = 2 * fibers + loads["fibers"][network.taps.terminal].sum()
    splices += 2 * fibers_for(fibers, split.ways)
    ports = prices.splitters(fibers, homes, split)
    in_terminals = fibers * part.price if (part := pon.splitter(pon.terminal_split)) else 0.0
    return float(
        network.backbone_bound
        + pedestals * bool(problem.catalog.sites)
        + _least_housing(problem, fibers)
        + ports * (prices.port + min(one.price for one in prices.splits))
        + in_terminals
        + len(loads) * prices.slack_m / 2 * min(one.price for one in prices.cables)
        + splices * prices.splice
    )


def fixed_cost(analysis: Analysis) -> float:
    """Return what a design pays for its terminals, drops, ONTs and fiber inside blocks."""
    return float(analysis.bom.loc[analysis.bom["category"].isin(_FIXED_CATEGORIES), "cost"].sum())


def _least_housing(problem: PonProblem, fibers: int) -> float:
    """Return the price of the cheapest cabinets that end so many fibers between them."""
    sizes = {(one.fibers, one.price) for one in problem.search.prices.cabinet_for}
    unit = int(np.gcd.reduce([size for size, _ in sizes]))
    least = [0.0]
    for need in range(1, fibers_for(fibers, unit) + 1):
        least.append(min(price + least[max(need - size // unit, 0)] for size, price in sizes))
    return least[-1]
