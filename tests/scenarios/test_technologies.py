from dataclasses import replace
from io import BytesIO

import openpyxl
import pandas as pd
import pytest
from typer.testing import CliRunner

import geohfc
from geohfc.analysis.bill import CATEGORIES
from geohfc.appraisal.sheets import case_book
from geohfc.catalog.prices import nested, path_of, prices_in
from geohfc.cli import app
from geohfc.scenarios.page import COST_GROUPS
from geohfc.scenarios.rivals import Rivals
from geohfc.scenarios.turning import turns
from tests.support.browser import chromium, visit
from tests.support.osm_town import grid_town

TOWN, BBOX = grid_town()
PON = {"technology": "pon"}
BOTH = [{"name": "Coax <b>"}, {"name": "Fiber", "catalog": PON}]


@pytest.fixture(scope="module")
def area(tmp_path_factory):
    return {"bbox": BBOX, "osm": TOWN.write(tmp_path_factory.mktemp("town") / "town.osm.pbf")}


@pytest.fixture(scope="module")
def comparison(area):
    base = {"catalog": {"budget": {"contingency_percent": 10}}}
    return geohfc.compare({"area": area, "base": base, "scenario": BOTH})


@pytest.fixture(scope="module")
def plant(comparison, tmp_path_factory):
    folder = tmp_path_factory.mktemp("plant") / "upgrade"
    comparison.designs["Coax <b>"].save(folder)
    return folder


@pytest.fixture(scope="module")
def overbuilt(plant):
    base = {"catalog": {"band": "high-split", "finance": {"gained_per_month": 5}}}
    return geohfc.compare({"area": {"design": plant}, "base": base, "scenario": BOTH})


def npv(design, settings=()):
    return geohfc.appraise(design, settings=settings).summary["finance"]["npv"]


def test_each_category_of_a_bill_is_in_one_group():
    grouped = [name for group in COST_GROUPS for name in group.categories]
    assert sorted(grouped) == sorted(CATEGORIES)


def test_a_subscriber_pays_for_one_box_on_either(comparison):
    # Thirty subscribe: half of the drops and ONTs, and 200 each with a modem or 100 without.
    for design, each in zip(comparison.designs.values(), (200, 100), strict=True):
        expected = design.summary["cost"]["drops"] / 2 + 30 * each
        assert design.cashflow["connect"].sum() == pytest.approx(expected, abs=1)


def test_a_pon_powers_and_renews_its_ports_alone(comparison):
    design = comparison.designs["Fiber"]
    ports, cash = design.summary["counts"]["olt_ports"], design.cashflow
    assert cash["electricity"].iloc[-1] == pytest.approx(ports * 15 * 8.76 * 0.17, abs=0.01)
    assert cash["renewals"].sum() == ports * 2000 > 0


def test_the_parts_of_each_worth_add_up_to_its_npv(comparison):
    bridge = comparison._rivals.bridge()
    assert bridge.sum().tolist() == pytest.approx(comparison.table["npv"].tolist(), abs=0.05)


@pytest.mark.slow
def test_at_each_turning_price_the_two_are_worth_the_same(comparison):
    designs = list(comparison.designs.values())
    prices = prices_in(designs[0].catalog.model_dump())
    found = [one for one in turns(comparison._rivals) if one.keys and one.keys[0] in prices]
    assert len(found) >= 5
    for turn in found:
        moved = [nested(path_of(key), prices[key].amount * (1 + turn.share)) for key in turn.keys]
        catalogs = [geohfc.load_catalog(one.catalog, *moved) for one in designs]
        coax, fiber = (npv(replace(d, catalog=c)) for d, c in zip(designs, catalogs, strict=True))
        assert coax == pytest.approx(fiber, abs=2), turn.label


def test_the_pair_is_the_most_alike_and_any_other_difference_is_told(comparison):
    coax, fiber = comparison.designs.values()
    keen = geohfc.appraise(fiber, settings="finance.revenue_per_month=90")
    rivals = Rivals.among({"A": coax, "Keen": keen, "B": fiber})
    assert [side.name for side in rivals.sides] == ["A", "B"]
    unequal = Rivals.among({"A": coax, "Keen": keen})
    assert "Of the 3 designs" in next(rivals.cautions())
    assert next(unequal.cautions()) == "They differ in more than technology: [finance]."
    assert Rivals.among({"Keen": keen, "B": fiber}) is None


