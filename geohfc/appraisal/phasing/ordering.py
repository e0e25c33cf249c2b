"""The year for each job that gives the greatest value within each year's budget, by CP-SAT."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from geohfc.appraisal.phasing.needs import Jobs
from geohfc.core.arrays import Floats, Ints

EFFORT = 4.0
"""In CP-SAT's deterministic time, which counts work done, so that an order repeats exactly."""
_CENTS = 100


class Problem(NamedTuple):
    """Some `jobs` and their money.

    Attributes
    ----------
    costs
        By job: what it takes from a budget.
    values
        By job and year: its NPV if it is built then. There is one more year than there are budgets.
    ends, end_cost
        Pairs of a job and one that continues its coax, and the cost of ending the line between.
    """

    jobs: Jobs
    costs: Floats
    values: Floats
    ends: Sequence[tuple[int, int]] = ()
    end_cost: float = 0.0

    def spent(self, years: Ints, year: int) -> float:
        """Return what one year costs, given each job's."""
        ends = sum(years[above] == year < years[below] for above, below in self.ends)
        return float(self.costs[years == year].sum() + ends * self.end_cost)


class Order(NamedTuple):
    """Each job's year from 0, and the most by which any other order could be worth more."""

    years: Ints
    shortfall: float


def best_order(problem: Problem, budgets: Sequence[float], *, finish: bool) -> Order | None:
    """Return the best order found, if any. With `finish`, no job may be left for a further year."""
    from ortools.sat.python import cp_model

    model, built = _model(problem, len(budgets))
    nothing = [0] * problem.jobs.total
    whole = problem.costs.sum() + len(problem.ends) * problem.end_cost + len(problem.costs)
    for budget, (before, after) in zip(budgets, pairwise([nothing, *built]), strict=True):
        model.add(_spent(model, problem, before, after) <= math.floor(min(budget, whole) * _CENTS))
    if finish:
        model.add_bool_and(built[-1])
    gains = np.rint(-np.diff(problem.values[:, : len(budgets) + 1]) * _CENTS).astype(int)
    model.maximize(sum(map(cp_model.LinearExpr.weighted_sum, built, gains.T.tolist())))
    solver = _solver()
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return None
    waiting = np.array([[not solver.value(one) for one in by_then] for by_then in built])
    return Order(
        waiting.sum(axis=0), (solver.best_objective_bound - solver.objective_value) / _CENTS
    )


def least_start(problem: Problem, passing: Sequence[int]) -> float:
    """Return a cost below which none of the jobs `passing` can be built, with all that it needs."""
    model, (built,) = _model(problem, 1)
    model.add_bool_or(built[job] for job in passing)
    model.minimize(_spent(model, problem, [0] * len(built), built))
    solver = _solver()
    solver.solve(model)
    return float(solver.best_objective_bound) / _CENTS


def _model(problem: Problem, years: int) -> tuple[Any, list[list[Any]]]:
    """Return the rules of the jobs, and by year and job whether it has been built by then."""
    from ortools.sat.python import cp_model

    model, jobs = cp_model.CpModel(), problem.jobs
    built = [[model.new_bool_var("") for _ in range(jobs.total)] for _ in range(years)]
    for by_then in built:
        for job, needed in jobs.needs:
            model.add_implication(by_then[job], by_then[needed])
        for job, others in jobs.reasons:
            model.add_bool_or([~by_then[job], *(by_then[other] for other in others)])
    for earlier, later in pairwise(built):
        for pair in zip(earlier, later, strict=True):
            model.add_implication(*pair)
    for choice in jobs.urgent:
        model.add_bool_or(built[0][job] for job in choice)
    return model, built


def _spent(model: Any, problem: Problem, before: list[Any], after: list[Any]) -> Any:
    """Return a year's cost in cents: its jobs, and a terminator wherever their coax stops short."""
    cents = np.ceil(problem.costs * _CENTS).astype(int).tolist()
    jobs = sum(cost * (now - then) for cost, then, now in zip(cents, before, after, strict=True))
    ends = [model.new_bool_var("") for _ in problem.ends]
    for is_open, (above, below) in zip(ends, problem.ends, strict=True):
        model.add(is_open >= after[above] - before[above] - after[below])
    return jobs + math.ceil(problem.end_cost * _CENTS) * sum(ends)


def _solver() -> Any:
    from ortools.sat.python import cp_model

    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.max_deterministic_time = EFFORT
    solver.parameters.linearization_level = 2
    solver.parameters.catch_sigint_signal = False
    return solver
