"""The arrays that the search works on, and the journal by which a move is taken back."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from scipy import sparse

from geohfc.core.arrays import Floats, Ints, Records
from geohfc.core.kernels import inner_kernel
from geohfc.planning.estimator.records import NONE, Parts, Workspace, blank_stops, workspace_for
from geohfc.planning.layout import Layout, PlacedOnu, SearchGraph
from geohfc.planning.trees import Tree
from geohfc.routing.distances import Roads

CURRENT, ACCEPTED, BEST = range(3)
_PLACE = np.dtype(
    [
        ("first_link", "i8"),
        ("end_link", "i8"),
        ("first_tap", "i8"),  # its taps are taps_by_node[first_tap:end_tap]
        ("end_tap", "i8"),
        ("pinned", "i8"),  # must stay on the backbone
        ("host", "i8"),  # the nearest node where an ONU may stand
        ("inward", "i8"),  # the next node on the cheapest way to a tap or the root
        ("inward_edge", "i8"),
        ("site_cost", "f8"),
        ("stamp", "i8"),  # scratch: `label` holds only while this equals the latest stamp
        ("label", "i8"),
    ]
)
_LINK = np.dtype([("node", "i8"), ("edge", "i8")])
_NEIGHBOUR = np.dtype([("tap", "i8"), ("price", "f8")])
# Taps of two ONUs on one site count as this many borders.
_SHARED_SITE = 4
_EDGE = np.dtype([("length", "f8"), ("build_cost", "f8"), ("locked", "i8")])
# A node off the backbone has no parent; the root is its own. `trunks` run on the edge above.
_NODE = np.dtype([("parent", "i8"), ("edge", "i8"), ("children", "i8"), ("trunks", "i8")])
_LEG = np.dtype(
    [("homes", "i8"), ("style", "i8"), ("stale", "i8"), ("cost", "f8"), ("fault", "f8")]
)
# An unused ONU has no node. Its cost and fault include those of its legs.
_ONU = np.dtype(
    [("node", "i8"), ("required", "i8"), ("stale", "i8"), ("cost", "f8"), ("fault", "f8")]
)
# What a leg with certain stops came to. Most legs that the search tries, it has tried before.
_MEMO = np.dtype([("key", "i8"), ("cost", "f8"), ("shortfall", "f8")])
MEMO_BITS = 15
# `routes` has the price of the borders between ONUs too.
_TOTAL = np.dtype([("routes", "f8"), ("cost", "f8"), ("fault", "f8")])
NODE_WORDS, LEG_WORDS = _NODE.itemsize // 8, _LEG.itemsize // 8
ONU_WORDS, TOTAL_WORDS = _ONU.itemsize // 8, _TOTAL.itemsize // 8
_WORD = np.dtype("i8")
_ENTRY = np.dtype([("start", "i8"), ("end", "i8")])
_JOURNAL_ENTRIES = 512
_RUN = np.dtype(
    [
        ("stamp", "i8"),
        ("ports", "i8"),
        ("styles", "i8"),
        ("leg_of_start", "i8"),  # in a row of memory, which starts with the nodes
        ("members_start", "i8"),
        ("legs_start", "i8"),
        ("onus_start", "i8"),
        ("noted", "i8"),  # the entries made in the journal, which may be more than it holds
        ("best_cost", "f8"),
        ("unit", "f8"),  # a typical cost of one decision, which scales the temperature
    ]
)


class Search(NamedTuple):
    """A territory, a layout on it, and room to work.

    Attributes
    ----------
    nodes, leg_of, members, legs, onus, total
        The layout. Port p of ONU u is leg ``u * ports + p``. These are views of
        ``memory[CURRENT]``, so that copying one row of `memory` saves or restores them all.
        `members` has a row for each leg, with a bit for each tap.
    neighbours, first_neighbour
        Those of tap t start at ``first_neighbour[t]``. Each has the price of being on another ONU.
    run
        One record.
    """

    places: Records
    links: Records
    edges: Records
    sheath_prices: Floats
    loads: Records
    taps_by_node: Ints
    neighbours: Records
    first_neighbour: Ints
    nodes: Records
    leg_of: Ints
    members: Ints
    legs: Records
    onus: Records
    total: Records
    memory: Ints
    journal: Records
    run: Records
    trail: Ints
    memo: Records
    work: Workspace


def to_search(territory: SearchGraph, layout: Layout, parts: Parts) -> Search:
    """Load `layout`. Its legs are left stale, to be priced."""
    tap_count, ports = len(territory.loads), int(parts.onus["ports"].max())
    onu_count = 2 * len(layout.onus) + 4
    row_words = tap_count // 64 + 1
    memory, starts, (nodes, leg_of, members, legs, onus, total) = _shared_memory(
        (_NODE, territory.node_count),
        (_WORD, tap_count),
        (_WORD, onu_count * ports * row_words),
        (_LEG, onu_count * ports),
        (_ONU, onu_count),
        (_TOTAL, 1),
    )
    onus["node"] = NONE
    for index, onu in enumerate(layout.onus):
        is_required = territory.must_host[onu.node] and onu.node not in onus["node"]
        onus[index] = onu.node, is_required, True, 0, 0
        for slot, leg in enumerate(onu.legs, index * ports):
            leg_of[list(leg)], legs[slot] = slot, (territory.homes_of(leg), 0, True, 0, 0)
    members, taps = members.reshape(-1, row_words), np.arange(tap_count)
    np.bitwise_or.at(members, (leg_of, taps // 64), np.int64(1) << (taps % 64))
    total["routes"] = _load_backbone(nodes, territory, layout, parts)

    places, links, taps_by_node = _adjacency(territory)
    owners, neighbours = _neighbours(territory, float(parts.rules["border_price"][0]))
    is_border = leg_of[owners] // ports != leg_of[neighbours["tap"]] // ports
    total["routes"] += neighbours["price"][is_border].sum() / 2
    first_neighbour = np.searchsorted(owners, np.arange(tap_count + 1))
    edges = np.zeros(len(territory.ends), _EDGE)
    edges["length"], edges["build_cost"] = territory.length, territory.build_cost
    edges["locked"] = territory.locked
    size = territory.node_count + tap_count + 1
    figures = 0, ports, len(parts.styles), *starts[1:5], 0, np.inf
    run = np.array([(*figures, _unit(territory, parts))], _RUN)
    work = workspace_for(blank_stops(size), tap_count, parts)
    return Search(
        places, links, edges, parts.sheath_prices, territory.loads, taps_by_node, neighbours,
        first_neighbour, nodes, leg_of, members, legs, onus, total, memory,
        np.zeros(_JOURNAL_ENTRIES, _ENTRY), run, np.zeros(size, np.int64),
        np.zeros(1 << MEMO_BITS, _MEMO), work,
    )  # fmt: skip


def to_layout(search: Search) -> Layout:
    """Return the current layout."""
    taps_of = defaultdict(list)
    for tap, leg in enumerate(search.leg_of.tolist()):
        taps_of[leg].append(tap)
    ports, onus = int(search.run["ports"][0]), []
    for index in np.flatnonzero(search.onus["node"] != NONE).tolist():
        legs = (tuple(taps_of[slot]) for slot in range(index * ports, (index + 1) * ports))
        onus.append(PlacedOnu(int(search.onus["node"][index]), tuple(leg for leg in legs if leg)))
    edges = search.nodes["edge"]
    return Layout(tuple(onus), tuple(np.sort(edges[edges != NONE]).tolist()))


def _shared_memory(*tables: tuple[np.dtype[np.generic], int]) -> tuple[Ints, Ints, list[Records]]:
    starts = np.cumsum([0] + [dtype.itemsize // 8 * count for dtype, count in tables])
    memory = np.zeros((3, starts[-1]), np.int64)
    spans = zip(tables, starts, starts[1:], strict=False)
    views = [memory[CURRENT, start:end].view(dtype) for (dtype, _), start, end in spans]
    return memory, starts, views


def _load_backbone(nodes: Records, territory: SearchGraph, layout: Layout, parts: Parts) -> float:
    """Fill `nodes`, and return the cost of the backbone's construction and fiber."""
    tree = Tree.grow(territory, layout.backbone, territory.root)
    onward = np.repeat(np.arange(territory.node_count), territory.onward_trunks).tolist()
    trunks = tree.totals_below([onu.node for onu in layout.onus] + onward)
    below, edges = list(tree.parent), list(tree.edge.values())
    nodes["parent"] = nodes["edge"] = NONE
    nodes["parent"][territory.root] = territory.root
    nodes["parent"][below], nodes["edge"][below] = list(tree.parent.values()), edges
    nodes["trunks"][list(trunks)] = list(trunks.values())
    np.add.at(nodes["children"], nodes["parent"][below], 1)
    sheaths = parts.sheath_prices.take(nodes["trunks"][below], mode="clip")
    return float(territory.build_cost[edges].sum() + sheaths @ territory.length[edges])


