"""Change the backbone: where a little more route saves more in cable, and where reach binds."""

import time
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from geohfc.core.arrays import Floats, Ints
from geohfc.planning.layout import SearchGraph
from geohfc.planning.pon.costing import Area, Costing
from geohfc.planning.trees import Tree, forest_along, trimmed
from geohfc.routing.distances import NONE, Roads, components, spanning_forest

# No exchange is tried that adds more route than this share of the price of the cheapest cabinet.
_DEAREST, _TRIED_FOR_A_LINK = 0.6, 3


class _Exchange(NamedTuple):
    """What a link adds in route, its edges, and those of the stretch that it makes needless."""

    rise: float
    added: list[int]
    removed: list[int]


def reroute(
    costing: Costing, areas: list[Area], hosts: Sequence[int], trials: int, until: float
) -> tuple[Costing, list[Area]]:
    """Try so many exchanges, the cheapest first, and keep each that lowers the cost as built."""
    while exchanges := sorted(_exchanges(costing))[:trials]:
        before, trials = costing, trials - len(exchanges)
        costing, areas = _tried(costing, areas, hosts, exchanges, until)
        if costing is before:
            break
    return costing, areas


def _tried(
    costing: Costing, areas: list[Area], hosts: Sequence[int],
    exchanges: list[_Exchange], until: float,
) -> tuple[Costing, list[Area]]:  # fmt: skip
    territory, least = costing.territory, costing.total(areas)
    edges, kept = set(costing.points.tree.edge.tolist()), {*hosts, *(one.node for one in areas)}
    nodes = territory.loads["node"]
    for _, added, removed in exchanges:
        if time.perf_counter() > until:
            break
        rest = sorted(edges.difference(removed))
        side = components(territory.node_count, territory.ends[rest])
        if not (edges.issuperset(removed) and _joins(territory, side, added, removed, rest)):
            continue
        other = Costing(territory, costing.prices, [*rest, *added], kept)
        is_cut = [(side[nodes[one.terminals]] != side[one.node]).any() for one in areas]
        pairs = zip(areas, is_cut, strict=True)
        some = [other.area(one.node, one.terminals) if cut else one for one, cut in pairs]
        if other.total(some) < least - 0.01:
            # An area that was not cut may yet be further from the headend.
            every = [other.area(one.node, one.terminals) for one in areas]
            if (cost := other.total(every)) < least - 0.01:
                costing, areas, least, edges = other, every, cost, {*rest, *added}
    return costing, areas


def _joins(
    territory: SearchGraph, side: Ints, added: list[int], removed: list[int], rest: list[int]
) -> bool:
    """Tell whether a link still makes one tree, since an earlier exchange may have changed that."""
    link, count = np.unique(territory.ends[added], return_counts=True)
    stretch, touches = np.unique(territory.ends[removed], return_counts=True)
    on_tree = np.isin(link, [*territory.ends[rest].ravel(), *stretch[touches == 1]])
    is_whole = not np.isin(stretch[touches > 1], territory.ends[rest]).any()
    joined, parted = sorted(side[link[count == 1]]), sorted(side[stretch[touches == 1]])
    return is_whole and joined == parted and not on_tree[count > 1].any()


def _exchanges(costing: Costing) -> Iterator[_Exchange]:
    """Yield the cheapest links off the backbone, each with the dearest stretches of its ring."""
    territory, points = costing.territory, costing.points
    tree = Tree.grow(territory, points.tree.edge, territory.root)
    off = np.setdiff1d(np.arange(len(territory.ends)), points.tree.edge)
    ends, costs = territory.ends[off], territory.build_cost[off]
    forest = Roads(territory.node_count, ends, costs).forest(list(tree.depth))
    sources = forest.source[ends]
    links = np.flatnonzero((sources[:, 0] != sources[:, 1]) & (sources != NONE).all(axis=1))
    is_stop = points.of_node >= 0
    dearest = _DEAREST * costing.prices.cabinet_for[0].price
    for link in links.tolist():
        price, (start, end) = costs[link] + forest.distance[ends[link]].sum(), sources[link]
        stretches: list[list[int]] = [[]]
        for node, (_, edge) in tree.toward(start, [end]).items():
            stretches[-1].append(edge)
            stretches += [[]] * bool(is_stop[node] and node != end)
        rises = [
            (price - territory.build_cost[one].sum(), one)
            for one in stretches
            if not territory.locked[one].any()
        ]
        for rise, removed in sorted(rises)[:_TRIED_FOR_A_LINK]:
            if rise < dearest:
                yield _Exchange(rise, off[[link, *forest.paths_to(ends[link])]].tolist(), removed)


def straightened(territory: SearchGraph, backbone: Ints, reach_m: Floats) -> tuple[Ints, Ints]:
    """Return a backbone on which each terminal is within its reach, or else on its shortest way.

    Also return the edges of those ways, which no later change may take out.
    """
    nodes, every = territory.loads["node"], np.arange(len(territory.ends))
    direct, shortest = np.empty(0, np.int64), forest_along(territory, every, [territory.root])
    mended, reach_m = np.zeros(len(nodes), np.bool_), np.maximum(reach_m, shortest.distance[nodes])
    while True:
        excess = forest_along(territory, backbone, [territory.root]).distance[nodes] - reach_m
        hope = np.where(mended, 0.0, excess)
        if hope.max(initial=0) < 1:
            return backbone, np.intersect1d(direct, backbone)
        mended[furthest := hope.argmax()] = True
        direct = np.union1d(direct, shortest.paths_to(nodes[[furthest]]))
        # Where routes that must be built join two ways, the ring is opened at its far side.
        direct = direct[np.argsort(shortest.distance[territory.ends[direct]].max(axis=1))]
        ranked = np.concatenate([np.flatnonzero(territory.locked), direct, backbone])
        ranked = ranked[np.sort(np.unique(ranked, return_index=True)[1])]
        tree = ranked[spanning_forest(territory.node_count, territory.ends[ranked])]
        backbone = np.array(trimmed(territory, (), tree).backbone, np.int64)
