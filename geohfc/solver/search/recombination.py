"""Put together the best of the legs that annealing has met, by set partitioning.

This is for problems without ONUs, where a leg's cost and feasibility do not depend on the others.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from geohfc.arrays import Floats, Ints
from geohfc.solver.problem import Problem, Tree
from geohfc.solver.programs import Program, solve_integer
from geohfc.solver.search.state import State
from geohfc.solver.solution import NO_ONU
from geohfc.solver.stopping import Stop

_MOST_POOLED = 40_000
# The legs of least reduced cost go on to the next linear program, and fewer to the integer one.
_LINEAR_COLUMNS_A_SITE, _INTEGER_COLUMNS_A_SITE = 15, 8
_MOST_EXACT_SITES = 100
_MOST_NODES = 50


class _Leg(NamedTuple):
    cost: float
    sites: Ints
    parents: Ints


class Pool:
    """Legs that keep every rule, each under a hash of its sites. The oldest are dropped first."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._legs: dict[int, _Leg] = {}
        self._tags = np.random.default_rng(0).integers(2**62, size=len(problem.demand))

    def collect(self, state: State) -> None:
        """Add the legs that an annealer holds."""
        sites = state.sites[: len(self._tags)]
        leg_of, legs = sites["leg"], state.legs[: state.tally["leg_slots"][0]]
        hashes = np.zeros(len(legs), np.int64)
        np.add.at(hashes, leg_of[1:], self._tags[1:])
        for index, key in enumerate((hashes * (legs["excess"] == 0)).tolist()):
            if key and key not in self._legs:
                members = np.flatnonzero(leg_of == index)
                self._legs[key] = _Leg(legs["cost"][index], members, sites["parent"][members])

    def absorb(self, other: "Pool") -> None:
        """Add the legs of another pool."""
        self._legs = dict([*(self._legs | other._legs).items()][-_MOST_POOLED:])

    def recombine(self, stop: Stop, rng: np.random.Generator) -> Tree:
        """Return a tree of pooled legs, unpriced. A site that none covers hangs on the headend."""
        count = len(self._tags)
        alone = [
            _Leg(self._problem.distances[0, site], np.array([site]), np.array([0]))
            for site in range(1, count)
        ]
        legs = [*alone, *self._legs.values()]
        starts = np.cumsum([0, *(len(leg.sites) for leg in legs)])
        rows = np.concatenate([leg.sites for leg in legs]) - 1
        covers = sparse.csc_array((np.ones(len(rows)), rows, starts))
        parent = np.zeros(count, np.int64)
        for index in _dive(np.array([leg.cost for leg in legs]), covers, stop, rng):
            parent[legs[index].sites] = legs[index].parents
        return Tree(np.inf, parent, np.full(count, NO_ONU))


def _dive(cost: Floats, covers: Any, stop: Stop, rng: np.random.Generator) -> list[int]:
    """Fix the legs that the linear relaxation likes best, until the rest can be solved exactly.

    The first columns are the sites alone. They always stay, so that there is always a solution.
    """
    chosen: list[int] = []
    rows, columns = np.arange(covers.shape[0]), np.arange(len(cost))
    while len(rows) and not stop.due:
        matrix, ones = covers[:, columns][rows], np.ones(len(rows))
        relaxed = linprog(
            cost[columns],
            A_eq=matrix,
            b_eq=ones,
            options={"presolve": False, "time_limit": stop.remaining},
        )
        if not relaxed.success:
            break
        reduced = np.where(columns < covers.shape[0], -np.inf, relaxed.lower.marginals - relaxed.x)
        promising = np.argsort(reduced, kind="stable")
        if len(rows) <= _MOST_EXACT_SITES:
            kept = promising[: _INTEGER_COLUMNS_A_SITE * len(rows)]
            program = Program(cost[columns[kept]], np.ones(len(kept)), matrix[:, kept], ones, ones)
            values = solve_integer(program, stop, nodes=_MOST_NODES, quick=True).values
            if values is not None:
                return chosen + [int(index) for index in columns[kept[values > 0.5]]]
        fixed = relaxed.x > 0.99
        fixed[np.argmax(relaxed.x * rng.uniform(0.7, 1, len(columns)))] = True
        chosen += columns[fixed].tolist()
        covered = matrix @ fixed.astype(float)
        free = promising[(matrix.T @ covered)[promising] == 0]
        columns = columns[free[: _LINEAR_COLUMNS_A_SITE * covers.shape[0]]]
        rows = rows[covered == 0]
    return chosen
