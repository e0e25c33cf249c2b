import numpy as np
import pytest
import shapely

from geohfc.catalog import load_catalog
from tests.support.networks import built, checked_network, statuses
from tests.support.surveys import grid_town, house, one_street, street, survey


def tap_points(network):
    return network.graph.xy[network.taps.node]


def test_houses_share_few_taps_and_streets_without_houses_are_not_built():
    network = checked_network(grid_town())
    assert set(statuses(network)) == {"served"}
    assert 120 / len(network.taps.node) >= 5
    # Four streets of 360 m and one avenue would pass every house.
    assert built(network).length < 5 * 360


def test_the_same_survey_gives_the_same_network():
    first, second = checked_network(grid_town()), checked_network(grid_town())
    assert first.premises.equals(second.premises)
    assert built(first) == built(second)


@pytest.mark.parametrize(("homes", "ports", "terminal"), [(1, 2, 0), (3, 4, 0), (5, 2, 1)])
def test_a_home_takes_a_port_and_a_block_takes_a_terminal(homes, ports, terminal):
    taps = checked_network(one_street(1, homes=homes)).taps
    assert (taps.ports.tolist(), taps.terminal.tolist()) == ([ports], [terminal])


def test_a_building_that_no_tap_has_ports_for_gets_a_terminal():
    assert checked_network(one_street(1, homes=9), terminal_homes=20).taps.terminal.all()


def test_only_the_catalogues_taps_are_used():
    two_port = load_catalog(None).model_dump(mode="json", exclude_none=True)["taps"][:1]
    taps = checked_network(one_street(), catalog={"taps": two_port}, spare_ports=0).taps
    assert taps.ports.tolist() == [2] * 6


def test_a_tap_carries_no_more_than_a_leg():
    assert checked_network(one_street(), leg_homes=3, fill=1).taps.homes.max() == 3


@pytest.mark.parametrize("parts", [[125], [125, 125], [125, 125, 51], [121, 5]])
def test_a_block_too_large_for_a_leg_is_several_premises_at_one_spot(parts):
    premises = checked_network(one_street(1, homes=sum(parts)), fill=1).premises
    assert premises["homes"].tolist() == parts
    assert premises.geometry.nunique() == 1


def test_a_block_is_split_to_fit_the_largest_onu():
    onus = [{"name": "mini", "capacity": 50, "ports": 1, "price": 1}]
    network = checked_network(one_street(1, homes=100), catalog={"onus": onus}, fill=1)
    assert network.taps.homes.tolist() == [50, 50]


@pytest.mark.parametrize(("address", "y"), [("North Street", 50), ("SOUTH ST.", 0)])
def test_a_drop_comes_from_the_street_of_the_address(address, y):
    streets = [
        street((0, 0), (400, 0), name="South Street"),
        street((0, 50), (400, 50), name="North Street"),
        street((0, 0), (0, 50)),
    ]
    houses = [house(200, 25, 9, address)]
    houses += [house(x, y) for x in range(40, 400, 50) for y in (-20, 70)]
    network = checked_network(survey(streets, houses, headend=(0, 0)))
    assert network.premises["drop"][0].coords[0][1] == pytest.approx(y, abs=5.01)


@pytest.mark.parametrize("structure", ["bridge", "tunnel"])
def test_no_tap_or_onu_stands_on_a_bridge_or_in_a_tunnel(structure):
    streets = [
        street((0, 0), (100, 0)),
        street((100, 0), (160, 0), **{structure: True}),
        street((160, 0), (220, 0), **{structure: True}, cost_per_m=90.0),
        street((220, 0), (400, 0)),
    ]
    town = survey(streets, [house(140, 15), house(390, 15)], headend=(0, 0))
    network = checked_network(town, extension_m=0)
    assert not any(100 <= x <= 220 for x, _ in tap_points(network))
    x = network.graph.xy[:, 0]
    assert np.array_equal(network.graph.can_host, (x <= 100) | (x >= 220))
    # An amplifier needs a place even there.
    assert x[~network.graph.can_host & (network.graph.site_kind == "pedestal")].size == 2


def test_reach_is_measured_to_the_wall():
    town = survey([street((0, 0), (200, 0))], [house(100, 120, size=100)])
    assert statuses(checked_network(town, extension_m=0)) == ["served"]


def test_the_drop_to_a_vast_building_ends_near_its_premise():
    slab = house(600, 30) | {"footprint": shapely.box(0, 20, 700, 40)}
    network = checked_network(survey([street((0, 0), (700, 0))], [slab], headend=(0, 0)))
    assert tap_points(network)[0, 0] > 350


def test_a_drop_goes_past_a_neighbour_and_not_through():
    shed = shapely.box(85, 10, 115, 20)
    streets = [street((0, 0), (300, 0))]
    network = checked_network(
        survey(streets, [house(100, 50), house(300, 50)], sheds=[shed], headend=(0, 0))
    )
    assert not network.premises["drop"][0].intersects(shed.buffer(-1))


def test_a_house_in_a_closed_court_is_still_served():
    court = shapely.box(70, 10, 130, 70).difference(shapely.box(80, 20, 120, 60))
    network = checked_network(survey([street((0, 0), (200, 0))], [house(100, 40)], sheds=[court]))
    assert statuses(network) == ["served"]


def test_a_premise_needs_no_building_and_may_lie_on_the_street():
    houses = [house(0, 0, size=0), house(50, 30, size=0)]
    network = checked_network(survey([street((0, 0), (100, 0))], houses, headend=(0, 0)))
    assert np.array_equal(network.premises["drop"][1].coords[-1], (50, 30))
