"""Routes and sites beside the carriageway, bores and second trenches, and straight strand."""

import numpy as np
import pytest
import shapely

from geohfc.catalog import load_catalog
from geohfc.core.progress import Reporter
from geohfc.planning.effort import Effort
from geohfc.planning.neighbourhood import design_survey
from geohfc.routing.areas_to_avoid import every_way
from geohfc.routing.obstacles import Obstacles
from geohfc.routing.verges import Verges
from tests.support.networks import built, checked_network, statuses
from tests.support.surveys import CRS, house, one_street, street, survey

BURIED = {"construction": {"default": "underground"}}
CENTRELINE = shapely.LineString([(-1000, 0), (1000, 0)])


def sites(network):
    return network.graph.xy[network.graph.site_kind != ""]


def designed(town, *settings):
    design = design_survey(town, load_catalog(*settings), Effort("ew-greedy"), Reporter())
    assert design.violations.empty
    return design


@pytest.mark.parametrize(
    ("highway", "side", "y"),
    [("residential", 1, 5), ("residential", -1, -5), ("primary", 1, 6.5), ("pedestrian", 1, 0)],
)
def test_strand_keeps_to_the_side_with_more_homes_as_far_out_as_the_road_is_wide(highway, side, y):
    houses = [house(x, 20 * side) for x in (50, 150, 250)] + [house(100, -20 * side)]
    roads = [street((0, 0), (120, 0), highway=highway), street((300, 0), (120, 0), highway=highway)]
    network = checked_network(survey(roads, houses, headend=(0, 0)))
    assert network.graph.xy[:, 1] == pytest.approx(y)


def test_without_the_table_routes_follow_the_centreline():
    assert not checked_network(one_street(), catalog={"format": 2}).graph.xy[:, 1].any()


def test_a_route_draws_in_where_a_terrace_stands_at_the_kerb():
    terrace = [house(x, 8.5) for x in range(20, 200, 10)]
    town = survey([street((0, 0), (220, 0))], terrace, headend=(0, 0))
    network = checked_network(town)
    assert not town.buildings.intersects(built(network)).any()
    assert sites(network)[:, 1].min() > 2


def test_no_site_stands_in_the_mouth_of_a_side_street_or_in_a_building_over_the_road():
    roads = [street((0, 0), (92, 0)), street((92, 0), (276, 0)), street((92, 0), (92, 150))]
    arch = shapely.box(178, -20, 190, 20)
    town = survey(roads, [house(20, 20), house(276, 20)], sheds=[arch], headend=(0, 0))
    points = shapely.multipoints(sites(checked_network(town)))
    assert town.streets.distance(points).min() >= 3.5
    assert not arch.intersects(points)


def test_a_bend_takes_poles_enough_to_keep_the_strand_straight_and_near_the_street():
    turns = np.linspace(0, np.pi, 40)
    crescent = street(*zip(50 * np.cos(turns), 50 * np.sin(turns), strict=True))
    network = checked_network(survey([crescent], [house(-70, 0)], headend=(50, 0)))
    verge = shapely.Point(0, 0).buffer(55).exterior
    assert verge.buffer(3.1).covers(built(network))
    assert shapely.get_num_coordinates(network.graph.lines).max() == 2


def test_a_home_that_only_the_middle_of_the_street_would_reach_gets_a_spur():
    houses = [house(x, 20) for x in (50, 100, 150)] + [house(105, -73, size=0)]
    network = checked_network(survey([street((0, 0), (210, 0))], houses, headend=(0, 0)))
    assert set(statuses(network)) == {"served"}
    assert sites(network)[:, 1].min() <= -3.5


def test_aerial_drops_cross_the_street_for_nothing_and_are_marked():
    design = designed(one_street())
    crosses = design.drops.to_crs(CRS).intersects(CENTRELINE)
    assert design.drops["crosses_street"].tolist() == crosses.tolist()
    assert crosses.sum() == 6
    assert design.crossings.empty
    routes = design.routes.to_crs(CRS)
    # Every route is drawn eastward, as the street is.
    assert routes["side"].tolist() == ["left" if y > 0 else "right" for y in routes.centroid.y]


def test_buried_drops_share_a_bore_at_their_tap_unless_a_second_trench_is_cheaper():
    town = one_street(28, spacing=10)
    bored = designed(town, BURIED)
    assert bored.drops["crosses_street"].sum() >= 12
    assert len(bored.crossings) <= 6
    assert bored.routes["length_m"].sum() < 170
    trenched = designed(town, BURIED, {"crossings": {"street": 9000}})
    assert len(trenched.crossings) == 1
    assert {"left", "right"} <= set(trenched.routes["side"])
    assert trenched.routes["length_m"].sum() > 230
    assert trenched.summary["cost"]["lower_bound"] <= trenched.summary["cost"]["total"]


def test_a_trench_takes_the_side_that_has_no_side_streets_to_bore_under():
    stops = range(0, 500, 100)
    roads = [street((x, 0), (x + 100, 0)) for x in stops]
    roads += [street((x, 0), (x, 100)) for x in stops[1:]]
    town = survey(roads, [house(x, 20) for x in (10, 480, 495)], headend=(0, 0))
    network = checked_network(town, catalog=BURIED | {"crossings": {"street": 5000}})
    assert built(network).intersects(shapely.box(150, -6, 350, -4))
    assert not built(network).intersects(shapely.box(150, 4, 350, 6))


def test_what_a_site_has_no_room_for_stands_in_a_pedestal_at_its_foot():
    town = one_street(2, homes=60)
    free = designed(town, {"rules": {"site_devices": "none"}})
    capped = designed(town, {"rules": {"site_devices": 2}})

    def most(design):
        layers = design.onus, design.supplies, design.amplifiers, design.splitters, design.taps
        return np.unique(np.concatenate([one["site_id"] for one in layers]), return_counts=True)[1]

    assert most(free).max() > 2 == most(capped).max()
    pedestals = (capped.sites["kind"] == "pedestal").sum()
    assert capped.summary["cost"]["total"] >= free.summary["cost"]["total"] + 350 * pedestals > 0


@pytest.mark.parametrize("lanes", [2, 5])
def test_a_site_leaves_the_middle_of_a_road_too_wide_for_a_verge_to_be_near(lanes):
    ys = sorted({0, *(side * 6 * lane for lane in range(lanes) for side in (1, -1))})
    town = survey([street((0, y), (50, y), (100, y)) for y in ys], [house(50, 60)])
    ways = every_way(town, load_catalog())
    middle = np.hypot(*(ways.xy - (50, 0)).T).argmin()
    moved = Verges(ways, Obstacles(town)).stepped_aside(ways, np.arange(len(ways.xy)) == middle)
    assert np.abs(moved.xy[middle, 1] - np.array(ys)).min() > 1


@pytest.mark.slow
@pytest.mark.parametrize("spacing", [6, 25])
def test_the_buried_estimate_is_near_a_buried_design_with_homes_on_both_sides(spacing):
    town = one_street(40, spacing=spacing)
    estimate = designed(town).summary["cost"]["if_buried"]
    assert estimate == pytest.approx(designed(town, BURIED).summary["cost"]["total"], rel=0.06)
