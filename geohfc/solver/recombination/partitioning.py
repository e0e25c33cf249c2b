"""Branch and bound for set partitioning: two sites share a leg, or they do not (Ryan and Foster).

Row 0 counts the legs, and the other rows are sites. The search follows the linear program's
advice, and makes only so many detours from it on the way to any solution.
"""

import random
from typing import Any, NamedTuple

import numpy as np

from geohfc.core.arrays import Floats, Ints, Records
from geohfc.core.kernels import by_reference, inner_kernel, kernel
from geohfc.solver.recombination.simplex import TOLERANCE, Stack, new_stack, optimise
from geohfc.solver.stopping import Stop

_WORK_A_CALL = 10_000_000
# A pair that shares this much of a leg is likely to belong together, and yet is worth deciding.
_IDEAL_SHARE = 0.7
# A branch bars the columns that hold so many sites of its pair.
_NONE, _TOGETHER, _APART = -1, 1, 2
_SEARCH = np.dtype(
    [(name, "i8") for name in ("depth", "work", "found", "cut_short")]
    + [(name, "f8") for name in ("ceiling", "grain")]
)


class Goal(NamedTuple):
    """A choice of `legs` columns under `ceiling`, and then any that saves `grain` more."""

    legs: int
    ceiling: float
    grain: float


def cheapest_partition(
    matrix: Any, cost: Floats, goal: Goal, work: float, stop: Stop, rng: np.random.Generator
) -> tuple[Ints, bool]:
    """Return the best columns found that hold each site once, and whether the search was complete.

    No cost is negative. If no choice was found, no columns are returned.
    """
    height = matrix.shape[0]
    stack = new_stack(matrix, cost, np.append(goal.legs, np.ones(height - 1)), height + 2)
    shared, chosen = np.zeros((height, height)), np.zeros(height, np.int64)
    searches = np.array([(0, 0, 0, 1, goal.ceiling, goal.grain)], _SEARCH)
    search, detours = searches[0], 0
    while (unfinished := search["depth"] or search["cut_short"]) and search["work"] < work:
        if stop.due:
            break
        if not search["depth"]:
            stack.nodes["detours"][0], search["cut_short"] = detours, 0
            detours += 1 + detours // 2
        _explore(stack, searches, shared, chosen, int(rng.integers(2**31)))
    return chosen[: search["found"]], not unfinished


@kernel
def _explore(arrays: Stack, searches: Records, shared: Floats, chosen: Ints, seed: int) -> None:
    """Search on for a few milliseconds. Depth 0 keeps the whole program, for the next pass."""
    random.seed(seed)
    stack, search = by_reference(arrays), searches[0]
    pause = search.work + _WORK_A_CALL
    while search.work < pause:
        depth = search.depth
        search.work += optimise(stack, depth, search.ceiling) + shared.size // 4
        # Each level joins two sites for good, so only rounding could fill the stack.
        if stack.nodes[depth].bound < search.ceiling and depth + 1 < len(stack.nodes):
            if depth == 0 or _choose_pair(stack, depth, shared):
                _descend(stack, depth, search.ceiling)
                search.depth += 1
                continue
            search.found, search.ceiling = 0, stack.nodes[depth].bound - search.grain
            for basic in stack.basis[depth]:
                if basic.value > 0.5:
                    chosen[search.found] = basic.column
                    search.found += 1
        _back_up(stack, search)
        if search.depth == 0:
            return


@inner_kernel
def _back_up(stack: Stack, search: Any) -> None:
    """Return to the last pair that may still be parted, and part it."""
    while search.depth:
        search.depth -= 1
        node = stack.nodes[search.depth]
        if search.depth and node.bound < search.ceiling:
            if node.detours:
                node.detours -= 1
                _restrict(stack, search.depth, search.depth, _APART, search.ceiling)
                return
            search.cut_short = 1


@inner_kernel
def _choose_pair(stack: Stack, depth: int, shared: Floats) -> bool:
    """Find two sites that share a leg only in part. There are none in a whole solution."""
    node, least = stack.nodes[depth], np.inf
    # The first pass sums the shares, and the second reads and clears them.
    for reading in range(2):
        for basic in stack.basis[depth]:
            if basic.value < TOLERANCE or basic.barred:
                continue
            sites = stack.rows[stack.starts[basic.column] : stack.starts[basic.column + 1]]
            for at in range(2, len(sites)):
                for before in range(1, at):
                    first, second = min(sites[before], sites[at]), max(sites[before], sites[at])
                    share = shared[first, second]
                    shared[first, second] = 0.0 if reading else share + basic.value
                    if reading and 1e-4 < share < 1 - 1e-4:
                        doubt = abs(share - _IDEAL_SHARE) + 0.1 * random.random()
                        if doubt < least:
                            least, node.first, node.second = doubt, first, second
    return bool(least < np.inf)


@inner_kernel
def _descend(stack: Stack, depth: int, ceiling: float) -> None:
    """Copy a program one level down, and there keep its pair together."""
    stack.nodes[depth + 1] = stack.nodes[depth]
    for row in range(stack.basis.shape[1]):
        stack.basis[depth + 1, row] = stack.basis[depth, row]
        source, target = stack.inverse[depth, row], stack.inverse[depth + 1, row]
        for at in range(len(source)):
            target[at] = source[at]
    _restrict(stack, depth, depth + 1, _TOGETHER if depth else _NONE, ceiling)


@inner_kernel
def _restrict(stack: Stack, source: int, target: int, barred: int, ceiling: float) -> None:
    """Bar the columns that hold `barred` sites of the pair, and those too dear for `ceiling`."""
    node, count = stack.nodes[source], 0
    for place in range(node.count):
        candidate = stack.candidates[source, place]
        affordable = node.bound + candidate.reduced < ceiling
        if affordable and _held(stack, candidate.column, node) != barred:
            stack.candidates[target, count] = candidate
            count += 1
    stack.nodes[target].count = count
    for basic in stack.basis[target]:
        if not basic.barred and _held(stack, basic.column, node) == barred:
            basic.barred = 1


@inner_kernel
def _held(stack: Stack, column: int, node: Any) -> int:
    held = 0
    for at in range(stack.starts[column], stack.starts[column + 1]):
        row = stack.rows[np.uint64(at)]
        held += (row == node.first) | (row == node.second)
    return held
