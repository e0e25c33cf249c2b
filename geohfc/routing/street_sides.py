"""From the centrelines of streets to the lines beside them.

Strand keeps to one side of a street for as long as the street goes straight on. A buried street
gets a line on each side, and the siting decides which of them are dug. Those streets divide the
ground about a node into *corners*. Each corner becomes a node, where the lines that lead into it
meet, and a link across the street joins it to the next.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np
import shapely
from scipy.spatial import KDTree

from geohfc.core.arrays import Bools, Floats, Ints, Objects
from geohfc.routing.distances import NONE, cheapest_of_parallels, components
from geohfc.routing.existing_routes import BESIDE_M
from geohfc.routing.verges import Verges
from geohfc.routing.ways import EXISTING, STREET, Ways

# A street goes straight on through a junction if it turns by less than this.
_STRAIGHT_ON = np.cos(np.radians(40))
# Each step of plant that stands counts as this many homes, and of a route to be reused, as more.
_VOTE_STEP_M, _STANDING_VOTES, _EXISTING_VOTES = 10.0, 10.0, 1000.0
# A single line belongs to the corner that it is in, this far from the node.
_SIGHT_M = 20.0
# Lines that are all but parallel would meet far off, so a node gives way only so much along them.
_LEAST_PULL, _FURTHEST_M = 0.06, 13.0
# A path counts as a street with this offset, in settling where they meet.
_LEAST_WEIGHT_M = 2.5
# What is left of a node's offset, each time that one of its lines is found to be blocked.
_NARROWINGS = (0.85, 0.7, 0.55, 0.4, 0.2, 0.0)
_SHORTEST_M = 1.5
# Of two nodes that merge, that with more segments stays, unless the other has one of these ranks.
_FIXED, _KEPT = 100, 1000


class Votes(NamedTuple):
    """Points that draw a route to their side of the street, and how strongly."""

    xy: Floats
    weight: float = 1.0
    reach_m: float = 60.0

    @classmethod
    def along(cls, lines: Objects, weight: float = _STANDING_VOTES) -> Self:
        """Return the votes of routes or cables that are there, for their own side."""
        steps = shapely.segmentize(lines[shapely.length(lines) > 0], _VOTE_STEP_M)
        return cls(shapely.get_coordinates(steps), weight, BESIDE_M + _VOTE_STEP_M)


class _Lines(NamedTuple):
    """By line: its segment, its metres to the left of that, and its two corners."""

    segment: Ints
    offset: Floats
    ends: Ints


def beside_streets(
    ways: Ways, verges: Verges, votes: Sequence[Votes], kept: Ints, existing: Objects
) -> Ways:
    """Lead the ways beside their streets. The nodes `kept` stay in use, and given poles in place.

    Streets that follow the operator's `existing` lines are led onto those. Each line on the side
    that the `votes` did not choose is marked as `second`.
    """
    is_own = ways.trait("kind") == EXISTING
    offset = ways.trait("offset_m") * (is_own | (ways.trait("kind") == STREET))
    if not offset.any():
        return ways
    pinned = (ways.pole != NONE) | (ways.touched(is_own) & ~ways.touched(offset > 0))
    both = ways.trait("buried") & ~ways.trait("minor") & ~ways.trait("off_grade")
    both &= (offset > 0) & ~is_own
    offset = offset * _sides(ways, offset, verges, [*votes, Votes.along(existing, _EXISTING_VOTES)])
    lines, origin, links, link_style = _corners(ways, offset, both, pinned)

    shift = _shifts(ways, lines, len(origin)) * ~pinned[origin, None]
    own = np.unique(lines.ends[is_own[lines.segment]])
    own = own[~pinned[origin[own]]]
    shift[own] = _onto(existing, ways.xy[origin[own]] + shift[own]) - ways.xy[origin[own]]
    fixed = np.append(np.flatnonzero(pinned), own)
    xy = _narrowed(ways, lines, origin, shift, fixed, verges)

    count, added = len(ways.xy), origin[len(ways.xy) :]
    laid = replace(
        ways.with_nodes(xy[count:], ways.station[added]),
        xy=xy,
        ends=lines.ends,
        style=ways.style[lines.segment],
    )
    laid = laid.restyled(np.arange(len(ways.ends), len(lines.ends)), second=True)
    laid = laid.with_segments(links, link_style)
    rank = laid.degree + _FIXED * np.isin(np.arange(len(xy)), fixed)
    rank[np.append(kept, np.flatnonzero(ways.pole != NONE))] = _KEPT
    heading = ways.steps[lines.segment] / ways.length[lines.segment, None]
    return _without_overtaken(laid, heading, shift.any(axis=1), rank)


def _left(steps: Floats) -> Floats:
    """Return the unit vector to the left of each step."""
    return np.asarray(steps[:, ::-1] * (-1, 1) / np.hypot(*steps.T)[:, None])


def _arms(ways: Ways) -> tuple[Ints, Floats]:
    """Return the node and the outward direction of arm `2 * segment + end`."""
    heading = ways.steps / ways.length[:, None]
    return ways.ends.ravel(), np.stack([heading, -heading], axis=1).reshape(-1, 2)


def _sides(ways: Ways, offset: Floats, verges: Verges, votes: Sequence[Votes]) -> Floats:
    """Return 1 for each segment that keeps to its left, and -1 for one that keeps to its right."""
    streets, count = np.flatnonzero(offset), len(offset)
    middles, left = ways.xy[ways.ends].mean(axis=1), _left(ways.steps)
    score = np.zeros(count)
    is_lane = ways.trait("minor")[streets]
    for among in (one for one in (streets[is_lane], streets[~is_lane]) if len(one)):
        index = KDTree(middles[among])
        for xy, weight, reach_m in votes:
            metres, near = index.query(xy)
            across = ((xy - middles[among[near]]) * left[among[near]]).sum(axis=1)
            np.add.at(score, among[near], np.sign(across.round(1)) * weight * (metres <= reach_m))
    # The other half of a dual carriageway, or a wall at the kerb, leaves no room on that side.
    for side in (1, -1):
        spots = middles[streets] + side * offset[streets, None] * left[streets]
        score[streets] -= side * verges.unfit(spots) * ways.length[streets] / 10

    # Verge `arm` is the one on the left, going out along that arm.
    one, other = _straight_on(ways, offset > 0)
    joins = np.column_stack([np.append(one, other), np.append(other, one) ^ 1])
    verge = components(2 * count, joins).reshape(-1, 2)
    total = np.bincount(verge.ravel(), np.column_stack([score, -score]).ravel())[verge]
    is_tie = np.isclose(total[:, 0], total[:, 1])
    return np.where(
        np.where(is_tie, verge[:, 0] < verge[:, 1], total[:, 0] > total[:, 1]), 1.0, -1.0
    )


def _straight_on(ways: Ways, chosen: Bools) -> tuple[Ints, Ints]:
    """Pair the arms of the `chosen` segments by which a street passes through each node."""
    node, outward = _arms(ways)
    arms = np.flatnonzero(chosen.repeat(2))
    arms = arms[np.argsort(node[arms], kind="stable")]
    count = np.bincount(node[arms])
    pairs = [np.column_stack([arms[:-gap], arms[gap:]]) for gap in range(1, max(count.max(), 2))]
    one, other = np.vstack(pairs).T
    one, other = one[node[one] == node[other]], other[node[one] == node[other]]
    straightness = -(outward[one] * outward[other]).sum(axis=1)
    order = np.argsort(-straightness, kind="stable")
    order = order[((straightness > _STRAIGHT_ON) | (count[node[one]] == 2))[order]]
    one, other = one[order], other[order]
    first_choice = np.full(len(node), len(one))
    for arm in (one, other):
        np.minimum.at(first_choice, arm, np.arange(len(one)))
    mutual = (first_choice[one] == np.arange(len(one))) & (first_choice[one] == first_choice[other])
    return one[mutual], other[mutual]


def _corners(
    ways: Ways, offset: Floats, both: Bools, pinned: Bools
) -> tuple[_Lines, Ints, Ints, Ints]:
    """Return the lines, the node of each corner, and the links across streets with their styles.

    The first lines are the segments on their chosen side, and the first corners are the nodes.
    """
    node, outward = _arms(ways)
    count, leftward = len(ways.xy), np.column_stack([offset, -offset]).ravel()
    arms = np.flatnonzero(both.repeat(2) & ~pinned[node])
    # Where one such street ends, its line divides the ground beyond as well.
    lone = arms[np.bincount(node[arms], minlength=count)[node[arms]] == 1]
    at, directions = node[np.append(arms, lone)], np.vstack([outward[arms], -outward[lone]])

    def keys(nodes: Ints, toward: Floats) -> Floats:
        return np.asarray(8.0 * nodes + np.arctan2(toward[:, 1], toward[:, 0]) + np.pi)

    order = np.argsort(keys(at, directions), kind="stable")
    dividers, at = keys(at, directions)[order], at[order]
    first, beyond = np.searchsorted(at, node), np.searchsorted(at, node, "right")
    # The corner to the left of each divider, and last a blank for the nodes that have none.
    is_new = np.diff(at, prepend=NONE) == 0
    corner = np.append(np.where(is_new, count + np.cumsum(is_new) - 1, at), NONE)

    def corner_before(place: Ints) -> Ints:
        return np.where(beyond > first, corner[np.where(place > first, place, beyond) - 1], node)

    sight = _SIGHT_M * outward + leftward[:, None] * _left(outward)
    on_left = corner_before(np.searchsorted(dividers, keys(node, sight)))
    on_right, place = on_left.copy(), np.zeros(len(node), dtype=np.int64)
    place[arms] = np.argsort(order)[: len(arms)]
    on_left[arms], on_right[arms] = corner[place[arms]], corner_before(place)[arms]

    chosen, other = (np.where(side * leftward > 0, on_left, on_right) for side in (1, -1))
    lines = _Lines(
        np.append(np.arange(len(offset)), np.flatnonzero(both)),
        np.append(offset, -offset[both]),
        np.vstack([chosen.reshape(-1, 2), other.reshape(-1, 2)[both]]),
    )
    crossed = (ways.degree > 2) | ways.site | ways.touched(~both)
    arms = arms[crossed[node[arms]]]
    links = np.column_stack([on_left[arms], on_right[arms]])
    return lines, np.append(np.arange(count), at[is_new]), links, ways.style[arms // 2]


def _shifts(ways: Ways, lines: _Lines, count: int) -> Floats:
    """Return the step from each corner's node to the spot that is nearest to all of its lines."""
    left = _left(ways.steps)[lines.segment]
    weight = np.maximum(np.abs(lines.offset), _LEAST_WEIGHT_M) ** 2
    pull, goal = np.zeros((count, 2, 2)), np.zeros((count, 2))
    for corner in lines.ends.T:
        np.add.at(pull, corner, weight[:, None, None] * left[:, :, None] * left[:, None])
        np.add.at(goal, corner, (weight * lines.offset)[:, None] * left)
    strength, axes = np.linalg.eigh(pull)
    strength = np.maximum(strength, _LEAST_PULL * strength.sum(axis=1, keepdims=True) + 1e-9)
    shift = np.einsum("nij,nj->ni", axes, np.einsum("nij,ni->nj", axes, goal) / strength)
    return np.asarray(shift * _FURTHEST_M / np.hypot(*shift.T).clip(_FURTHEST_M)[:, None])