def _adjacency(territory: SearchGraph) -> tuple[Records, Records, Ints]:
    every_node = np.arange(territory.node_count)
    starts = territory.ends.ravel()
    order = np.argsort(starts, kind="stable")
    links = np.zeros(len(order), _LINK)
    links["node"], links["edge"] = territory.ends[:, ::-1].ravel()[order], order // 2
    taps_by_node = np.argsort(territory.loads["node"], kind="stable").astype(np.int64)

    places = np.zeros(territory.node_count, _PLACE)
    for name, owners in (("link", starts[order]), ("tap", territory.loads["node"][taps_by_node])):
        places[f"first_{name}"] = np.searchsorted(owners, every_node, side="left")
        places[f"end_{name}"] = np.searchsorted(owners, every_node, side="right")
    anchors = [territory.root, *territory.loads["node"].tolist()]
    places["pinned"], places["site_cost"] = territory.pinned, territory.site_cost
    places["pinned"][anchors] = True
    roads = Roads(territory.node_count, territory.ends, territory.build_cost + territory.length)
    places["host"] = roads.forest(np.flatnonzero(territory.can_host)).source
    _, _, places["inward"], places["inward_edge"] = roads.forest(anchors)
    return places, links, taps_by_node


def _neighbours(territory: SearchGraph, price: float) -> tuple[Ints, Records]:
    """Return, in order of tap, each tap and a neighbour: one on its site, or next along a route.

    An ONU whose area is in pieces has more neighbours on other ONUs.
    """
    nodes, size = territory.loads["node"], territory.node_count
    if not price:
        return np.zeros(0, np.int64), np.zeros(0, _NEIGHBOUR)
    nearest = Roads(size, territory.ends, territory.length).forest(np.unique(nodes).tolist()).source
    ends = nearest[territory.ends]
    ends = np.unique(np.sort(ends[(ends[:, 0] != ends[:, 1]) & (ends >= 0).all(axis=1)]), axis=0)
    beside = sparse.coo_array((np.ones(len(ends)), tuple(ends.T)), shape=(size, size))
    taps = np.arange(len(nodes))
    at = sparse.csr_array((np.ones(len(nodes)), (taps, nodes)), shape=(len(nodes), size))
    # Two sites make one border, however many taps they hold.
    share = at / np.bincount(nodes)[nodes, None]
    pairs = (share @ (beside + beside.T) @ share.T + _SHARED_SITE * at @ at.T).tocsr().tocoo()
    apart = pairs.row != pairs.col
    neighbours = np.zeros(np.count_nonzero(apart), _NEIGHBOUR)
    neighbours["tap"], neighbours["price"] = pairs.col[apart], price * pairs.data[apart]
    return pairs.row[apart].astype(np.int64), neighbours


