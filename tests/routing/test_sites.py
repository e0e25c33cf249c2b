from dataclasses import replace

import numpy as np
import pytest
import shapely

from geohfc.core.errors import InputError
from geohfc.core.progress import Reporter
from geohfc.routing.premises import NO_ROOM
from tests.support.networks import built, checked_network, statuses
from tests.support.surveys import house, one_street, street, survey

ROAD = [street((0, 0), (400, 0))]
NORTH_SIDE = [(x, 5) for x in range(0, 401, 40)]


def town(streets=ROAD, **extras):
    houses = [house(x, -18) for x in (30, 60, 340, 370, 395)]
    return survey(streets, houses, **{"headend": (0, 0)} | extras)


def used(network):
    return np.unique(network.graph.ends[network.backbone])


def new_poles(network):
    graph, nodes = network.graph, used(network)
    return nodes[(graph.site_kind[nodes] == "pole") & (graph.pole[nodes] < 0)]


def test_with_no_layer_poles_are_assumed_at_the_catalogues_spacing():
    network = checked_network(town(), catalog={"sites": {"spacing_m": 60}})
    graph = network.graph
    assert set(graph.site_kind) == {"assumed pole"}
    assert np.median(graph.length) == pytest.approx(60, abs=5)
    # 26 to build, 3.5 for engineering and permits, and make-ready and anchors for each span.
    assert graph.build_cost == pytest.approx(graph.length * 29.5 + 250 + 60)


def test_strand_turns_a_corner_at_a_pole():
    bend = [street((0, 0), (110, 0), (110, 200))]
    graph = checked_network(survey(bend, [house(125, 190)], headend=(0, 0))).graph
    assert [115, -5] in graph.xy.round(2).tolist()


def test_a_driveway_that_is_not_used_puts_no_pole_on_its_street():
    streets = [street((0, 0), (21, 0)), street((21, 0), (400, 0))]
    streets.append(street((21, 0), (21, 30), (0, 30), (0, 0), highway="service"))
    assert [21, 0] not in checked_network(town(streets)).graph.xy.tolist()


def test_an_underground_street_has_pedestals_that_cost_nothing_to_pass():
    graph = checked_network(town([street((0, 0), (400, 0), construction="underground")])).graph
    assert set(zip(graph.site_kind, graph.site_cost, strict=True)) == {("pedestal", 350)}
    assert graph.build_cost == pytest.approx(graph.length * 62.5)


def test_spans_run_from_pole_to_pole_past_doubles_strays_and_the_far_side():
    clutter = [(41, 5.5), (200, 60), (100, -6), (260, -6)]
    report = Reporter()
    network = checked_network(town(poles=NORTH_SIDE + clutter), report)
    graph = network.graph
    assert set(graph.pole[used(network)]) == set(range(11))
    assert set(graph.kind[network.backbone]) == {"span"}
    assert built(network).length == pytest.approx(400)
    assert report.notes[-1].endswith("about 11 are used. Poles that were recorded twice: 1.")


def test_a_layer_of_strays_is_reported():
    report = Reporter()
    checked_network(town(poles=[(200, 90)]), report)
    assert report.warnings[0].startswith("No pole of --poles stands beside")


def test_a_gap_on_one_side_is_closed_from_the_other():
    poles = [pole for pole in NORTH_SIDE if pole[0] != 200] + [(200, -5)]
    network = checked_network(town(poles=poles))
    assert set(network.graph.pole[used(network)]) == set(range(11))


@pytest.mark.parametrize(("price", "poles", "dug_m"), [(1000, 2, 0), (5000, 0, 120)])
def test_a_gap_gets_new_poles_or_goes_underground_whichever_is_cheaper(price, poles, dug_m):
    layer = [pole for pole in NORTH_SIDE if pole[0] not in (160, 200)]
    network = checked_network(town(poles=layer), catalog={"sites": {"pole": price}})
    graph, tree = network.graph, network.backbone
    assert graph.site_cost[new_poles(network)].tolist() == [price + 60] * poles  # with anchors
    dug = graph.length[tree][graph.construction[tree] == "underground"].sum()
    assert dug == pytest.approx(dug_m, abs=3)


