"""Put together the best of the pooled legs, by set partitioning."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from geohfc.solver.problem import Tree
from geohfc.solver.programs import Program, solve_integer
from geohfc.solver.search.pool import Leg, Pool
from geohfc.solver.solution import NO_ONU
from geohfc.solver.stopping import Stop
from geohfc.support.arrays import Floats

# The legs of least reduced cost go on to the next linear program, and fewer to the integer one.
_LINEAR_COLUMNS_A_SITE = 40
_INTEGER_COLUMNS = 1000
_MOST_NODES = 50
# In each round of pricing, the best legs are varied until they hold this many times the sites.
_PRICING_ROUNDS = 5
_VARIED_A_SITE = 20
_CONTENDERS_A_SITE = 8


def enrich(pool: Pool, stop: Stop) -> None:
    """Add variants of the legs that the linear relaxation values most."""
    legs, cost, covers = _columns(pool)
    sites, working = covers.shape[0], np.arange(len(legs))
    for _ in range(_PRICING_ROUNDS):
        relaxed = None if stop.due else _relax(cost[working], covers[:, working], stop)
        if relaxed is None:
            return
        prices = relaxed.eqlin.marginals
        _vary_best(pool, legs, cost - covers.T @ prices, np.append(0.0, prices), stop)
        legs, cost, covers = _columns(pool)
        reduced = cost - covers.T @ prices
        reduced[working[relaxed.x > 0]] = reduced[:sites] = -np.inf
        working = np.argsort(reduced, kind="stable")[: 2 * _CONTENDERS_A_SITE * sites]


def recombine(pool: Pool, exact_sites: int, stop: Stop, rng: np.random.Generator) -> Tree:
    """Return a tree of pooled legs, unpriced. A site that none covers hangs on the headend.

    The legs for the last `exact_sites` sites are chosen by an integer program.
    """
    legs, cost, covers = _columns(pool)
    parent = np.zeros(len(pool.problem.demand), np.int64)
    for index in _dive(cost, covers, exact_sites, stop, rng):
        parent[legs[index].sites] = legs[index].parents
    return Tree(np.inf, parent, np.full(len(parent), NO_ONU))


def _columns(pool: Pool) -> tuple[list[Leg], Floats, Any]:
    """Return the legs, their costs, and a matrix with a row for each site but the headend.

    The first legs are the sites alone. They always stay, so that there is always a solution.
    """
    links = enumerate(pool.problem.distances[0])
    alone = [Leg(link, np.array([site]), np.array([0])) for site, link in links if site]
    legs = [*alone, *pool.legs.values()]
    starts = np.cumsum([0, *(len(leg.sites) for leg in legs)])
    rows = np.concatenate([leg.sites for leg in legs]) - 1
    covers = sparse.csc_array((np.ones(len(rows)), rows, starts))
    return legs, np.array([leg.cost for leg in legs]), covers


def _relax(cost: Floats, covers: Any, stop: Stop) -> Any:
    """Return SciPy's solution of the linear relaxation, or None if time ran out."""
    options = {"presolve": False, "time_limit": stop.remaining}
    relaxed = linprog(cost, A_eq=covers, b_eq=np.ones(covers.shape[0]), options=options)
    return relaxed if relaxed.success else None


def _vary_best(pool: Pool, legs: list[Leg], reduced: Floats, prices: Floats, stop: Stop) -> None:
    order = np.argsort(reduced, kind="stable")[: _CONTENDERS_A_SITE * len(prices)]
    allowance = _VARIED_A_SITE * len(prices)
    for index in order:
        allowance -= len(legs[index].sites)
        if allowance < 0 or stop.due:
            return
        pool.vary(legs[index], prices, reduced[order[-1]])


def _dive(
    cost: Floats, covers: Any, exact_sites: int, stop: Stop, rng: np.random.Generator
) -> list[int]:
    """Fix the legs that the linear relaxation likes best, until the rest can be solved exactly."""
    chosen: list[int] = []
    rows, columns = np.arange(covers.shape[0]), np.arange(len(cost))
    while len(rows) and not stop.due:
        matrix, ones = covers[:, columns][rows], np.ones(len(rows))
        relaxed = _relax(cost[columns], matrix, stop)
        if relaxed is None:
            break
        reduced = np.where(columns < covers.shape[0], -np.inf, relaxed.lower.marginals - relaxed.x)
        promising = np.argsort(reduced, kind="stable")
        if len(rows) <= exact_sites:
            kept = promising[:_INTEGER_COLUMNS]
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
