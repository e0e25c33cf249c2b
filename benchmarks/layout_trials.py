"""Other starts, and other uses of the paper's method, which `steps.py` measures."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any
from unittest.mock import patch

import numpy as np
from scipy import sparse

from geohfc.core.arrays import Bools
from geohfc.planning.coax_search import layout_cost
from geohfc.planning.estimator.parts import onu_for
from geohfc.planning.estimator.records import Parts
from geohfc.planning.layout import Layout, Leg, PlacedOnu, SearchGraph
from geohfc.planning.problem import Problem
from geohfc.planning.repair import repair
from geohfc.planning.search import annealing
from geohfc.planning.search.annealing import walk
from geohfc.planning.search.state import Search, to_layout
from geohfc.planning.trees import OnuCandidates, Tree, estimate, forest_along, route_trunks, trimmed
from geohfc.solver.art import Built, reason
from geohfc.solver.programs import Program, solve_integer
from geohfc.solver.stopping import Stop

# Legs count as met below this temperature, in the search's units. Each is priced at a few sites.
_COOL, _SITES_A_LEG, _CSSC_SECONDS = 0.06, 5, 15.0
# A forbidden site rules out the hosts this near to it as well.
_FORBIDDEN_M = 60.0


def plain_start(
    territory: SearchGraph, parts: Parts, backbone: Sequence[int], *_: object
) -> Layout:
    """Return an ONU for every tap."""
    hosts = OnuCandidates.of(territory, backbone)
    nodes = hosts.nearest[territory.loads["node"]].tolist()
    onus = (PlacedOnu(node, ((tap,),)) for tap, node in enumerate(nodes))
    return repair(territory, onus, hosts, parts)


@dataclass
class Met:
    """The legs and the ONU sites that a search has had."""

    legs: set[Leg] = field(default_factory=set)
    sites: set[int] = field(default_factory=set)


@contextmanager
def recording() -> Iterator[Met]:
    """Gather what the searches in the block meet as they cool."""
    met = Met()

    def walk_and_note(search: Search, *arguments: Any) -> None:
        walk(search, *arguments)
        if arguments[3] < _COOL * search.run["unit"][0]:
            for onu in to_layout(search).onus:
                met.sites.add(onu.node)
                met.legs.update(onu.legs)

    with patch.object(annealing, "walk", walk_and_note):
        yield met


def exact_cssc(problem: Problem, layout: Layout, met: Met) -> Layout:
    """Choose legs from those `met`, and their ONUs' sites and sizes, by one integer program."""
    town, parts = problem.territory, problem.parts
    tree = Tree.grow(town, layout.backbone, town.root)
    # The layout's own come first, and two of them may share a node.
    sites = [onu.node for onu in layout.onus]
    sites += sorted(met.sites.intersection(tree.depth).difference(sites))
    away = np.array([forest_along(town, layout.backbone, [node]).distance for node in sites])
    used = {(leg, site) for site, onu in enumerate(layout.onus) for leg in onu.legs}
    pairs = set(used)
    for leg in met.legs:
        if town.homes_of(leg) <= parts.rules["leg_homes"][0]:
            nearest = np.argsort(away[:, town.nodes_of(leg)].mean(axis=1))[:_SITES_A_LEG]
            pairs.update((leg, site) for site in nearest.tolist())
    priced = {pair: estimate(town, tree, sites[pair[1]], pair[0], parts) for pair in sorted(pairs)}
    columns = {pair: one.cost for pair, one in priced.items() if not one.fault}
    sizes = np.zeros((len(sites), len(parts.onus)))
    for site, onu in enumerate(layout.onus):
        sizes[site, onu_for(parts, town.homes_of(onu.taps), len(onu.legs))] = 1
    hint = np.concatenate([[pair in used for pair in columns], sizes.ravel()])
    program = _program(problem, layout, tree, sites, columns)
    values = solve_integer(program, Stop(_CSSC_SECONDS), hint=hint, quick=True).values
    if values is None:
        return layout
    legs_at = defaultdict(list)
    for (leg, site), value in zip(columns, values, strict=False):
        if value > 0.5:
            legs_at[site].append(leg)
    onus = (PlacedOnu(sites[site], tuple(legs)) for site, legs in legs_at.items())
    found = trimmed(town, onus, layout.backbone)
    return min(layout, found, key=lambda one: layout_cost(town, one, parts))


