"""Solve an instance by any method."""

import functools
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from geohfc.core.errors import InputError, SolverError
from geohfc.solver.decomposition import LEARNING, decompose, greedy_cssc, no_cssc
from geohfc.solver.instance import Instance, OnuType
from geohfc.solver.names import check_choices
from geohfc.solver.problem import Tree, pose
from geohfc.solver.solution import Solution, broken_rule, from_arrays, to_arrays, with_bound
from geohfc.solver.stopping import Stop

# With a bound to compute, the search gets this share of the time limit.
_SEARCH_SHARE = 0.15
_OWN_BOUND = ("lagrangian", "mip")
# Without a time limit ART stops at this many steps or, with exact CSSC, at this much work.
_ART_STEPS = 2000
_EXACT_WORK = 12e6


def solve(
    instance: Instance,
    *,
    method: str = "auto",
    time_limit: float | None = None,
    seed: int = 0,
    bound: bool = False,
    warm_start: Solution | None = None,
) -> Solution:
    """Solve a tree-star problem. Ctrl-C ends the search and returns the best solution so far.

    Parameters
    ----------
    instance
        The problem, built in code or by `read_instance`.
    method
        ``"auto"``, ``"ew"``, ``"ew-greedy"``, ``"ew-exact"``, ``"art-greedy"``, ``"art-exact"``,
        ``"lagrangian"`` or ``"mip"``.
    time_limit
        Seconds for the search and the bound together, not counting compilation. Without one,
        effort is counted in steps, and the same seed gives the same solution.
    seed
        Of the random choices.
    bound
        Whether to compute a lower bound. ``"lagrangian"`` and ``"mip"`` always give one.
    warm_start
        A solution that keeps this instance's rules, perhaps found under other costs. ``"auto"``
        and ``"mip"`` start from it, and no method returns a dearer one.
    """
    check_choices(method, time_limit, seed)
    if warm_start is not None:
        if fault := broken_rule(instance, warm_start):
            raise InputError(f"The warm start does not fit. {fault} Mend it, or do without.")
        warm_start = from_arrays(instance, *to_arrays(instance, warm_start))
        warm_start = _swapped(warm_start, instance.root)
    if time_limit is not None or not method.startswith("ew"):
        _compile(method, bound)
    stop = Stop(time_limit)
    with stop.on_interrupt():
        solution = _solve(_root_first(instance), method, stop, seed, bound, warm_start)
    return replace(_swapped(solution, instance.root), seconds=stop.elapsed)


def art_cssc(instance: Instance, *, steps: int, seed: int) -> Solution:
    """Run ART over Esau-Williams and exact CSSC, at a size that suits the start of a design.

    Site 0 must be the headend, and an ONU must be able to serve any site alone.
    """
    from geohfc.solver.cssc_exact import ZonedCssc

    tree = decompose(pose(instance), ZonedCssc(), Stop().steps(steps), seed)[0]
    return from_arrays(instance, tree.parent, tree.onu)


@functools.cache
def _compile(method: str, bound: bool) -> None:
    """Load and compile what a method needs, off the clock, by solving small instances."""
    line = np.array([0.0, 9, 10, 12, 13, 17, 19])
    onu = OnuType("onu", capacity=5, fixed_cost=1, distance_factor=1.1)
    for onu_types in ([onu], []):
        instance = Instance(np.abs(line[:, None] - line), np.sign(line), 2, onu_types)
        _solve(instance, method.replace("art", "ew"), Stop(), 0, bound, None)


def _solve(
    instance: Instance, method: str, stop: Stop, seed: int, bound: bool, start: Solution | None
) -> Solution:
    if len(instance) == 1:
        return Solution(0.0, (None,), (None,), 0.0 if bound or method in _OWN_BOUND else None)
    share = 1.0 if not bound else 0.5 if method in _OWN_BOUND else _SEARCH_SHARE
    solution = _search(instance, method, stop.share(share), seed, start)
    if start is not None and start.cost < solution.cost:
        known = solution.lower_bound
        solution = replace(start, lower_bound=None) if known is None else with_bound(start, known)
    known = solution.lower_bound or 0.0
    if bound and known < solution.cost:
        from geohfc.solver.bounds import prove

        proven = prove(instance, solution, stop=stop)
        known = max(known, proven.lower_bound or 0.0)
        # A proof may come upon a cheaper tree. The other methods must show their own.
        solution = proven if method == "auto" else solution
    return with_bound(solution, known) if bound else solution


def _search(
    instance: Instance, method: str, stop: Stop, seed: int, start: Solution | None
) -> Solution:
    if method == "lagrangian":
        from geohfc.solver.lagrangian import solve_lagrangian

        return solve_lagrangian(instance, stop=stop, seed=seed)
    if method != "mip":
        tree = _heuristic(instance, method, stop, seed, start)
        if tree.cost < math.inf:
            return from_arrays(instance, tree.parent, tree.onu)
        if start is not None:
            return start
        if method != "auto":
            raise SolverError(
                f"Method {method!r} found no tree within the reach. Try 'auto', or raise the reach."
            )
    from geohfc.solver.mip import solve_mip

    return solve_mip(instance, stop=stop, seed=seed, start=start)


def _heuristic(
    instance: Instance, method: str, stop: Stop, seed: int, start: Solution | None
) -> Tree:
    problem = pose(instance)
    if method == "auto":
        from geohfc.solver.search.auto import search

        warm = None if start is None else Tree(start.cost, *to_arrays(instance, start))
        return search(problem, stop, seed, warm)
    steps = stop.steps(_ART_STEPS) if method.startswith("art") else iter([0.0])
    if not method.endswith("exact"):
        return decompose(problem, no_cssc if method == "ew" else greedy_cssc, steps, seed)[0]
    from geohfc.solver.cssc_exact import ExactCssc

    exact = ExactCssc(stop, LEARNING.memories)

    def within_work() -> Iterator[float]:
        for progress in steps:
            if stop.time_limit is None and exact.work >= _EXACT_WORK:
                return
            yield progress

    return decompose(problem, exact, within_work(), seed)[0]


def _swap(count: int, root: int) -> list[int]:
    order = list(range(count))
    order[0], order[root] = root, 0
    return order


def _root_first(instance: Instance) -> Instance:
    """Exchange the headend with site 0, where every method expects it."""
    if instance.root == 0:
        return instance
    order = _swap(len(instance), instance.root)
    distances = instance.distances[np.ix_(order, order)]
    return replace(instance, distances=distances, demand=instance.demand[order], root=0)


def _swapped(solution: Solution, root: int) -> Solution:
    """Exchange the numbers of sites `root` and 0."""
    order = _swap(len(solution.parent), root)
    parents = [solution.parent[site] for site in order]
    return replace(
        solution,
        parent=tuple(None if parent is None else order[parent] for parent in parents),
        onu=tuple(solution.onu[site] for site in order),
    )
