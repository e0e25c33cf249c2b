from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from geohfc import load_catalog, solve
from geohfc.planning.coax_search import CoaxSearch, layout_cost
from geohfc.planning.estimator.parts import make_parts
from geohfc.planning.layout import Layout, PlacedOnu
from geohfc.planning.search.annealing import begin, improve
from geohfc.planning.tree_star import best_prices, lay_out
from tests.support.territories import assert_sound, bare_backbone, grid, make_territory, street

CATALOGUES = {
    "default": {},
    "passive": {"rules": {"cascade": 0}},
    "small legs": {"rules": {"leg_homes": 16}},
    "short reach": {"rules": {"coax_reach_m": 150}},
    "one port": {"onus": [{"name": "mini", "capacity": 40, "ports": 1, "price": 2000}]},
}


def an_onu_a_tap(territory):
    nodes = territory.loads["node"].tolist()
    onus = tuple(PlacedOnu(node, ((tap,),)) for tap, node in enumerate(nodes))
    return replace(bare_backbone(territory), onus=onus)


def search(territory, catalog, seed=0):
    steps = 600 * len(territory.loads)
    return improve(
        territory, an_onu_a_tap(territory), make_parts(catalog), steps=steps, seed=(seed,)
    )


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("changes", CATALOGUES.values(), ids=CATALOGUES)
def test_the_search_keeps_every_rule_and_its_running_cost_is_true(changes, seed):
    catalog = load_catalog(changes)
    territory = grid(catalog, 9, seed)
    layout, cost = search(territory, catalog, seed)
    assert_sound(territory, layout, catalog)
    # Priced afresh, each leg gets its best style, so it may cost a little less.
    parts = make_parts(catalog)
    afresh = layout_cost(territory, layout, parts) + borders_cost(territory, layout, catalog)
    assert 0.99 * cost < afresh < cost + 0.01


def borders_cost(territory, layout, catalog):
    free = load_catalog(catalog, {"rules": {"border_m": 0}})
    priced, unpriced = (begin(territory, layout, make_parts(one)) for one in (catalog, free))
    return priced.total["cost"][0] - unpriced.total["cost"][0]


def test_an_area_in_pieces_pays_for_each_border_and_most_for_a_shared_site():
    catalog = load_catalog()
    territory = make_territory(catalog, [(0, 1), (1, 2), (2, 3), (3, 4)], 45, [1, 2, 3, 4, 4])

    def borders(*legs):
        onus = (PlacedOnu(node, (leg,)) for node, leg in zip((1, 4), legs, strict=True))
        return borders_cost(territory, Layout(tuple(onus), (0, 1, 2, 3)), catalog) / (50 * 4.525)

    assert borders((0, 1), (2, 3, 4)) == pytest.approx(1)
    assert borders((0, 2), (1, 3, 4)) == pytest.approx(3)
    assert borders((0, 1, 2, 3), (4,)) == pytest.approx(4.5)


def test_it_builds_for_less_than_the_papers_method():
    catalog = load_catalog()
    territory = grid(catalog, 12)
    parts, backbone = make_parts(catalog), bare_backbone(territory).backbone
    coax = CoaxSearch(parts)
    solver, prices = partial(solve, method="ew-greedy"), best_prices(territory, coax, backbone)
    published = lay_out(territory, coax, backbone, solver, prices)
    assert_sound(territory, published, catalog)
    searched = search(territory, catalog)[0]
    assert layout_cost(territory, searched, parts) < layout_cost(territory, published, parts)


def test_a_seed_repeats_and_another_differs():
    catalog = load_catalog()
    territory = grid(catalog, 12)
    assert (
        search(territory, catalog, 1)
        == search(territory, catalog, 1)
        != search(territory, catalog, 2)
    )


def test_a_move_too_large_for_the_journal_is_taken_back_whole(monkeypatch):
    catalog = load_catalog({"rules": {"leg_homes": 16}})
    territory = grid(catalog, 10)
    monkeypatch.setattr("geohfc.planning.search.state._JOURNAL_ENTRIES", 0)
    by_whole_copies = search(territory, catalog)
    monkeypatch.undo()
    assert search(territory, catalog) == by_whole_copies


def test_an_onu_may_stand_on_a_junction_with_no_tap():
    catalog = load_catalog({"rules": {"cascade": 0}})
    territory = make_territory(catalog, [(0, 1), (1, 2), (1, 3), (1, 4)], 450, [2, 3, 4])
    (onu,) = search(territory, catalog)[0].onus
    assert (onu.node, len(onu.legs)) == (1, 3)


def test_no_onu_stands_on_a_bridge():
    catalog = load_catalog({"rules": {"cascade": 0}})
    territory = make_territory(catalog, [(0, 1), (1, 2), (1, 3), (1, 4)], 450, [2, 3, 4])
    territory = replace(territory, can_host=np.arange(5) != 1)
    assert_sound(territory, search(territory, catalog)[0], catalog)


def test_a_way_is_built_to_a_host_off_the_backbone_and_the_others_are_taken_down():
    catalog = load_catalog()
    ends = [(0, 1), (1, 2), (2, 3), (1, 4), (2, 5), (3, 6)]
    territory = make_territory(catalog, ends, [50, 50, 50, 400, 10, 400], [1, 2, 3])
    territory = replace(territory, can_host=np.arange(7) > 3)
    start = Layout((PlacedOnu(4, ((0,),)), PlacedOnu(6, ((1, 2),))), (0, 1, 2, 3, 5))
    layout, _ = improve(territory, start, make_parts(catalog), steps=5000, seed=(0,))
    assert ([onu.node for onu in layout.onus], layout.backbone) == ([5], (0, 1, 2, 4))


def test_one_tap_is_enough():
    catalog = load_catalog()
    territory = street(catalog, 1)
    layout, cost = search(territory, catalog)
    assert len(layout.onus) == 1
    assert cost == pytest.approx(
        45 * (26 + 3 * 1.05 + 3) + make_parts(catalog).onus["price"][0] + 15
    )