def _onto(lines: Objects, xy: Floats) -> Floats:
    """Return the nearest spot of `lines` to each point."""
    points, found = shapely.points(xy), xy.copy()
    point, line = shapely.STRtree(lines).query_nearest(points, 2 * BESIDE_M, all_matches=False)
    found[point] = shapely.get_coordinates(shapely.shortest_line(lines[line], points[point]))[::2]
    return found


def _narrowed(
    ways: Ways, lines: _Lines, origin: Ints, shift: Floats, fixed: Ints, verges: Verges
) -> Floats:
    """Return the place of each corner, drawn in until its lines meet no new obstacle."""
    centre, share = ways.xy[origin], np.ones(len(origin))
    doubtful = np.flatnonzero(shift[lines.ends].any(axis=(1, 2)))
    for narrower in _NARROWINGS:
        ends = lines.ends[doubtful]
        met = verges.obstacles(shapely.linestrings((centre + share[:, None] * shift)[ends]))
        ends, met = ends[met.any(axis=0)], met[:, met.any(axis=0)]
        blocked = ends[(met > verges.obstacles(shapely.linestrings(centre[ends]))).any(axis=0)]
        share[np.setdiff1d(blocked, fixed)] = narrower
        doubtful = np.flatnonzero(np.isin(lines.ends, blocked).any(axis=1))
    return np.asarray(centre + share[:, None] * shift)


