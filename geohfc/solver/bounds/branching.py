"""How to split a branch: by the number of open ONUs in a group."""

import math
from collections.abc import Iterator

import numpy as np

from geohfc.solver.bounds.branch import Branch
from geohfc.solver.bounds.master import Count
from geohfc.support.arrays import Bools

_FRACTIONAL = 0.1
_NEIGHBOURHOODS = (1.0, 0.25, 0.1, 0.04, 0.0)  # shares of the sites


def split(branch: Branch) -> tuple[Count, Count] | None:
    """Return two limits of which every solution meets one, and the branch's own meets neither.

    Closing one ONU only opens the one next door, so wide groups are tried before narrow ones.
    """
    opened = branch.opened
    for share in _NEIGHBOURHOODS:
        groups = np.array(list(_groups(branch, share)), np.bool_).reshape(-1, len(opened))
        sums = groups @ opened
        doubt = np.abs(sums - np.round(sums))
        if doubt.max(initial=0.0) > _FRACTIONAL:
            group, below = groups[doubt.argmax()], math.floor(sums[doubt.argmax()])
            return Count(group, 0, below), Count(group, below + 1, int(group.sum()))
    return None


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
