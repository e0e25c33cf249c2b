"""A part of the search, and its bound by column generation."""

import math
from dataclasses import dataclass, replace

import numpy as np

from geohfc.core.arrays import Bools, Floats, Ints
from geohfc.solver.bounds.master import Count, Legs, Master, Prices, join
from geohfc.solver.bounds.pricing import Listing, Pricer, Proof
from geohfc.solver.bounds.relaxed import Relaxed
from geohfc.solver.programs import improve
from geohfc.solver.stopping import Stop

_VIOLATION = 0.03
_NEW_TRIPLES = 80
MOST_LISTED = 12_000
_STEPS_A_ROUND, _STEPS_AN_ESTIMATE = 400, 150
_MOST_ROUNDS = 200
_NEW_LEGS_A_HUB = 20
# Early duals make vast numbers of legs look good. So the search at each gate starts with a small
# budget, which grows while rounds stay unfinished. Past the largest, legs are too many to price.
_FIRST_BUDGET, _BUDGET_GROWTH, _LARGEST_BUDGET = 20_000, 1.25, 50_000_000
# Well below what a core does, so that one gate's search cannot overrun the time limit.
_WORK_A_SECOND = 30_000_000
# The effort that stands in for a time limit.
_WORK = 1_500_000_000


@dataclass(frozen=True)
class Branch:
    """`opened` and `used` are the values of the hubs and of the legs.

    `listed` has every leg that can be in a solution under the target, once they are few enough.
    """

    master: Master
    legs: Legs
    opened: Floats
    used: Floats
    duals: Floats
    listed: Listing | None = None

    @classmethod
    def whole(cls, problem: Relaxed, legs: Legs, cost_a_site: float) -> "Branch":
        """Return the branch that holds every solution."""
        master = Master(problem, np.ones(problem.hubs, np.bool_), (), np.zeros((0, 3), np.int64))
        duals = np.zeros(master.ends[-1])
        duals[1 : problem.size] = cost_a_site
        return cls(master, legs, np.zeros(problem.hubs), np.zeros(len(legs.hub)), duals)

    def limited(self, count: Count) -> "Branch":
        """Return the part of this branch that meets `count`."""
        if count.most == 0:
            return self.closing(count.group)
        master = replace(self.master, counts=(*self.master.counts, count))
        return replace(self, master=master, duals=np.insert(self.duals, self.master.ends[-2], 0.0))

    def closing(self, hubs: Bools) -> "Branch":
        """Return the part of this branch in which these ONUs stay closed."""
        alive = self.master.alive & ~hubs
        alive[0] = True
        closed = replace(self, master=replace(self.master, alive=alive), opened=self.opened * alive)
        return closed.keeping(alive[self.legs.hub])

    def keeping(self, legs: Bools | Ints) -> "Branch":
        """Forget all other legs."""
        return replace(self, legs=self.legs.take(legs), used=self.used[legs])

    def adding(self, fresh: Legs) -> "Branch":
        """Add those of the `fresh` legs that are new."""
        legs = join([self.legs, fresh])
        keys = np.column_stack([legs.hub, legs.members, legs.cost])
        first = np.unique(keys.view(f"V{keys.strides[0]}"), return_index=True)[1]
        return replace(self, legs=legs, used=np.pad(self.used, (0, len(fresh.hub)))).keeping(first)

    def tightened(self) -> "Branch | None":
        """Replace the idle triple rows by some that the legs in use break, if there are any."""
        broken, start = self._broken_triples(), self.master.ends[-2]
        if not len(broken):
            return None
        busy = self.duals[start:] < 0
        master = replace(self.master, triples=np.concatenate([self.master.triples[busy], broken]))
        duals = [self.duals[:start], self.duals[start:][busy], np.zeros(len(broken))]
        return replace(self, master=master, duals=np.concatenate(duals))

    def _broken_triples(self) -> Ints:
        size, partial = self.master.problem.size, (self.used > 0.01) & (self.used < 0.99)
        legs, used = self.legs.take(partial), self.used[partial]
        holds = legs.holding(size)
        together = np.triu((holds * used) @ holds.T, 1)
        first, second = np.nonzero(together > _VIOLATION)
        either = together + together.T
        most = together[first, second, None] + either[first] + either[second]
        most[np.arange(len(first)), first] = most[np.arange(len(first)), second] = 0
        pair, third = np.nonzero(most > 1 + _VIOLATION)
        triples = np.unique(np.sort(np.column_stack([first[pair], second[pair], third])), axis=0)
        excess = legs.paired(triples, size) @ used - 1
        worst = np.argsort(-excess, kind="stable")[:_NEW_TRIPLES]
        return triples[worst[excess[worst] > _VIOLATION]]