def _program(
    problem: Problem,
    layout: Layout,
    tree: Tree,
    sites: list[int],
    columns: dict[tuple[Leg, int], float],
) -> Program:
    """Cover each tap once, within the homes and ports of at most one ONU a site."""
    town, parts = problem.territory, problem.parts
    rows: dict[tuple[object, ...], int] = {("tap", tap): tap for tap in range(len(town.loads))}
    costs: list[float] = []
    entries: list[tuple[int, int, int]] = []

    def add(cost: float, amounts: dict[tuple[object, ...], int]) -> None:
        entries.extend((rows.setdefault(k, len(rows)), len(costs), v) for k, v in amounts.items())
        costs.append(cost)

    fed = defaultdict(set)
    for (leg, site), cost in columns.items():
        fed[site].update(leg)
        taps = {key: 1 for tap in leg for key in (("tap", tap), ("open", site, tap))}
        add(cost, {("homes", site): town.homes_of(leg), ("ports", site): 1, **taps})
    has_fiber = {edge for trunk in route_trunks(town, layout) for edge in trunk}
    for site, node in enumerate(sites):
        # A trunk pays for sheath only where the layout has none.
        sheath = parts.sheath_prices[1] * town.length[list(set(tree.path(node)) - has_fiber)].sum()
        for onu in parts.onus:
            room = {("homes", site): -onu["capacity"], ("ports", site): -onu["ports"]}
            taps = {("open", site, tap): -1 for tap in fed[site]}
            add(onu["price"] + town.site_cost[node] + sheath, {("one", site): 1, **room, **taps})
    row, column, amount = np.array(entries).T
    matrix = sparse.csr_array((amount.astype(float), (row, column)))
    lower = np.array([1.0 if key[0] == "tap" else -np.inf for key in rows])
    upper = np.array([float(key[0] in ("tap", "one")) for key in rows])
    return Program(np.array(costs), np.ones(len(costs)), matrix, lower, upper)


def restarts(problem: Problem, layout: Layout, count: int, seed: int, steered: bool) -> Layout:
    """Anneal `count` more neighbourhoods. If `steered`, each is of an ONU that ART forbids."""
    town, parts, rng = problem.territory, problem.parts, np.random.default_rng(seed)
    best = layout_cost(town, layout, parts), layout

    def build(forbidden: Bools) -> Built[Layout]:
        nonlocal best
        start, allowed, centre = best[1], town, int(rng.choice(town.loads["node"]))
        if steered and forbidden.any():
            allowed = _without_hosts_near(town, start, forbidden)
            if evicted := [one for one, onu in enumerate(start.onus) if forbidden[onu.node]]:
                start, centre = _moved(allowed, start, int(rng.choice(evicted)))
        search = annealing.begin(allowed, start, parts)
        focus = annealing.neighbourhood(search, allowed, parts, centre, rng)
        annealing.run_episode(search, parts, focus, rng, math.inf)
        found, cost = to_layout(search), min(float(search.run["best_cost"][0]), 2 * best[0])
        best = min(best, (cost, found), key=lambda pair: pair[0])
        nodes = np.array([onu.node for onu in found.onus])
        return Built(found, cost, nodes, np.ones(len(nodes)))

    reason(build, town.node_count, np.linspace(0, 1, count), rng)
    return best[1]


def _without_hosts_near(town: SearchGraph, layout: Layout, forbidden: Bools) -> SearchGraph:
    away = forest_along(town, layout.backbone, np.flatnonzero(forbidden)).distance
    return replace(town, can_host=town.can_host & (away > _FORBIDDEN_M))


def _moved(town: SearchGraph, layout: Layout, index: int) -> tuple[Layout, int]:
    """Return the layout with one ONU moved to its nearest host, and that host."""
    hosts, onus = OnuCandidates.of(town, layout.backbone), list(layout.onus)
    node = int(hosts.nearest[onus[index].node])
    onus[index] = PlacedOnu(node, onus[index].legs)
    return trimmed(town, onus, hosts.edges), node
