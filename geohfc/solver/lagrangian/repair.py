"""Turn relaxed trees into solutions that keep every rule."""

import numpy as np

from geohfc.core.arrays import Bools
from geohfc.solver.cssc import units_of
from geohfc.solver.cssc_exact import ExactCssc
from geohfc.solver.decomposition import greedy_cssc
from geohfc.solver.esau_williams import esau_williams
from geohfc.solver.instance import Instance
from geohfc.solver.lagrangian.relaxation import Relaxed
from geohfc.solver.problem import Problem, pose
from geohfc.solver.solution import NO_ONU
from geohfc.solver.stopping import Stop

_MEMORY = 0.05
# Exact CSSC may take about as long as the steps of the ascent do.
_EXACT_WORK_A_SITE = 10


class Repair:
    """Rebuilds legs from the links and ONUs that the relaxation favours, and keeps the `best`."""

    def __init__(self, instance: Instance, stop: Stop, rng: np.random.Generator) -> None:
        self._problem, self._rng = pose(instance), rng
        self._exact = ExactCssc(stop, memories=1)
        self._most_work = 0
        self._use = np.zeros(instance.distances.shape, np.float32)
        trees = esau_williams(self._problem, self._use > 0)
        self.best = self._exact(self._problem, trees, units_of(self._problem, trees))

    def observe(self, relaxed: Relaxed) -> None:
        """Note the links of a relaxed tree. Older ones fade."""
        self._most_work += _EXACT_WORK_A_SITE * len(relaxed.parent)
        self._use *= 1 - _MEMORY
        self._use[np.arange(len(relaxed.parent)), relaxed.parent] += _MEMORY

    def attempt(self, relaxed: Relaxed) -> None:
        """Run Esau-Williams toward the relaxed tree's ONUs, then group its subtrees by CSSC."""
        problem = self._problem
        trees = esau_williams(self._toward_onus(relaxed), self._unfavoured())
        second_stage = self._exact if self._exact.work < self._most_work else greedy_cssc
        tree = second_stage(problem, trees, units_of(problem, trees))
        if tree.cost < self.best.cost:
            self.best = tree

    def _toward_onus(self, relaxed: Relaxed) -> Problem:
        """Return the problem in which each site is as far from the headend as from a hub."""
        hubs, distances = relaxed.onu != NO_ONU, self._problem.distances.copy()
        hubs[0] = self._problem.headend_coax or not hubs.any()
        distances[0, 1:] = distances[1:, 0] = distances[hubs, 1:].min(axis=0)
        return self._problem._replace(distances=distances)

    def _unfavoured(self) -> Bools:
        """Return the links used less than a random share of the time. Often that share is 0."""
        forbidden = self._use + self._use.T < self._rng.uniform(-0.1, 0.3)
        forbidden[:, 0] = False
        return np.asarray(forbidden)
