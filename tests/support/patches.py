"""Small street graphs with taps on them, for testing layouts with no geography."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import minimum_spanning_tree

from geohfc.layout.kit import make_kit
from geohfc.layout.layout import Layout, Patch
from geohfc.layout.loads import LOAD, drop_losses, port_slack
from geohfc.layout.stops import appraise
from geohfc.layout.trees import Tree


def make_patch(catalog, ends, length, tap_nodes, homes=4, ports=4, drop_m=20.0, cost_per_m=26.0):
    """Node 0 is the root."""
    ends, values = np.array(ends, np.int64).reshape(-1, 2), make_kit(catalog).values["ports"]
    length = np.broadcast_to(length, len(ends)).astype(float)
    loads = np.zeros(len(tap_nodes), LOAD)
    loads["node"], loads["homes"] = tap_nodes, homes
    loads["first_value"] = np.searchsorted(values, ports, side="left")
    loads["end_value"] = np.searchsorted(values, ports, side="right")
    loads["least_drop_loss"] = drop_losses(np.full(len(loads), drop_m), catalog)
    loads["slack"] = port_slack(loads["least_drop_loss"], catalog)
    can_host = np.ones(ends.max(initial=0) + 1, bool)
    return Patch.isolated(ends, length, length * cost_per_m, can_host, loads, root=0)


def street(catalog, taps, spacing_m=45.0, **options):
    """One street from the root, with a tap every `spacing_m`."""
    ends = [(node, node + 1) for node in range(taps)]
    return make_patch(catalog, ends, spacing_m, range(1, taps + 1), **options)


def grid(catalog, side, seed=0, block_m=60.0):
    """A square grid of uneven blocks, with a tap of up to eight homes on most corners."""
    rng = np.random.default_rng(seed)
    nodes = np.arange(side * side).reshape(side, side)
    pairs = [(nodes[:, :-1], nodes[:, 1:]), (nodes[:-1], nodes[1:])]
    ends = np.concatenate([np.column_stack([a.ravel(), b.ravel()]) for a, b in pairs])
    tap_nodes = np.sort(rng.choice(side * side, size=max(1, side * side * 3 // 4)))
    length = block_m * rng.uniform(0.4, 1.6, len(ends))
    homes = rng.integers(1, 9, len(tap_nodes))
    return make_patch(catalog, ends, length, tap_nodes, homes=homes, ports=8)


def bare_spine(patch):
    """A layout with no ONUs yet, on the pruned minimum spanning tree."""
    shape = (patch.node_count,) * 2
    tree = minimum_spanning_tree(coo_array((patch.length, patch.ends.T), shape)).tocoo()
    edge_of = {frozenset(pair): edge for edge, pair in enumerate(patch.end_pairs)}
    edges = [edge_of[frozenset(pair)] for pair in zip(*tree.coords, strict=True)]
    needed = [patch.root, *patch.loads["node"].tolist()]
    return Layout((), Tree.grow(patch, edges, patch.root).spanning(needed))


def assert_sound(patch, layout, catalog):
    """Each tap is on one leg, each leg is a tree that signal can feed, and each ONU has room."""
    assert sorted(tap for hub in layout.hubs for tap in hub.taps) == list(range(len(patch.loads)))
    homes, kit = patch.loads["homes"], make_kit(catalog)
    for hub, leg in layout.legs():
        reached = Tree.grow(patch, leg.edges, hub.node).depth
        assert len(reached) == len(leg.edges) + 1
        assert set(patch.loads["node"][list(leg.taps)]) <= set(reached)
        assert 0 < homes[list(leg.taps)].sum() <= catalog.rules.leg_homes
        assert appraise(patch, hub.node, leg, kit)[1] == 0
        assert patch.can_host[hub.node]
        assert any(
            onu.capacity >= homes[hub.taps].sum() and onu.ports >= len(hub.legs)
            for onu in catalog.onus
        )
        assert not layout.spine or set(leg.edges) <= set(layout.spine)
    if layout.spine:
        assert len(Tree.grow(patch, layout.spine, patch.root).depth) == len(layout.spine) + 1
