"""Sheaths on small trees, against sums worked by hand and against the bill."""

import numpy as np
import pytest

from geohfc.analysis import analyse
from geohfc.catalog import load_catalog
from geohfc.core.progress import Reporter
from geohfc.planning.effort import Effort
from geohfc.planning.layout import SearchGraph
from geohfc.planning.pon import PLANNER
from geohfc.planning.pon.costing import Costing
from geohfc.planning.pon.points import LOAD
from geohfc.planning.pon.prices import Prices
from geohfc.planning.pon.rerouting import reroute, straightened
from geohfc.planning.rounds import plan_layout
from geohfc.routing.build import build_network
from tests.support.surveys import grid_town

BARE = {
    "technology": "pon",
    "fittings": {"fiber_slack": 0},
    "splicing": {"slack_m": 0},
    "construction": {"further_cable_per_m": "none"},
}
PRICES = Prices.of(load_catalog(BARE))


def territory(edges, fibers):
    """`edges` are (node, node, metres) from a root at 0, and `fibers` is by node."""
    loads = np.zeros(len(fibers), LOAD)
    loads["most_m"] = np.inf
    loads["node"], loads["fibers"], loads["homes"] = [*fibers], *[[*fibers.values()]] * 2
    ends, metres = np.array(edges)[:, :2], np.array(edges, float)[:, 2]
    return SearchGraph.plain(ends, metres, 30 * metres, loads)


def laid(edges, fibers):
    costing = Costing(territory(edges, fibers), PRICES, range(len(edges)), [])
    return costing.distribution(0, np.arange(len(fibers)))[1]


@pytest.mark.parametrize(("tail_m", "cost"), [(200, 300 * 6), (300, 100 * 6 + 300 * 2.7 + 690)])
def test_a_sheath_tapers_only_where_that_repays_the_closure_and_splices(tail_m, cost):
    # 144 fibers at 6 a metre, or 12 at 2.7 after a closure of 450 and 8 splices of 30.
    (sheath,) = laid([(0, 1, 100), (1, 2, tail_m)], {1: 100, 2: 8})
    assert sheath.cost == pytest.approx(cost)
    assert len(sheath.tapers) == (tail_m == 300)


@pytest.mark.parametrize(
    ("fork_m", "costs"), [(200, [300 * 3, 250 * 2.7]), (300, [400 * 3.6 + 50 * 2.7 + 690])]
)
def test_a_branch_near_the_cabinet_has_its_own_sheath(fork_m, costs):
    sheaths = laid([(0, 1, fork_m), (1, 2, 100), (1, 3, 50)], {2: 20, 3: 8})
    assert sorted((one.cost for one in sheaths), reverse=True) == pytest.approx(costs)


def test_fibers_that_no_one_cable_holds_go_in_two():
    sheaths = laid([(0, 1, 1000), (1, 2, 10), (2, 3, 10)], {1: 144, 2: 144, 3: 144})
    assert sorted(one.fibers for one in sheaths) == [144, 288]


RING = [(0, 1, 100), (1, 2, 100), (2, 3, 100), (3, 4, 102), (0, 4, 105)]


def test_a_little_more_route_is_built_to_shorten_a_heavy_cable():
    costing = Costing(territory(RING, {1: 4, 2: 4, 3: 4, 4: 144}), PRICES, range(4), [])
    other, _ = reroute(costing, [costing.area(0, np.arange(4))], [0], 10, np.inf)
    assert sorted(other.points.tree.edge) == [0, 1, 2, 4]


def test_a_terminal_out_of_reach_on_the_backbone_gets_its_shortest_way():
    ring = territory(RING, {2: 4, 4: 4})
    backbone, direct = straightened(ring, np.arange(4), np.array([300.0, 300.0]))
    assert (backbone.tolist(), direct.tolist()) == ([0, 1, 4], [4])


def test_a_route_that_must_be_built_does_not_cut_a_shortest_way_at_its_root():
    # The ways to 2 and 4 are joined by a route that drops follow, and 5 is further on from 4.
    edges = [(3, 4, 100), (1, 2, 100), (0, 1, 100), (0, 3, 90), (2, 4, 50), (4, 5, 10), (3, 6, 100)]
    land = territory([*edges, (6, 5, 900)], {2: 4, 5: 4, 6: 4})
    land.locked[4] = True
    backbone, _ = straightened(land, np.array([1, 2, 4, 5, 7]), np.array([200.0, 200.0, 200.0]))
    assert {3, 6} <= set(backbone.tolist())


def test_the_search_prices_a_change_of_layout_as_the_bill_does():
    cabinets = [{"name": "small", "fibers": 48, "price": 2000}]
    catalog, town = load_catalog({"technology": "pon", "pon": {"cabinets": cabinets}}), grid_town()
    problem = PLANNER.pose(build_network(town, PLANNER.for_routing(catalog), Reporter()), catalog)
    layouts = [stage.layout for stage in plan_layout(problem, Effort(), Reporter()).stages]
    priced = [problem.search.cost(problem.territory, one) for one in layouts]
    billed = [analyse(PLANNER.build(town, problem, one).plant, catalog).cost for one in layouts]
    assert billed[0] - billed[1] > 1000
    assert priced[0] - priced[1] == pytest.approx(billed[0] - billed[1], rel=0.1)
