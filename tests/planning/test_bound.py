import itertools

import numpy as np
import pytest

from geohfc import load_catalog
from geohfc.analysis import analyse
from geohfc.core.progress import Reporter
from geohfc.planning.effort import Effort
from geohfc.planning.lower_bound import layout_bound, lower_bound
from geohfc.planning.lower_bound.equipment import (
    equipment_bound,
    fewest_by_reach,
    fewest_legs,
    least_for_onus,
    reach_m,
)
from geohfc.planning.lower_bound.offers import Scale, power
from geohfc.planning.lower_bound.taps import taps_of
from geohfc.planning.neighbourhood import design_survey
from geohfc.planning.problem import Problem
from geohfc.routing.build import build_network
from tests.support.brute_force import cheapest_plant, every_backbone
from tests.support.surveys import grid_town, house, street, survey
from tests.support.territories import designed

FEW_SITES = {"sites": {"spacing_m": 200, "longest_span_m": 200}}
# Without what the bound leaves out, it comes so near the cost that a fault would take it over.
BARE = {"power": "none", "fittings": "none", "plug_ins": {"price": 0}}
N0, N1 = {"rules": {"cascade": 0}}, {"rules": {"cascade": 1}}


def fewest_by_trial(homes, leg_homes):
    for legs in itertools.count(1):
        for choice in itertools.product(range(legs), repeat=len(homes)):
            if np.bincount(choice, homes).max() <= leg_homes:
                return legs
    return None


@pytest.mark.parametrize("seed", range(30))
def test_the_bound_on_legs_is_valid_and_no_weaker_than_the_homes(seed):
    homes = np.random.default_rng(seed).integers(1, 21, 5)
    assert homes.sum() / 20 <= fewest_legs(homes, 20) <= fewest_by_trial(homes, 20)


@pytest.mark.parametrize(
    ("tap_homes", "cost"),
    [([5] * 40, 9650), ([5] * 41, 12650), ([5] * 81, 12650 + 9650), ([51] * 3, 12650)],
)
def test_the_least_onus_have_room_for_the_homes_and_ports_for_the_legs(tap_homes, cost):
    assert least_for_onus(np.array(tap_homes), [9650, 12650], load_catalog()) == cost


def lane(*metres, homes=1, **extras):
    houses = [house(x, 15, homes) for x in metres]
    return survey([street((0, 0), (max(metres), 0))], houses, headend=(0, 0), **extras)


def fork():
    arms = [(0, 0), (700, 0), (200, 600), (200, -500)]
    houses = [house(700, 15, 4), house(215, 600), house(215, -500, 3)]
    return survey([street((200, 0), end) for end in arms], houses, headend=(0, 0))


def ring(homes=4):
    corners = [(0, 0), (600, 0), (600, 400), (0, 400), (0, 0)]
    houses = [house(590, -15, homes), house(590, 415, homes), house(200, 415, homes)]
    return survey([street(*side) for side in itertools.pairwise(corners)], houses, headend=(0, 0))


def fewest_onus(problem):
    taps = taps_of(problem.territory.loads, problem.parts)
    return fewest_by_reach(problem, reach_m(problem, taps))


def problem_of(town, *changes):
    catalog = load_catalog(*changes)
    return Problem.of(build_network(town, catalog, Reporter()), catalog)


@pytest.mark.parametrize(
    ("town", "changes"),
    [
        (lane(40, 200), [{"construction": {"default": "underground"}}]),
        (lane(40, 700, 1400), []),
        (lane(40, 700, 1400), [BARE]),
        (lane(40, 700, 1400), [BARE, N0]),
        (lane(40, 200, 400, homes=100), [BARE]),
        (lane(40, 400, 800, onu_sites=[(800, 0, True), (0, 0, False)]), [BARE]),
        (fork(), [BARE]),
        (fork(), [BARE, N0]),
        (ring(), [BARE]),
        (ring(), [BARE, N0]),
        (ring(), [N1]),
        (ring(homes=100), [BARE]),
    ],
)
def test_the_bound_is_just_under_the_cheapest_of_all_layouts(town, changes):
    problem = problem_of(town, FEW_SITES, *changes)
    cheapest = analyse(cheapest_plant(town, problem), problem.catalog)
    assert cheapest.violations == []
    bound = lower_bound(layout_bound(problem), cheapest, Reporter())
    uncounted = cheapest.bom.query("category == 'closure'")["cost"].sum()
    assert 0.97 * (cheapest.cost - uncounted) < bound < cheapest.cost