class Generator:
    """Prices legs into branches. `cost_a_site` sets the scale of the duals.

    `other_work` is the effort outside pricing, in units of a pricing step: about 10 nanoseconds.
    """

    def __init__(self, problem: Relaxed, cost_a_site: float, stop: Stop) -> None:
        self._problem, self._cost_a_site, self._stop = problem, cost_a_site, stop
        self._pricer = Pricer(problem, max(MOST_LISTED, problem.size), self.spent)
        self.other_work, self._gate_budget = 0, float(_FIRST_BUDGET)

    def spent(self) -> bool:
        """Whether the time, or without a limit the effort, is used up."""
        work = self._pricer.work + self.other_work
        return self._stop.due or (self._stop.time_limit is None and work > _WORK)

    def settle(self, branch: Branch, target: float, patience: int) -> tuple[Branch, Proof | None]:
        """Raise the bound until it reaches `target`, or has crawled for `patience` rounds.

        Hubs that cannot be in a solution under `target` are closed. There is no proof unless some
        round of pricing finished.
        """
        best, bounds = None, []
        for _ in range(_MOST_ROUNDS):
            branch, proof = self._renew(self._solve(branch), target)
            if proof is None:
                self._gate_budget *= _BUDGET_GROWTH
            else:
                best = proof if best is None or proof.bound > best.bound else best
                bounds.append(proof.bound)
                branch = branch.closing(proof.bound + proof.surcharge >= target)
            hopeless = self._gate_budget > _LARGEST_BUDGET
            if hopeless or self.spent() or _has_settled(bounds, target, patience):
                break
        return branch, best

    def list_legs(self, branch: Branch, proof: Proof, target: float, most: int) -> Legs | None:
        """Return every leg that can be in a solution under `target`, or None if over `most`."""
        if branch.listed is not None:
            listed = branch.listed.price(branch.master, proof.prices, target)[2]
            return listed.legs if len(listed.left) <= most else None
        parts = []
        self._pricer.adopt(proof.prices)
        for hub in np.flatnonzero(branch.master.alive).tolist():
            limit = target - proof.bound - proof.surcharge[hub]
            legs, _, finished = self._pricer.search(
                hub, limit, self._budget(_LARGEST_BUDGET), best_only=False
            )
            parts.append(legs)
            most -= len(legs.hub)
            if most < 0 or not finished:
                return None
        return join(parts)

    def estimate(self, branch: Branch) -> float:
        """Guess a branch's bound, from a short run over the legs that it has."""
        program, rows = branch.master.program(branch.legs)
        start = np.concatenate([branch.opened, branch.used]), branch.duals[rows]
        values, duals = improve(program, *start, _STEPS_AN_ESTIMATE, self._cost_a_site)
        self.other_work += _STEPS_AN_ESTIMATE * program.matrix.nnz // 5
        sums = program.matrix @ values
        shortfall = np.clip(sums, program.lower, program.upper) - sums
        return float(program.cost @ values + duals @ shortfall)

    def _renew(self, branch: Branch, target: float) -> tuple[Branch, Proof | None]:
        """Price at the branch's duals. Drop dear legs, and add those that hold the bound down."""
        prices = branch.master.prices(branch.duals)
        reduced = prices.reduced(self._problem, branch.legs)
        kept = (reduced < 0.3 * self._cost_a_site) | (branch.used > 1e-6)
        if branch.listed is None:
            searched, fresh = self._price(branch.master, prices)
            return branch.keeping(kept).adding(fresh), searched
        self.other_work += 10 * len(branch.listed.left)
        proof, fresh, listed = branch.listed.price(branch.master, prices, target)
        kept &= proof.least_with(branch.legs, reduced) < target
        return replace(branch, listed=listed).keeping(kept).adding(fresh), proof

    def _solve(self, branch: Branch) -> Branch:
        program, rows = branch.master.program(branch.legs)
        values, duals = np.concatenate([branch.opened, branch.used]), np.zeros(len(branch.duals))
        values, duals[rows] = improve(
            program, values, branch.duals[rows], _STEPS_A_ROUND, self._cost_a_site
        )
        self.other_work += _STEPS_A_ROUND * program.matrix.nnz // 5
        opened, used = np.split(values, [self._problem.hubs])
        return replace(branch, opened=opened, used=used, duals=duals)

    def _price(self, master: Master, prices: Prices) -> tuple[Proof | None, Legs]:
        """Return the bound that `prices` prove, and the legs that hold it down.

        A site is the gate of one leg at most. So a hub can gain no more than the best leg at each
        gate, and the bound takes that gain wherever it is worth the hub's own reduced cost.
        """
        worth, parts, complete = np.full(self._problem.hubs, np.inf), [], True
        self._pricer.adopt(prices)
        for hub in np.flatnonzero(master.alive).tolist():
            budget = self._budget(self._gate_budget)
            legs, reduced, finished = self._pricer.search(hub, 0.0, budget, best_only=True)
            worth[hub] = prices.hub[hub] + reduced.sum()
            wanted = _NEW_LEGS_A_HUB if hub else len(reduced)
            parts.append(legs.take(np.argsort(reduced)[: wanted if worth[hub] < 0 else 0]))
            complete &= finished
            if self.spent():
                return None, join(parts)
        return Proof.of(prices, worth) if complete else None, join(parts)

    def _budget(self, wanted: float) -> int:
        seconds = math.inf if self._stop.remaining is None else self._stop.remaining
        return int(min(wanted, seconds * _WORK_A_SECOND))


def _has_settled(bounds: list[float], target: float, patience: int) -> bool:
    """Whether the last rounds all came near the best bound, and closed little of the gap."""
    gap = target - max(bounds, default=-math.inf)
    recent = bounds[-patience - 1 :]
    return gap <= 0 or (len(bounds) > patience and max(bounds) - min(recent) < 0.08 * gap)
