"""A tree with no ONUs, as a list of its legs."""

from typing import NamedTuple

import numpy as np

from geohfc.core.arrays import Ints
from geohfc.solver.problem import Problem, Tree
from geohfc.solver.solution import NO_ONU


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
