"""The arrays that the search works on, and their conversion from and to a `Layout`."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from geohfc.layout.equipping import NONE, STOP, Bench, make_bench
from geohfc.layout.kit import Kit
from geohfc.layout.layout import Hub, Layout, Leg, Patch
from geohfc.layout.trees import Tree
from geohfc.support.arrays import Ints, Records

CURRENT, ACCEPTED, BEST = range(3)

_PLACE = np.dtype(
    [
        ("first_link", "i8"),
        ("end_link", "i8"),
        ("first_tap", "i8"),  # its taps are taps_by_node[first_tap:end_tap]
        ("end_tap", "i8"),
        ("pinned", "i8"),  # must stay on the spine
        ("can_host", "i8"),
        ("stamp", "i8"),  # scratch: `label` holds only while this equals the latest stamp
        ("label", "i8"),
    ]
)
_LINK = np.dtype([("node", "i8"), ("edge", "i8")])
_EDGE = np.dtype([("length", "f8"), ("build_cost", "f8"), ("locked", "i8")])

# A node off the spine has no parent; the root is its own. `trunks` run on the edge to the parent.
_NODE = np.dtype([("parent", "i8"), ("edge", "i8"), ("children", "i8"), ("trunks", "i8")])
_LEG = np.dtype(
    [("homes", "i8"), ("style", "i8"), ("stale", "i8"), ("cost", "f8"), ("fault", "f8")]
)
# An unused ONU has no node. Its cost and fault include those of its legs.
_ONU = np.dtype([("node", "i8"), ("stale", "i8"), ("cost", "f8"), ("fault", "f8")])
_TOTAL = np.dtype([("routes", "f8"), ("cost", "f8"), ("fault", "f8")])
_RUN = np.dtype([("stamp", "i8"), ("ports", "i8"), ("best_cost", "f8"), ("unit", "f8")])


class Search(NamedTuple):
    """A patch, a layout on it, and room to work.

    Attributes
    ----------
    nodes, leg_of, legs, onus, total
        The layout. Port p of ONU u is leg ``u * ports + p``. These are views of
        ``memory[CURRENT]``, so that copying one row of `memory` saves or restores them all.
    run
        One record. `unit` is a typical cost of one decision, which scales the temperature.
    """

    places: Records
    links: Records
    edges: Records
    loads: Records
    taps_by_node: Ints
    nodes: Records
    leg_of: Ints
    legs: Records
    onus: Records
    total: Records
    memory: Ints
    run: Records
    trail: Ints
    bench: Bench


def to_search(patch: Patch, layout: Layout, kit: Kit) -> Search:
    """Load `layout`, which must have a spine. Its legs are left stale, to be priced."""
    tap_count, ports = len(patch.loads), int(kit.onus["ports"].max())
    onu_count = 2 * len(layout.hubs) + 4
    memory, (nodes, leg_of, legs, onus, total) = _shared_memory(
        (_NODE, patch.node_count),
        (np.dtype("i8"), tap_count),
        (_LEG, onu_count * ports),
        (_ONU, onu_count),
        (_TOTAL, 1),
    )
    onus["node"] = NONE
    for onu, hub in enumerate(layout.hubs):
        onus[onu] = hub.node, True, 0, 0
        for port, leg in enumerate(hub.legs):
            leg_of[list(leg.taps)] = onu * ports + port
            legs[onu * ports + port] = patch.loads["homes"][list(leg.taps)].sum(), 0, True, 0, 0
    total["routes"] = _load_spine(nodes, patch, layout, kit)

    places, links, taps_by_node = _adjacency(patch)
    edges = np.zeros(len(patch.ends), _EDGE)
    edges["length"], edges["build_cost"] = patch.length, patch.build_cost
    edges["locked"] = patch.locked
    size = patch.node_count + tap_count + 1
    run = np.array([(0, ports, np.inf, _unit(patch, kit))], _RUN)
    bench = make_bench(np.zeros(size, STOP), tap_count, kit)
    return Search(
        places, links, edges, patch.loads, taps_by_node, nodes, leg_of, legs, onus, total, memory,
        run, np.zeros(size, np.int64), bench,
    )  # fmt: skip


def to_layout(search: Search, patch: Patch) -> Layout:
    """Return the current layout."""
    spine = tuple(sorted(edge for edge in search.nodes["edge"].tolist() if edge != NONE))
    tree = Tree.grow(patch, spine, patch.root)
    taps_of = defaultdict(list)
    for tap, leg in enumerate(search.leg_of.tolist()):
        taps_of[leg].append(tap)
    legs_of = defaultdict(list)
    for leg, taps in sorted(taps_of.items()):
        onu = leg // int(search.run["ports"][0])
        nodes = [int(search.onus["node"][onu]), *patch.loads["node"][taps].tolist()]
        legs_of[onu].append(Leg(tuple(taps), tree.spanning(nodes)))
    hubs = (Hub(int(search.onus["node"][onu]), tuple(legs)) for onu, legs in legs_of.items())
    return Layout(tuple(hubs), spine)


def _shared_memory(*tables: tuple[np.dtype[np.generic], int]) -> tuple[Ints, list[Records]]:
    starts = np.cumsum([0] + [dtype.itemsize // 8 * count for dtype, count in tables])
    memory = np.zeros((3, starts[-1]), np.int64)
    spans = zip(tables, starts, starts[1:], strict=False)
    return memory, [memory[CURRENT, start:end].view(dtype) for (dtype, _), start, end in spans]


def _load_spine(nodes: Records, patch: Patch, layout: Layout, kit: Kit) -> float:
    """Fill `nodes`, and return the cost of the spine's construction and fiber."""
    tree = Tree.grow(patch, layout.spine, patch.root)
    onward = np.repeat(np.arange(patch.node_count), patch.onward_trunks).tolist()
    trunks = tree.totals_below([hub.node for hub in layout.hubs] + onward)
    below, edges = list(tree.parent), list(tree.edge.values())
    nodes["parent"] = nodes["edge"] = NONE
    nodes["parent"][patch.root] = patch.root
    nodes["parent"][below], nodes["edge"][below] = list(tree.parent.values()), edges
    nodes["trunks"][list(trunks)] = list(trunks.values())
    np.add.at(nodes["children"], nodes["parent"][below], 1)
    sheaths = kit.sheath_prices.take(nodes["trunks"][below], mode="clip")
    return float(patch.build_cost[edges].sum() + sheaths @ patch.length[edges])