def _without_overtaken(ways: Ways, heading: Floats, moved: Bools, rank: Ints) -> Ways:
    """Merge the ends of each segment that has shrunk to nothing, into the one of higher `rank`.

    `heading` is the direction that the first segments had. The others had none.
    """
    ends, count = ways.ends, len(heading)
    # Among equals, the first node stays.
    rank = rank * len(rank) + np.arange(len(rank))[::-1]
    is_kept = rank >= _KEPT * len(rank)
    while True:
        steps = ways.xy[ends[:, 1]] - ways.xy[ends[:, 0]]
        metres = np.append((steps[:count] * heading).sum(axis=1), np.hypot(*steps[count:].T))
        short = ends[(metres < _SHORTEST_M) & (ends[:, 0] != ends[:, 1]) & moved[ends].any(axis=1)]
        loser, winner = np.take_along_axis(short, rank[short].argsort(axis=1), axis=1).T
        loser, winner = loser[~is_kept[loser]], winner[~is_kept[loser]]
        if not len(loser):
            break
        number, now = np.arange(len(rank)), ~np.isin(winner, loser)
        number[loser[now]] = winner[now]
        ends = number[ends]
        ways.station[winner[now]] |= ways.station[loser[now]]
    ways = replace(ways, ends=ends)
    return ways.only(np.sort(cheapest_of_parallels(ends, ways.trait("cost_per_m"))))
