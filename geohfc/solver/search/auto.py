"""The default method: ART starts, annealing on two threads, and recombination."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from operator import attrgetter

import numpy as np

from geohfc.solver.cssc import Units, assemble, greedy_hosts
from geohfc.solver.decomposition import decompose
from geohfc.solver.esau_williams import Subtrees
from geohfc.solver.problem import Problem, Tree
from geohfc.solver.search.annealing import anneal
from geohfc.solver.search.pool import Pool
from geohfc.solver.search.recombination import enrich, recombine
from geohfc.solver.stopping import Stop

# The same on every machine, so that a seed gives the same result.
_LANES = 2
# Of the time left, the share that the starts take, and then each round. Lanes meet between rounds.
_START_SHARE = 0.02
_ROUND_SHARES = (0.4, 1 / 3, 0.5, 1.0)
_START_STEPS = 50
_HOT, _WARM, _COOL = 0.5, 0.15, 0.08
_STEPS_A_SITE = 5
# Without a time limit, a run on a large instance gets this many steps and only one more a site.
_BASE_STEPS = 300

# Larger legs hardly ever fit together in a new way.
_MOST_SITES_A_POOLED_LEG = 40
_EXACT_SITES = 100
_cost = attrgetter("cost")


def search(problem: Problem, stop: Stop, seed: int, warm_start: Tree | None) -> Tree:
    """Return the best tree found, which is never dearer than `warm_start`."""
    first_steps = stop.share(_START_SHARE).steps(_START_STEPS, most=_START_STEPS)
    starts = decompose(problem, _thrifty_cssc, first_steps, seed)
    best = min(starts if warm_start is None else [warm_start, *starts], key=_cost)
    if len(problem.demand) <= 2:
        return best
    lanes = [_Lane(problem, stop, rng) for rng in np.random.default_rng(seed).spawn(_LANES)]
    with ThreadPoolExecutor(_LANES - 1) as threads:
        for done, share in enumerate(_ROUND_SHARES):
            if stop.due:
                break
            stage = stop.share(share)
            exploring = [threads.submit(lane.explore, best, stage) for lane in lanes[1:]]
            own = (lanes[0].refine if done else lanes[0].explore)(best, stage)
            best = min(own, *(future.result() for future in exploring), key=_cost)
            for lane in lanes[1:]:
                lanes[0].pool.absorb(lane.pool)
    return best


def _thrifty_cssc(problem: Problem, trees: Subtrees, units: Units) -> Tree:
    return assemble(problem, trees, units, greedy_hosts(problem, units), thrifty=True)


class _Lane:
    """The work of one thread. In a round it makes one run, or as many as fit a time limit."""

    def __init__(self, problem: Problem, stop: Stop, rng: np.random.Generator) -> None:
        self.pool, self._variants = Pool(problem), Pool(problem)
        self._problem, self._rng = problem, rng
        self._steps = _STEPS_A_SITE * len(problem.demand)
        if stop.time_limit is None:
            self._steps = min(self._steps, _BASE_STEPS + len(problem.demand))
        sites_a_leg = problem.leg_capacity / max(problem.demand.mean(), 1e-9)
        is_small = min(sites_a_leg, len(problem.demand)) <= _MOST_SITES_A_POOLED_LEG
        self._recombines = is_small and not len(problem.onu_types)

    def explore(self, best: Tree, stage: Stop) -> Tree:
        """Anneal from a heat at which the start is forgotten."""
        while True:
            best = min(best, self._anneal(best, _HOT, self._steps, stage), key=_cost)
            if stage.time_limit is None or stage.due:
                return best

    def refine(self, best: Tree, stage: Stop) -> Tree:
        """Anneal from a heat that keeps the outline of the best tree, or of a recombined one."""
        while True:
            for start in self._recombined(stage) if self._recombines else ():
                best = min(best, self._anneal(start, _COOL, self._steps // 10, stage), key=_cost)
            best = min(best, self._anneal(best, _WARM, self._steps // 3, stage), key=_cost)
            if stage.time_limit is None or stage.due:
                return best

    def _recombined(self, stage: Stop) -> Iterator[Tree]:
        """Recombine the legs met, which suits tight packings, and then their variants too."""
        yield recombine(self.pool, _EXACT_SITES, stage.share(0.5), self._rng)
        if not stage.due:
            self._variants.absorb(self.pool)
            enrich(self._variants, stage.share(0.4))
            yield recombine(self._variants, _EXACT_SITES // 2, stage.share(0.8), self._rng)

    def _anneal(self, start: Tree, heat: float, count: int, stage: Stop) -> Tree:
        steps = stage.share(1.0).steps(count, most=count)
        watch = self.pool.collect if self._recombines else None
        return anneal(self._problem, start, heat, steps, self._rng, watch)
