"""Whole PONs, judged by the analysis."""

import pytest

import geohfc
from geohfc.catalog import load_catalog
from geohfc.catalog.reading import for_technology
from geohfc.core.errors import InputError
from geohfc.core.progress import Reporter
from geohfc.planning.planner import Schedule
from geohfc.planning.pon.search import PonSearch
from geohfc.routing import premises as reasons
from tests.support.regions import designed, with_headends
from tests.support.surveys import grid_town, house, one_street, street, survey

SMALL_CABINETS = {"cabinets": [{"name": "small", "fibers": 48, "price": 2000}]}


def pon(area, table=None, more=None, **effort):
    catalog = {"technology": "pon", "pon": table or {}} | (more or {})
    result = designed(area, catalog=catalog, **effort)
    assert result.violations["message"].tolist() == []
    cost = result.summary["cost"]
    assert 0.6 * cost["total"] < cost["lower_bound"] <= cost["total"]
    return result


def road(*stops_m):
    """A straight road from the headend, with four houses at each stop."""
    houses = [house(x + dx, y) for x in stops_m for dx in (0, 20) for y in (-15, 15)]
    return survey([street((0, 0), (max(stops_m) + 60, 0))], houses, headend=(0, 0))


@pytest.fixture(scope="module")
def town():
    return pon(grid_town(headend=(0, 0)), SMALL_CABINETS)


def test_a_town_is_passed_and_its_folder_checks(town, tmp_path):
    assert town.summary["technology"] == "pon"
    assert town.summary["homes"]["served"] == town.cabinets["homes"].sum() == 120
    assert town.onus.empty
    assert (town.terminals["ports"] > town.terminals["ports_used"]).all()
    first, last = town.summary["stages"]
    assert (first["name"], first["steps"]) == ("art-cssc", 20)
    assert last["cost"] == town.summary["cost"]["to_pass"] <= first["cost"]
    assert town.instance.demand.sum() == town.terminals["fibers"].sum()
    town.save(tmp_path)
    assert geohfc.check(tmp_path) == []


def test_a_method_of_the_paper_gives_a_sound_and_dearer_design(town):
    other = pon(grid_town(headend=(0, 0)), SMALL_CABINETS, method="ew-greedy")
    assert [stage["name"] for stage in other.summary["stages"]] == ["ew-greedy"]
    assert other.summary["cost"]["total"] > town.summary["cost"]["total"]


def test_the_same_seed_gives_the_same_cables(town):
    assert (
        pon(grid_town(headend=(0, 0)), SMALL_CABINETS).cables.to_wkb().equals(town.cables.to_wkb())
    )


@pytest.mark.parametrize("command", ["upgrade", "revise", "quote"])
def test_a_command_for_coax_says_so(town, command):
    with pytest.raises(InputError, match=f"geohfc {command} applies only to an HFC network"):
        getattr(geohfc, command)(town, addresses="list.csv")


def test_no_setting_turns_one_technology_into_the_other(town):
    with pytest.raises(InputError, match="is a PON, and no setting can make it an HFC network"):
        geohfc.appraise(town, settings="technology=hfc")


def test_a_cascade_needs_fewer_fibers_and_more_ports(town):
    cascade = pon(grid_town(headend=(0, 0)), {"terminal_split": 4, "optics": "GPON B+"})
    assert set(cascade.cabinets["split"]) == {8}
    assert set(cascade.premises["split"]) == {32}
    assert cascade.terminals["fibers"].sum() < town.terminals["fibers"].sum() / 2
    assert cascade.cabinets["splitters"].sum() >= 120 / 32


def test_a_large_block_has_several_entry_terminals():
    result = pon(survey([street((0, 0), (200, 0))], [house(100, 30, 300, size=30)], headend=(0, 0)))
    assert result.premises["homes"].tolist() == [144, 144, 12]
    assert result.drops["cable"].tolist() == ["144-fiber lead-in"] * 2 + ["12-fiber lead-in"]
    assert result.terminals["block"].all()


def test_a_far_cabinet_splits_less_and_homes_beyond_reach_are_left_out():
    # At ten times the loss, 1:32 reaches about 1.5 km and 1:16 about 2.1.
    lossy = {"loss_db_per_km": {1270: 4.7}, "reach_m": 2200}
    result = pon(road(100, 1700, 2060, 2400), lossy, {"sites": {"spacing_m": 70}})
    assert result.summary["homes"]["unserved"] == {reasons.BEYOND_OPTICS: 8}
    served = result.premises[result.premises["status"] == "served"]
    assert served["split"].max() <= 32
    assert served["split"].tolist()[4:] == [16] * 4
    assert any("raise pon.reach_m" in text for text in result.summary["warnings"])