def _adjacency(patch: Patch) -> tuple[Records, Records, Ints]:
    every_node = np.arange(patch.node_count)
    starts = patch.ends.ravel()
    order = np.argsort(starts, kind="stable")
    links = np.zeros(len(order), _LINK)
    links["node"], links["edge"] = patch.ends[:, ::-1].ravel()[order], order // 2
    taps_by_node = np.argsort(patch.loads["node"], kind="stable").astype(np.int64)

    places = np.zeros(patch.node_count, _PLACE)
    for name, owners in (("link", starts[order]), ("tap", patch.loads["node"][taps_by_node])):
        places[f"first_{name}"] = np.searchsorted(owners, every_node, side="left")
        places[f"end_{name}"] = np.searchsorted(owners, every_node, side="right")
    places["pinned"], places["can_host"] = patch.pinned, patch.can_host
    places["pinned"][[patch.root, *patch.loads["node"]]] = True
    return places, links, taps_by_node


def _unit(patch: Patch, kit: Kit) -> float:
    """Return about the price of an amplifier, from prices that cannot all be zero in earnest."""
    build_per_m = patch.build_cost.sum() / max(patch.length.sum(), 1.0)
    street = 100 * (build_per_m + kit.cables["price"].mean())
    actives = kit.onus["price"].min() + 3 * kit.rules["amplifier_price"][0]
    return float((street + actives) / 16) or 1.0
