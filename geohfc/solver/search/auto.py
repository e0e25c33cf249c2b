"""The default method: ART starts, and then two threads anneal or recombine."""

import itertools
import math
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from operator import attrgetter

import numpy as np

from geohfc.solver.cssc import Units, assemble, greedy_hosts
from geohfc.solver.decomposition import decompose
from geohfc.solver.esau_williams import Subtrees
from geohfc.solver.problem import Problem, Tree
from geohfc.solver.recombination.pool import Pool
from geohfc.solver.recombination.recombiner import Leg, Recombiner, cost_of, legs_of, tree_of
from geohfc.solver.search.annealing import COOL, HOT, WARM, anneal, run_length
from geohfc.solver.stopping import Stop

# A tree this many typical links dearer than the best is still worth polishing.
_MARGIN = 3.0
# A way of making trees that has never come within the margin takes one turn in this many.
_LAGGARD_TURNS = 4
# Polishing ends after a run of vain repairs, one for so many sites.
_SITES_A_FAILURE = 25
# The effort that stands in for a time limit.
_UNTIMED_RUNS, _UNTIMED_REPAIRS = 4, 4
_Way = Callable[[], list[Leg]]
# The same on every machine, so that a seed gives the same result.
_LANES = 2
# Of the time left, the share that the starts take, and then each round. Lanes meet between rounds.
_START_SHARE = 0.02
_ROUND_SHARES = (0.4, 1 / 3, 0.5, 1.0)
_START_STEPS = 50
# Larger legs have too many variants to list, and the time is better spent on annealing.
_MOST_SITES_A_POOLED_LEG = 18
_cost = attrgetter("cost")


class Epochs:
    """The work of one thread. With no time limit it polishes a single tree."""

    def __init__(self, problem: Problem, start: Tree, stop: Stop, rng: np.random.Generator) -> None:
        self._problem, self._start, self._stop, self._rng = problem, start, stop, rng
        self._pool, self._steps = Pool(len(start.parent)), run_length(problem, stop)
        self._recombiner = Recombiner(problem, self._pool, rng)
        self._best = start._replace(cost=math.inf)
        self._records: dict[_Way, float] = {}

    def mostly_rebuilding(self) -> Tree:
        """Anneal only to get a first tree, and return the best that follows."""
        if self._begin(self._steps // 6, 0.1):
            self._take_turn(self._rebuilt)
            self._take_turns([self._rebuilt, self._warmed, self._rebuilt])
        return self._best

    def mostly_annealing(self) -> Tree:
        """Begin with a whole hot run, and return the best tree found."""
        if self._begin(self._steps, 0.5):
            for _ in range(_UNTIMED_RUNS - 1 if self._stop.time_limit is None else 0):
                self._annealed()
            self._recombiner.price(self._best_legs, self._stop)
            self._records[self._annealed] = self._polish(self._best_legs)
            self._take_turns([self._warmed, self._rebuilt, self._annealed])
        return self._best

    @property
    def _best_legs(self) -> list[Leg]:
        return legs_of(self._problem, self._best)

    @property
    def _ceiling(self) -> float:
        return self._best.cost + _MARGIN * self._recombiner.link

    def _begin(self, steps: int, time_share: float) -> bool:
        """Anneal, and return whether there is both a tree and the time to improve on it."""
        self._anneal(self._start, HOT, steps, time_share)
        if self._stop.due or self._best.cost == math.inf:
            return False
        self._recombiner.begin(self._best)
        return True

    def _take_turns(self, ways: Sequence[_Way]) -> None:
        for turn, way in enumerate(itertools.cycle(ways), len(ways)):
            if self._stop.time_limit is None or self._stop.due:
                return
            is_laggard = self._records.get(way, 0.0) > self._ceiling
            if not is_laggard or turn // len(ways) % _LAGGARD_TURNS == 0:
                self._take_turn(way)

    def _take_turn(self, way: _Way) -> None:
        self._records[way] = min(self._records.get(way, math.inf), self._polish(way()))

    def _rebuilt(self) -> list[Leg]:
        legs = self._best_legs
        return self._recombiner.rebuild(legs, self._ceiling, self._stop) or legs

    def _annealed(self) -> list[Leg]:
        return legs_of(self._problem, self._anneal(self._start, HOT, self._steps))

    def _warmed(self) -> list[Leg]:
        return legs_of(self._problem, self._anneal(self._best, WARM, self._steps // 3))

    def _polish(self, legs: list[Leg]) -> float:
        """Repair regions while that pays, anneal gently, and return the cost reached."""
        failures, patience = 0, 2 + len(self._start.parent) // _SITES_A_FAILURE
        for _ in range(_UNTIMED_REPAIRS) if self._stop.time_limit is None else itertools.count():
            if failures >= patience or self._stop.due:
                break
            before, legs = cost_of(legs), self._recombiner.repair(legs, self._stop)
            failures = 0 if cost_of(legs) < before * (1 - 1e-9) else failures + 1
        return self._anneal(tree_of(self._problem, legs), COOL, self._steps // 10).cost

    def _anneal(self, start: Tree, heat: float, count: int, time_share: float = 1.0) -> Tree:
        """Anneal, and keep the best tree. Only here is a tree checked against every rule."""
        steps = self._stop.share(time_share).steps(count, most=count)
        tree = anneal(self._problem, start, heat, steps, self._rng, self._pool.collect)
        if tree.cost <= self._best.cost:
            self._best = tree
        return tree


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
