"""The fiber that must run beside coax, toward more homes or further taps than one leg can serve.

Such an edge of the tree needs fiber or a second coax, unless a cut edge is built that leads to the
same taps. So one coax alone pays a surcharge there, and each of those cut edges gets it back.
"""

import numpy as np

from geohfc.core.arrays import Bools, Floats, Ints
from geohfc.planning.problem import Problem
from geohfc.planning.trees import Tree

# A cut edge gets back up to this share of its premium. More would make it too cheap a way for
# signal, and more than all of it would break the bound.
_MOST_REFUND = 0.5
_FILLINGS = 4


def surcharges(problem: Problem, tree: Tree, cut: Ints, reach: Floats) -> tuple[Floats, Floats]:
    """Return the surcharge on each edge, and the refund on each of those that are `cut`."""
    territory = problem.territory
    fiber = territory.length * problem.parts.sheath_prices[1:].min()
    most = _leads_to_an_onu(problem, tree, reach) * fiber
    cycles = [tree.spanning(ends) for ends in territory.ends[cut].tolist()]
    cycle = np.arange(len(cut)).repeat([len(edges) for edges in cycles])
    edge = np.array([edge for edges in cycles for edge in edges], np.int64)

    def around(values: Floats) -> Floats:
        return np.bincount(cycle, values[edge], len(cut)).astype(np.float64)

    surcharge, budget = np.zeros(len(most)), _MOST_REFUND * problem.network.premium[cut]
    for _ in range(_FILLINGS):
        # Each edge rises by the least share that any cycle through it can still afford.
        spare, wanted = (budget - around(surcharge)).clip(0), most - surcharge
        wanted[edge[np.isclose(spare, 0)[cycle]]] = 0.0
        asked, share = around(wanted), np.ones(len(most))
        afforded = np.divide(spare, asked, out=np.ones(len(cut)), where=asked > spare)
        np.minimum.at(share, edge, afforded[cycle])
        surcharge += share * wanted
    return surcharge, around(surcharge)


def _leads_to_an_onu(problem: Problem, tree: Tree, reach: Floats) -> Bools:
    """Tell which edges of the tree could not serve all that lies beyond them by one coax."""
    territory, tap_nodes = problem.territory, problem.territory.loads["node"]
    homes = np.bincount(tap_nodes, territory.loads["homes"], territory.node_count)
    # The most by which some tap beyond a node is out of reach of an ONU there.
    short_m = np.where(territory.must_host, np.inf, -np.inf)
    np.maximum.at(short_m, tap_nodes, -reach)
    leads = np.zeros(len(territory.ends), np.bool_)
    for node, edge in reversed(tree.edge.items()):
        parent, short = tree.parent[node], short_m[node] + territory.length[edge]
        leads[edge] = short > 0 or homes[node] > problem.catalog.rules.leg_homes
        homes[parent] += homes[node]
        short_m[parent] = max(short_m[parent], short)
    return leads