@pytest.mark.slow
def test_an_overbuild_has_the_plant_s_homes_headend_and_poles(plant, overbuilt, tmp_path):
    old, new = geohfc.load(plant), overbuilt.designs["Fiber"]
    assert sorted(new.premises["standing_id"]) == sorted(old.premises["id"])
    assert new.summary["headend"] == pytest.approx(old.summary["headend"], abs=2e-5)
    assert new.summary["overbuild"]["on_own_routes_m"] > 0.8 * new.summary["length_m"]["routes"]
    assert (new.sites["state"] == "existing").mean() > 0.8
    assert new.summary["cost"]["by_category"].get("site", 0) < 0.3 * 250 * len(new.sites)
    new.save(tmp_path)
    assert geohfc.check(tmp_path) == []


@pytest.mark.slow
def test_subscribers_who_pay_already_bring_the_same_to_both(plant, overbuilt):
    bridge, load_va = overbuilt._rivals.bridge(), 0
    for design in overbuilt.designs.values():
        assert design.cashflow["revenue"].iloc[-1] == 30 * 12 * 5
    for layer in ("onus", "amplifiers"):
        load_va += getattr(geohfc.load(plant), layer)["load_va"].sum()
    three_years = sum(load_va * 1.2 * 8.76 * 0.17 / 1.085**year for year in (1, 2, 3))
    assert bridge.loc["Electricity of the old plant", "Fiber"] == pytest.approx(-three_years)


def test_an_overbuild_is_whole_and_spares_the_plant_s_folder(plant):
    with pytest.raises(geohfc.InputError, match="whole plant"):
        geohfc.compare({"area": {"design": plant}, "base": {"only": "onu-1"}, "scenario": BOTH})
    arguments = ["upgrade", str(plant), "--overbuild", "--out", str(plant.parent)]
    assert "would replace the record" in str(CliRunner().invoke(app, arguments).exception)


@pytest.mark.slow
def test_the_page_leads_with_the_answer_and_has_both_maps(comparison, tmp_path):
    comparison.save(tmp_path)
    values = comparison.table["npv"]
    with chromium() as browser, visit(browser, (tmp_path / "comparison.html").as_uri()) as opened:
        page = opened.page
        assert f"{values.max() - values.min():,.0f} USD" in page.inner_text("h1")
        assert page.locator("#rivals thead th").all_inner_texts() == ["", *comparison.designs]
        assert "Placeholder prices" in page.inner_text(".cautions")
        assert page.locator(".sketch").count() == 2
        assert opened.faults == []


@pytest.mark.slow
def test_one_command_compares_an_area_and_one_a_plant(area, plant, tmp_path):
    words = ["design", "--osm", str(area["osm"]), "--technology", "both", "--kmz"]
    result = CliRunner().invoke(app, [*words, "--out", str(tmp_path / "new")])
    assert result.exit_code == 0
    assert "would turn the answer" in result.stdout
    table = pd.read_csv(tmp_path / "new/comparison.csv")
    assert table["technology"].tolist() == table["folder"].tolist() == ["hfc", "pon"]
    assert (tmp_path / "new/pon/design.kmz").is_file()
    words = ["upgrade", str(plant), "--set", "band=high-split", "--overbuild"]
    result = CliRunner().invoke(app, [*words, "--out", str(tmp_path / "old")])
    assert result.stdout.startswith("Upgrade costs ")
    assert geohfc.load(tmp_path / "old/overbuild").summary["technology"] == "pon"


def test_a_pon_s_workbook_leaves_out_the_modem_too(comparison):
    design = comparison.designs["Fiber"]
    book = case_book(design.summary, design._case)
    book.save(file := BytesIO())
    book = openpyxl.load_workbook(file)
    assert "Returns by cabinet" in book.sheetnames
    assert "modem_share" in book.defined_names
    assert book["Homes"]["H2"].value == "=C2*D2+G2*connect_per_subscriber*(1-modem_share)"
