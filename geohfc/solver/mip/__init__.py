"""The whole problem as one mixed-integer program."""

import math

import numpy as np

from geohfc.core.arrays import Bools
from geohfc.core.errors import SolverError
from geohfc.solver.instance import Instance
from geohfc.solver.lagrangian import solve_lagrangian
from geohfc.solver.mip.model import FlowModel
from geohfc.solver.programs import solve_integer
from geohfc.solver.solution import Solution, broken_rule, from_arrays, to_arrays, with_bound
from geohfc.solver.stopping import Stop

# Beyond this many sites SCIP does not get past its first node in useful time.
_MOST_SITES_TIMED, _MOST_SITES_UNTIMED = 100, 30
_LINKS_A_SITE = 6
_FIRST_SHARE = 0.2
# Without a time limit, the search stops at this many nodes times nonzeros.
_MOST_BRANCHING, _LEAN_BRANCHING = 10_000_000, 1_000_000


def solve_mip(
    instance: Instance, *, stop: Stop, seed: int = 0, start: Solution | None = None
) -> Solution:
    """Return the best solution found, `start` at worst, with a bound. The instance's root is 0.

    The Lagrangian method gives the first solution and bound. A large instance is then searched over
    short links only. That proves nothing about the rest, so its bound stays the Lagrangian one.
    """
    first = _first_solution(instance, stop.share(_FIRST_SHARE), seed)
    best, bound = _cheaper(start, first), (first.lower_bound if first else None) or 0.0
    allowed = ~np.eye(len(instance), dtype=np.bool_)
    allowed[0] = False
    complete = len(instance) <= (_MOST_SITES_TIMED if stop.time_limit else _MOST_SITES_UNTIMED)
    if not stop.due:
        links = allowed if complete else allowed & _short_links(instance, best)
        found, proven = _search(instance, links, best, stop, seed, lean=not complete)
        best = _cheaper(best, found)
        bound = max(bound, proven) if complete else bound
    if best is None and bound == math.inf:
        raise SolverError("No tree meets the rules. Raise the reach or a capacity.")
    if best is None:
        raise SolverError("The MIP found no tree in time. Raise the time limit, or the reach.")
    return with_bound(best, bound)


def _search(
    instance: Instance, links: Bools, start: Solution | None, stop: Stop, seed: int, *, lean: bool
) -> tuple[Solution | None, float]:
    model = FlowModel(instance, links)
    program = model.program()
    branching = _LEAN_BRANCHING if lean else _MOST_BRANCHING
    nodes = None if stop.time_limit else 1 + branching // max(program.matrix.nnz, 1)
    hint = None if start is None else model.write(*to_arrays(instance, start))
    # SCIP's clock leaves out loading the program and reading the result.
    values, bound, _ = solve_integer(
        program, stop.share(0.9), nodes=nodes, hint=hint, whole=model.whole, seed=seed, lean=lean
    )
    found = None if values is None else from_arrays(instance, *model.read(values))
    # With demands in the millions, SCIP's tolerances can let a slight overload through.
    return None if found is None or broken_rule(instance, found) else found, bound


def _first_solution(instance: Instance, stop: Stop, seed: int) -> Solution | None:
    try:
        return solve_lagrangian(instance, stop=stop, seed=seed)
    except SolverError:
        return None


def _cheaper(one: Solution | None, other: Solution | None) -> Solution | None:
    return min(filter(None, (one, other)), key=lambda solution: solution.cost, default=None)


def _short_links(instance: Instance, start: Solution | None) -> Bools:
    """Mark the links to the headend, to each site's neighbours, and those of `start`."""
    sites = np.arange(len(instance))
    links = np.zeros(instance.distances.shape, np.bool_)
    nearest = np.argpartition(instance.distances, _LINKS_A_SITE, axis=1)[:, : _LINKS_A_SITE + 1]
    links[sites[:, None], nearest] = links[:, 0] = True
    if start is not None:
        links[sites, to_arrays(instance, start)[0]] = True
    return np.asarray(links | links.T)
