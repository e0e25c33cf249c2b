"""The published methods: Esau-Williams, then CSSC, once or under ART."""

from collections.abc import Callable, Iterable

import numpy as np

from geohfc.core.arrays import Bools
from geohfc.solver.art import Built, Learning, reason
from geohfc.solver.cssc import Units, assemble, greedy_hosts, units_of
from geohfc.solver.esau_williams import Subtrees, esau_williams
from geohfc.solver.problem import Problem, Tree

SecondStage = Callable[[Problem, Subtrees, Units], Tree]

LEARNING = Learning(patience=1, forgetting=0.2)


def no_cssc(problem: Problem, trees: Subtrees, units: Units) -> Tree:
    """Leave every subtree on the headend, with an ONU only where coax cannot feed it."""
    return assemble(problem, trees, units, np.arange(len(units.gate)), thrifty=False)


def greedy_cssc(problem: Problem, trees: Subtrees, units: Units) -> Tree:
    """Group the subtrees by the greedy heuristic."""
    return assemble(problem, trees, units, greedy_hosts(problem, units), thrifty=False)


def decompose(
    problem: Problem, second_stage: SecondStage, steps: Iterable[float], seed: int
) -> list[Tree]:
    """Return the best trees that ART finds, cheapest first. One step is the plain heuristic."""
    count = len(problem.demand)
    sites = np.arange(1, count)

    def build(forbidden: Bools) -> Built[Tree]:
        trees = esau_williams(problem, forbidden.reshape(count, count))
        tree = second_stage(problem, trees, units_of(problem, trees))
        above = trees.parent[1:]
        return Built(tree, tree.cost, sites * count + above, problem.distances[sites, above])

    best = reason(build, count * count, steps, np.random.default_rng(seed), LEARNING)
    return [built.result for built in best]
