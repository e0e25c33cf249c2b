"""Step toward the optimum of a linear program, from any start.

This is the primal-dual hybrid gradient with Halpern's anchor. Column generation needs thousands of
short, warm runs whose duals lie deep in their optimal face. A simplex method gives extreme duals,
and OR-Tools' PDLP rescales and retunes itself on each call. The duals need not be exact: any with
the right signs give a valid bound.
"""

from typing import NamedTuple

import numpy as np

from geohfc.core.arrays import Floats
from geohfc.core.kernels import kernel
from geohfc.solver.programs import Program


class _Side(NamedTuple):
    """The variables or the duals. `point` holds the start on entry, and the result on return."""

    point: Floats
    step: Floats
    anchor: Floats
    moving: Floats


def improve(
    program: Program, values: Floats, duals: Floats, steps: int, cost_scale: float
) -> tuple[Floats, Floats]:
    """Return better values and duals. The matrix is held by column."""
    matrix, sizes = program.matrix, abs(program.matrix)
    column_sums, row_sums = (np.maximum(sizes.sum(axis=axis), 1.0) for axis in (0, 1))
    primal = _Side(values.copy(), 1 / (cost_scale * column_sums), values, values.copy())
    dual = _Side(duals.copy(), cost_scale / row_sums, duals, duals.copy())
    # Unsigned indexes spare the compiled loop a test for negative ones.
    columns = (matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32), matrix.data)
    _iterate(program._replace(matrix=columns), primal, dual, np.zeros(len(duals)), steps)
    return primal.point, dual.point


@kernel
def _iterate(program: Program, primal: _Side, dual: _Side, sums: Floats, steps: int) -> None:
    starts, rows, entries = program.matrix
    for done in range(steps):
        trust = (done + 1) / (done + 2)
        for column in range(len(primal.point)):
            reduced, was = program.cost[column], primal.moving[column]
            for at in range(starts[column], starts[column + 1]):
                reduced -= entries[at] * dual.moving[rows[at]]
            value = min(max(was - primal.step[column] * reduced, 0.0), program.most[column])
            primal.point[column], reflected = value, 2 * value - was
            primal.moving[column] = trust * reflected + (1 - trust) * primal.anchor[column]
            if reflected != 0:
                for at in range(starts[column], starts[column + 1]):
                    sums[rows[at]] += entries[at] * reflected
        for row in range(len(sums)):
            was, step = dual.moving[row], dual.step[row]
            value = max(0.0, was + step * (program.lower[row] - sums[row]))
            value += min(0.0, was + step * (program.upper[row] - sums[row]))
            dual.point[row], sums[row] = value, 0.0
            dual.moving[row] = trust * (2 * value - was) + (1 - trust) * dual.anchor[row]