def test_a_branch_leaves_from_the_pole_on_the_corner():
    streets = [street((0, 0), (155, 0)), street((155, 0), (400, 0)), street((155, 0), (155, 90))]
    houses = [house(395, -18), house(170, 85)]
    poles = [*NORTH_SIDE, (160, 45), (160, 85)]
    network = checked_network(survey(streets, houses, poles=poles, headend=(0, 0)))
    degree = np.bincount(network.graph.ends[network.backbone].ravel())
    assert network.graph.xy[degree == 3].tolist() == [[160, 5]]
    assert not len(new_poles(network))


def test_no_span_cuts_a_corner_over_a_building():
    bend, shop = [street((0, 0), (100, 0), (100, 200))], shapely.box(80, 8, 92, 20)
    poles = [(0, 0), (35, 0), (70, 0), (100, 30), (100, 70), (100, 110)]
    corner = survey(bend, [house(115, 105)], poles=poles, sheds=[shop], headend=(0, 0))
    assert not built(checked_network(corner)).intersects(shop)


def test_the_operators_own_strand_may_span_further():
    poles = [(x, 5) for x in (0, 40, 80, 200, 320, 360, 400)]
    network = checked_network(town(poles=poles, existing=[shapely.LineString(poles)]))
    assert network.graph.length[network.backbone].max() == pytest.approx(120)
    assert set(network.graph.kind[network.backbone]) == {"existing"}


@pytest.mark.parametrize("spare", [0, 1, 3])
def test_every_tap_keeps_its_spare_ports(spare):
    taps = checked_network(one_street(24, spacing=10), spare_ports=spare).taps
    assert (taps.ports - taps.homes).min() == spare


@pytest.mark.parametrize(("homes", "set_back"), [(1500, 20), (700, 200)])
def test_a_large_blocks_taps_are_spread_over_sites(homes, set_back):
    network = checked_network(survey(ROAD, [house(200, set_back, homes, size=0)]), site_taps=1)
    assert network.taps.homes.sum() == homes


def test_homes_that_no_site_has_room_for_say_so():
    stub = survey([street((0, 0), (10, 0))], [house(5, 12, 2000)])
    assert set(statuses(checked_network(stub, extension_m=0))) == {"served", NO_ROOM}


def test_small_blocks_share_a_tap_and_large_ones_do_not():
    assert checked_network(one_street(4, spacing=8, homes=10)).taps.homes.tolist() == [40]
    assert checked_network(one_street(2, spacing=8, homes=21)).taps.homes.tolist() == [21, 21]


def test_onus_may_stand_only_on_the_listed_places_and_the_backbone_reaches_required_ones():
    places = [(100, 20, False), (250, 300, True), (200, 0, False)]
    network = checked_network(town(onu_sites=places))
    hosts = network.graph.xy[network.graph.can_host]
    # The second was given on the centreline, and stands on the verge.
    assert np.allclose(sorted(hosts.tolist()), [(100, 20), (200, 5), (250, 300)], atol=3)
    assert network.graph.xy[network.required_onus].tolist() == [[250, 300]]


def test_drops_may_follow_the_way_to_a_required_onu():
    network = checked_network(one_street(onu_sites=[(20, 60, True), (140, -90, True)]))
    assert len(network.required_onus) == 2


def test_a_pinned_onu_may_leave_the_others_free():
    network = checked_network(replace(town(onu_sites=[(100, 20, True)]), onus_anywhere=True))
    assert len(network.required_onus) == 1
    assert network.graph.can_host.all()


def test_an_onu_site_on_a_given_pole_is_that_pole():
    network = checked_network(town(poles=NORTH_SIDE, onu_sites=[(120.5, 5, True)]))
    assert network.graph.pole[network.required_onus].tolist() == [3]


def test_an_onu_site_that_no_route_reaches_is_reported():
    report = Reporter()
    checked_network(town(onu_sites=[(100, 10, False), (0, 5000, False)]), report)
    assert "No route leads to 1 of --onu-sites" in report.warnings[0]
    with pytest.raises(InputError, match=r"required ONU site at 60\.54"):
        checked_network(town(onu_sites=[(100, 10, False), (0, 5000, True)]))
    with pytest.raises(InputError, match="any place of --onu-sites"):
        checked_network(town(onu_sites=[(0, 5000, False)]))
