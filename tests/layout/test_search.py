from collections import Counter
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from geohfc import load_catalog, solve
from geohfc.layout.kit import make_kit
from geohfc.layout.layout import Hub, Leg
from geohfc.layout.search.annealing import improve
from geohfc.layout.stops import appraise
from geohfc.layout.trees import Tree
from geohfc.layout.treestar import TreeStar
from tests.support.patches import assert_sound, bare_spine, grid, make_patch, street

CATALOGUES = {
    "default": {},
    "passive": {"rules": {"cascade": 0}},
    "small legs": {"rules": {"leg_homes": 16}},
    "short reach": {"rules": {"coax_reach_m": 150}},
    "one port": {"onus": [{"name": "mini", "capacity": 40, "ports": 1, "price": 2000}]},
}


def an_onu_a_tap(patch):
    nodes = patch.loads["node"].tolist()
    hubs = tuple(Hub(node, (Leg((tap,), ()),)) for tap, node in enumerate(nodes))
    return replace(bare_spine(patch), hubs=hubs)


def cost_on_the_spine(patch, layout, kit):
    tree = Tree.grow(patch, layout.spine, patch.root)
    trunks = Counter(edge for hub in layout.hubs for edge in tree.path(hub.node))
    cost = sum(patch.build_cost[edge] for edge in layout.spine)
    cost += sum(kit.sheath_prices[count] * patch.length[edge] for edge, count in trunks.items())
    for hub in layout.hubs:
        cost += kit.onus["price"][kit.onu_for(patch.loads["homes"][hub.taps].sum(), len(hub.legs))]
    return cost + sum(appraise(patch, hub.node, leg, kit)[0] for hub, leg in layout.legs())


def search(patch, catalog, seed=0):
    steps = 600 * len(patch.loads)
    return improve(patch, an_onu_a_tap(patch), make_kit(catalog), steps=steps, seed=(seed,))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("changes", CATALOGUES.values(), ids=CATALOGUES)
def test_the_search_keeps_every_rule_and_its_running_cost_is_true(changes, seed):
    catalog = load_catalog(changes)
    patch = grid(catalog, 9, seed)
    layout, cost = search(patch, catalog, seed)
    assert_sound(patch, layout, catalog)
    # Priced afresh, each leg gets its best style, so it may cost a little less.
    assert 0.99 * cost < cost_on_the_spine(patch, layout, make_kit(catalog)) < cost + 0.01


def test_it_builds_for_less_than_the_papers_method():
    catalog = load_catalog()
    patch = grid(catalog, 12)
    model, solver = TreeStar(patch, make_kit(catalog)), partial(solve, method="ew-greedy")
    published = model.lay_out(solver, model.best_prices(solver))
    assert_sound(patch, published, catalog)
    assert model.cost(search(patch, catalog)[0]) < model.cost(published)


def test_a_seed_repeats_and_another_differs():
    catalog = load_catalog()
    patch = grid(catalog, 12)
    assert search(patch, catalog, 1) == search(patch, catalog, 1) != search(patch, catalog, 2)


def test_an_onu_may_stand_on_a_junction_with_no_tap():
    catalog = load_catalog({"rules": {"cascade": 0}})
    patch = make_patch(catalog, [(0, 1), (1, 2), (1, 3), (1, 4)], 450, [2, 3, 4])
    (hub,) = search(patch, catalog)[0].hubs
    assert (hub.node, len(hub.legs)) == (1, 3)


def test_no_onu_stands_on_a_bridge():
    catalog = load_catalog({"rules": {"cascade": 0}})
    patch = make_patch(catalog, [(0, 1), (1, 2), (1, 3), (1, 4)], 450, [2, 3, 4])
    patch = replace(patch, can_host=np.arange(5) != 1)
    assert_sound(patch, search(patch, catalog)[0], catalog)


def test_one_tap_is_enough():
    catalog = load_catalog()
    patch = street(catalog, 1)
    layout, cost = search(patch, catalog)
    assert len(layout.hubs) == 1
    assert cost == pytest.approx(45 * (26 + 3) + 9500 + 150)
