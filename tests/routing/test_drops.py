from itertools import pairwise

import numpy as np
import pytest
import shapely

from geohfc.core import threads
from geohfc.routing import drop_lines as drops
from tests.support.networks import built, checked_network, statuses
from tests.support.surveys import house, one_street, street, survey

ROAD = [street((0, 0), (300, 0))]


def metres_on(line, lots):
    return line.intersection(shapely.union_all(lots)).length


def ring_of_houses():
    """One block with houses all round, inside and out, so that no stretch of street is idle."""
    corners = [(0, 0), (150, 0), (150, 150), (0, 150), (0, 0)]
    streets = [street(a, b) for a, b in pairwise(corners)]
    spots = [(along, side) for along in range(15, 140, 12) for side in (-16, 166)]
    spots += [(side, along) for along, side in spots]
    return survey(streets, [house(*spot, size=8) for spot in spots], headend=(0, 0))


def test_the_feeder_passes_every_home_and_drops_turn_off_square():
    network = checked_network(one_street(24, spacing=14))
    assert built(network).length >= 12 * 14 - 10
    for premise in network.premises.itertuples():
        (x, y), (wall_x, _) = premise.drop.coords[-2:]
        assert abs(y) == pytest.approx(5)
        assert abs(x - wall_x) <= 6


def test_a_loop_of_houses_is_left_open_between_two_taps():
    network = checked_network(ring_of_houses())
    assert 540 < built(network).length < 640  # the outer verge is 640 m round
    assert shapely.distance(built(network), np.asarray(network.premises.geometry)).max() < 22
    assert not network.premises["easement"].any()


def test_drops_are_the_same_however_many_cores_share_the_work(monkeypatch):
    monkeypatch.setattr(threads, "cores", lambda: 1)
    alone = checked_network(ring_of_houses())
    monkeypatch.setattr(threads, "cores", lambda: 3)
    monkeypatch.setattr(threads, "_LEAST_ROWS", 4)
    monkeypatch.setattr(drops, "_BATCH", 5)
    shared = checked_network(ring_of_houses())
    assert list(shared.premises["drop"]) == list(alone.premises["drop"])


def test_route_that_no_drop_follows_stays_free_to_change():
    network = checked_network(survey(ROAD, [house(300, 15), house(315, 0)], headend=(0, 0)))
    assert network.graph.length[network.required].sum() == 0


def test_dearer_drop_cable_buys_more_taps():
    dear = {"drops": {name: {"price_per_m": 60} for name in ("RG-6", "RG-11")}}
    usual, changed = (checked_network(one_street(24), catalog=c) for c in (None, dear))
    assert len(changed.taps.node) > len(usual.taps.node)
    assert (
        changed.premises["drop"].map(shapely.length).sum()
        < usual.premises["drop"].map(shapely.length).sum()
    )


def test_each_door_of_a_terrace_gets_its_own_drop():
    terrace = shapely.box(20, 8, 120, 18)
    houses = [house(x, 13) | {"footprint": terrace} for x in range(25, 120, 6)]
    for premise in checked_network(survey(ROAD, houses, headend=(0, 0))).premises.itertuples():
        assert abs(premise.drop.coords[-1][0] - premise.geometry.x) < 4


def test_a_drop_from_an_underground_street_is_buried():
    town = survey([street((0, 0), (100, 0), construction="underground")], [house(50, 15)])
    assert checked_network(town).premises["buried"].tolist() == [True]


@pytest.mark.parametrize(("neck", "easement"), [(True, False), (False, True)])
def test_a_drop_to_a_back_lot_keeps_to_its_neck_or_needs_an_easement(neck, easement):
    back = shapely.box(90, 30, 130, 50).union(
        shapely.box(126, 5, 130, 30) if neck else shapely.Polygon()
    )
    front = shapely.box(0, 5, 300, 80).difference(back)
    town = survey(
        ROAD, [house(105, 40, size=0)], lots=[back, *shapely.get_parts(front)], headend=(0, 0)
    )
    (premise,) = checked_network(town).premises.itertuples()
    assert premise.easement == easement
    assert (metres_on(premise.drop, [front]) > 2) == easement


def test_lots_can_move_a_drop_to_the_further_street():
    streets = [*ROAD, street((0, 0), (0, 60), (300, 60))]
    lots = [shapely.box(90, 15, 110, 55), shapely.box(10, 5, 290, 15)]
    network = checked_network(survey(streets, [house(100, 22, size=0)], lots=lots, headend=(0, 0)))
    assert network.premises["drop"][0].coords[0][1] == pytest.approx(60, abs=5)


@pytest.mark.parametrize(("lane", "easement"), [(True, False), (False, True)])
def test_an_extension_keeps_to_a_lane_between_lots_or_needs_an_easement(lane, easement):
    farm = shapely.box(0, 150, 300, 300)
    others = [shapely.box(-2000, 5, 200, 150), shapely.box(206 if lane else 200, 5, 2000, 150)]
    network = checked_network(survey(ROAD, [house(150, 250)], lots=[farm, *others], headend=(0, 0)))
    assert statuses(network) == ["served"]
    assert network.premises["easement"].tolist() == [easement]
    assert (metres_on(built(network, "extension"), others) > 2) == easement


def test_a_drop_bends_round_a_building_that_hides_its_house():
    barn = shapely.box(80, 6, 120, 28)
    (premise,) = checked_network(survey(ROAD, [house(100, 38)], sheds=[barn])).premises.itertuples()
    assert not premise.easement
    assert not premise.drop.intersects(barn.buffer(-1))


def test_a_drop_that_must_pass_over_a_building_needs_an_easement():
    court = shapely.box(70, 10, 130, 70).difference(shapely.box(80, 20, 120, 60))
    network = checked_network(survey(ROAD, [house(100, 40)], sheds=[court]))
    assert network.premises["easement"].tolist() == [True]
