import numpy as np
import pytest
import shapely

from geohfc.analysis import analyse
from geohfc.catalog import load_catalog
from geohfc.plant.avoid import Avoid
from geohfc.routing.premises import BEHIND_AVOIDED_AREA
from tests.support.networks import checked_network, statuses
from tests.support.plants import worked_leg
from tests.support.surveys import house, one_street, street, survey

ZONE = shapely.box(50, -40, 90, 40)
BURIED = {"construction": {"default": "underground"}}


@pytest.mark.parametrize(
    ("kind", "catalog", "inside", "outside"),
    [
        ("no_poles", {}, "underground", "aerial"),
        ("no_digging", BURIED, "aerial", "underground"),
        ("no_digging", {}, "aerial", "aerial"),
    ],
)
def test_a_street_is_built_in_the_way_that_an_area_leaves(kind, catalog, inside, outside):
    network = checked_network(one_street(24, **{kind: [ZONE]}), catalog=catalog)
    graph = network.graph
    assert set(statuses(network)) == {"served"}
    assert set(graph.construction[shapely.intersects(graph.lines, ZONE)]) == {inside}
    assert set(graph.construction[shapely.distance(graph.lines, ZONE) > 15]) == {outside}


def test_homes_beyond_a_closure_are_told_that_it_cuts_them_off():
    houses = [house(40, 15), house(60, 15), house(500, 15)]
    town = survey(
        [street((0, 0), (600, 0))], houses, headend=(0, 0), avoid=[shapely.box(200, -50, 300, 50)]
    )
    network = checked_network(town, extension_m=0)
    assert list(statuses(network)) == ["served", "served", BEHIND_AVOIDED_AREA]


def test_the_analysis_holds_a_route_only_to_the_areas_that_forbid_its_method():
    plant, zone = worked_leg().plant(), np.array([shapely.box(5, -5, 10, 5)])

    def said(**areas):
        found = analyse(plant, load_catalog(), Avoid(**areas)).violations
        return [one.message for one in found if one.rule == "geometry"]

    assert said(no_digging=zone) == []
    assert said(no_poles=zone) == ["is aerial, in an area that forbids poles"]
