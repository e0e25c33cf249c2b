"""One run of simulated annealing."""

import random
from collections.abc import Callable, Iterable

import numpy as np

from geohfc.core.arrays import Ints
from geohfc.core.kernels import by_reference, inner_kernel, kernel
from geohfc.solver.problem import Problem, Tree
from geohfc.solver.search.edits import load_hub, new_leg, open_onu, put
from geohfc.solver.search.grafting import exchange, graft
from geohfc.solver.search.pricing import price_own_sites, span
from geohfc.solver.search.reinsertion import recreate, ruin
from geohfc.solver.search.siting import resite
from geohfc.solver.search.state import AT_HUB, State, empty_state, settle
from geohfc.solver.solution import NO_ONU
from geohfc.solver.stopping import Stop

# Temperatures and penalties are in typical links. A hot run forgets its start, a warm one keeps
# the outline, and a cool one changes only details.
HOT, WARM, COOL, _COLD = 0.5, 0.15, 0.08, 0.03
_FIRST_PENALTY, _LEAST_PENALTY, _MOST_PENALTY = 2.0, 0.05, 1e9
# The penalty on broken rules rises and falls so that they all hold for this share of the time.
_FEASIBLE_SHARE = 0.2
_PENALTY_STEP = 1.1

# The other moves ruin and recreate, some after a change to the ONUs.
_GRAFT_CHANCE, _EXCHANGE_CHANCE = 0.6, 0.2
_RESITE_CHANCE = 0.3
_MOST_RUINED = 11

# A step is a few milliseconds, however large the legs, so that the clock is read often enough.
_MOST_MOVES_A_STEP = 1000
_MOST_WORK_A_STEP = 5_000_000
_STEPS_A_SITE = 5
# Without a time limit, a run on a large instance gets this many steps and only one more a site.
_BASE_STEPS = 300


def run_length(problem: Problem, stop: Stop) -> int:
    """Return the number of steps in a hot run."""
    sites = len(problem.demand)
    steps = _STEPS_A_SITE * sites
    return min(steps, _BASE_STEPS + sites) if stop.time_limit is None else steps


def anneal(
    problem: Problem,
    start: Tree,
    heat: float,
    steps: Iterable[float],
    rng: np.random.Generator,
    watch: Callable[[State], None] | None = None,
) -> Tree:
    """Cool from `heat`, in typical links, and return the best tree met that keeps every rule.

    The start may break rules. `watch` is shown the state after each step.
    """
    links = problem.distances[np.arange(len(start.parent)), start.parent]
    typical_link = float(links[start.onu == NO_ONU].mean() or problem.distances.mean() or 1.0)
    state = empty_state(problem, typical_link)
    tally, penalty = state.tally[0], _FIRST_PENALTY
    tally["penalty"] = penalty * typical_link
    parent, onu = start.parent.copy(), start.onu.copy()
    _load(state, parent, onu, _top_down(parent))
    for progress in steps:
        temperature = typical_link * heat * (_COLD / heat) ** progress
        feasible = _walk(state, temperature, int(rng.integers(2**31)), parent, onu)
        if watch is not None:
            watch(state)
        penalty *= _PENALTY_STEP if feasible < _FEASIBLE_SHARE else 1 / _PENALTY_STEP
        penalty = min(max(penalty, _LEAST_PENALTY), _MOST_PENALTY)
        tally["penalty"] = penalty * typical_link
    return Tree(float(tally["best_cost"]), parent, onu)


def _top_down(parent: Ints) -> Ints:
    """Return the sites but the headend, each after its parent."""
    depth, above = np.zeros(len(parent), np.int64), parent
    while above.any():
        depth, above = depth + (above > 0), parent[above]
    return np.argsort(depth, kind="stable")[1:]


@kernel
def _load(arrays: State, parent: Ints, onu: Ints, order: Ints) -> None:
    state = by_reference(arrays)
    for site in order:
        index = state.sites[parent[site]].leg
        if onu[site] != NO_ONU:
            open_onu(state, site)
        else:
            put(state, site, new_leg(state, parent[site]) if index == AT_HUB else index)
    for index in range(state.tally[0].leg_slots):
        span(state, index)


@kernel
def _walk(arrays: State, temperature: float, seed: int, parent: Ints, onu: Ints) -> float:
    """Try moves, and keep any new best in `parent` and `onu`. Return the share of time feasible."""
    random.seed(seed)
    state = by_reference(arrays)
    tally = state.tally[0]
    # The penalty has changed since the last walk, and with it the best type for each ONU.
    for position in range(tally.open_hubs):
        load_hub(state, state.scratch[position].open_hub, 0, 0)
    allowance, moves, feasible, tally.work = np.inf, 0, 0, 0
    while True:
        if tally.changed_legs or tally.changed_hubs:
            if tally.onu_site_on_leg:
                price_own_sites(state)
            settle(state, allowance)
        moves, feasible = moves + 1, feasible + (tally.violations == 0)
        if tally.violations == 0 and tally.cost < tally.best_cost * (1 - 1e-10):
            _record(state, parent, onu)
        if moves >= min(_MOST_MOVES_A_STEP, 10 * len(parent)) or tally.work > _MOST_WORK_A_STEP:
            return float(feasible / moves)
        allowance = -temperature * np.log(1 - random.random())
        _move(state, allowance)


@inner_kernel
def _move(state: State, allowance: float) -> None:
    site, kind = 1 + int(random.random() * (len(state.scratch) - 1)), random.random()
    if kind < _GRAFT_CHANCE:
        graft(state, site, allowance)
    elif kind < _GRAFT_CHANCE + _EXCHANGE_CHANCE:
        exchange(state, site, allowance)
    else:
        count = 2 + int(random.random() * (_MOST_RUINED - 1))
        if len(state.onu_types) and random.random() < _RESITE_CHANCE:
            site = resite(state, site)
            count = count if random.random() < 0.5 else 0
        ruin(state, site, count)
        recreate(state)


@inner_kernel
def _record(state: State, parent: Ints, onu: Ints) -> None:
    state.tally[0].best_cost = state.tally[0].cost
    for site in range(1, len(parent)):
        at_hub = state.sites[site].leg == AT_HUB
        parent[site] = 0 if at_hub else state.sites[site].parent
        onu[site] = state.hubs[site].onu if at_hub else NO_ONU
