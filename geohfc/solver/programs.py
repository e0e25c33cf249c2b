"""Linear and mixed-integer programs held as sparse matrices, solved by OR-Tools or in steps.

This is the primal-dual hybrid gradient with Halpern's anchor. Column generation needs thousands of
short, warm runs whose duals lie deep in their optimal face. A simplex method gives extreme duals,
and OR-Tools' PDLP rescales and retunes itself on each call. The duals need not be exact: any with
the right signs give a valid bound.
"""

import math
from collections.abc import Callable
from concurrent.futures import Future, wait
from datetime import timedelta
from importlib import import_module
from threading import Thread
from typing import Any, NamedTuple

import numpy as np

from geohfc.core.arrays import Bools, Floats
from geohfc.core.kernels import kernel
from geohfc.solver.stopping import Stop

_POLL_SECONDS = 0.05
_LONGEST_SECONDS = 1e9
_LEAN_SEARCH = {
    "branching/pscost/priority": 100_000,  # in place of strong branching
    "presolving/maxrestarts": 0,
    "separating/maxrounds": 1,
    "separating/maxroundsroot": 2,
}
_LEAN_SIMPLEX = {"lp/rootiterlim": 10_000, "lp/iterlim": 1000}


class Program(NamedTuple):
    """Minimise ``cost @ x`` where ``0 <= x <= most`` and ``lower <= matrix @ x <= upper``.

    `matrix` is any SciPy sparse array.
    """

    cost: Floats
    most: Floats
    matrix: Any
    lower: Floats
    upper: Floats


class Outcome(NamedTuple):
    """The best solution found, if any, and the nodes searched.

    `bound` is a cost that no solution is below: infinite if there is none.
    """

    values: Floats | None
    bound: float
    nodes: int = 0


def load_ortools() -> None:
    """Import OR-Tools ahead of the first program."""
    import_module("ortools.math_opt.python.mathopt")


def solve_integer(
    program: Program,
    stop: Stop,
    *,
    nodes: int | None = None,
    hint: Floats | None = None,
    whole: Bools | None = None,
    seed: int = 0,
    quick: bool = False,
    lean: bool = False,
) -> Outcome:
    """Search with SCIP, silently and on one core, until `stop` is due or `nodes` are spent.

    `hint` is a solution to start from. `whole` marks the integer variables, by default all.
    `quick` does without presolve and cuts, which cost more than they save on easy programs.
    `lean` caps the effort at each node, so that `nodes` limits the time even on a large program.
    """
    from ortools.math_opt.python import mathopt

    model = mathopt.Model.from_model_proto(_proto(program, whole))
    variables = list(model.variables())
    hints = [] if hint is None else [dict(zip(variables, hint.tolist(), strict=True))]
    if stop.due:
        return Outcome(None, -math.inf)
    settings = mathopt.SolveParameters(
        time_limit=timedelta(seconds=min(stop.remaining or math.inf, _LONGEST_SECONDS)),
        node_limit=nodes,
        random_seed=seed % 2**30,
        relative_gap_tolerance=0.0,
        presolve=mathopt.Emphasis.OFF if quick else None,
        cuts=mathopt.Emphasis.OFF if quick else None,
        heuristics=mathopt.Emphasis.LOW if quick else None,
    )
    if lean:
        settings.gscip.int_params.update(_LEAN_SEARCH)
        settings.gscip.long_params.update(_LEAN_SIMPLEX)
    start = mathopt.ModelSolveParameters(solution_hints=list(map(mathopt.SolutionHint, hints)))
    scip = mathopt.SolverType.GSCIP
    result = _solve_until(
        stop, lambda: mathopt.solve(model, scip, params=settings, model_params=start)
    )
    if result is None:
        return Outcome(None, -math.inf)
    found = result.has_primal_feasible_solution()
    values = np.array(result.variable_values(variables)) if found else None
    if result.termination.reason == mathopt.TerminationReason.INFEASIBLE:
        return Outcome(None, math.inf)
    bound = result.termination.objective_bounds.dual_bound
    return Outcome(values, bound, result.solve_stats.node_count)


def _solve_until(stop: Stop, solve: Callable[[], Any]) -> Any:
    """Return the result of `solve`, or None at once on Ctrl-C.

    OR-Tools 9.15 cannot interrupt SCIP without printing errors. So it runs on a thread that may be
    left to reach its own limit.
    """
    result: Future[Any] = Future()

    def work() -> None:
        try:
            result.set_result(solve())
        except Exception as error:
            result.set_exception(error)

    Thread(target=work, daemon=True).start()
    while not wait([result], _POLL_SECONDS).done:
        if stop.interrupted:
            return None
    return result.result()


def _proto(program: Program, whole: Bools | None) -> Any:
    from ortools.math_opt import model_pb2

    rows, columns = program.matrix.shape
    proto = model_pb2.ModelProto()
    proto.variables.ids.extend(range(columns))
    proto.variables.lower_bounds.extend([0.0] * columns)
    proto.variables.upper_bounds.extend(program.most.tolist())
    proto.variables.integers.extend([True] * columns if whole is None else whole.tolist())
    proto.objective.linear_coefficients.ids.extend(range(columns))
    proto.objective.linear_coefficients.values.extend(program.cost.tolist())
    proto.linear_constraints.ids.extend(range(rows))
    proto.linear_constraints.lower_bounds.extend(program.lower.tolist())
    proto.linear_constraints.upper_bounds.extend(program.upper.tolist())
    by_row = program.matrix.tocsr(copy=True)
    by_row.sum_duplicates()
    entries = by_row.tocoo()
    proto.linear_constraint_matrix.row_ids.extend(entries.row.tolist())
    proto.linear_constraint_matrix.column_ids.extend(entries.col.tolist())
    proto.linear_constraint_matrix.coefficients.extend(entries.data.tolist())
    return proto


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