def _unit(territory: SearchGraph, parts: Parts) -> float:
    """Return about the price of an amplifier, from prices that cannot all be zero in earnest."""
    build_per_m = territory.build_cost.sum() / max(territory.length.sum(), 1.0)
    street = 100 * (build_per_m + parts.cables["price"][parts.cables["buyable"] != 0].mean())
    actives = parts.onus["price"].min() + 3 * parts.rules["amplifier_price"][0]
    return float((street + actives) / 16) or 1.0


@inner_kernel
def note(search: Search, start: int, words: int) -> None:
    """Note that some words of the current layout change."""
    run = search.run[0]
    if run.noted < len(search.journal):
        entry = search.journal[run.noted]
        entry.start, entry.end = start, start + words
    run.noted += 1


@inner_kernel
def note_node(search: Search, node: int) -> None:
    """Note a change to a node of the backbone."""
    note(search, node * NODE_WORDS, NODE_WORDS)


@inner_kernel
def note_onu(search: Search, onu: int) -> None:
    """Note a change to an ONU or any of its legs."""
    run = search.run[0]
    note(search, run.onus_start + onu * ONU_WORDS, ONU_WORDS)
    note(search, run.legs_start + onu * run.ports * LEG_WORDS, run.ports * LEG_WORDS)


@inner_kernel
def _copy(search: Search, source: int, target: int, start: int, end: int) -> None:
    memory = search.memory
    for index in range(start, end):
        memory[target, index] = memory[source, index]


@inner_kernel
def copy_changes(search: Search, source: int, target: int) -> None:
    """Copy what is noted from one row of the memory to another, or all if the journal overran."""
    run, words = search.run[0], search.memory.shape[1]
    if run.noted > len(search.journal):
        _copy(search, source, target, 0, words)
    else:
        for index in range(run.noted):
            _copy(search, source, target, search.journal[index].start, search.journal[index].end)
        _copy(search, source, target, words - TOTAL_WORDS, words)
    run.noted = 0


@inner_kernel
def keep_as_best(search: Search) -> None:
    """Copy the whole of the current layout over the best."""
    search.run[0].best_cost = search.total[0].cost
    _copy(search, CURRENT, BEST, 0, search.memory.shape[1])
