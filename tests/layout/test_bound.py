import contextlib
import itertools
from dataclasses import replace

import numpy as np
import pytest

from geohfc import InputError, load_catalog
from geohfc.analysis import analyse
from geohfc.errors import SolverError
from geohfc.layout.bound import fewest_actives, fewest_legs, least_for_onus, lower_bound
from geohfc.layout.model import Layout, PlacedOnu
from geohfc.layout.output import build_plant
from geohfc.layout.problem import Problem
from geohfc.network.build import build_network
from geohfc.progress import Reporter
from tests.support.surveys import house, street, survey
from tests.support.territories import designed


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
    [([5] * 50, 9650), ([5] * 51, 12650), ([5] * 101, 12650 + 9650), ([63] * 3, 12650)],
)
def test_the_least_onus_have_room_for_the_homes_and_ports_for_the_legs(tap_homes, cost):
    assert least_for_onus(np.array(tap_homes), [9650, 12650], load_catalog()) == cost


def lane(*metres):
    return survey(
        [street((0, 0), (max(metres), 0))], [house(x, 15) for x in metres], headend=(0, 0)
    )


def every_plant_of_two_taps(town, problem):
    """Yield one ONU with one leg or two, and two ONUs, with each on each of a spread of sites."""
    territory, backbone = problem.territory, problem.network.backbone
    nodes = np.unique(territory.ends[backbone])
    hosts = {*territory.nodes_of([0, 1]), *nodes[territory.can_host[nodes]][::3].tolist()}
    choices = [[PlacedOnu(node, legs)] for node in hosts for legs in (((0, 1),), ((0,), (1,)))]
    choices += [
        [PlacedOnu(first, ((0,),)), PlacedOnu(second, ((1,),))]
        for first, second in [territory.nodes_of([0, 1]), (territory.root, territory.root)]
    ]
    for onus in choices:
        with contextlib.suppress(InputError):
            yield build_plant(town, problem, Layout(tuple(onus), tuple(backbone.tolist()))).plant


@pytest.mark.parametrize(
    ("metres", "changes"),
    [
        ((40, 200), {"construction": {"default": "underground"}}),
        ((40, 1300), {"sites": {"spacing_m": 76}}),
        ((40, 1300), {"sites": {"spacing_m": 76}, "rules": {"cascade": 0}}),
    ],
)
def test_the_bound_is_just_under_the_cheapest_plant_found_by_trial(metres, changes):
    town, catalog = lane(*metres), load_catalog(changes)
    problem = Problem.of(build_network(town, catalog, Reporter()), catalog)
    analyses = (analyse(plant, catalog) for plant in every_plant_of_two_taps(town, problem))
    cheapest = min(analyses, key=lambda analysis: analysis.cost)
    assert cheapest.violations == []
    assert 0.93 * cheapest.cost < lower_bound(problem.network, cheapest) < cheapest.cost
    assert designed(town, catalog).cost <= 1.005 * cheapest.cost


def test_taps_far_apart_force_an_active_each():
    catalog = load_catalog()
    near, far = (
        build_network(lane(gap, 2 * gap, 3 * gap), catalog, Reporter()) for gap in (300, 1300)
    )
    assert (fewest_actives(near, catalog), fewest_actives(far, catalog)) == (1, 3)


def test_a_bound_above_the_cost_is_an_error():
    town, catalog = lane(40), load_catalog()
    network, analysis = build_network(town, catalog, Reporter()), designed(town, catalog)
    with pytest.raises(SolverError, match="above the design's cost"):
        lower_bound(replace(network, backbone_bound=analysis.cost), analysis)
