"""Solve a territory as the paper's tree-star problem, and lay the solution along its routes."""

import itertools
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial

from geohfc.planning.estimator.parts import onu_for
from geohfc.planning.estimator.records import Parts
from geohfc.planning.layout import Layout, Leg, PlacedOnu, SearchGraph
from geohfc.planning.repair import repair
from geohfc.planning.road_costs import ModelPrices, RoadProblem, backbone_under
from geohfc.planning.trees import OnuCandidates, Tree, estimate, routes_cost
from geohfc.solver import Instance, Solution, solve

Solver = Callable[[Instance], Solution]

_PRICE_GRID = tuple(
    itertools.starmap(ModelPrices, itertools.product((1.0, 3.0, 6.0), (0.25, 0.32, 0.4, 0.5)))
)


def lay_out(
    territory: SearchGraph,
    parts: Parts,
    backbone: Sequence[int],
    solver: Solver,
    prices: ModelPrices,
) -> Layout:
    """Solve, stand each ONU on its nearest host, and repair what signal cannot feed."""
    posed = RoadProblem.of(territory, parts, backbone, prices)
    solution = solver(posed.instance())
    hosts = OnuCandidates.of(territory, backbone_under(territory, posed, solution, backbone))
    children = defaultdict(list)
    for site, parent in enumerate(solution.parent):
        children[parent].append(site)
    onus = (
        PlacedOnu(
            int(hosts.nearest[territory.loads["node"][site - 1]]),
            _legs(territory, parts, site, children),
        )
        for site in children[0]
    )
    return repair(territory, onus, hosts, parts)


def best_prices(territory: SearchGraph, parts: Parts, backbone: Sequence[int]) -> ModelPrices:
    """Return the prices of a small grid with which a quick solver is cheapest as built."""
    quickly = partial(lay_out, territory, parts, backbone, partial(solve, method="ew-greedy"))
    return min(_PRICE_GRID, key=lambda prices: layout_cost(territory, quickly(prices), parts))


def _legs(
    territory: SearchGraph, parts: Parts, site: int, children: dict[int | None, list[int]]
) -> tuple[Leg, ...]:
    legs, own = [], [site - 1]
    for child in children[site]:
        sites = [child]
        for below in sites:
            sites += children[below]
        legs.append([one - 1 for one in sites])
    # The ONU's own tap rides on the lightest leg if it fits there, and else takes a port.
    lightest = min(legs, key=territory.homes_of, default=None)
    if lightest and territory.homes_of(lightest + own) <= parts.rules["leg_homes"][0]:
        lightest += own
    else:
        legs.append(own)
    return tuple(tuple(sorted(leg)) for leg in legs)


def layout_cost(territory: SearchGraph, layout: Layout, parts: Parts) -> float:
    """Return the cost of routes, fiber, ONUs and legs."""
    tree = Tree.grow(territory, layout.backbone, territory.root)
    cost = routes_cost(territory, layout, parts)
    for onu in layout.onus:
        model = onu_for(parts, territory.homes_of(onu.taps), len(onu.legs))
        cost += parts.onus["price"][model] + territory.site_cost[onu.node]
        cost += sum(estimate(territory, tree, onu.node, leg, parts).cost for leg in onu.legs)
    return float(cost)
