"""The default method: ART starts, and then two threads anneal or recombine."""

from concurrent.futures import Executor, ThreadPoolExecutor
from operator import attrgetter

import numpy as np

from geohfc.solver.cssc import Units, assemble, greedy_hosts
from geohfc.solver.decomposition import decompose
from geohfc.solver.esau_williams import Subtrees
from geohfc.solver.problem import Problem, Tree
from geohfc.solver.search.annealing import HOT, WARM, anneal, run_length
from geohfc.solver.search.epochs import Epochs
from geohfc.solver.stopping import Stop

# The same on every machine, so that a seed gives the same result.
_LANES = 2
# Of the time left, the share that the starts take, and then each round. Lanes meet between rounds.
_START_SHARE = 0.02
_ROUND_SHARES = (0.4, 1 / 3, 0.5, 1.0)
_START_STEPS = 50
# Larger legs have too many variants to list, and the time is better spent on annealing.
_MOST_SITES_A_POOLED_LEG = 18
_cost = attrgetter("cost")


def search(problem: Problem, stop: Stop, seed: int, warm_start: Tree | None) -> Tree:
    """Return the best tree found, which is never dearer than `warm_start`."""
    first_steps = stop.share(_START_SHARE).steps(_START_STEPS, most=_START_STEPS)
    starts = decompose(problem, _thrifty_cssc, first_steps, seed)
    best = min(starts if warm_start is None else [warm_start, *starts], key=_cost)
    if len(problem.demand) <= 2:
        return best
    rngs = np.random.default_rng(seed).spawn(_LANES)
    with ThreadPoolExecutor(_LANES - 1) as threads:
        if _can_recombine(problem):
            best = _in_epochs(problem, best, stop, rngs, threads)
            if best.cost < np.inf:
                return best
        return _in_rounds(problem, best, stop, rngs, threads)


def _thrifty_cssc(problem: Problem, trees: Subtrees, units: Units) -> Tree:
    return assemble(problem, trees, units, greedy_hosts(problem, units), thrifty=True)


def _can_recombine(problem: Problem) -> bool:
    sites_a_leg = min(problem.leg_capacity / max(problem.demand.mean(), 1e-9), len(problem.demand))
    return sites_a_leg <= _MOST_SITES_A_POOLED_LEG and not len(problem.onu_types)


def _in_epochs(
    problem: Problem, start: Tree, stop: Stop, rngs: list[np.random.Generator], threads: Executor
) -> Tree:
    first, *lanes = (Epochs(problem, start, stop, rng) for rng in rngs)
    others = [threads.submit(lane.mostly_annealing) for lane in lanes]
    own = first.mostly_rebuilding()
    return min(start, own, *(future.result() for future in others), key=_cost)


def _in_rounds(
    problem: Problem, best: Tree, stop: Stop, rngs: list[np.random.Generator], threads: Executor
) -> Tree:
    """Anneal from a heat that forgets the start or, on one lane, that keeps its outline."""
    steps = run_length(problem, stop)
    for done, share in enumerate(_ROUND_SHARES):
        if stop.due:
            break
        stage = stop.share(share)
        others = [threads.submit(_runs, problem, best, HOT, steps, stage, rng) for rng in rngs[1:]]
        heat, count = (WARM, steps // 3) if done else (HOT, steps)
        own = _runs(problem, best, heat, count, stage, rngs[0])
        best = min(own, *(future.result() for future in others), key=_cost)
    return best


def _runs(
    problem: Problem, best: Tree, heat: float, count: int, stage: Stop, rng: np.random.Generator
) -> Tree:
    """Anneal once, or as many times as fit a time limit."""
    while True:
        steps = stage.share(1.0).steps(count, most=count)
        best = min(best, anneal(problem, best, heat, steps, rng), key=_cost)
        if stage.time_limit is None or stage.due:
            return best
