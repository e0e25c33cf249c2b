"""Join loosely drawn lines into a network: cut them where they meet, and close small gaps."""

from typing import NamedTuple

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from geohfc.core.arrays import Floats, Ints, Objects

TOLERANCE_M = 2.0
_SAME_M = 0.02


class Noded(NamedTuple):
    """Lines from junction to junction, with the position of the line that each was cut from."""

    lines: Objects
    ends: Ints
    source: Ints
    gaps_closed: int
    duplicates: int


class _Cuts(NamedTuple):
    """Places on lines: which line, and how far along it."""

    line: Ints
    along: Floats


def node_lines(lines: Objects, level: Ints) -> Noded:
    """Return the network of LineStrings in metres.

    Lines that cross meet only if they have the same `level`, so a bridge is no junction. Of
    duplicates, the first is kept.
    """
    tree = shapely.STRtree(lines)
    lengths = shapely.length(lines)
    ends = _Cuts(np.arange(len(lines)).repeat(2), np.column_stack([0 * lengths, lengths]).ravel())
    end_points = shapely.line_interpolate_point(lines[ends.line], ends.along)
    reaching, reached = _near_misses(end_points, level, tree)
    crossings = _crossings(level, tree)
    cuts = _joined(ends, reached, crossings)
    xy = _xy(lines, cuts)

    links = np.column_stack([reaching, len(ends.line) + np.arange(len(reaching))])
    touching = KDTree(xy).query_pairs(_SAME_M, output_type="ndarray")
    node, node_xy = _junctions(xy, np.concatenate([touching, links]), moved=reaching)
    gaps = links[np.hypot(*(xy[links[:, 0]] - xy[links[:, 1]]).T) > _SAME_M]

    pieces, piece_ends, source = _pieces(lines, *_with_loops_cut(lines, cuts, node, node_xy))
    kept = without_duplicates(pieces, piece_ends, source)
    closed = len(np.unique(node[gaps[:, 0]]))
    return Noded(pieces[kept], piece_ends[kept], source[kept], closed, len(pieces) - len(kept))


def _joined(*cuts: _Cuts) -> _Cuts:
    return _Cuts(np.concatenate([c.line for c in cuts]), np.concatenate([c.along for c in cuts]))


def _xy(lines: Objects, cuts: _Cuts) -> Floats:
    return np.asarray(
        shapely.get_coordinates(shapely.line_interpolate_point(lines[cuts.line], cuts.along))
    )


def _crossings(level: Ints, tree: shapely.STRtree) -> _Cuts:
    lines = tree.geometries
    pairs = tree.query(lines, "intersects")
    first, second = pairs[:, (pairs[0] < pairs[1]) & (level[pairs[0]] == level[pairs[1]])]
    shared = shapely.intersection(lines[first], lines[second])
    # Lines that run together are cut at the ends of the overlap.
    parts, pair = shapely.get_parts(shared, return_index=True)
    is_point = (shapely.get_dimensions(parts) == 0) & ~shapely.is_empty(parts)
    overlaps = shapely.boundary(shapely.line_merge(shared[shapely.length(shared) > 0]))
    xy, overlap = shapely.get_coordinates(overlaps, return_index=True)
    points = np.concatenate([parts[is_point], shapely.points(xy)])
    pair = np.concatenate([pair[is_point], np.flatnonzero(shapely.length(shared) > 0)[overlap]])
    line = np.concatenate([first[pair], second[pair]])
    return _Cuts(line, shapely.line_locate_point(lines[line], np.tile(points, 2)))


