"""From the working graph of short segments to the small graph that a layout searches."""

import numpy as np
import pandas as pd
import shapely

from geohfc.network.distances import NONE, cheapest_of_parallels
from geohfc.network.model import ASSUMED_POLE, NO_SITE, Graph
from geohfc.network.steiner import without_dead_ends
from geohfc.network.ways import Ways
from geohfc.support.arrays import Bools, Ints

_PRICED_BY = ["kind", "construction", "cost_per_m"]


def contract(ways: Ways, terminals: Ints) -> tuple[Graph, Ints]:
    """Return connected `ways` as a graph, and the number in it of each node, or `NONE`.

    Dead ends that lead to none of `terminals` go, and each run of like segments becomes one edge.
    """
    on_ground = ways.touched(~ways.trait("off_grade"))
    on_ground[terminals] = True
    ways = ways.only(cheapest_of_parallels(ways.ends, ways.weights(0.0)))
    ways = ways.only(without_dead_ends(len(ways.xy), ways.ends, terminals))
    kept = _changes(ways)
    kept[terminals] = True
    runs = chains(ways.ends, kept)
    if splits := _splits(runs):
        kept[splits] = True
        runs = chains(ways.ends, kept)
    number = np.where(kept, np.cumsum(kept) - 1, NONE)
    vertices = np.array([node for nodes, _ in runs for node in nodes], dtype=np.int64)
    owners = np.repeat(np.arange(len(runs)), [len(nodes) for nodes, _ in runs])
    lines = np.empty(len(runs), dtype=object)
    shapely.linestrings(ways.xy[vertices], indices=owners, out=lines)
    # This takes out only the vertices that cutting into segments put in.
    lines = shapely.simplify(lines, 1e-6, preserve_topology=False)
    styles = ways.styles.iloc[ways.style[[segment for _, segment in runs]]]
    ends = np.array([(nodes[0], nodes[-1]) for nodes, _ in runs], dtype=np.int64).reshape(-1, 2)
    graph = Graph(
        xy=ways.xy[kept],
        can_host=on_ground[kept],
        site_kind=np.where(on_ground[kept], ASSUMED_POLE, NO_SITE).astype(object),
        pole=np.full(kept.sum(), NONE),
        site_cost=np.zeros(kept.sum()),
        ends=number[ends],
        lines=lines,
        length=shapely.length(lines),
        kind=styles["kind"].to_numpy(dtype=object),
        construction=styles["construction"].to_numpy(dtype=object),
        cost_per_m=styles["cost_per_m"].to_numpy(dtype=np.float64),
        build_cost=shapely.length(lines) * styles["cost_per_m"].to_numpy(dtype=np.float64),
    )
    return graph, number


def chains(ends: Ints, stops: Bools) -> list[tuple[list[int], int]]:
    """Return the nodes and the first edge of each run between `stops`.

    Every other node must have two edges or none.
    """
    flat = ends.ravel()
    # Half-edge h is end h % 2 of edge h // 2. Pair the two that meet at each inner node.
    inner = np.flatnonzero(~stops[flat])
    one, other = inner[np.argsort(flat[inner], kind="stable")].reshape(-1, 2).T
    partner = np.full(len(flat), NONE)
    partner[one], partner[other] = other, one
    node_at, onward = flat.tolist(), partner.tolist()
    runs, arrivals = [], set()
    for start in np.flatnonzero(stops[flat]).tolist():
        if start not in arrivals:
            nodes, half = [node_at[start]], start
            while half != NONE:
                arrival = half ^ 1
                nodes.append(node_at[arrival])
                half = onward[arrival]
            arrivals.add(arrival)
            runs.append((nodes, start // 2))
    return runs


def _changes(ways: Ways) -> Bools:
    """Tell which nodes are junctions, ends, or places where construction changes."""
    price_class = pd.MultiIndex.from_frame(ways.styles[_PRICED_BY]).factorize()[0][ways.style]
    flat, classes = ways.ends.ravel(), price_class.repeat(2)
    some_class = np.zeros(len(ways.xy), dtype=np.int64)
    some_class[flat] = classes
    changes = ~np.isin(np.bincount(flat, minlength=len(ways.xy)), (0, 2))
    changes[flat[some_class[flat] != classes]] = True
    return changes


def _splits(runs: list[tuple[list[int], int]]) -> list[int]:
    """Return the nodes to keep so that no run is a loop or the twin of another."""
    splits, seen = [], set()
    for nodes, _ in sorted(runs, key=lambda run: len(run[0])):
        pair = frozenset((nodes[0], nodes[-1]))
        if len(pair) == 1:
            splits += [nodes[len(nodes) // 3], nodes[2 * len(nodes) // 3]]
        elif pair in seen:
            splits.append(nodes[len(nodes) // 2])
        seen.add(pair)
    return splits
