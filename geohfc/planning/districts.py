"""Cut a network into districts that can be designed independently, and put them together again.

A district holds a connected piece of the backbone and the streets nearest to it. What it shares
with another district is locked, and each other street belongs to one district only. So however each
changes its own piece, the pieces still join into one tree.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import dijkstra

from geohfc.core.arrays import Bools, Ints
from geohfc.planning.layout import Layout, PlacedOnu, SearchGraph
from geohfc.planning.trees import OnuCandidates, Tree, trimmed
from geohfc.routing.distances import adjacency

# Streets further than this from the backbone are of no use to a district.
_NEAR_M = 600.0

_Unit = tuple[int, list[int]]


@dataclass(frozen=True)
class District:
    """A territory with its share of the layout, and the town's index of each node, edge and tap."""

    territory: SearchGraph
    layout: Layout
    nodes: Ints
    edges: Ints
    taps: Ints


@dataclass(frozen=True)
class _Piece:
    """What goes to one district, in the town's numbering."""

    taps: list[int]
    onus: tuple[PlacedOnu, ...]
    backbone: tuple[int, ...]
    nodes: Ints
    hosts: list[int]
    top: int


@dataclass(frozen=True)
class _Shares:
    """Who has what, in the town's numbering.

    Attributes
    ----------
    owner
        By edge off the backbone: the one district that may build it, or -1.
    shared_nodes, shared_edges
        Whether several districts' pieces of the backbone hold it.
    backbone, upper, lower, trunks
        By edge of the backbone: its index, its upper and its lower end, and its trunks.
    """

    owner: Ints
    shared_nodes: Bools
    shared_edges: Bools
    backbone: Ints
    upper: Ints
    lower: Ints
    trunks: Ints


def cut(town: SearchGraph, layout: Layout, taps_each: int, seed: tuple[int, ...]) -> list[District]:
    """Cut along the backbone into districts of about `taps_each` taps, never through an ONU's legs.

    Another `seed` puts the seams elsewhere.
    """
    # The things that stay whole: ONUs with their taps, or before there are any, hosts with theirs.
    units = [(onu.node, onu.taps) for onu in layout.onus]
    if not units:
        hosts = OnuCandidates.of(town, layout.backbone)
        units = [
            (node, [tap]) for tap, node in enumerate(hosts.nearest[town.loads["node"]].tolist())
        ]
        units += [(node, []) for node in np.flatnonzero(town.must_host).tolist()]
        stand_ins = (PlacedOnu(node, ()) for node, _ in units)
        layout = Layout((), trimmed(town, stand_ins, hosts.edges).backbone)
    tree = Tree.grow(town, layout.backbone, town.root)
    pieces = _pieces(town, layout, tree, units, taps_each, seed)
    shares = _share_out(town, layout, tree, pieces)
    return [_extract(town, piece, index, shares) for index, piece in enumerate(pieces)]


def join(
    town: SearchGraph, before: Layout, districts: list[District], after: list[Layout]
) -> Layout:
    """Return the town's layout, with each district's share replaced by its new one."""
    backbone = set(before.backbone)
    onus: list[PlacedOnu] = []
    for district in districts:
        backbone -= set(district.edges.tolist())
    for district, layout in zip(districts, after, strict=True):
        renumbered = layout.renumbered(district.nodes, district.edges, district.taps)
        backbone |= set(renumbered.backbone)
        onus += renumbered.onus
    return trimmed(town, onus, sorted(backbone))


def _pieces(
    town: SearchGraph,
    layout: Layout,
    tree: Tree,
    units: list[_Unit],
    taps_each: int,
    seed: tuple[int, ...],
) -> list[_Piece]:
    tap_nodes = town.loads["node"].tolist()
    start = int(np.random.default_rng(seed).choice(tap_nodes))
    size = len(tap_nodes) / math.ceil(len(tap_nodes) / taps_each)
    pieces = []
    for group in _gather(Tree.grow(town, layout.backbone, start), units, size):
        taps = sorted(tap for unit in group for tap in units[unit][1])
        hosts = [units[unit][0] for unit in group]
        nodes = hosts + [tap_nodes[tap] for tap in taps]
        backbone = tree.spanning(nodes)
        onus = tuple(layout.onus[unit] for unit in sorted(group) if layout.onus)
        held = np.union1d(nodes, town.ends[list(backbone)])
        pieces.append(
            _Piece(
                taps, onus, backbone, held, hosts, min(held.tolist(), key=tree.depth.__getitem__)
            )
        )
    return pieces


