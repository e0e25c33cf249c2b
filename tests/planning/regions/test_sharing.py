import itertools

import pytest
import shapely

from geohfc.catalog import load_catalog
from geohfc.core.errors import InputError
from geohfc.core.progress import Reporter
from geohfc.planning.regions.sharing import share_out
from geohfc.planning.regions.tasks import job_for
from geohfc.routing.crossings import terrain_of
from tests.support.regions import with_headends
from tests.support.surveys import grid_town, house, one_street, street, survey

CATALOG = load_catalog()
ENDS = {"west": (0, 0), "east": (400, 0)}


def shared(town, sites):
    report = Reporter()
    shares = share_out(with_headends(town, sites), CATALOG, report)
    return {share.name: share for share in shares}, report.warnings


def homes(town, sites):
    return {name: share.premises.tolist() for name, share in shared(town, sites)[0].items()}


def test_a_home_goes_by_road_and_not_as_the_crow_flies():
    hairpin = street((0, 0), (1000, 0), (1000, 300), (0, 300))
    town = survey([hairpin, street((0, 300), (-600, 300))], [house(0, 285), house(20, 15)])
    assert homes(town, {"near": (0, 0), "far": (-600, 300)}) == {"near": [1], "far": [0]}


def test_a_footpath_is_no_short_cut():
    roads = [street((0, 0), (0, -50)), street((0, 0), (900, 0), (900, 200), (0, 200))]
    roads += [street((0, 200), (-500, 200)), street((0, 0), (0, 200), highway="footway")]
    town = survey(roads, [house(30, 215), house(20, -30)])
    assert homes(town, {"a": (0, -50), "b": (-500, 200)}) == {"a": [1], "b": [0]}


def test_no_street_pole_or_owned_route_is_in_two_shares():
    poles = [(x, y + 4) for x in range(0, 361, 20) for y in (0, 120)] + [(181, 4), (179, 5)]
    town = grid_town(poles=poles, existing=[shapely.LineString([(0, 3), (360, 3)])])
    shares, _ = shared(town, {"a": (0, 0), "b": (360, 0), "c": (120, 360)})
    parts = [share.survey for share in shares.values()]
    for one, other in itertools.combinations(parts, 2):
        for layer in ("streets", "poles", "existing"):
            mine, theirs = (getattr(part, layer).union_all() for part in (one, other))
            assert mine.is_empty or theirs.is_empty or mine.distance(theirs) > 3, layer
    assert sorted(row for share in shares.values() for row in share.premises) == [*range(120)]
    assert sum(len(part.poles) for part in parts) == len(poles)
    assert sum(part.streets.length.sum() for part in parts) > 0.94 * town.streets.length.sum()


def test_a_lot_on_the_seam_goes_whole_to_the_headend_with_most_of_its_homes():
    road, houses = [street((0, 0), (400, 0))], [house(20, 15), house(175, 15), house(225, 15, 3)]
    assert homes(survey(road, houses), ENDS) == {"west": [0, 1], "east": [2]}
    lot = shapely.box(160, 5, 240, 40)
    assert homes(survey(road, houses, lots=[lot]), ENDS) == {"west": [0], "east": [1, 2]}


@pytest.mark.parametrize(
    ("name", "barriers", "north"),
    [("", [], [1]), ("North Road", [], [1, 2]), ("", [[(-50, 20), (250, 20)]], [1, 2])],
)
def test_a_home_between_two_streets_goes_to_the_one_that_it_faces(name, barriers, north):
    roads = [street((0, 0), (200, 0)), street((0, 80), (200, 80), name="North Road")]
    houses = [house(20, -15), house(20, 95), house(100, 35, street=name)]
    town = survey(roads, houses, barriers=map(shapely.LineString, barriers))
    assert homes(town, {"south": (0, 0), "north": (0, 80)})["north"] == north


def test_a_headend_in_a_cut_off_yard_still_serves_the_homes_beside_it():
    roads = [street((0, 0), (400, 0)), street((400, 90), (420, 90), highway="service")]
    town = survey(roads, [house(20, -15), house(380, -15)])
    assert homes(town, {"west": (0, 0), "yard": (410, 90)}) == {"west": [0], "yard": [1]}


def test_headends_with_no_homes_are_named_and_hold_no_street():
    shares, warnings = shared(one_street(), {"a": (0, 0), "twin": (0, -3), "lost": (0, 5000)})
    assert list(shares) == ["a"]
    assert shares["a"].survey.streets.length.sum() == one_street().streets.length.sum()
    assert [text.split()[1] for text in warnings] == ["lost", "twin"]
    assert warnings[1].endswith("at the same place on the streets as a.")


def test_a_share_holds_no_address_street_name_or_column_of_the_users():
    town = one_street()
    town.premises["address"], town.premises["customer"] = "7 Secret Lane", "Confidential"
    for share in shared(town, {"a": (0, 0), "b": (160, 0)})[0].values():
        sent = job_for(share).lower()
        assert not any(word in sent for word in (b"secret", b"confidential", b"high street"))


@pytest.mark.parametrize(
    ("extras", "sites", "words"),
    [
        ({"avoid": [shapely.box(150, -5, 170, 5)]}, {}, "Headend b is inside"),
        ({"onu_sites": [(10, 0, False)]}, {}, "none of --onu-sites is on its streets"),
        ({}, {"a": (0, 4000), "b": (0, 5000)}, "from every street"),
    ],
)
def test_headends_that_cannot_work_are_refused(extras, sites, words):
    with pytest.raises(InputError, match=words):
        shared(one_street(**extras), {"a": (0, 0), "b": (160, 0)} | sites)


def test_a_drop_crosses_the_piece_of_street_at_a_seam_that_no_headend_has():
    shares, _ = shared(grid_town(), {"a": (0, 0), "b": (360, 0)})
    drops = shapely.linestrings([[(x, -10), (x, 10)] for x in range(151, 210, 2)])
    for share in shares.values():
        assert len(set(terrain_of(share.survey).under_streets(drops)[0])) == len(drops)
