"""The line of each drop: along the route from its tap, and then to the wall."""

from itertools import pairwise

import numpy as np
import shapely

from geohfc.core.arrays import Ints, Objects
from geohfc.routing.distances import NONE
from geohfc.routing.tap_siting import Siting
from geohfc.routing.ways import Ways


def drop_lines(ways: Ways, siting: Siting) -> tuple[Objects, Ints]:
    """Return each drop from its tap to the wall, and rows of a drop and a segment under it."""
    turnoffs, tree = siting.turnoffs, siting.tree
    parent, depth, edge = tree.parent.tolist(), tree.distance.tolist(), tree.edge.tolist()
    nodes, drop = [], []
    followed: set[tuple[int, int]] = set()
    places = zip(*(a.tolist() for a in (siting.node, turnoffs.node, turnoffs.segment)), strict=True)
    for index, (tap, node, segment) in enumerate(places):
        path = _tree_path(parent, depth, tap, node)
        edges = [edge[a if parent[a] == b else b] for a, b in pairwise(path)]
        followed.update((index, one) for one in (*edges, segment) if one != NONE)
        # The turn-off's own line starts at the last node, or before it on the last segment.
        if segment == NONE or segment in edges:
            path.pop()
        nodes += path
        drop += [index] * len(path)
    tails, tail = shapely.get_coordinates(turnoffs.line, return_index=True)
    owner = np.append(np.array(drop, dtype=np.int64), tail)
    order = np.argsort(owner, kind="stable")
    vertices = np.vstack([ways.xy[np.array(nodes, dtype=np.int64)], tails])
    lines = np.asarray(shapely.linestrings(vertices[order], indices=owner[order]))
    long = shapely.length(lines) > 0
    lines[long] = shapely.simplify(lines[long], 1e-6, preserve_topology=False)
    return lines, np.array(sorted(followed), dtype=np.int64).reshape(-1, 2)


def _tree_path(parent: list[int], depth: list[float], start: int, end: int) -> list[int]:
    out, back = [start], [end]
    while out[-1] != back[-1]:
        deeper = out if depth[out[-1]] > depth[back[-1]] else back
        deeper.append(parent[deeper[-1]])
    return out + back[-2::-1]
