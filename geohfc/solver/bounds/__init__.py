"""A proven lower bound: by Lagrangian relaxation and, where legs are small, by branch and price."""

import math

import numpy as np

from geohfc.solver.bounds.master import legs_of, solution_of
from geohfc.solver.bounds.relaxed import relax
from geohfc.solver.bounds.tree import BranchAndPrice
from geohfc.solver.instance import Instance
from geohfc.solver.lagrangian.relaxation import Ascent, affordable_steps
from geohfc.solver.onu_costs import onu_costs
from geohfc.solver.solution import Solution, broken_rule, with_bound
from geohfc.solver.stopping import Stop

# Pricing lists sets of sites. It is quick while a full leg has few, and hopeless when it has many.
_FEW_SITES, _MANY_SITES = 5, 12
_MOST_HUBS_BY_SITES = 500_000
_ASCENT_WORK = 5e8


def prove(instance: Instance, incumbent: Solution, *, stop: Stop) -> Solution:
    """Return `incumbent`, or a cheaper solution met on the way, with a lower bound.

    The root is site 0. It returns early if it proves the optimum, or can gain no more.
    """
    best, grain, leg_sites = incumbent, _grain(instance), _typical_leg_sites(instance)
    pairs = len(instance) ** 2 * max(len(instance.onu_types), 1)
    if leg_sites > _MANY_SITES or pairs > _MOST_HUBS_BY_SITES or best.cost == 0:
        bound = _ascend(instance, best.cost, grain, stop, steps_a_site=200)
    else:
        lightest = np.sort(instance.demand[1:])[: _FEW_SITES + 1]
        steps_a_site = 3 if lightest.sum() > instance.coax_capacity else 50
        bound = _ascend(instance, best.cost, grain, stop.share(0.3), steps_a_site)
        if not stop.due:
            best, bound = _branch_and_price(instance, best, bound, grain, stop)
    return with_bound(best, _rounded_up(bound, grain))


def _branch_and_price(
    instance: Instance, best: Solution, bound: float, grain: float, stop: Stop
) -> tuple[Solution, float]:
    problem = relax(instance)
    tree = BranchAndPrice(problem, best.cost, grain, stop)
    bound = max(bound, tree.prove(legs_of(instance, best, problem), bound))
    if tree.cheapest is not None:
        found = solution_of(instance, problem, *tree.cheapest)
        if not broken_rule(instance, found):
            return found, bound
    return best, bound


def _ascend(
    instance: Instance, ceiling: float, grain: float, stop: Stop, steps_a_site: int
) -> float:
    ascent, enough = Ascent(instance, np.random.default_rng(0)), steps_a_site * len(instance)
    for progress in stop.steps(min(enough, affordable_steps(instance, _ASCENT_WORK)), most=enough):
        ascent.step(1.02 * ceiling, progress)
        if _rounded_up(ascent.bound, grain) >= ceiling * (1 - 1e-9):
            break
    return ascent.bound


def _grain(instance: Instance) -> float:
    """Return 1 if every solution costs a whole number, and else 0."""
    costs = (instance.distances, onu_costs(instance))
    return float(all((part == np.round(part)).all() for part in costs))


def _rounded_up(bound: float, grain: float) -> float:
    return float(max(bound, math.ceil(bound * (1 - 1e-7)))) if grain else bound


def _typical_leg_sites(instance: Instance) -> float:
    sites, total = len(instance) - 1, int(instance.demand.sum())
    return sites * min(1.0, instance.coax_capacity / max(total, 1))
