"""How to split a branch: by the number of open ONUs in a group."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from geohfc.core.arrays import Bools
from geohfc.solver.bounds.branch import Branch
from geohfc.solver.bounds.master import Count

Split = tuple[Count, Count]

_FRACTIONAL = 0.1
_NEIGHBOURHOODS = (1.0, 0.25, 0.1, 0.04, 0.0)  # shares of the sites
_MOST_SPLITS = 8


def splits(branch: Branch) -> list[Split]:
    """Return pairs of limits, of which every solution meets one and the branch's own meets neither.

    Large ONUs shape a solution most, so their groups come first. Closing one ONU only opens the
    one next door, so of groups that hold the same open ONUs the widest is taken.
    """
    opened = branch.opened
    found = [group for share in _NEIGHBOURHOODS for group in _groups(branch, share)]
    groups = np.array(found, np.bool_).reshape(-1, len(opened))
    groups = groups[np.argsort(-groups.sum(axis=1), kind="stable")]
    groups = groups[np.unique(groups & (opened > 0.02), axis=0, return_index=True)[1]]
    sums = groups @ opened
    doubt = np.abs(sums - np.round(sums))
    room = groups @ (opened * branch.master.problem.hub_room) / np.maximum(sums, _FRACTIONAL)
    order = np.argsort(-doubt * room**2, kind="stable")
    return [
        _around(groups[index], math.floor(sums[index]))
        for index in order[doubt[order] > _FRACTIONAL][:_MOST_SPLITS]
    ]


def strongest(
    branch: Branch, choices: list[Split], estimate: Callable[[Branch], float], gap: float
) -> Split:
    """Return the split that promises to close most of `gap` in both of its halves."""
    base = estimate(branch)

    def gain(half: Count) -> float:
        return min(max((estimate(branch.limited(half)) - base) / gap, 0.01), 1.0)

    return max(choices, key=lambda halves: gain(halves[0]) * gain(halves[1]))


def _around(group: Bools, below: int) -> Split:
    return Count(group, 0, below), Count(group, below + 1, int(group.sum()))


def _groups(branch: Branch, share: float) -> Iterator[Bools]:
    """Yield the ONUs near each one that is partly open: those of its type, and those of any."""
    problem, opened = branch.master.problem, branch.opened
    for hub in np.flatnonzero((opened > 0.02) & (opened < 0.98)):
        away = problem.links[problem.hub_site[hub]]
        radius = np.sort(away)[int(share * (problem.size - 1))]
        near = (away[problem.hub_site] <= radius) & (problem.hub_site > 0) & branch.master.alive
        yield near
        yield near & (problem.hub_type == problem.hub_type[hub])
        if share == 0:
            yield np.arange(problem.hubs) == hub
