"""Cut a network into districts that can be designed independently, and put them together again.

A district holds a connected piece of the spine and the streets nearest to it. What it shares with
another district is locked, and each other street belongs to one district only. So however each
changes its own piece, the pieces still join into one tree.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import dijkstra

from geohfc.layout.layout import Hub, Layout, Patch
from geohfc.layout.trees import Tree
from geohfc.network.distances import adjacency
from geohfc.support.arrays import Bools, Ints

# Streets further than this from the spine are of no use to a district.
_NEAR_M = 600.0


@dataclass(frozen=True)
class District:
    """A patch with its share of the layout, and the town's index of each node, edge and tap."""

    patch: Patch
    layout: Layout
    nodes: Ints
    edges: Ints
    taps: Ints


@dataclass(frozen=True)
class _Piece:
    """What goes to one district, in the town's numbering."""

    taps: list[int]
    hubs: tuple[Hub, ...]
    spine: tuple[int, ...]
    nodes: Ints
    top: int


@dataclass(frozen=True)
class _Shares:
    """Who has what, in the town's numbering.

    Attributes
    ----------
    owner
        By edge off the spine: the one district that may build it, or -1.
    shared_nodes, shared_edges
        Whether several districts' pieces of the spine hold it.
    spine, upper, lower, trunks
        By edge of the spine: its index, its ends nearer and further from the root, and its trunks.
    """

    owner: Ints
    shared_nodes: Bools
    shared_edges: Bools
    spine: Ints
    upper: Ints
    lower: Ints
    trunks: Ints


def cut(town: Patch, layout: Layout, taps_each: int, seed: tuple[int, ...]) -> list[District]:
    """Cut along the spine into districts of about `taps_each` taps, never through an ONU's legs.

    Another `seed` puts the seams elsewhere.
    """
    tree = Tree.grow(town, layout.spine, town.root)
    pieces = _pieces(town, layout, tree, taps_each, seed)
    shares = _share_out(town, layout, tree, pieces)
    return [_extract(town, piece, index, shares) for index, piece in enumerate(pieces)]


def join(town: Patch, before: Layout, districts: list[District], after: list[Layout]) -> Layout:
    """Return the town's layout, with each district's share replaced by its new one."""
    spine = set(before.spine)
    hubs: list[Hub] = []
    for district in districts:
        spine -= set(district.edges.tolist())
    for district, layout in zip(districts, after, strict=True):
        renumbered = layout.renumbered(district.nodes, district.edges, district.taps)
        spine |= set(renumbered.spine)
        hubs += renumbered.hubs
    needed = [town.root, *town.loads["node"].tolist(), *(hub.node for hub in hubs)]
    return Layout(tuple(hubs), Tree.grow(town, sorted(spine), town.root).spanning(needed))


def _pieces(
    town: Patch, layout: Layout, tree: Tree, taps_each: int, seed: tuple[int, ...]
) -> list[_Piece]:
    tap_nodes = town.loads["node"].tolist()
    # The things that stay whole: ONUs with their taps, or single taps before there are any.
    units = [(hub.node, hub.taps) for hub in layout.hubs]
    units = units or [(node, [tap]) for tap, node in enumerate(tap_nodes)]
    start = int(np.random.default_rng(seed).choice(tap_nodes))
    size = len(tap_nodes) / math.ceil(len(tap_nodes) / taps_each)
    pieces = []
    for group in _gather(Tree.grow(town, layout.spine, start), units, size):
        taps = sorted(tap for unit in group for tap in units[unit][1])
        nodes = [units[unit][0] for unit in group] + [tap_nodes[tap] for tap in taps]
        spine = tree.spanning(nodes)
        hubs = tuple(layout.hubs[unit] for unit in sorted(group) if layout.hubs)
        held = np.union1d(nodes, town.ends[list(spine)])
        pieces.append(
            _Piece(taps, hubs, spine, held, min(held.tolist(), key=tree.depth.__getitem__))
        )
    return pieces


def _gather(tree: Tree, units: Sequence[tuple[int, list[int]]], size: float) -> list[list[int]]:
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


def _share_out(town: Patch, layout: Layout, tree: Tree, pieces: list[_Piece]) -> _Shares:
    node_users, edge_users = np.zeros(town.node_count, int), np.zeros(len(town.ends), int)
    holder = np.full(town.node_count, -1)
    for index, piece in enumerate(pieces):
        node_users[piece.nodes] += 1
        edge_users[list(piece.spine)] += 1
        holder[piece.nodes] = index
    graph = adjacency(town.node_count, town.ends, town.length)
    _, _, nearest = dijkstra(
        graph, False, list(tree.depth), return_predecessors=True, limit=_NEAR_M, min_only=True
    )
    first, second = np.where(nearest >= 0, holder[nearest.clip(0)], -1)[town.ends].T
    owner = np.where(first == second, first, -1)
    owner[list(layout.spine)] = -1

    below = tree.totals_below(hub.node for hub in layout.hubs)
    # Before there are any ONUs, count on one trunk to whatever lies beyond.
    trunks = [below[node] if layout.hubs else 1 for node in tree.parent]
    by_edge = (tree.edge.values(), tree.parent.values(), tree.parent, trunks)
    columns = (np.fromiter(column, np.int64) for column in by_edge)
    return _Shares(owner, node_users > 1, edge_users > 1, *columns)


def _extract(town: Patch, piece: _Piece, index: int, shares: _Shares) -> District:
    edges = np.union1d(np.array(piece.spine, np.int64), np.flatnonzero(shares.owner == index))
    nodes = np.union1d(piece.nodes, town.ends[edges])
    outside = ~np.isin(shares.spine, piece.spine)
    pinned, onward = shares.shared_nodes.copy(), np.zeros(town.node_count, np.int64)
    pinned[shares.upper[outside]] = pinned[shares.lower[outside]] = True
    np.add.at(onward, shares.upper[outside], shares.trunks[outside])

    taps = np.array(piece.taps, np.int64)
    new_node = _inverse(nodes, town.node_count)
    loads = town.loads[taps]
    loads["node"] = new_node[loads["node"]]
    patch = Patch(
        ends=new_node[town.ends[edges]],
        length=town.length[edges],
        build_cost=town.build_cost[edges],
        can_host=town.can_host[nodes],
        loads=loads,
        root=int(new_node[piece.top]),
        locked=shares.shared_edges[edges],
        pinned=pinned[nodes],
        onward_trunks=onward[nodes],
    )
    layout = Layout(piece.hubs, piece.spine).renumbered(
        new_node, _inverse(edges, len(town.ends)), _inverse(taps, len(town.loads))
    )
    return District(patch, layout, nodes, edges, taps)


def _inverse(indices: Ints, size: int) -> Ints:
    inverse = np.full(size, -1, np.int64)
    inverse[indices] = np.arange(len(indices))
    return inverse