def _near_misses(end_points: Objects, level: Ints, tree: shapely.STRtree) -> tuple[Ints, _Cuts]:
    """Return each end that stops on or just short of another line, and the place it reaches."""
    lines = tree.geometries
    pairs = tree.query(end_points, "dwithin", TOLERANCE_M)
    end, other = pairs[:, pairs[0] // 2 != pairs[1]]
    touches = shapely.distance(end_points[end], lines[other]) <= _SAME_M
    loose = ~np.isin(end, end[touches])
    # An end that is joined already moves only between long lines, or a curve that is drawn as
    # many short ones would shrink to a point.
    lengths = shapely.length(lines)
    long = np.minimum(lengths[end // 2], lengths[other]) > 2 * TOLERANCE_M
    wanted = loose | ((level[end // 2] == level[other]) & (touches | long))
    # An end joins a line of another level if it has none of its own level to go on along.
    wanted |= touches & ~np.isin(end, end[touches & (level[end // 2] == level[other])])
    end, other = end[wanted], other[wanted]
    along = shapely.line_locate_point(lines[other], end_points[end])
    nearest_end = np.where(along < lengths[other] / 2, 0, lengths[other])
    to_end = shapely.distance(end_points[end], end_points[2 * other + (nearest_end > 0)])
    return end, _Cuts(other, np.where(to_end <= TOLERANCE_M, nearest_end, along))


def _junctions(xy: Floats, pairs: Ints, moved: Ints) -> tuple[Ints, Floats]:
    """Return the junction of each cut, and where junctions stand, numbered from west to east."""
    graph = coo_array((np.ones(len(pairs), bool), pairs.T), shape=(len(xy), len(xy)))
    group = connected_components(graph, directed=False)[1]
    x, y = xy.round(2).T
    order = np.lexsort((y, x, np.isin(np.arange(len(xy)), moved), group))
    leader = order[np.unique(group[order], return_index=True)[1]]
    west_to_east = np.lexsort((y[leader], x[leader]))
    return np.argsort(west_to_east)[group], xy[leader[west_to_east]]


def _stretches(cuts: _Cuts, node: Ints) -> tuple[Ints, Ints]:
    """Return the cuts that start and stop each stretch, but for stubs within one junction."""
    order = np.lexsort((cuts.along, cuts.line))
    start, stop = order[:-1], order[1:]
    real = (cuts.line[start] == cuts.line[stop]) & (
        (node[start] != node[stop]) | (cuts.along[stop] - cuts.along[start] > 3 * TOLERANCE_M)
    )
    return start[real], stop[real]


def _with_loops_cut(
    lines: Objects, cuts: _Cuts, node: Ints, node_xy: Floats
) -> tuple[_Cuts, Ints, Floats]:
    """Add a junction half way round each stretch that ends where it starts."""
    start, stop = _stretches(cuts, node)
    loop = node[start] == node[stop]
    halves = _Cuts(cuts.line[start[loop]], (cuts.along[start] + cuts.along[stop])[loop] / 2)
    added = len(node_xy) + np.arange(loop.sum())
    return _joined(cuts, halves), np.append(node, added), np.vstack([node_xy, _xy(lines, halves)])


def _pieces(lines: Objects, cuts: _Cuts, node: Ints, node_xy: Floats) -> tuple[Objects, Ints, Ints]:
    """Return the stretches between cuts, their junctions, lower first, and their lines."""
    start, stop = _stretches(cuts, node)

    # Measure along all the lines end to end, so that one search finds every piece's vertices.
    vertices, owner = shapely.get_coordinates(lines, return_index=True)
    steps = np.where(np.diff(owner) == 0, np.hypot(*np.diff(vertices, axis=0).T), 1)
    measure = np.concatenate([[0], steps.cumsum()])
    origin = measure[np.searchsorted(owner, cuts.line[start])]
    first = np.searchsorted(measure, origin + cuts.along[start] + _SAME_M)
    counts = (
        np.maximum(np.searchsorted(measure, origin + cuts.along[stop] - _SAME_M) - first, 0) + 2
    )
    piece = np.arange(len(start)).repeat(counts)
    heads = counts.cumsum() - counts
    xy = vertices.take(np.arange(len(piece)) - heads[piece] + first[piece] - 1, axis=0, mode="clip")
    xy[heads], xy[heads + counts - 1] = node_xy[node[start]], node_xy[node[stop]]

    pieces = shapely.linestrings(xy, indices=piece)
    pieces = np.where(node[start] > node[stop], shapely.reverse(pieces), pieces)
    return pieces, np.sort(np.column_stack([node[start], node[stop]])), cuts.line[start]


def without_duplicates(pieces: Objects, ends: Ints, source: Ints) -> Ints:
    """Return the positions of the pieces that no earlier one runs along, in order of their ends."""
    order = np.lexsort((source, ends[:, 1], ends[:, 0]))
    repeats = np.zeros(len(order), bool)
    for gap in range(1, len(order)):
        twins = np.flatnonzero((ends[order[gap:]] == ends[order[:-gap]]).all(axis=1))
        if len(twins) == 0:
            break
        twins = twins[~repeats[twins + gap]]
        apart = shapely.hausdorff_distance(pieces[order[twins]], pieces[order[twins + gap]])
        repeats[twins[apart <= TOLERANCE_M] + gap] = True
    return order[~repeats]
