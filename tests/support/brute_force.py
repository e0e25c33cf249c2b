"""The cheapest plant for a few taps, by trying every layout."""

import itertools
from functools import cache, partial

import networkx as nx

from geohfc.planning.layout import PlacedOnu
from geohfc.planning.to_plant import build_plant
from geohfc.planning.trees import Tree, estimate, routes_cost, trimmed


def partitions(items):
    if not items:
        yield ()
        return
    first, *rest = items
    for groups in partitions(rest):
        yield ((first,), *groups)
        for index, group in enumerate(groups):
            yield (*groups[:index], (first, *group), *groups[index + 1 :])


def every_backbone(problem):
    """Yield each spanning tree that holds the required edges."""
    ends, required = problem.territory.ends, set(problem.network.required.tolist())
    spare = len(ends) - problem.territory.node_count + 1
    for left_out in itertools.combinations(sorted(set(range(len(ends))) - required), spare):
        edges = [edge for edge in range(len(ends)) if edge not in left_out]
        graph = nx.empty_graph(problem.territory.node_count)
        graph.add_edges_from(ends[edges].tolist())
        if nx.is_connected(graph):
            yield edges


def every_set_of_onus(problem, backbone):
    """Yield each way to put the taps on legs, the legs on ONUs and the ONUs on sites, priced."""
    territory, parts = problem.territory, problem.parts
    tree = Tree.grow(territory, backbone, territory.root)
    estimated = cache(partial(estimate, territory, tree, parts=parts))

    @cache
    def placings(legs):
        homes = [territory.homes_of(leg) for leg in legs]
        fitting = (parts.onus["capacity"] >= sum(homes)) & (parts.onus["ports"] >= len(legs))
        if max(homes) > parts.rules["leg_homes"][0] or not fitting.any():
            return []
        found = []
        for node in territory.can_host.nonzero()[0].tolist():
            estimates = [estimated(node, leg) for leg in legs]
            if not any(one.fault for one in estimates):
                price = parts.onus["price"][fitting].min() + sum(one.cost for one in estimates)
                found.append((price, PlacedOnu(node, legs)))
        return found

    for legs in partitions(range(len(territory.loads))):
        for groups in partitions(legs):
            for chosen in itertools.product(*map(placings, groups)):
                onus = [onu for _, onu in chosen]
                if set(problem.network.required_onus) <= {onu.node for onu in onus}:
                    yield sum(price for price, _ in chosen), onus


def cheapest_plant(survey, problem):
    territory, least, best = problem.territory, float("inf"), None
    for backbone in every_backbone(problem):
        bare = territory.build_cost[list(trimmed(territory, (), backbone).backbone)].sum()
        for price, onus in sorted(every_set_of_onus(problem, backbone), key=lambda one: one[0]):
            if price + bare >= least:
                break
            layout = trimmed(territory, onus, backbone)
            if (cost := price + routes_cost(territory, layout, problem.parts)) < least:
                least, best = cost, layout
    return build_plant(survey, problem, best).plant
