"""Small street graphs with taps on them, and small plants, for testing layouts."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import minimum_spanning_tree

from geohfc.analysis import analyse
from geohfc.catalog.stock import drop_for
from geohfc.core.progress import Reporter
from geohfc.planning.effort import Effort
from geohfc.planning.estimator.loads import Connection, tap_loads
from geohfc.planning.estimator.parts import make_parts
from geohfc.planning.layout import SearchGraph
from geohfc.planning.problem import Problem
from geohfc.planning.rounds import Schedule, plan_layout
from geohfc.planning.to_plant import build_plant
from geohfc.planning.trees import Tree, estimate, trimmed
from geohfc.routing.build import build_network

BRIEF = Schedule(rounds=1, chains=1, steps_a_tap=300, steps_a_home=0)


def make_territory(
    catalog, ends, length, tap_nodes, homes=4, ports=4, drop_m=20.0, cost_per_m=26.0
):
    """Node 0 is the root. Each tap has one drop to a house."""
    ends = np.array(ends, np.int64).reshape(-1, 2)
    length = np.broadcast_to(length, len(ends)).astype(float)
    family = [tap.ports for tap in catalog.taps].index(ports)
    cable = drop_for(drop_m, False, catalog)
    drops = [Connection(tap, cable, drop_m) for tap in range(len(tap_nodes))]
    loads = tap_loads(np.full(len(drops), family), drops, catalog, make_parts(catalog))
    loads["node"], loads["homes"] = tap_nodes, homes
    return SearchGraph.plain(ends, length, length * cost_per_m, loads)


def street(catalog, taps, spacing_m=45.0, **options):
    """One street from the root, with a tap every `spacing_m`."""
    ends = [(node, node + 1) for node in range(taps)]
    return make_territory(catalog, ends, spacing_m, range(1, taps + 1), **options)


def grid(catalog, side, seed=0, block_m=60.0):
    """A square grid of uneven blocks, with a tap of up to eight homes on most corners."""
    rng = np.random.default_rng(seed)
    nodes = np.arange(side * side).reshape(side, side)
    pairs = [(nodes[:, :-1], nodes[:, 1:]), (nodes[:-1], nodes[1:])]
    ends = np.concatenate([np.column_stack([a.ravel(), b.ravel()]) for a, b in pairs])
    tap_nodes = np.sort(rng.choice(side * side, size=max(1, side * side * 3 // 4)))
    length = block_m * rng.uniform(0.4, 1.6, len(ends))
    homes = rng.integers(1, 9, len(tap_nodes))
    return make_territory(catalog, ends, length, tap_nodes, homes=homes, ports=8)


def bare_backbone(territory):
    """A layout with no ONUs yet, on the pruned minimum spanning tree."""
    shape = (territory.node_count,) * 2
    tree = minimum_spanning_tree(coo_array((territory.length, territory.ends.T), shape)).tocoo()
    edge_of = {frozenset(pair): edge for edge, pair in enumerate(territory.ends.tolist())}
    edges = [edge_of[frozenset(pair)] for pair in zip(*tree.coords, strict=True)]
    return trimmed(territory, (), edges)


def assert_sound(territory, layout, catalog):
    """The backbone is a tree with all that it must hold, signal feeds each leg, and ONUs fit."""
    taps = sorted(tap for onu in layout.onus for tap in onu.taps)
    assert taps == list(range(len(territory.loads)))
    tree, parts = Tree.grow(territory, layout.backbone, territory.root), make_parts(catalog)
    assert len(tree.depth) == len(layout.backbone) + 1
    assert set(np.flatnonzero(territory.locked)) <= set(layout.backbone)
    assert set(np.flatnonzero(territory.must_host)) <= {onu.node for onu in layout.onus}
    for onu, leg in layout.legs():
        assert 0 < territory.homes_of(leg) <= catalog.rules.leg_homes
        assert estimate(territory, tree, onu.node, leg, parts).fault == 0
        assert territory.can_host[onu.node]
        assert any(
            model.capacity >= territory.homes_of(onu.taps) and model.ports >= len(onu.legs)
            for model in catalog.onus
        )


def designed(survey, catalog, report=None, schedule=BRIEF, **effort):
    """Return the analysis of a quick design, which must break no limit."""
    report = report or Reporter()
    problem = Problem.of(build_network(survey, catalog, report), catalog)
    layout = plan_layout(problem, Effort(**effort), report, schedule).layout
    analysis = analyse(build_plant(survey, problem, layout).plant, catalog)
    assert analysis.violations == []
    return analysis
