import pytest
import shapely

from geohfc.core.errors import InputError
from geohfc.core.progress import Reporter
from tests.support.networks import built, checked_network, statuses
from tests.support.surveys import grid_town, house, one_street, street, survey

RIVER = shapely.box(-5000, 100, 5000, 120)


def headend_of(town, **rules):
    report = Reporter()
    network = checked_network(town, report, **rules)
    return network, tuple(network.graph.xy[network.headend]), report


def test_a_central_junction_is_picked_and_named():
    _, xy, report = headend_of(grid_town(4, 2))
    assert xy == pytest.approx((240, 120), abs=5.01)  # on a corner
    assert "60.50112,26.90428 (Avenue 2 / Street 1)" in report.notes[0]


def test_the_pick_is_on_the_streets_with_the_most_homes():
    streets = [street((0, 0), (200, 0)), street((-2000, 200), (2000, 200))]
    town = survey(streets, [house(50, 20, homes=3), house(50, 220)], barriers=[RIVER])
    network, xy, _ = headend_of(town)
    assert xy[1] == pytest.approx(5)
    assert network.islands.tolist() == [False, True]


def test_a_headend_on_a_lane_of_its_own_cuts_no_street_off():
    streets = [street((0, 0), (400, 0)), street((120, 30), (120, 300))]
    town = survey(streets, [house(x, -20) for x in (50, 350)], headend=(120, 300))
    network, xy, report = headend_of(town)
    assert xy[1] == 300
    assert not network.islands.any()
    assert not any("cut off" in note for note in report.notes)


def test_a_site_beside_a_street_is_moved_onto_it():
    _, xy, report = headend_of(one_street(headend=(0, 30)))
    assert xy == pytest.approx((0, 5))
    assert report.notes == ["The headend was moved 30 m, onto the nearest route."]


def test_a_site_off_the_streets_is_joined_and_the_way_is_costed():
    network, xy, _ = headend_of(one_street(headend=(-300, 0)))
    assert xy == (-300, 0)
    assert built(network, "extension").length == pytest.approx(300, abs=1)


def test_a_site_in_a_building_is_joined_at_its_wall():
    hub = shapely.box(-310, -10, -290, 10)
    _, xy, _ = headend_of(one_street(headend=(-300, 0), sheds=[hub]))
    assert 0 < hub.distance(shapely.Point(xy)) < 3


def test_a_site_that_nothing_leads_to_is_moved_with_a_warning():
    _, xy, report = headend_of(one_street(headend=(0, 300), barriers=[RIVER]))
    assert xy == pytest.approx((0, 5))
    assert "starts 300 m from it" in report.warnings[0]


def test_a_site_on_a_cut_off_street_serves_that_street():
    streets = [street((0, 0), (200, 0)), street((0, 200), (200, 200))]
    houses = [house(50, 20, homes=3), house(50, 220)]
    network, xy, _ = headend_of(survey(streets, houses, barriers=[RIVER], headend=(0, 200)))
    assert xy == pytest.approx((0, 205))
    assert statuses(network) == ["on a street cut off from the headend", "served"]


def test_a_site_far_from_any_street_is_refused():
    with pytest.raises(InputError, match="--headend is 3,000 m from"):
        headend_of(one_street(headend=(-3000, 0)))


def test_a_site_in_an_area_to_avoid_is_refused():
    with pytest.raises(InputError, match="--headend is inside"):
        headend_of(one_street(avoid=[shapely.box(-5, -5, 5, 5)]))
