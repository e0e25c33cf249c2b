"""Branch and price: work on the lowest branch, and split it by the open ONUs in a group."""

import heapq
import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse

from geohfc.core.arrays import Bools, Ints
from geohfc.solver.bounds.branch import MOST_LISTED, Branch, Generator
from geohfc.solver.bounds.master import Count, Legs
from geohfc.solver.bounds.pricing import Listing, Proof
from geohfc.solver.bounds.relaxed import Relaxed
from geohfc.solver.programs import Program, solve_integer
from geohfc.solver.stopping import Stop

Split = tuple[Count, Count]
_FRACTIONAL = 0.1
_NEIGHBOURHOODS = (1.0, 0.25, 0.1, 0.04, 0.0)  # shares of the sites
_MOST_SPLITS = 8
_ROOT_PATIENCE, _PATIENCE = 5, 2
_WORTH_CUTTING = 0.1
# Listed legs: those that an integer program settles at once, and those that branches may share.
_FEW_LEGS, _MOST_SHARED = 200, 150_000
# These limit memory: the open branches, and the bytes of all lists made.
_MOST_BRANCHES, _LISTED_BYTES = 5000, 500_000_000
# These limit and count the integer programs, where there is no time limit.
_INTEGER_NODES = 200
_WORK_A_LISTED_LEG = 80_000


def splits(branch: Branch) -> list[Split]:
    """Return pairs of limits, of which every solution meets one and the branch's own meets neither.

    Large ONUs shape a solution most, so their groups come first. Closing one ONU only opens the
    one next door, so of groups that hold the same open ONUs the widest is taken.
    """
    opened = branch.opened
    found = [group for share in _NEIGHBOURHOODS for group in _groups(branch, share)]
    groups = np.array(found, np.bool_).reshape(-1, len(opened))
    groups = groups[np.argsort(-groups.sum(axis=1), kind="stable")]
    groups = groups[np.unique(groups & (opened > 0.02), axis=0, return_index=True)[1]]
    sums = groups @ opened
    doubt = np.abs(sums - np.round(sums))
    room = groups @ (opened * branch.master.problem.hub_room) / np.maximum(sums, _FRACTIONAL)
    order = np.argsort(-doubt * room**2, kind="stable")
    return [
        _around(groups[index], math.floor(sums[index]))
        for index in order[doubt[order] > _FRACTIONAL][:_MOST_SPLITS]
    ]


def strongest(
    branch: Branch, choices: list[Split], estimate: Callable[[Branch], float], gap: float
) -> Split:
    """Return the split that promises to close most of `gap` in both of its halves."""
    base = estimate(branch)

    def gain(half: Count) -> float:
        return min(max((estimate(branch.limited(half)) - base) / gap, 0.01), 1.0)

    return max(choices, key=lambda halves: gain(halves[0]) * gain(halves[1]))


def _around(group: Bools, below: int) -> Split:
    return Count(group, 0, below), Count(group, below + 1, int(group.sum()))


def _groups(branch: Branch, share: float) -> Iterator[Bools]:
    """Yield the ONUs near each one that is partly open: those of its type, and those of any."""
    problem, opened = branch.master.problem, branch.opened
    for hub in np.flatnonzero((opened > 0.02) & (opened < 0.98)):
        away = problem.links[problem.hub_site[hub]]
        radius = np.sort(away)[int(share * (problem.size - 1))]
        near = (away[problem.hub_site] <= radius) & (problem.hub_site > 0) & branch.master.alive
        yield near
        yield near & (problem.hub_type == problem.hub_type[hub])
        if share == 0:
            yield np.arange(problem.hubs) == hub