def _gather(tree: Tree, units: Sequence[_Unit], size: float) -> list[list[int]]:
    """Group units from the leaves of `tree` inward, closing a group when it has `size` taps."""
    groups: list[list[int]] = []
    open_at: dict[int, list[int]] = defaultdict(list)
    taps_at: dict[int, int] = defaultdict(int)
    for unit, (node, taps) in enumerate(units):
        open_at[node].append(unit)
        taps_at[node] += len(taps)
    for node, parent in reversed(tree.parent.items()):
        group, taps_here = open_at.pop(node, []), taps_at.pop(node, 0)
        together = taps_here + taps_at[parent]
        if taps_here >= size or (together > 1.3 * size and taps_here > size / 2):
            groups.append(group)
        else:
            open_at[parent], taps_at[parent] = group + open_at[parent], together
    if groups and taps_at[tree.root] < size / 3:
        groups[-1] += open_at[tree.root]
        return groups
    return [*groups, open_at[tree.root]]


def _share_out(town: SearchGraph, layout: Layout, tree: Tree, pieces: list[_Piece]) -> _Shares:
    node_users, edge_users = np.zeros(town.node_count, int), np.zeros(len(town.ends), int)
    holder = np.full(town.node_count, -1)
    for index, piece in enumerate(pieces):
        node_users[piece.nodes] += 1
        edge_users[list(piece.backbone)] += 1
        holder[piece.nodes] = index
    graph = adjacency(town.node_count, town.ends, town.length)
    _, _, nearest = dijkstra(
        graph, False, list(tree.depth), return_predecessors=True, limit=_NEAR_M, min_only=True
    )
    first, second = np.where(nearest >= 0, holder[nearest.clip(0)], -1)[town.ends].T
    owner = np.where(first == second, first, -1)
    owner[list(layout.backbone)] = -1

    below = tree.totals_below(onu.node for onu in layout.onus)
    # Before there are any ONUs, count on one trunk to whatever lies beyond.
    trunks = [below[node] if layout.onus else 1 for node in tree.parent]
    by_edge = (tree.edge.values(), tree.parent.values(), tree.parent, trunks)
    columns = (np.fromiter(column, np.int64) for column in by_edge)
    return _Shares(owner, node_users > 1, edge_users > 1, *columns)


def _extract(town: SearchGraph, piece: _Piece, index: int, shares: _Shares) -> District:
    edges = np.union1d(np.array(piece.backbone, np.int64), np.flatnonzero(shares.owner == index))
    nodes = np.union1d(piece.nodes, town.ends[edges])
    outside = ~np.isin(shares.backbone, piece.backbone)
    pinned, onward = shares.shared_nodes | town.pinned, np.zeros(town.node_count, np.int64)
    pinned[shares.upper[outside]] = pinned[shares.lower[outside]] = True
    np.add.at(onward, shares.upper[outside], shares.trunks[outside])

    taps = np.array(piece.taps, np.int64)
    new_node = _inverse(nodes, town.node_count)
    loads = town.loads[taps]
    loads["node"] = new_node[loads["node"]]
    territory = SearchGraph(
        ends=new_node[town.ends[edges]],
        length=town.length[edges],
        build_cost=town.build_cost[edges],
        can_host=town.can_host[nodes],
        must_host=town.must_host[nodes] & np.isin(nodes, piece.hosts),
        site_cost=town.site_cost[nodes],
        loads=loads,
        root=int(new_node[piece.top]),
        locked=(shares.shared_edges | town.locked)[edges],
        pinned=pinned[nodes] & np.isin(nodes, piece.nodes),
        onward_trunks=onward[nodes],
    )
    layout = Layout(piece.onus, piece.backbone).renumbered(
        new_node, _inverse(edges, len(town.ends)), _inverse(taps, len(town.loads))
    )
    return District(territory, layout, nodes, edges, taps)


def _inverse(indices: Ints, size: int) -> Ints:
    inverse = np.full(size, -1, np.int64)
    inverse[indices] = np.arange(len(indices))
    return inverse
