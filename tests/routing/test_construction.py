import pytest
import shapely

from geohfc.core.errors import InputError
from geohfc.core.progress import Reporter
from tests.support.networks import built, checked_network, statuses
from tests.support.surveys import grid_town, house, street, survey

BY_CLASS = {"construction": {"roads": {"primary": "underground"}}}


def long_street(**fields):
    """A street with `fields` between two plain ones, and a house at the far end."""
    middle = street((100, 0), (200, 0), **fields)
    streets = [street((0, 0), (100, 0)), middle, street((200, 0), (400, 0))]
    return survey(streets, [house(400, 20)], headend=(0, 0))


def loop(**extras):
    """Two ways to a hamlet at 400, 0: straight, or round by the north."""
    streets = [street((0, 0), (400, 0)), street((0, 0), (0, 100), (400, 100), (400, 0))]
    houses = [house(420 + 12 * index, -20) for index in range(5)]
    return survey(streets, houses, headend=(0, 0), **extras)


@pytest.mark.parametrize(
    ("fields", "method", "price"),
    [
        ({}, "aerial", 26),
        ({"highway": "primary"}, "underground", 59),
        ({"tunnel": True}, "underground", 59),
        ({"highway": "primary", "bridge": True}, "bridge", 75),
        ({"bridge": True, "construction": "UnderGround"}, "underground", 59),
        ({"cost_per_m": 0.0}, "aerial, own price", 0),
    ],
)
def test_a_street_is_priced_by_the_most_particular_rule(fields, method, price):
    graph = checked_network(long_street(**fields), catalog=BY_CLASS).graph
    (edge,) = shapely.intersects(graph.lines, shapely.LineString([(151, -9), (151, 9)])).nonzero()[
        0
    ]
    assert (graph.construction[edge], graph.cost_per_m[edge]) == (method, price)


def test_an_unknown_method_is_refused_with_the_known_ones():
    with pytest.raises(InputError, match=r"'plough'.*aerial, underground"):
        checked_network(long_street(construction="plough"))


def test_an_extension_has_its_own_method():
    town = survey([street((0, 0), (100, 0))], [house(50, 200)])
    graph = checked_network(town, catalog={"construction": {"extension": "underground"}}).graph
    assert set(graph.cost_per_m[graph.kind == "extension"]) == {59}


def test_everything_may_be_free():
    construction = {"prices": {"aerial": 0}, "engineering_per_m": 0, "permits_per_m": 0}
    free = {"construction": construction, "sheaths": {"24-fiber": {"price": 0}}, "sites": "none"}
    assert checked_network(grid_town(1, 1), catalog=free).backbone_bound == 0


@pytest.mark.parametrize("offset", [0, 6])
def test_a_duct_along_a_street_makes_the_longer_way_the_cheaper(offset):
    duct = [(-offset, 0), (-offset, 100 + offset), (400 + offset, 100 + offset), (400 + offset, 0)]
    network = checked_network(loop(existing=[shapely.LineString(duct)]))
    reused = built(network, "existing")
    assert reused.length == pytest.approx(600 + 4 * offset, abs=3)
    assert shapely.LineString(duct).buffer(3).covers(reused)
    assert built(network, "street").is_empty
    assert set(network.graph.cost_per_m[network.backbone]) == {5}


def test_a_duct_across_open_ground_is_a_route_of_its_own():
    halves = [[(2, -8), (200, -150)], [(200.5, -150), (398, -8)]]
    network = checked_network(loop(existing=map(shapely.LineString, halves)))
    assert built(network, "existing").distance(shapely.Point(200, -150)) < 1
    assert built(network, "street").length < 20


def test_the_length_told_as_reusable_leaves_out_ducts_beyond_the_area():
    duct = shapely.LineString([(-3000, 0), (3000, 0)])
    town = survey([street((0, 0), (400, 0))], [house(220, 20)], existing=[duct], headend=(0, 0))
    report = Reporter()
    checked_network(town, report)
    assert "0.4 km of existing route in the area can be reused." in report.record()["notes"]


def test_a_duct_that_crosses_a_street_joins_it_without_repricing_it():
    duct = shapely.LineString([(205, -300), (205, 300)])
    town = survey([street((0, 0), (400, 0))], [house(220, 290)], existing=[duct], headend=(0, 0))
    network = checked_network(town)
    assert built(network, "street").length == pytest.approx(205, abs=10)
    assert built(network, "extension").is_empty
    assert not network.islands.any()


def test_routes_go_round_an_area_to_avoid():
    network = checked_network(loop(avoid=[shapely.box(150, -90, 250, 50)]))
    assert built(network, "street").length == pytest.approx(600, abs=30)


def test_a_street_along_the_edge_of_an_area_to_avoid_stays_open():
    network = checked_network(loop(avoid=[shapely.box(150, 0, 250, 50)]))
    assert set(statuses(network)) == {"served"}
    assert built(network).length == pytest.approx(400, abs=10)


def test_avoiding_every_street_is_an_error():
    with pytest.raises(InputError, match="no street that can carry a tap"):
        checked_network(loop(avoid=[shapely.box(-50, -50, 500, 500)]))
