"""A part of the search: its master program, its legs, and where the solve of it has got to."""

from dataclasses import dataclass, replace

import numpy as np

from geohfc.core.arrays import Bools, Floats, Ints
from geohfc.solver.bounds.listing import Listing
from geohfc.solver.bounds.master import Count, Legs, Master, join
from geohfc.solver.bounds.relaxed import Relaxed

_VIOLATION = 0.03
_NEW_TRIPLES = 80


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
