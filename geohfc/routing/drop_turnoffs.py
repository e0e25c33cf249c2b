"""Where each premise's drop could leave the route, and whether it must cross another's land."""

from typing import NamedTuple, Self

import numpy as np
import shapely
from scipy.spatial import KDTree

from geohfc.core.arrays import Bools, Floats, Ints, Objects
from geohfc.routing.distances import NONE, Roads
from geohfc.routing.drop_lines import DropFinder, Drops, detours
from geohfc.routing.lots import Frontages, Land, Lots
from geohfc.routing.ways import EXTENSION, Ways

_NODE_CHOICES = 6
# A premise where taps are crowded needs more places to choose from.
_CROWDED_CHOICES = 40
_SEGMENTS_TRIED = 12
_MID_SPAN_CHOICES = 3
# A drop that would turn off this near to a node does so at the node.
_SNAP_M = 0.5
# A span may be this far beyond the centre of its street.
_ACROSS_M = 15.0


def needs_easement(
    ways: Ways, finder: DropFinder, premises: Ints, taps: Ints, drops: Objects, off_route: Objects
) -> Bools:
    """Tell which `drops` cross another's building or land, or have an extension that does.

    `taps` are their first nodes, and `off_route` their parts after they leave the route.
    """
    land = finder.land
    # Only real lots show that a street is private.
    metres = land.trespass(drops if isinstance(land, Lots) else off_route, premises)
    metres = np.maximum(metres, extension_trespass(ways, land, premises, taps))
    return np.asarray(
        (metres > land.tolerance_m) | (finder.obstacles.buildings_crossed(off_route) > 0)
    )


def extension_trespass(ways: Ways, land: Land, premises: Ints, nodes: Ints) -> Floats:
    """Return for each premise the metres of extension to its node that are on another's land."""
    streets = np.flatnonzero(ways.touched(ways.trait("kind") != EXTENSION))
    if not len(streets):
        return np.zeros(len(premises))
    forest = Roads(len(ways.xy), ways.ends, ways.length).forest(streets)
    rows, metres = np.arange(len(nodes)), np.zeros(len(nodes))
    while (going := forest.edge[nodes] != NONE).any():
        rows, nodes = rows[going], nodes[going]
        metres[rows] += land.trespass(ways.geometry(ways.ends[forest.edge[nodes]]), premises[rows])
        nodes = forest.parent[nodes]
    return metres


class Turnoffs(NamedTuple):
    """By turn-off: its premise and place, its `line` to the wall, and its dislikes in money.

    It is `offset` metres from `node` along `segment`, or at `node` if `segment` is `NONE`. `bore`
    is the price of one under the street, which the drops from a tap at `node` can share.
    """

    premise: Ints
    node: Ints
    segment: Ints
    offset: Floats
    line: Objects
    cost: Floats
    bore: Floats

    def only(self, chosen: Bools | Ints) -> Self:
        """Return the `chosen` turn-offs."""
        columns: list[Objects] = [column[chosen] for column in self]
        return type(self)(*columns)

    def joined(self, other: Self) -> Self:
        """Return these turn-offs and the others, in order."""
        return type(self)(*map(np.concatenate, zip(self, other, strict=True))).in_order()

    def in_order(self) -> Self:
        """Return these turn-offs premise by premise, the best first."""
        return self.only(np.lexsort((self.cost, self.premise)))


def find_turnoffs(ways: Ways, finder: DropFinder, premises: Ints, crowded: Bools) -> Turnoffs:
    """Return the turn-offs of those `premises` that a tap site can reach in a straight line.

    That line lets a premise be served wherever the routes end. `crowded` marks those that
    compete for sites.
    """
    drops = finder.find(ways, ways.tap_sites, premises[~crowded[premises]], _NODE_CHOICES).joined(
        finder.find(ways, ways.tap_sites, premises[crowded[premises]], _CROWDED_CHOICES)
    )
    lines = finder.lines(ways.xy[drops.node], drops.premise)
    nowhere = np.full(len(lines), NONE), np.zeros(len(lines))
    found = Turnoffs(drops.premise, drops.node, *nowhere, lines, drops.cost, np.zeros(len(lines)))
    found = found.joined(_abreast(ways, finder, np.unique(drops.premise)))
    if isinstance(finder.land, Frontages) and (ways.pole != NONE).any():
        found = found.joined(_facing(ways, finder, finder.land, np.unique(drops.premise)))
    best = found.only(np.diff(found.premise, prepend=NONE) != 0)
    hemmed_in = best.only(finder.on_known_land().judge(best.line, best.premise)[1])
    ways_in = detours(ways, finder, hemmed_in.premise, shapely.length(hemmed_in.line))
    found = found.joined(_judged(ways, finder, *ways_in))
    # Otherwise an extension would be built just to do a drop's trespassing for it.
    behind = finder.trespass_dislike(
        extension_trespass(ways, finder.land, found.premise, found.node)
    )
    return found._replace(cost=found.cost + behind * finder.metre_cost).in_order()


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


def _facing(ways: Ways, finder: DropFinder, land: Frontages, premises: Ints) -> Turnoffs:
    """Return the turn-offs square to the street, which a span across the street is not."""
    street, home = land.fronts(premises).swapaxes(0, 1)
    metres = np.hypot(*(street - home).T)[:, None].clip(1.0)
    sights = shapely.linestrings(np.stack([home, street + (street - home) / metres * _ACROSS_M], 1))
    segments = np.flatnonzero(~ways.trait("off_grade"))
    tree = shapely.STRtree(ways.geometry(ways.ends[segments]))
    row, met = tree.query(sights, "crosses")
    feet = shapely.get_coordinates(shapely.shortest_line(tree.geometries[met], sights[row]))[::2]
    return _judged(ways, finder, premises[row], segments[met], finder.lines(feet, premises[row]))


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
    found = Turnoffs(premise, node, segment, offset, lines, cost, np.zeros(len(cost)))
    return found.only(np.isfinite(cost))
