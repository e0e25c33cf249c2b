"""What a street layer itself says of where its lines meet: by node ids, levels and vertices."""

import numpy as np
import pandas as pd
import shapely
from shapely.ops import substring

from geohfc.sources.files.noding import TOLERANCE_M, Noded, without_duplicates
from geohfc.support.arrays import Floats, Ints, Objects


def by_node_ids(lines: Objects, ids: Objects) -> Noded | None:
    """Return the network of lines that name their two ends, or None if the names do not fit."""
    nodes = np.unique(ids.astype(str), return_inverse=True)[1].reshape(-1, 2)
    lines, source = _pointing_from_first(lines, nodes), np.arange(len(lines))
    xy = _end_points(lines).reshape(-1, 2)
    first = np.unique(nodes.ravel(), return_index=True)[1]
    if abs(xy - xy[first][nodes.ravel()]).max() > TOLERANCE_M:  # as once a line has been split
        return None
    if len(loops := np.flatnonzero(nodes[:, 0] == nodes[:, 1])):
        # A loop is halved, so that every street has two ends. Its two directions share a middle.
        middles = shapely.line_interpolate_point(lines[loops], 0.5, normalized=True)
        xy = shapely.get_coordinates(middles).round(1)
        added = nodes.max() + 1 + np.unique(xy, axis=0, return_inverse=True)[1].ravel()
        seconds = [substring(line, 1, 0.5, normalized=True) for line in lines[loops]]
        lines[loops] = [substring(line, 0, 0.5, normalized=True) for line in lines[loops]]
        nodes[loops, 1] = added
        lines, source = np.append(lines, seconds), np.append(source, loops)
        nodes = np.vstack([nodes, nodes[loops]])
    lines = np.where(nodes[:, 0] > nodes[:, 1], shapely.reverse(lines), lines)
    nodes = np.sort(nodes)
    kept = without_duplicates(lines, nodes, source)
    return Noded(lines[kept], nodes[kept], source[kept], 0, len(lines) - len(kept))


def _end_points(lines: Objects) -> Floats:
    return np.stack([shapely.get_coordinates(shapely.get_point(lines, end)) for end in (0, -1)], 1)


def _pointing_from_first(lines: Objects, nodes: Ints) -> Objects:
    """Turn round the lines that are drawn from their second node, as in an undirected graph."""
    xy = _end_points(lines)
    # Both ends of each line vote for both its nodes. A node's own place gets a vote from each.
    votes = pd.DataFrame(np.tile(xy.round(2), (1, 2, 1)).reshape(-1, 2), columns=["x", "y"])
    votes["node"] = nodes.repeat(2, axis=1).ravel()
    support = votes.groupby(["node", "x", "y"])["x"].transform("size").to_numpy().reshape(-1, 4)
    backward = support[:, 1] + support[:, 2] > support[:, 0] + support[:, 3]
    return np.where(backward, shapely.reverse(lines), lines)


def parted_by_level(noded: Noded, lines: Objects, levels: Ints) -> Noded:
    """Part the junctions at which one street runs on above another, both being cut there.

    `levels` holds, for each of `lines`, the level of its start, its middle and its end.
    """
    if not levels.any():
        return noded
    whole, heights = lines[noded.source], levels[noded.source]
    at_ends = []
    for end in (0, -1):
        point = shapely.get_point(noded.lines, end)
        first, last = (shapely.distance(point, shapely.get_point(whole, e)) for e in (0, -1))
        nearest = np.where(first < last, heights[:, 0], heights[:, 2])
        at_ends.append(np.where(np.minimum(first, last) <= TOLERANCE_M, nearest, heights[:, 1]))
    ends = pd.DataFrame({"node": noded.ends.ravel(), "level": np.column_stack(at_ends).ravel()})
    by_level = ends.groupby(["node", "level"])
    runs_on = by_level["node"].transform("size") > 1
    parted = runs_on.groupby(ends["node"]).transform("all") & (ends["level"] != 0)
    parted &= ends.groupby("node")["level"].transform("nunique") > 1
    nodes = np.where(parted, noded.ends.max() + 1 + by_level.ngroup(), ends["node"]).reshape(-1, 2)
    turned = np.where(nodes[:, 0] > nodes[:, 1], shapely.reverse(noded.lines), noded.lines)
    return noded._replace(lines=turned, ends=np.sort(nodes))


def unmarked_crossings(lines: Objects) -> Ints:
    """Return pairs of lines that cross with no vertex, in a layer that is cut at its junctions."""
    pairs = shapely.STRtree(lines).query(lines, "crosses")
    pairs = pairs[:, pairs[0] < pairs[1]].T
    meeting = shapely.intersection(lines[pairs[:, 0]], lines[pairs[:, 1]])
    vertices = shapely.extract_unique_points(lines[pairs])
    is_bare = (shapely.distance(vertices, meeting[:, None]) > TOLERANCE_M).all(axis=1)
    ends = _end_points(lines).reshape(-1, 2)
    joined = (np.unique(ends.round(1), axis=0, return_counts=True)[1] > 1).sum()
    found: Ints = pairs[is_bare] if is_bare.sum() <= joined else pairs[:0]
    return found
