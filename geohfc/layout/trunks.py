"""Route the fiber trunks, so that they share construction with the coax and with each other."""

import math
from collections import Counter
from dataclasses import dataclass

import numpy as np

from geohfc.layout.kit import Kit
from geohfc.layout.layout import Layout, Patch
from geohfc.layout.trees import Tree
from geohfc.network.steiner import steiner_tree


@dataclass(frozen=True)
class Trunks:
    """The edges from the root to each ONU, and the cost of all construction and sheath."""

    paths: list[list[int]]
    routes_cost: float


def route_trunks(patch: Patch, layout: Layout, kit: Kit, longest_m: float = math.inf) -> Trunks:
    """Return the cheaper of the spine and a Steiner tree on which coax routes are already paid.

    A trunk longer than `longest_m` on that tree takes its shortest way instead.
    """
    sites = [hub.node for hub in layout.hubs]
    coax = {edge for _, leg in layout.legs() for edge in leg.edges}
    unpaid = patch.build_cost.copy()
    unpaid[list(coax)] = 0
    weights = unpaid + kit.sheath_prices[1] * patch.length
    terminals = np.array(list(dict.fromkeys([patch.root, *sites])))
    candidates = [steiner_tree(patch.node_count, patch.ends, weights, terminals).tolist()]
    if layout.spine:
        candidates.append(list(layout.spine))

    def priced(edges: list[int]) -> Trunks:
        paths = _paths_within(patch, edges, sites, longest_m)
        trunks = Counter(edge for path in paths for edge in path)
        sheaths = kit.sheath_prices.take(list(trunks.values()), mode="clip")
        built = patch.build_cost[sorted(coax | trunks.keys())].sum()
        return Trunks(paths, float(built + sheaths @ patch.length[list(trunks)]))

    return min(map(priced, candidates), key=lambda trunks: trunks.routes_cost)


def _paths_within(
    patch: Patch, edges: list[int], sites: list[int], longest_m: float
) -> list[list[int]]:
    shortest = None
    while True:
        tree = Tree.grow(patch, edges, patch.root)
        paths = [tree.path(site) for site in sites]
        lengths = [patch.length[path].sum() for path in paths]
        if max(lengths) <= longest_m:
            return paths
        shortest = shortest or Tree.grow(patch, range(len(patch.ends)), patch.root)
        if not (added := set(shortest.path(sites[np.argmax(lengths)])) - set(edges)):
            return paths
        edges = [*edges, *sorted(added)]