def test_the_bound_counts_the_amplifiers_that_a_long_street_needs():
    town = lane(*range(30, 1500, 30))
    problem = problem_of(town, BARE, {"format": 2})  # no closures, which would hide the amplifiers
    design = designed(town, problem.catalog)
    amplifiers = design.bom.query("category == 'amplifier'")["cost"].sum()
    assert amplifiers > 0
    assert design.cost - lower_bound(layout_bound(problem), design, Reporter()) < amplifiers / 2


def test_at_n_plus_0_the_bound_counts_fiber_and_cable_beside_the_fewest_onus():
    problem = problem_of(lane(*range(30, 2400, 30)), BARE, N0)
    onus = fewest_onus(problem) * (9500 + 150)
    # Fiber runs most of the way, and the taps' losses leave no room for thin cable.
    assert equipment_bound(problem) > onus + 1800 * 3 + 2300 * (4 - 3)


def test_an_edge_adds_at_least_its_premium_to_the_bound_on_routes():
    problem = problem_of(grid_town(2, 1, spacing=60), FEW_SITES)
    network, per_m = problem.network, min(one.price for one in problem.catalog.sheaths)
    graph, trees = network.graph, list(every_backbone(problem))
    assert len(trees) > 1
    assert network.premium.max() > 0
    for edges in (*map(list, trees), list(range(len(graph.ends)))):
        cost = (graph.length * (graph.cost_per_m + per_m + 3.5))[edges].sum()
        cost += graph.site_cost[np.unique(graph.ends[edges])].sum()
        assert cost >= network.backbone_bound + network.premium[edges].sum() - 1e-6


def test_the_scale_rules_out_no_way_to_share_power():
    scale, rng = Scale(10, 50, 0.5), np.random.default_rng(0)
    sums = scale.sums(np.arange(scale.size))
    runs = [run[:3] + step for run in sums.runs for step in range(run[3])]
    out, first, second = np.argsort(sums.folded)[np.vstack([sums.lone, *runs])].T
    for arriving in power(rng.uniform(0, 46, (300, 2))) * rng.choice([-1, 1], (300, 2)):
        signed = np.append(arriving.sum(), arriving)
        leaves, a, b = scale.none + np.sign(signed) * scale.step(abs(signed))
        assert leaves <= out[(first <= a) & (second <= b)].max()


def test_no_power_is_made_on_the_scale():
    scale = Scale(10, 50, 0.5)
    assert scale.needs(np.zeros(1))[0].tolist() == list(range(scale.size))


def test_taps_beyond_one_cascade_of_each_other_force_an_onu_each():
    town = lane(1500, 3000, 4500)
    counts = [fewest_onus(problem_of(town, FEW_SITES, *one)) for one in ([], [N1], [N0])]
    assert counts == [1, 2, 3]


def test_a_bound_above_the_cost_is_left_out_with_a_warning(monkeypatch):
    monkeypatch.setattr("geohfc.planning.lower_bound.equipment_bound", lambda _: 1e9)
    summary = design_survey(lane(40), load_catalog(), Effort(), Reporter()).summary
    assert (summary["cost"]["lower_bound"], summary["cost"]["gap"]) == (None, None)
    assert summary["homes"]["served"] == summary["homes"]["total"]
    assert any("above the design's cost" in warning for warning in summary["warnings"])


def test_a_design_that_breaks_a_limit_may_be_under_the_bound():
    strict = load_catalog({"signal": {"transmit_max_dbmv": 39}})
    design = analyse(designed(lane(40), load_catalog()).plant, strict)
    assert design.violations
    report = Reporter()
    assert lower_bound(design.cost, design, report) is None
    assert report.warnings == []
