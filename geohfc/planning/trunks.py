"""Route the fiber trunks, which share construction with the coax and with each other."""

import math
from collections import Counter

import numpy as np

from geohfc.planning.estimator.records import Parts
from geohfc.planning.layout import Layout, SearchGraph
from geohfc.planning.trees import Tree


def route_trunks(
    territory: SearchGraph, layout: Layout, longest_m: float = math.inf
) -> list[list[int]]:
    """Return the edges from the root to each ONU, along the backbone.

    A trunk that would be longer than `longest_m` takes its shortest way instead.
    """
    edges, shortest = list(layout.backbone), None
    while True:
        tree = Tree.grow(territory, edges, territory.root)
        paths = [tree.path(onu.node) for onu in layout.onus]
        lengths = [territory.length[path].sum() for path in paths]
        if max(lengths) <= longest_m:
            return paths
        shortest = shortest or Tree.grow(territory, range(len(territory.ends)), territory.root)
        furthest = layout.onus[np.argmax(lengths)].node
        if not (added := set(shortest.path(furthest)) - set(edges)):
            return paths
        edges += sorted(added)


def routes_cost(territory: SearchGraph, layout: Layout, parts: Parts) -> float:
    """Return the cost of the backbone's construction and sheaths."""
    trunks = Counter(edge for path in route_trunks(territory, layout) for edge in path)
    sheaths = parts.sheath_prices.take(np.fromiter(trunks.values(), np.int64), mode="clip")
    built = territory.build_cost[list(layout.backbone)].sum()
    return float(built + sheaths @ territory.length[list(trunks)])
