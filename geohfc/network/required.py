"""The route that must be built because drops follow it, and the backbone around it."""

import heapq

import numpy as np

from geohfc.catalog import Catalog
from geohfc.network.backbone import Backbone, find_backbone
from geohfc.network.construction import extra_per_m
from geohfc.network.distances import Roads, components
from geohfc.network.model import Graph
from geohfc.network.sites import pole_costs
from geohfc.support.arrays import Ints


def led_on_to_taps(graph: Graph, tree: Ints, followed: Ints, ends: Ints) -> Ints:
    """Add to the `followed` edges enough of `tree` that every leaf is one of the nodes `ends`.

    Otherwise a layout could feed the taps by another way, and leave a drop on strand with no cable.
    """
    arcs = Roads(len(graph.xy), graph.ends[tree], graph.length[tree]).arcs
    first, head, edge = arcs.first.tolist(), arcs.head.tolist(), tree[arcs.edge].tolist()
    is_end = np.isin(np.arange(len(graph.xy)), ends)
    required = set(followed.tolist())
    degree = np.bincount(graph.ends[followed].ravel(), minlength=len(graph.xy))
    for leaf in np.flatnonzero((degree == 1) & ~is_end).tolist():
        heap: list[tuple[float, int, list[int]]] = [(0.0, leaf, [])]
        while degree[leaf] == 1:
            metres, node, path = heapq.heappop(heap)
            if path and (is_end[node] or degree[node]):
                required.update(path)
                np.add.at(degree, graph.ends[path].ravel(), 1)
            for arc in range(first[node], first[node + 1]):
                if edge[arc] not in required and edge[arc] not in path:
                    step = (metres + graph.length[edge[arc]], head[arc], [*path, edge[arc]])
                    heapq.heappush(heap, step)
    return np.array(sorted(required), dtype=np.int64)


def backbone_through(graph: Graph, required: Ints, terminals: Ints, catalog: Catalog) -> Backbone:
    """Return a tree that holds the `required` edges and `terminals`, with a bound on its cost."""
    weights = graph.length * (graph.cost_per_m + extra_per_m(catalog))
    tolls = pole_costs(graph.site_kind, graph.site_cost)
    certain = np.union1d(terminals, graph.ends[required])
    fixed_cost = weights[required].sum() + tolls[certain].sum()
    tolls[certain] = 0.0
    # Each piece of required route becomes one node.
    piece = components(len(graph.xy), graph.ends[required])
    pieces = Roads(piece.max() + 1, piece[graph.ends], weights)
    rest = find_backbone(pieces, piece[terminals], np.bincount(piece, tolls).astype(np.float64))
    bound = float(fixed_cost + rest.bound)
    return Backbone(np.union1d(required, rest.edges), bound)
