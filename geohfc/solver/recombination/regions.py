"""Choose some legs of a tree that may gain by trading sites."""

from typing import Any

import numpy as np
from scipy import sparse

from geohfc.core.arrays import Floats
from geohfc.solver.recombination.legs import Leg, sites_of
from geohfc.solver.recombination.pool import Pool

_GOOD_LEGS_A_SITE = 5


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
