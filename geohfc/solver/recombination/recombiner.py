"""Choose a region's legs anew, by column generation and set partitioning."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from geohfc.core.arrays import Floats, Ints
from geohfc.solver.problem import Problem, Tree
from geohfc.solver.recombination.partitioning import Goal, cheapest_partition
from geohfc.solver.recombination.pool import Pool
from geohfc.solver.recombination.relaxation import Relaxation
from geohfc.solver.solution import NO_ONU
from geohfc.solver.stopping import Stop

_GOOD_LEGS_A_SITE = 5
_WIDEST_REGION = 250
_REPAIRED_SHARES = (0.45, 0.85)
_FIRST_ROUNDS, _ROUNDS = 15, 6
# The size of a set partitioning, and the effort that it gets, by its number of sites.
_ENTRIES_A_SITE, _WORK_A_PAIR_OF_SITES = 250, 10_000
# Where legs are large, no shortlist covers a wide region. Such a region gets a share of the effort.
_PROVEN_WIDTH, _LONG_SHOT_SHARE = 1.3, 0.1


class Leg(NamedTuple):
    """A subtree of the headend."""

    cost: float
    sites: Ints


def legs_of(problem: Problem, tree: Tree) -> list[Leg]:
    """Return the subtrees of the headend."""
    gate = np.arange(len(tree.parent))
    links = problem.distances[gate, tree.parent]
    while tree.parent[gate].any():
        gate = np.where(tree.parent[gate] > 0, tree.parent[gate], gate)
    groups = (np.flatnonzero(gate == site) for site in np.unique(gate[1:]))
    return [Leg(float(links[sites].sum()), sites) for sites in groups]


def tree_of(problem: Problem, legs: list[Leg]) -> Tree:
    """Return an unpriced tree in which each leg is joined by its minimum spanning tree."""
    parent, distances = np.zeros(len(problem.demand), np.int64), problem.distances
    for _, sites in legs:
        joined, left = [sites[distances[0, sites].argmin()]], sites
        while len(left := left[left != joined[-1]]):
            above, site = divmod(distances[np.ix_(joined, left)].argmin(), len(left))
            parent[left[site]] = joined[above]
            joined.append(left[site])
    return Tree(np.inf, parent, np.full(len(parent), NO_ONU))


def cost_of(legs: list[Leg]) -> float:
    """Return the cost of some legs."""
    return sum(leg.cost for leg in legs)


def sites_of(legs: list[Leg]) -> Ints:
    """Return the sites of one leg after another."""
    return np.concatenate([leg.sites for leg in legs])


def split_off(
    legs: list[Leg], size: int, pool: Pool, prices: Floats, rng: np.random.Generator
) -> tuple[list[Leg], list[Leg]]:
    """Return legs that hold about `size` sites in all, and the others.

    The first is drawn by how far its cost exceeds its prices. Each next one is drawn by how many
    good pooled legs run between it and those taken.
    """
    excess = np.array([max(leg.cost - prices[leg.sites].sum() - prices[0], 0.0) for leg in legs])
    chance = excess + 0.5 * excess.mean() + 1e-12
    taken = [int(rng.choice(len(legs), p=chance / chance.sum()))]
    affinity, pull = _affinity(legs, pool, prices), np.full(len(legs), 1e-6)
    while (size := size - len(legs[taken[-1]].sites)) > 0 and len(taken) < len(legs):
        row = slice(*affinity.indptr[taken[-1] : taken[-1] + 2])
        pull[affinity.indices[row]] += affinity.data[row]
        pull[taken[-1]] = -np.inf
        taken.append(int((pull * rng.uniform(0.01, 1, len(legs))).argmax()))
    others = np.setdiff1d(np.arange(len(legs)), taken)
    return [legs[index] for index in taken], [legs[index] for index in others]


def _affinity(legs: list[Leg], pool: Pool, prices: Floats) -> Any:
    """Return a sparse matrix, by row, of how much the best pooled legs tie each pair of legs."""
    best = np.argsort(pool.costs - pool.sums(prices), kind="stable")
    starts = np.cumsum([1, *(len(leg.sites) for leg in legs)])
    holds = sparse.csr_array((np.ones(starts[-1] - 1), np.arange(1, starts[-1]), starts - 1))
    touches = holds @ pool.matrix(best[: _GOOD_LEGS_A_SITE * len(prices)], sites_of(legs))
    shared = touches @ touches.T
    scale = sparse.diags_array(1 / np.sqrt(shared.diagonal() + 1))
    return (scale @ shared @ scale).tocsr()


class Recombiner:
    """Improves trees, once it has begun on one. It keeps good legs in `pool`, and each site's dual.

    `link` is the cost of a typical link within a leg.
    """

    def __init__(self, problem: Problem, pool: Pool, rng: np.random.Generator) -> None:
        self._problem, self._pool, self._rng = problem, pool, rng
        self._duals = np.zeros(len(problem.demand))
        self._rebuilds, self._widest_solved = 0, 0

    def begin(self, tree: Tree) -> None:
        """Take the scale of costs from a tree, and share each leg's cost among its sites."""
        problem, weights = self._problem, self._problem.demand + 1e-9
        links = problem.distances[np.arange(len(tree.parent)), tree.parent]
        inner = links[tree.parent > 0]
        self.link = float(inner.mean() if inner.any() else links.mean() or 1.0)
        is_whole = (problem.distances % 1 == 0).all()
        self._grain = max(1e-3 * self.link, 0.9 if is_whole else 0.0)
        self._relaxation = Relaxation(problem, self.link, self._rng)
        for cost, sites in legs_of(problem, tree):
            share = weights[sites] / weights[sites].sum()
            self._duals[sites] = self.link + share * (cost - self.link * len(sites))

    def price(self, legs: list[Leg], stop: Stop) -> tuple[list[Leg], list[Leg], float]:
        """Renew the duals of a wide region. Return it, the rest, and the best number of legs."""
        region, rest = self._split(legs, _WIDEST_REGION)
        self._relaxation.pose(sites_of(region), 0, self._pool, self._duals)
        self._relaxation.settle(_FIRST_ROUNDS, math.inf, stop)
        self._duals = self._relaxation.duals.copy()
        self._remember()
        return region, rest, float(self._relaxation.used.sum())

    def rebuild(self, legs: list[Leg], ceiling: float, stop: Stop) -> list[Leg]:
        """Return a tree under `ceiling` with a wide region built afresh, or else no legs.

        Fewer legs mostly have the better bound, and more are easier to pack. So both are tried.
        """
        region, rest, ideal = self.price(legs, stop)
        fewer = max(math.floor(ideal + 0.1), self._relaxation.fewest_legs)
        self._rebuilds += 1
        best: list[Leg] = []
        for count in (fewer + 1, fewer) if self._rebuilds % 2 else (fewer, fewer + 1):
            self._relaxation.pose(sites_of(region), count, self._pool, self._duals)
            if found := self._dive(_FIRST_ROUNDS, ceiling - cost_of(rest), stop, None):
                best = rest + found
                ceiling = cost_of(best) - self._grain
        return best

    def repair(self, legs: list[Leg], stop: Stop) -> list[Leg]:
        """Return a tree that is no dearer and, if one is found, differs in some region."""
        share = self._rng.uniform(*_REPAIRED_SHARES)
        region, rest = self._split(legs, int(share * min(len(self._duals), _WIDEST_REGION)))
        self._relaxation.pose(sites_of(region), len(region), self._pool, self._duals)
        found = self._dive(_ROUNDS, cost_of(region) + 0.1 * self._grain, stop, region[0])
        return rest + (found or region)

    def _split(self, legs: list[Leg], size: int) -> tuple[list[Leg], list[Leg]]:
        """Choose a region, and pool its legs so that the relaxation starts with a solution."""
        prices = self._relaxation.prices(self._duals)
        region, rest = split_off(legs, size, self._pool, prices, self._rng)
        for cost, sites in region:
            self._pool.add(sites, cost)
        return region, rest

    def _dive(self, rounds: int, ceiling: float, stop: Stop, shunned: Leg | None) -> list[Leg]:
        """Partition the sites, fix the legs that the relaxation likes best, and so on."""
        relaxation = self._relaxation
        fixed: list[Leg] = []
        best: list[Leg] = []
        while relaxation.settle(rounds, ceiling - cost_of(fixed), stop):
            self._remember()
            favourites = relaxation.favourites()
            found, is_final = self._partition(ceiling - cost_of(fixed), stop, shunned)
            if found:
                best = fixed + found
                ceiling = cost_of(best) - self._grain
            if is_final or not 0 < len(favourites) < relaxation.count - 1:
                break
            fixed += self._legs(favourites)
            relaxation.fix(favourites)
            rounds = _ROUNDS
        return best

    def _partition(self, ceiling: float, stop: Stop, shunned: Leg | None) -> tuple[list[Leg], bool]:
        """Return the best legs found, and whether more search of these sites seems futile."""
        relaxation, pool = self._relaxation, self._relaxation.pool
        size, count = len(relaxation.sites), relaxation.count
        most = _ENTRIES_A_SITE * size * count // (size + count)
        legs = relaxation.shortlist(most, ceiling, stop)
        has_all = len(legs) < most
        if shunned is not None:
            legs = pool.without(legs, shunned.sites)
        if not len(legs) or stop.due:
            return [], True
        # Columns of one length in a row let the processor foresee where each ends.
        legs = legs[np.argsort(pool.sizes[legs], kind="stable")]
        reduced = relaxation.reduced[legs]
        goal = Goal(count, ceiling - relaxation.worth - count * reduced.min(), self._grain)
        # Ties would make the simplex method stall.
        cost = reduced - reduced.min() + 1e-6 * self.link * self._rng.random(len(legs))
        work = float(_WORK_A_PAIR_OF_SITES * size**2)
        if 0 < _PROVEN_WIDTH * self._widest_solved < size and not has_all:
            work *= _LONG_SHOT_SHARE
        matrix = pool.matrix(legs, relaxation.sites)
        chosen, finished = cheapest_partition(matrix, cost, goal, work, stop, self._rng)
        if len(chosen):
            self._widest_solved = max(self._widest_solved, size)
            self._pool.absorb(pool, legs[chosen])
        return self._legs(legs[chosen]), finished and has_all

    def _legs(self, indexes: Ints) -> list[Leg]:
        pool = self._relaxation.pool
        return [Leg(float(pool.costs[index]), pool.sites(index)) for index in indexes]

    def _remember(self) -> None:
        """Pool the relaxation's legs, if need be in place of the oldest."""
        if self._pool.fullness > 0.5:
            self._pool.keep(np.arange(len(self._pool) // 2, len(self._pool)))
        self._pool.absorb(self._relaxation.pool, np.arange(len(self._relaxation.pool)))
