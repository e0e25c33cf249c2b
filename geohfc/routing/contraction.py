"""From the working graph of short segments to the small graph that a layout searches."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from geohfc.catalog import Catalog
from geohfc.core.arrays import Bools, Ints
from geohfc.routing.backbone import without_dead_ends
from geohfc.routing.distances import NONE
from geohfc.routing.network import NO_SITE, Graph
from geohfc.routing.runs import Runs
from geohfc.routing.sites import Sites, pole_costs
from geohfc.routing.ways import Ways

_PRICED_BY = ["kind", "construction", "cost_per_m"]


class Contraction(NamedTuple):
    """A graph, and the number in it of each node and segment of the ways, or `NONE`."""

    graph: Graph
    node: Ints
    edge: Ints


def contract(
    ways: Ways, sites: Sites, terminals: Ints, catalog: Catalog, offered: Bools | bool = True
) -> Contraction:
    """Return the segments `offered` as a connected graph, with a site at each of `terminals`.

    Dead ends that lead to no terminal go, and like segments between two sites become one edge.
    """
    offered = np.broadcast_to(offered, len(ways.ends))
    segments = np.flatnonzero(offered & ways.joined_to(terminals, offered)[ways.ends[:, 0]])
    segments = segments[without_dead_ends(len(ways.xy), ways.ends[segments], terminals)]
    edge = np.full(len(ways.ends), NONE)
    ways = ways.only(segments)
    is_site = ways.site & ways.touched()
    is_site[terminals] = True
    kept = is_site | _changes(ways)
    kept[_splits(Runs.between(ways.xy, ways.ends, kept))] = True
    runs = Runs.between(ways.xy, ways.ends, kept)
    edge[segments[runs.edge[runs.edge != NONE]]] = runs.run[runs.edge != NONE]
    number = np.where(kept, np.cumsum(kept) - 1, NONE)

    lines = np.empty(len(runs.first), dtype=object)
    shapely.linestrings(ways.xy[runs.node], indices=runs.run, out=lines)
    # This takes out only the vertices that cutting into segments put in.
    lines = shapely.simplify(lines, 1e-6, preserve_topology=False)
    styles = ways.styles.iloc[ways.style[runs.edge[runs.last]]]
    length, cost_per_m = shapely.length(lines), styles["cost_per_m"].to_numpy(dtype=np.float64)
    kind, cost = np.where(is_site, sites.kind, NO_SITE), np.where(is_site, sites.cost, 0.0)
    poles = pole_costs(kind, cost)[runs.ends].mean(axis=1)
    tolls = np.bincount(edge[segments], ways.length * ways.tolls, len(lines))
    ends = number[runs.ends]
    if catalog.streets:
        # Drawn as its street is, a route has the same left and right.
        against = ways.ends[runs.edge[runs.last], 0] == runs.ends[:, 1]
        lines[against], ends[against] = shapely.reverse(lines[against]), ends[against, ::-1]
    graph = Graph(
        xy=ways.xy[kept],
        can_host=(is_site & sites.can_host)[kept],
        site_kind=kind[kept],
        pole=ways.pole[kept],
        site_cost=cost[kept],
        ends=ends,
        lines=lines,
        length=length,
        kind=styles["kind"].to_numpy(dtype=object),
        construction=styles["construction"].to_numpy(dtype=object),
        cost_per_m=cost_per_m,
        build_cost=length * (cost_per_m + catalog.construction.overhead_per_m) + poles + tolls,
    )
    return Contraction(graph, number, edge)


def _changes(ways: Ways) -> Bools:
    """Tell which nodes are junctions, ends, or places where construction changes."""
    codes = [pd.factorize(ways.styles[name].to_numpy())[0] for name in _PRICED_BY]
    price_class = np.unique(np.column_stack(codes), axis=0, return_inverse=True)[1].ravel()
    flat, classes = ways.ends.ravel(), price_class[ways.style].repeat(2)
    some_class = np.zeros(len(ways.xy), dtype=np.int64)
    some_class[flat] = classes
    changes = ~np.isin(ways.degree, (0, 2))
    changes[flat[some_class[flat] != classes]] = True
    return changes


def _splits(runs: Runs) -> Ints:
    """Return the nodes to keep so that no run is a loop or the twin of another."""
    splits, seen = [], set()
    for nodes in sorted(runs.split(), key=len):
        pair = frozenset((nodes[0], nodes[-1]))
        if len(pair) == 1:
            splits += [nodes[len(nodes) // 3], nodes[2 * len(nodes) // 3]]
        elif pair in seen:
            splits.append(nodes[len(nodes) // 2])
        seen.add(pair)
    return np.array(splits, dtype=np.int64)
