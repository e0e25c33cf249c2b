"""Solve a territory as the paper's tree-star problem, and lay the solution along its routes."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial

from geohfc.planning.layout import Layout, Leg, PlacedOnu, SearchGraph
from geohfc.planning.planner import Search
from geohfc.planning.road_costs import ModelPrices, RoadProblem, backbone_under
from geohfc.planning.trees import OnuCandidates
from geohfc.solver import Instance, Solution, solve

Solver = Callable[[Instance], Solution]


def lay_out(
    territory: SearchGraph,
    search: Search,
    backbone: Sequence[int],
    solver: Solver,
    prices: ModelPrices,
) -> Layout:
    """Solve, stand each ONU on its nearest host, and repair what cannot be built."""
    posed = search.pose(territory, backbone, prices)
    solution = solver(posed.instance())
    hosts = OnuCandidates.of(territory, backbone_under(territory, posed, solution, backbone))
    children = defaultdict(list)
    for site, parent in enumerate(solution.parent):
        children[parent].append(site)
    onus = (
        PlacedOnu(
            int(hosts.nearest[territory.loads["node"][site - 1]]),
            _legs(posed, site, children),
        )
        for site in children[0]
    )
    return search.repair(territory, onus, hosts)


def best_prices(territory: SearchGraph, search: Search, backbone: Sequence[int]) -> ModelPrices:
    """Return the prices of a small grid with which a quick solver is cheapest as built."""
    quickly = partial(lay_out, territory, search, backbone, partial(solve, method="ew-greedy"))
    return min(search.price_grid, key=lambda prices: search.cost(territory, quickly(prices)))


def _legs(posed: RoadProblem, site: int, children: dict[int | None, list[int]]) -> tuple[Leg, ...]:
    legs, own = [], [site - 1]
    for child in children[site]:
        sites = [child]
        for below in sites:
            sites += children[below]
        legs.append([one - 1 for one in sites])
    # The ONU's own tap rides on the lightest leg if it fits there, and else takes a port.
    demand = posed.sites["homes"].to_numpy()[1:]
    lightest = min(legs, key=lambda leg: demand[leg].sum(), default=None)
    if lightest and demand[lightest + own].sum() <= posed.rules["leg_homes"]:
        lightest += own
    else:
        legs.append(own)
    return tuple(tuple(sorted(leg)) for leg in legs)