class BranchAndPrice:
    """Proves a bound for a relaxed problem that has a solution of cost `ceiling`.

    Costs of solutions differ by multiples of `grain`, or by anything if that is 0. If a solution
    under the ceiling is met, `cheapest` holds its hubs and legs.
    """

    def __init__(self, problem: Relaxed, ceiling: float, grain: float, stop: Stop) -> None:
        self._problem, self._ceiling, self._grain, self._stop = problem, ceiling, grain, stop
        self._cost_a_site = ceiling / (problem.size - 1)
        self._generator = Generator(problem, self._cost_a_site, stop)
        self._open: list[tuple[float, int, Branch, Proof | None]] = []
        self._order, self._too_wide, self._listed_bytes = itertools.count(), np.inf, 0
        self.cheapest: tuple[Ints, Legs] | None = None

    def prove(self, legs: Legs, known: float) -> float:
        """Return the best bound that can be had, from a solution's `legs` and a known bound."""
        whole = Branch.whole(self._problem, legs, self._cost_a_site)
        self._settle(whole, known, _ROOT_PATIENCE)
        while self._open and self._open[0][0] < self._target:
            bound, _, branch, proof = heapq.heappop(self._open)
            spent = self._generator.spent() or len(self._open) > _MOST_BRANCHES
            if proof is None or spent or not self._raise(bound, branch, proof):
                return bound
        return self._ceiling

    @property
    def _target(self) -> float:
        """A branch whose bound reaches this holds nothing cheaper than the ceiling."""
        return self._ceiling * (1 - 1e-9) - 0.99 * self._grain

    def _settle(self, branch: Branch, known: float, patience: int) -> None:
        """Bound a branch, adding rows for as long as they close much of its gap."""
        settle, target = self._generator.settle, self._target
        branch, proof = settle(branch, target, patience)
        while proof and proof.bound < target and (tighter := branch.tightened()):
            tighter, better = settle(tighter, target, _PATIENCE)
            if better is None or better.bound < proof.bound:
                break
            gain, branch, proof = better.bound - proof.bound, tighter, better
            if gain < _WORTH_CUTTING * (target - proof.bound):
                break
        self._keep(max(known, proof.bound if proof else known), branch, proof)

    def _keep(self, bound: float, branch: Branch, proof: Proof | None) -> None:
        if bound < self._target:
            heapq.heappush(self._open, (bound, next(self._order), branch, proof))

    def _raise(self, bound: float, branch: Branch, proof: Proof) -> bool:
        """Split the branch, or solve it over a list of legs. False if neither can gain more."""
        choices = splits(branch)
        target = self._target
        most = _FEW_LEGS if choices else MOST_LISTED
        if choices and branch.listed is None:
            branch = self._with_listing(branch, proof)
        legs = self._generator.list_legs(branch, proof, target, most)
        if choices and legs is None:
            for half in strongest(branch, choices, self._generator.estimate, target - bound):
                self._settle(branch.limited(half), bound, _PATIENCE)
            return True
        # If too many legs could beat the ceiling, aim lower.
        for _ in range(6):
            if legs is None:
                target = (bound + target) / 2
                legs = self._generator.list_legs(branch, proof, target, most)
        if legs is None:
            return False
        raised = self._solve_over(branch, legs, target)
        self._keep(max(raised, bound), branch, proof)
        return raised >= self._target or raised > bound + 0.1 * (self._target - bound)

    def _with_listing(self, branch: Branch, proof: Proof) -> Branch:
        """List the legs that can matter, unless there were too many for a gap almost as wide."""
        gap = self._target - proof.bound
        if gap > 0.8 * self._too_wide or self._listed_bytes > _LISTED_BYTES:
            return branch
        legs = self._generator.list_legs(branch, proof, self._target, _MOST_SHARED)
        if legs is None:
            self._too_wide = gap
            return branch
        self._listed_bytes += sum(field.nbytes for field in legs)
        return replace(branch, listed=Listing(legs, np.arange(len(legs.hub))))

    def _solve_over(self, branch: Branch, legs: Legs, target: float) -> float:
        """Bound the branch, given every leg that can be in a solution under `target`."""
        program = _with_way_out(branch.master.program(legs)[0], target)
        # SCIP's tolerances are absolute, so it is given costs of ordinary size.
        scaled = program._replace(cost=program.cost / self._cost_a_site)
        hint = np.zeros(len(program.cost))
        hint[-1] = 1
        nodes = _INTEGER_NODES if self._stop.time_limit is None else None
        values, bound, _ = solve_integer(scaled, self._stop, nodes=nodes, hint=hint, quick=True)
        bound *= self._cost_a_site
        self._generator.other_work += _WORK_A_LISTED_LEG * len(legs.hub)
        chosen = (hint if values is None else values) > 0.5
        if not chosen[-1] and (cost := float(program.cost @ chosen)) < self._ceiling:
            hubs, taken = np.split(chosen[:-1], [self._problem.hubs])
            self._ceiling, self.cheapest = cost, (np.flatnonzero(hubs), legs.take(taken))
        return target if bound >= target - 1e-9 * self._ceiling else bound


def _with_way_out(program: Program, cost: float) -> Program:
    """Add a column that meets every row alone. It stands for all solutions of `cost` or more."""
    column = sparse.csc_array(np.maximum(program.lower, 0.0)[:, None])
    return program._replace(
        cost=np.append(program.cost, cost),
        most=np.append(program.most, 1.0),
        matrix=sparse.hstack([program.matrix, column]),
    )
