"""The dual simplex method, for a matrix of ones with a few hundred rows at most.

A search needs thousands of small programs a second, each a few pivots from the last. A general
solver spends longer than that on being called. Here the basis has a dense inverse, so that saving
it is one copy, and the only way to restrict a program is to bar columns.
"""

from typing import Any, NamedTuple

import numpy as np
from numba.extending import register_jitable

from geohfc.core.arrays import Floats, Records
from geohfc.core.kernels import inner_kernel

TOLERANCE = 1e-6
_ARTIFICIAL = -1
_MOST_PIVOTS_A_ROW = 30

# `weight` is the squared length of the inverse's row. A `barred` column must fall to 0.
_BASIC = np.dtype([("column", "i8"), ("barred", "i8"), ("value", "f8"), ("weight", "f8")])
_CANDIDATE = np.dtype([("column", "u4"), ("start", "u4"), ("end", "u4"), ("reduced", "f8")], True)
_NODE = np.dtype(
    [(name, "i8") for name in ("count", "first", "second", "detours")] + [("bound", "f8")]
)


class Stack(NamedTuple):
    """A program for each depth of a search. Each has `count` candidates, the columns not barred.

    `rows` lists the rows of one column after another, and `starts` says where each begins.
    """

    starts: Any
    rows: Any
    nodes: Records
    inverse: Floats
    basis: Records
    candidates: Records
    pivot_row: Floats
    direction: Floats


def new_stack(matrix: Any, cost: Floats, wanted: Floats, depth: int) -> Stack:
    """Pose ``matrix @ x == wanted``, where the matrix is held by column and no cost is below 0."""
    height, width = matrix.shape
    stack = Stack(
        matrix.indptr.astype(np.uint32),
        matrix.indices.astype(np.uint32),
        np.zeros(depth, _NODE),
        np.empty((depth, height, height)),
        np.empty((depth, height), _BASIC),
        np.empty((depth, width), _CANDIDATE),
        np.empty(width),
        np.empty(height),
    )
    basis, candidates = stack.basis[0], stack.candidates[0]
    stack.nodes["count"][0], stack.inverse[0] = width, np.eye(height)
    basis["column"], basis["barred"], basis["value"], basis["weight"] = _ARTIFICIAL, 1, wanted, 1
    candidates["column"], candidates["reduced"] = np.arange(width), cost
    candidates["start"], candidates["end"] = stack.starts[:-1], stack.starts[1:]
    return stack


@inner_kernel
def optimise(stack: Stack, depth: int, ceiling: float) -> int:
    """Solve a program, and return the work. If it is not under `ceiling`, its bound is infinite."""
    node, basis, work = stack.nodes[depth], stack.basis[depth], 0
    for _ in range(_MOST_PIVOTS_A_ROW * len(basis)):
        if node.bound >= ceiling:
            break
        row = _leaving(basis)
        if row < 0:
            return work
        sign = 1.0 if basis[row].value > 0 else -1.0
        place = _entering(stack, depth, row, sign)
        work += 8 * node.count + len(basis) ** 2 // 8
        if place < 0:
            break
        candidates = stack.candidates[depth]
        step = max(candidates[place].reduced, 0.0) / stack.pivot_row[place]
        node.bound += step * abs(basis[row].value)
        for other in range(node.count):
            candidates[other].reduced -= step * stack.pivot_row[other]
        _pivot(stack, depth, row, candidates[place].column)
    node.bound = np.inf
    return work


@inner_kernel
def _leaving(basis: Records) -> int:
    """Return the row that is out of bounds by the steepest edge, or -1."""
    steepest, best = 0.0, -1
    for row in range(len(basis)):
        basic = basis[row]
        fault = abs(basic.value) if basic.barred else -basic.value
        if fault > TOLERANCE and fault * fault > steepest * basic.weight:
            steepest, best = fault * fault / basic.weight, row
    return best


@inner_kernel
def _entering(stack: Stack, depth: int, row: int, sign: float) -> int:
    """Fill the pivot row. Return the candidate whose reduced cost reaches 0 first, or -1."""
    inverse, candidates = stack.inverse[depth, row], stack.candidates[depth]
    least, best = 1e30, -1
    for place in range(stack.nodes[depth].count):
        candidate, entry = candidates[place], 0.0
        for at in range(candidate.start, candidate.end):
            entry += inverse[stack.rows[np.uint64(at)]]
        stack.pivot_row[place] = entry = sign * entry
        # The margin settles ties in favour of a large pivot.
        reduced = max(candidate.reduced, 0.0) + 1e-9
        if reduced < least * entry and entry > TOLERANCE:
            least, best = reduced / entry, place
    return best


@inner_kernel
def _pivot(stack: Stack, depth: int, row: int, column: int) -> None:
    inverse, basis, direction = stack.inverse[depth], stack.basis[depth], stack.direction
    for other in range(len(basis)):
        direction[other] = 0.0
        for at in range(stack.starts[column], stack.starts[column + 1]):
            direction[other] += inverse[other, stack.rows[np.uint64(at)]]
    leaving, pivot = basis[row], direction[row]
    for other in range(len(basis)):
        if other != row and abs(direction[other]) > 1e-11:
            factor = direction[other] / pivot
            basis[other].value -= factor * leaving.value
            basis[other].weight = _subtract(inverse[other], inverse[row], factor)
    leaving.column, leaving.barred, leaving.value = column, 0, leaving.value / pivot
    leaving.weight = _subtract(inverse[row], inverse[row], 1 - 1 / pivot)


# The sum may be taken in any order, so that it runs on vectors.
@register_jitable(fastmath={"reassoc"})  # type: ignore[untyped-decorator]
def _subtract(target: Floats, source: Floats, factor: float) -> float:
    """Take a multiple of `source` from `target`, and return the squared length of what is left."""
    length = 0.0
    for at in range(len(target)):
        target[at] = left = target[at] - factor * source[at]
        length += left * left
    return length