@pytest.mark.parametrize("method", ["auto", "ew-greedy"])
def test_no_home_is_lost_to_a_fiber_that_doubles_back(method):
    """The cheapest cabinet is at the end of one arm, from where the other is out of reach."""
    arms = [street((0, 0), (800, 0)), street((0, 0), (0, 800))]
    houses = [house(700 + dx, y) for dx in (0, 20, 40, 60) for y in (-15, 15)] + [house(15, 750)]
    result = pon(survey(arms, houses, headend=(0, 0)), {"reach_m": 1100}, method=method)
    assert result.summary["homes"]["unserved"] == {}


def test_a_cable_is_cut_in_a_closure_before_its_reel_ends():
    reels = {"cables": [{"name": "short", "fibers": 48, "reel_m": 500, "price": 3}]}
    result = pon(road(60, 1300), reels)
    assert result.cables["length_m"].max() <= 500
    assert len(result.closures) >= 2


def test_cabinets_keep_to_given_sites_and_a_required_one_is_used():
    sites = [(50, 6, False), (310, 246, False), (126, 300, True)]
    result = pon(grid_town(headend=(0, 0), onu_sites=sites), SMALL_CABINETS)
    spots = result.cabinets.to_crs(grid_town().crs).get_coordinates().to_numpy()
    gaps = [[abs(x - a) + abs(y - b) for a, b, _ in sites] for x, y in spots]
    assert max(map(min, gaps)) < 12
    assert min(row[-1] for row in gaps) < 12


def test_a_town_in_districts_is_one_network(monkeypatch):
    small = Schedule(most_taps_uncut=8, district_taps=10, steps_a_tap=2, steps_a_home=0, chains=1)
    monkeypatch.setattr(PonSearch, "schedule", small)
    result = pon(grid_town(headend=(0, 0)), SMALL_CABINETS)
    assert len(list(result.instances())) > 1
    assert result.summary["homes"]["served"] == 120


@pytest.mark.slow
def test_each_headend_of_a_region_has_its_own_pon(tmp_path):
    result = pon(with_headends(grid_town(), {"west": (0, 0), "east": (360, 360)}))
    assert set(result.cables["from_id"]) >= {"west", "east"}
    assert any("on 1 cabinet." in text for text in result.summary["notes"])
    result.save(tmp_path)
    assert geohfc.check(tmp_path) == []


@pytest.mark.slow
def test_a_far_house_is_not_worth_passing():
    area = one_street(houses=60, spacing=16)
    houses = [*area.premises.to_dict("records"), house(1500, 15)]
    result = pon(survey([street((0, 0), (1600, 0))], houses, headend=(0, 0)), build="worthwhile")
    assert result.summary["homes"]["unserved"] == {reasons.NOT_PAYING: 1}
    assert result.summary["finance"].items() <= geohfc.appraise(result).summary["finance"].items()


@pytest.mark.parametrize("stated", [1, 2])
def test_an_earlier_catalogue_gains_what_a_pon_needs(stated):
    report, old = (
        Reporter(),
        load_catalog({"format": stated, "construction": {"default": "bridge"}}),
    )
    catalog = for_technology(old, "pon", report)
    assert "[splicing], which a PON needs" in report.notes[0]
    result = designed(one_street(), catalog=catalog)
    assert result.violations.empty
    assert set(result.routes["construction"]) == {"bridge"}


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"pon": {"optics": "EPON"}}, "pon.optics: must be one of GPON B+"),
        ({"pon": {"split": 48}}, "a splitter of 48 ways"),
        ({"pon": {"split": 8}}, "Raise pon.split"),
        ({"pon": {"margin_db": 10}}, "Lower pon.split"),
        ({"pon": {"optics": "GPON B+"}, "traffic": {"tier_up_mbps": 1000}}, "for 0 subscribers"),
        ({"splicing": "none"}, "A PON needs"),
        ({"technology": "dsl"}, "'hfc' or 'pon'"),
    ],
)
def test_a_catalogue_that_allows_no_pon_says_why(change, words):
    with pytest.raises(InputError) as error:
        designed(one_street(), catalog={"technology": "pon"} | change)
    assert words in str(error.value)
