"""Branches of a tree that are long for the homes that they serve."""

import numpy as np

from geohfc.core.arrays import Bools, Floats, Ints
from geohfc.routing.backbone import steiner_tree
from geohfc.routing.distances import NONE, Roads, components
from geohfc.routing.ways import Ways

# Premises are remote at the end of this much street of their own, and this much for each.
_REMOTE_M, _REMOTE_M_EACH = 250.0, 80.0


def settled_routes(ways: Ways, weights: Floats, headend: int, nodes: Ints) -> Bools:
    """Tell which nodes are on a tree to premises at `nodes`, without its remote branches."""
    count = len(ways.xy)
    tree = steiner_tree(count, ways.ends, weights, np.append(headend, nodes))
    allowance = _REMOTE_M_EACH * np.bincount(nodes, minlength=count).astype(np.float64)
    thin = ~worth_reaching(Roads(count, ways.ends[tree], ways.length[tree]), headend, allowance)
    ends = ways.ends[tree]
    branch = components(count, ends[thin[ends].all(axis=1)])
    metres = np.bincount(branch[ends[:, 0]], ways.length[tree], count)
    settled = ways.touched(tree) & ~(thin & (metres[branch] > _REMOTE_M))
    settled[headend] = True
    return settled


def worth_reaching(tree: Roads, root: int, allowance: Floats) -> Bools:
    """Tell which nodes of `tree` stay when no branch may weigh more than its nodes' `allowance`.

    A branch is judged after its own too heavy branches are gone.
    """
    forest = tree.forest([root])
    depth = forest.totals(np.ones(len(tree.weights)))
    spare, cut = allowance.copy(), np.zeros(len(tree.weights))
    for node in np.argsort(-depth)[: np.count_nonzero(forest.parent != NONE)]:
        left = spare[node] - tree.weights[forest.edge[node]]
        spare[forest.parent[node]] += max(left, 0.0)
        cut[forest.edge[node]] = left < 0
    return np.asarray(forest.totals(cut) == 0)
