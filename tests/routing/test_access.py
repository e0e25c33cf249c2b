import pytest
import shapely

from geohfc.core.errors import InputError
from geohfc.core.progress import Reporter
from geohfc.routing import premises as reasons
from tests.support.networks import built, checked_network, statuses
from tests.support.surveys import house, street, survey

ROAD = [street((0, 0), (200, 0)), street((200, 0), (400, 0))]
NEAR = house(200, -20)
RIVER = shapely.box(-3000, 100, 3000, 120)


def town(*houses, streets=(), **extras):
    return survey([*ROAD, *streets], [NEAR, *houses], **{"headend": (0, 0)} | extras)


def test_an_extension_runs_straight_and_stops_a_drop_short_of_a_far_house():
    network = checked_network(town(house(200, 305)))
    assert statuses(network) == ["served"] * 2
    assert 225 <= built(network, "extension").length <= 245


def test_far_houses_share_an_extension():
    network = checked_network(town(house(150, 500), house(250, 500), house(200, 600)))
    assert set(statuses(network)) == {"served"}
    assert built(network, "extension").length < 750


@pytest.mark.parametrize("kind", ["sheds", "barriers", "avoid"])
def test_an_extension_goes_round_an_obstacle(kind):
    network = checked_network(town(house(200, 300), **{kind: [shapely.box(-150, 100, 550, 130)]}))
    assert statuses(network) == ["served"] * 2
    assert built(network, "extension").length > 400


def test_a_driveway_is_preferred_to_open_ground():
    drive = street((200, 0), (280, 150), (200, 290), highway="track")
    network = checked_network(town(house(200, 300), streets=[drive]))
    assert statuses(network) == ["served"] * 2
    assert built(network, "extension").is_empty


def test_a_path_is_no_shortcut_where_a_road_leads():
    streets = [
        street((400, 0), (400, 200), (200, 200)),
        street((200, 0), (200, 200), highway="footway"),
    ]
    houses = [house(x, 220) for x in range(200, 400, 25)]
    network = checked_network(town(house(210, -40), *houses, streets=streets))
    assert not shapely.intersects(network.graph.lines, shapely.Point(200, 100)).any()


def test_a_house_at_the_end_of_a_long_detour_is_reached_directly():
    detour = street((400, 0), (1200, 0), (1200, 130), (200, 130))
    network = checked_network(town(house(200, 150), streets=[detour]))
    assert built(network).length < 350


def test_a_house_beside_a_long_detour_takes_a_long_drop_from_an_extension_instead():
    detour = street((400, 0), (1200, 0), (1200, 160), (200, 160))
    assert built(checked_network(town(house(200, 145), streets=[detour]))).length < 350


def test_a_village_with_only_paths_is_served():
    lanes = survey([street((0, 0), (200, 0), highway="path")], [NEAR])
    assert statuses(checked_network(lanes)) == ["served"]


def test_a_cut_off_street_is_joined_once_and_reported():
    report = Reporter()
    # The roads with the most homes are the main ones, and are never the ones cut off.
    houses = [house(100, -20, homes=12), *(house(x, 220) for x in range(0, 400, 40))]
    network = checked_network(town(*houses, streets=[street((0, 200), (400, 200))]), report)
    assert set(statuses(network)) == {"served"}
    assert built(network, "extension").length == pytest.approx(200, abs=15)
    assert network.islands.tolist() == [False, False, True]
    assert any("400 m of street, in 1 piece" in note for note in report.notes)


def test_a_footbridge_leads_over_a_river():
    bridge = street((200, 0), (200, 140), highway="footway", bridge=True)
    far_bank = street((200, 140), (300, 140))
    network = checked_network(town(house(300, 160), streets=[bridge, far_bank], barriers=[RIVER]))
    assert statuses(network) == ["served"] * 2
    assert not network.islands.any()


@pytest.mark.parametrize(
    ("reason", "extras", "rules"),
    [
        (reasons.NO_CLEAR_ROUTE, {"barriers": [RIVER]}, {}),
        (
            reasons.NO_CLEAR_ROUTE,
            {"barriers": [shapely.box(0, 100, 400, 120)]},
            {"extension_m": 250},
        ),
        (reasons.CUT_OFF, {"barriers": [RIVER], "streets": [street((0, 280), (400, 280))]}, {}),
        (reasons.TOO_FAR, {}, {"extension_m": 200}),
        (reasons.TOO_FAR, {}, {"extension_m": 0}),
        (reasons.IN_AVOIDED_AREA, {"avoid": [shapely.box(100, 200, 300, 400)]}, {}),
        (reasons.TOO_DEAR, {}, {"max_cost_per_home": 12000}),
    ],
)
def test_an_unserved_home_has_its_reason_and_a_warning(reason, extras, rules):
    report = Reporter()
    network = checked_network(town(house(200, 300), **extras), report, **rules)
    assert statuses(network) == ["served", reason]
    assert [text.split(". ")[0] for text in report.warnings] == [f"1 home is not served: {reason}"]


def test_an_extension_within_the_limit_is_found_when_the_house_is_beyond_it():
    network = checked_network(town(house(200, 305)), extension_m=240)
    assert statuses(network) == ["served"] * 2


def test_a_chain_of_far_houses_does_not_stretch_the_limit():
    houses = [house(200, y) for y in range(150, 900, 100)]
    network = checked_network(town(*houses), extension_m=400)
    assert built(network, "extension").length <= 400
    assert statuses(network)[:4] == ["served"] * 4


def test_the_cap_on_cost_is_shared_by_the_homes_behind_a_route():
    network = checked_network(town(house(200, 300, homes=2)), max_cost_per_home=12000)
    assert statuses(network) == ["served"] * 2


def test_homes_beyond_every_optic_say_so():
    optics = [{"name": "short", "budget_db": 3.05, "price": 1}]  # a trunk of 1,000 m
    far = town(house(1500, 20), streets=[street((400, 0), (1500, 0))])
    network = checked_network(far, catalog={"optics": optics})
    assert statuses(network) == ["served", reasons.BEYOND_OPTICS]


@pytest.mark.parametrize("rules", [{"extension_m": 0, "drop_m": 5}, {"max_cost_per_home": 1}])
def test_serving_nobody_is_an_error_that_gives_the_reason(rules):
    with pytest.raises(InputError, match=r"No home can be served\. 1 home is not .* rules\."):
        checked_network(town(), **rules)


@pytest.mark.parametrize(("ditch_m", "crosses"), [(30, False), (3000, True)])
def test_a_ditch_is_crossed_at_the_price_of_a_bridge_where_there_is_no_way_round(ditch_m, crosses):
    ditch = shapely.LineString([(200 - ditch_m, 30), (200 + ditch_m, 30)])
    network = checked_network(town(house(200, 60), ditches=[ditch]))
    assert statuses(network) == ["served"] * 2
    graph = network.graph
    over = [edge for edge in network.backbone if graph.lines[edge].intersects(ditch)]
    assert graph.construction[over].tolist() == ["bridge"] * crosses
