"""The route that must be built because drops follow it, and the backbone around it."""

import heapq
from typing import NamedTuple

import numpy as np

from geohfc.catalog import Catalog
from geohfc.core.arrays import Floats, Ints
from geohfc.routing.backbone import find_backbone
from geohfc.routing.construction import cheapest_cable_per_m
from geohfc.routing.distances import NONE, Roads, components
from geohfc.routing.network import Graph
from geohfc.routing.runs import Runs
from geohfc.routing.sites import pole_costs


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


class Routes(NamedTuple):
    """A network's `backbone`, `backbone_bound` and `premium`."""

    backbone: Ints
    bound: float
    premium: Floats


def backbone_through(graph: Graph, required: Ints, terminals: Ints, catalog: Catalog) -> Routes:
    """Return a tree that holds the `required` edges and `terminals`, with a bound on its cost."""
    tolls = pole_costs(graph.site_kind, graph.site_cost)
    weights = graph.build_cost - tolls[graph.ends].mean(axis=1)
    weights += graph.length * cheapest_cable_per_m(catalog)
    certain = np.union1d(terminals, graph.ends[required])
    fixed_cost = weights[required].sum() + tolls[certain].sum()
    tolls[certain] = 0.0
    # Each piece of required route becomes one node.
    piece = components(len(graph.xy), graph.ends[required])
    pieces = Roads(piece.max() + 1, piece[graph.ends], weights)
    rest = find_backbone(pieces, piece[terminals], np.bincount(piece, tolls).astype(np.float64))
    premium = _premiums(graph, certain, tolls, piece, pieces, rest.reduced)
    premium[required] = 0.0
    return Routes(np.union1d(required, rest.edges), float(fixed_cost + rest.bound), premium)


def _premiums(
    graph: Graph, certain: Ints, tolls: Floats, piece: Ints, pieces: Roads, reduced: Floats
) -> Floats:
    """Return what each edge adds to the bound, at the least, if it is built.

    Any routes hold a tree with no needless edge, which takes a run whole and in one direction, or
    not at all. It pays that direction's reduced costs, and every other edge is paid in full.
    """
    is_stop = np.bincount(graph.ends.ravel(), minlength=len(graph.xy)) != 2
    is_stop[certain] = True
    full = pieces.weights + np.where(is_stop, 0.0, tolls)[graph.ends].mean(axis=1)
    runs = Runs.between(graph.xy, graph.ends, is_stop)
    places = np.flatnonzero(runs.edge != NONE)
    places = places[(piece[runs.ends[:, 0]] != piece[runs.ends[:, 1]])[runs.run[places]]]
    edges, run = runs.edge[places], runs.run[places]

    def onward(tails: Ints, heads: Ints) -> Floats:
        arcs = pieces.arc_between(piece[tails], piece[heads])
        over_its_twin = pieces.weights[edges] - pieces.weights[pieces.arcs.edge[arcs]]
        return np.asarray(np.bincount(run, reduced[arcs] + over_its_twin)[run])

    tails, heads = runs.node[places - 1], runs.node[places]
    least = np.minimum(onward(tails, heads), onward(heads, tails))
    whole = np.bincount(run, full[edges])[run]
    full[edges] *= np.divide(least, whole, out=np.ones(len(run)), where=least < whole)
    return np.asarray(full)
