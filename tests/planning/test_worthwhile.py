from dataclasses import replace

import pytest

import geohfc
from geohfc.core.progress import Reporter
from geohfc.planning.layout import Layout, PlacedOnu
from geohfc.planning.problem import Problem
from geohfc.planning.worthwhile.trimming import trim
from geohfc.routing import premises as reasons
from geohfc.routing.build import build_network
from geohfc.scenarios.scenario_file import read_study
from tests.support.regions import designed, with_headends
from tests.support.surveys import house, street, survey

ROAD = [street((0, 0), (1000, 0)), street((1000, 0), (2000, 0))]


def hamlet(x, houses):
    return [house(x + 16 * (n // 2), 15 if n % 2 else -15) for n in range(houses)]


def village(*more, **far_columns):
    """Forty houses at the headend, and `more`. The last of all has the `far_columns`."""
    houses = [*hamlet(20, 40), *more]
    houses[-1] = houses[-1] | far_columns
    return survey(ROAD, houses, headend=(0, 0))


def worthwhile(area, **finance):
    return designed(area, catalog={"finance": finance}, build="worthwhile")


def npv(design):
    return geohfc.appraise(design).summary["finance"]["npv"]


@pytest.fixture(scope="module")
def without_the_farm():
    return worthwhile(village(house(900, 15)))


@pytest.mark.slow
def test_a_far_house_is_left_out_and_the_npv_is_that_of_appraise(without_the_farm, tmp_path):
    result = without_the_farm
    assert result.summary["homes"]["unserved"] == {reasons.NOT_PAYING: 1}
    appraised = geohfc.appraise(result).summary["finance"]
    assert result.summary["finance"].items() <= appraised.items()
    assert f"The NPV is {appraised['npv']:,.0f} USD" in result.summary["notes"][-1]
    assert appraised["npv"] > npv(designed(village(house(900, 15))))
    assert result.premises["subsidy_needed"].notna().tolist() == [False] * 40 + [True]
    result.save(tmp_path)
    assert geohfc.check(tmp_path) == []


@pytest.mark.parametrize(("share", "homes"), [(0.7, 40), (1.1, 41)])
def test_the_subsidy_needed_brings_the_house_in(without_the_farm, share, homes):
    subsidy = share * without_the_farm.premises["subsidy_needed"].max()
    result = worthwhile(village(house(900, 15), subsidy=f"{subsidy:.0f}"))
    assert result.summary["homes"]["served"] == homes


def test_streets_that_must_share_an_onu_are_one_subsidy_group():
    roads = [street((0, 0), (500, 0)), street((0, 0), (-500, 0))]
    houses = [*hamlet(20, 8), *hamlet(-90, 6)]
    out = worthwhile(survey(roads, houses, headend=(0, 0)), revenue_per_month=65).premises
    each = out["subsidy_needed"]
    least = out[out["subsidy_group_id"] == out["subsidy_group_id"][each.idxmin()]]
    houses = [
        one | {"subsidy": f"{1.1 * each[n] * (n in least.index):.0f}"}
        for n, one in enumerate(houses)
    ]
    again = worthwhile(survey(roads, houses, headend=(0, 0)), revenue_per_month=65).premises
    assert (out["status"] != "served").all()
    assert (again["status"][least.index] == "served").all()


@pytest.mark.slow
def test_a_far_street_pays_only_with_the_next():
    assert worthwhile(village(*hamlet(900, 8))).summary["homes"]["served"] == 40
    assert worthwhile(village(*hamlet(900, 8), *hamlet(1050, 20))).summary["homes"]["served"] == 68


def test_a_house_that_must_be_served_brings_in_those_on_its_way():
    result = worthwhile(village(house(600, 15), house(900, 15), must_serve="Yes"))
    assert result.summary["homes"]["served"] == 42


def test_a_house_whose_revenue_is_below_its_connection_is_left_on_a_street_that_pays():
    result = worthwhile(village(revenue_per_month="1"))
    assert result.summary["homes"]["unserved"] == {reasons.NOT_PAYING_ALONE: 1}


def test_a_corner_house_is_served_from_the_street_that_is_built():
    roads = [street((0, 0), (150, 0)), street((150, 0), (400, 0)), street((150, 0), (150, 900))]
    row = [house(20 + 12 * n, -15, homes=2) for n in range(24)]
    corner = house(160, 28) | {"revenue_per_month": "45"}
    side_street = [house(165, 70) | {"revenue_per_month": "25"}, house(165, 880)]
    premises = worthwhile(survey(roads, [*row, corner, *side_street], headend=(0, 0))).premises
    assert (premises["status"] == "served").tolist() == [True] * 25 + [False] * 2
    assert premises["subsidy_needed"].notna().tolist() == [False] * 25 + [True] * 2


def test_if_nothing_pays_nothing_is_built_and_it_says_so(tmp_path):
    result = worthwhile(village(), revenue_per_month=15)
    assert result.summary["cost"]["total"] == result.summary["finance"]["npv"] == 0
    assert result.summary["warnings"][0].startswith("No home pays")
    assert (result.premises["subsidy_needed"] > 0).all()
    result.save(tmp_path)
    assert geohfc.check(tmp_path) == []


def test_an_onu_is_trimmed_unless_it_is_full_enough():
    catalog = geohfc.load_catalog()
    # No drop of the village follows the route to this house, and so would be cut off with it.
    problem = Problem.of(build_network(village(house(500, 15)), catalog, Reporter()), catalog)
    taps = problem.network.taps
    *near, far = problem.network.graph.xy[taps.node, 0].argsort().tolist()
    onus = (PlacedOnu(int(taps.node[leg[0]]), (tuple(leg),)) for leg in (near, [far]))
    layout = Layout(tuple(onus), tuple(problem.network.backbone.tolist()))
    prizes = taps.homes * 0.0 + 50_000
    assert trim(problem, layout, prizes) == (layout, [])
    prizes[far] = 12_000
    left, (cut,) = trim(problem, layout, prizes)
    assert (left.onus, cut.taps.tolist(), cut.repays_route) == (layout.onus[:1], [far], True)


@pytest.mark.slow
def test_each_headend_of_a_region_chooses_with_its_premises_own_terms(tmp_path):
    area = village(house(700, 15), *hamlet(1900, 3))
    must = ["no"] * 40 + ["yes", "", "", ""]
    area = replace(area, premises=area.premises.assign(must_serve=must))
    result = worthwhile(with_headends(area, {"west": (0, 0), "east": (2000, 0)}))
    assert (result.premises["status"] == "served").tolist() == [True] * 41 + [False] * 3
    assert result.premises["must_serve"].tolist() == must
    assert set(result.premises["subsidy_group_id"].dropna()) <= set(result.premises["id"][41:])
    assert result.summary["finance"]["npv"] == pytest.approx(npv(result), abs=1)
    result.save(tmp_path)
    assert geohfc.check(tmp_path) == []


def test_a_scenario_chooses_what_to_build():
    scenarios = [{"name": "all"}, {"name": "some", "build": "worthwhile"}]
    study = read_study({"area": {"sample": "kotka"}, "scenario": scenarios})
    assert [one.effort.build for one in study.scenarios] == ["all", "worthwhile"]


def test_bad_choices_are_named():
    with pytest.raises(geohfc.InputError, match="all or worthwhile, not 'some'"):
        geohfc.design(sample="kotka", build="some")
    with pytest.raises(geohfc.InputError, match="900/15: must_serve is 'perhaps'"):
        worthwhile(village(house(900, 15), must_serve="perhaps"))
