"""Where each premise's drop could leave the route, and its way from there to the wall."""

from typing import NamedTuple, Self

import numpy as np
import shapely
from scipy.spatial import KDTree

from geohfc.network.detours import detours
from geohfc.network.distances import NONE
from geohfc.network.drops import DropFinder, Drops
from geohfc.network.land import Lots
from geohfc.network.ways import Ways
from geohfc.support.arrays import Bools, Floats, Ints, Objects

_NODE_CHOICES = 6
# A block in several parts needs a tap for each, and so more places to choose from.
_BLOCK_CHOICES = 40
_SEGMENTS_TRIED = 12
_MID_SPAN_CHOICES = 3
# A drop that would turn off this near to a node does so at the node.
_SNAP_M = 0.5


class Turnoffs(NamedTuple):
    """By turn-off: its premise and place, its `line` to the wall, and its dislikes in money.

    It is `offset` metres from `node` along `segment`, or at `node` if `segment` is `NONE`.
    """

    premise: Ints
    node: Ints
    segment: Ints
    offset: Floats
    line: Objects
    cost: Floats

    def only(self, chosen: Bools | Ints) -> Self:
        """Return the `chosen` turn-offs."""
        return self._make(column[chosen] for column in self)

    def joined(self, other: Self) -> Self:
        """Return these turn-offs and the others, premise by premise and the best first."""
        both = self._make(map(np.concatenate, zip(self, other, strict=True)))
        return both.only(np.lexsort((both.cost, both.premise)))


def find_turnoffs(ways: Ways, finder: DropFinder, premises: Ints, in_parts: Bools) -> Turnoffs:
    """Return the turn-offs of those `premises` that a tap site can reach in a straight line.

    That line lets a premise be served wherever the routes end. `in_parts` marks large blocks.
    """
    drops = finder.find(ways, ways.tap_sites, premises[~in_parts[premises]], _NODE_CHOICES).joined(
        finder.find(ways, ways.tap_sites, premises[in_parts[premises]], _BLOCK_CHOICES)
    )
    lines = finder.lines(ways.xy[drops.node], drops.premise)
    nowhere = np.full(len(lines), NONE), np.zeros(len(lines))
    found = Turnoffs(drops.premise, drops.node, *nowhere, lines, drops.cost)
    found = found.joined(_abreast(ways, finder, np.unique(drops.premise)))
    if isinstance(finder.land, Lots):
        best = found.only(np.diff(found.premise, prepend=NONE) != 0)
        hemmed_in = best.premise[finder.judge(best.line, best.premise)[1]]
        found = found.joined(_judged(ways, finder, *detours(ways, finder, finder.land, hemmed_in)))
    return found


def _abreast(ways: Ways, finder: DropFinder, premises: Ints) -> Turnoffs:
    """Return the turn-offs in mid-span, where a way passes nearest to each premise's point."""
    segments = np.flatnonzero(~ways.trait("off_grade"))
    count = min(_SEGMENTS_TRIED, len(segments))
    points = shapely.get_coordinates(finder.points[premises])
    index = KDTree(ways.xy[ways.ends[segments]].mean(axis=1))
    segment = segments[index.query(points, k=range(1, count + 1))[1]] if count else segments
    segment = segment.reshape(len(premises), count)
    start, step = ways.xy[ways.ends[segment, 0]], ways.steps[segment]
    share = ((points[:, None] - start) * step).sum(axis=2) / ways.length[segment] ** 2
    foot = start + share.clip(0, 1)[..., None] * step
    gap = np.linalg.norm(foot - points[:, None], axis=2)
    # On the outside of a bend the nearest spot is a node, and no segment is abreast.
    nearest = gap == gap.min(axis=1, keepdims=True, initial=np.inf)
    row, column = np.nonzero(((share > 0) & (share < 1)) | nearest)
    kept = Drops(row, column, gap[row, column]).best(_MID_SPAN_CHOICES, gap[row, column])
    row, column = row[kept], column[kept]
    lines = finder.lines(foot[row, column], premises[row])
    return _judged(ways, finder, premises[row], segment[row, column], lines)


def _judged(
    ways: Ways, finder: DropFinder, premise: Ints, segment: Ints, lines: Objects
) -> Turnoffs:
    """Return the possible turn-offs among `lines`, each of which starts on its `segment`."""
    starts = shapely.get_coordinates(shapely.get_point(lines, 0))
    offsets = np.linalg.norm(ways.xy[ways.ends[segment]] - starts[:, None], axis=2)
    node, offset = ways.ends[segment, offsets.argmin(axis=1)], offsets.min(axis=1)
    at_node = offset < _SNAP_M
    vertices, line = shapely.get_coordinates(lines, return_index=True)
    vertices[np.searchsorted(line, np.flatnonzero(at_node))] = ways.xy[node[at_node]]
    lines = shapely.set_coordinates(lines.copy(), vertices)
    cost = finder.judge(lines, premise)[0] + finder.roadside(ways).dislike(premise, node)
    segment, offset = np.where(at_node, NONE, segment), np.where(at_node, 0.0, offset)
    return Turnoffs(premise, node, segment, offset, lines, cost).only(np.isfinite(cost))
