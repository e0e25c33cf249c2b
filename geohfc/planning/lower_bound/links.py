"""A network cut down to a tree, the order of its offers, and the fiber that each link must carry.

Such an edge of the tree needs fiber or a second coax, unless a cut edge is built that leads to the
same taps. So one coax alone pays a surcharge there, and each of those cut edges gets it back.

A *link* is an edge of the tree, or one end of an edge that was cut. A *turn* is a node and the link
along which it makes an offer.
"""

from typing import NamedTuple

import numpy as np

from geohfc.core.arrays import Bools, Floats, Ints
from geohfc.planning.problem import Problem
from geohfc.planning.trees import Tree
from geohfc.routing.construction import cheapest_cable_per_m
from geohfc.routing.distances import NONE, Roads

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
        leads[edge] = short > 0 or homes[node] > problem.parts.rules["leg_homes"][0]
        homes[parent] += homes[node]
        short_m[parent] = max(short_m[parent], short)
    return leads


class Links(NamedTuple):
    """The links, of which those of `node` are ``at[first[node]:first[node + 1]]``.

    Attributes
    ----------
    metres, building
        By link: its edge's length, and what using it adds to the routes' bound beside cable.
    surcharge
        By link: what one coax with no fiber pays besides.
    twin
        By link: the other end of a cut edge, or else itself.
    """

    first: Ints
    at: Ints
    metres: Floats
    building: Floats
    surcharge: Floats
    twin: Ints


class Tour(NamedTuple):
    """Links, with the turns of one pass `up` their tree and of one `round` by every cut edge.

    The last turn of each is the root's, along `NONE`.
    """

    links: Links
    up: Ints
    round: Ints


def plan_tour(problem: Problem, reach: Floats) -> Tour:
    """Return the tour of a tree that holds the backbone. `reach` is each tap's, in metres."""
    territory, network = problem.territory, problem.network
    on_backbone = np.union1d(territory.ends[network.backbone], territory.root)
    joining = Roads(territory.node_count, territory.ends, network.premium).forest(on_backbone).edge
    tree = Tree.grow(territory, [*network.backbone, *joining[joining != NONE]], territory.root)

    edges = np.arange(len(territory.ends))
    cut = np.setdiff1d(edges, list(tree.edge.values()))
    edge, link_at = np.append(edges, cut), np.column_stack([edges, edges])
    link_at[cut, 1] = len(edges) + np.arange(len(cut))
    twin = np.arange(len(edge))
    twin[link_at] = link_at[:, ::-1]
    order = np.argsort(territory.ends.ravel(), kind="stable")
    paid = cheapest_cable_per_m(problem.catalog) + problem.catalog.construction.cable_labour_per_m
    building = network.premium - paid * territory.length
    surcharge, refund = surcharges(problem, tree, cut, reach)
    building[cut] -= refund
    links = Links(
        first=np.searchsorted(territory.ends.ravel()[order], np.arange(territory.node_count + 1)),
        at=link_at.ravel()[order],
        metres=territory.length[edge],
        building=building[edge],
        surcharge=surcharge[edge],
        twin=twin,
    )
    up = [*reversed(tree.edge.items()), (tree.root, NONE)]
    return Tour(links, np.array(up), np.array(_round(tree, links)))


def _round(tree: Tree, links: Links) -> list[tuple[int, int]]:
    """Walk around the tree, so that each turn sees what all the turns before it did."""
    first, at, twin = links.first.tolist(), links.at.tolist(), links.twin.tolist()
    at_cuts = {
        node: [(node, link) for link in at[first[node] : first[node + 1]] if twin[link] != link]
        for node in tree.depth
    }
    # A branch with no cut edge would only repeat its offer.
    below: dict[int, list[int]] = {node: [] for node in tree.depth}
    for node in reversed(tree.parent):
        if at_cuts[node] or below[node]:
            below[tree.parent[node]].append(node)
    turns, path = at_cuts[tree.root], [tree.root]
    while path:
        if below[node := path[-1]]:
            path.append(child := below[node].pop())
            turns += [(node, tree.edge[child]), *at_cuts[child]]
        else:
            turns.append((path.pop(), tree.edge.get(node, NONE)))
    return turns
