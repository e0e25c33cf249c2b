"""The Esau-Williams heuristic for the capacitated minimum spanning tree."""

from typing import NamedTuple

import numpy as np

from geohfc.core.arrays import Bools, Floats, Ints
from geohfc.core.kernels import inner_kernel, kernel
from geohfc.solver.problem import Problem, cheapest_onu


class Subtrees(NamedTuple):
    """A forest, in arrays by site. Each subtree is known by its gate, which faces the headend.

    Attributes
    ----------
    parent, gate
        Of each site. A gate's parent is 0.
    following
        The next site of the same subtree, or 0 after the last. The gate comes first.
    farthest
        The longest way along the subtree from each site.
    load, branches
        At a gate: the subtree's demand, and the number of the gate's children.
    """

    parent: Ints
    gate: Ints
    following: Ints
    farthest: Floats
    load: Ints
    branches: Ints


def esau_williams(problem: Problem, forbidden: Bools) -> Subtrees:
    """Merge subtrees by the greatest saving, never by a link from i to j that is `forbidden`.

    A subtree whose link to the headend is forbidden joins another at any cost, if it can.
    Every merged subtree can be fed at its gate, by the headend's coax or by an ONU of its own.
    """
    count = len(problem.demand)
    parent, following, branches, tried = np.zeros((4, count), np.int64)
    star = Subtrees(
        parent, np.arange(count), following, np.zeros(count), problem.demand.copy(), branches
    )
    along = np.empty((count, count))
    np.fill_diagonal(along, 0.0)
    _merge_all(problem, forbidden, star, along, tried)
    return star


@kernel
def _merge_all(
    problem: Problem, forbidden: Bools, trees: Subtrees, along: Floats, tried: Ints
) -> None:
    """`along` holds the ways within subtrees; `tried` counts the neighbours each site ruled out."""
    distances, nearest, gate, load = problem.distances, problem.nearest, trees.gate, trees.load
    while True:
        greatest, tail, head = 0.0, 0, 0
        for site in range(1, len(gate)):
            own = gate[site]
            to_headend = np.inf if forbidden[own, 0] else distances[0, own]
            while tried[site] < nearest.shape[1]:
                other = nearest[site, tried[site]]
                saving = to_headend - distances[site, other]
                if saving <= greatest:
                    break
                fits = gate[other] != own and load[own] + load[gate[other]] <= problem.leg_capacity
                if (
                    fits
                    and not forbidden[site, other]
                    and _can_feed(problem, trees, along, site, other)
                ):
                    greatest, tail, head = saving, site, other
                    break
                tried[site] += 1
        if tail == 0:
            return
        _merge(trees, along, tail, head, distances[tail, head])


@inner_kernel
def _can_feed(problem: Problem, trees: Subtrees, along: Floats, tail: int, head: int) -> bool:
    gate = trees.gate[head]
    depth = along[gate, head] + problem.distances[tail, head] + trees.farthest[tail]
    depth = max(depth, trees.farthest[gate])
    trunk = problem.distances[0, gate]
    if problem.headend_coax and trunk + depth <= problem.reach:
        return True
    load = trees.load[gate] + trees.load[trees.gate[tail]]
    legs = trees.branches[gate] + (head == gate)
    return depth <= problem.reach and cheapest_onu(problem.onu_types, trunk, load, legs)[0] < np.inf


@inner_kernel
def _merge(trees: Subtrees, along: Floats, tail: int, head: int, link: float) -> None:
    absorbed, gate = trees.gate[tail], trees.gate[head]
    site = last = absorbed
    while site:
        other = gate
        while other:
            way = along[site, tail] + link + along[head, other]
            along[site, other] = along[other, site] = way
            trees.farthest[site] = max(trees.farthest[site], way)
            trees.farthest[other] = max(trees.farthest[other], way)
            other = trees.following[other]
        trees.gate[site] = gate
        last, site = site, trees.following[site]
    trees.following[last], trees.following[gate] = trees.following[gate], absorbed
    trees.load[gate] += trees.load[absorbed]
    trees.branches[gate] += head == gate
    hang(trees.parent, tail, head)


@inner_kernel
def hang(parent: Ints, site: int, above: int) -> None:
    """Re-root the subtree that holds `site` there, and hang it under `above`."""
    while site:
        onward = parent[site]
        parent[site] = above
        site, above = onward, site
