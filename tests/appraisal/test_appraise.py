import json
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest
from typer.testing import CliRunner

import geohfc
from geohfc import plant as built
from geohfc.analysis.finance import Stake, capital_cost, cash_flow, present_values, unit_values
from geohfc.analysis.returns import returns
from geohfc.cli import app
from tests.support.browser import chromium, visit
from tests.support.editing import design_of
from tests.support.plants import Street, line
from tests.support.release import released_folder

TERMS = {
    "revenue_per_month": 5000, "margin": 0.5, "ramp": [0.5, 1], "discount_rate": 0.1, "years": 4,
    "connect_per_subscriber": 100, "subsidy_per_home": 500, "upkeep": 0.01, "renewal_years": 2,
    "electricity_per_kwh": 0.1, "watts_per_va": 1,
}  # fmt: skip
OFF = dict.fromkeys(("sites", "fittings", "budget", "streets"), "none")
CATALOG = geohfc.load_catalog(OFF | {"finance": TERMS})


def two_homes():
    street = Street()
    tap = street.tap(street.onu, 100, 26)
    street.home(tap)
    street.home(tap)
    return street


def finance_of(design, *settings):
    return geohfc.appraise(design, settings=settings).summary["finance"]


@pytest.fixture(scope="module")
def small():
    return design_of(two_homes().plant(), CATALOG)


@pytest.fixture(scope="module")
def appraised(kotka):
    return geohfc.appraise(kotka, settings="finance.revenue_per_month=40")


def test_a_small_case_is_as_worked_by_hand(small):
    electronics = 9500 + 150 + 8000  # the ONU, its optics and its supply
    build = electronics + 100 * (26 + 2.5 + 1 + 3.5) + 60  # route, overheads, coax and the tap
    connect = 350 + 100  # one of the two subscribes
    fixed = 0.01 * build + 130 * 8.76 * 0.1
    net = [
        -build + 2 * 500,
        15_000 - fixed - connect / 2,
        30_000 - fixed - connect / 2 - electronics,
        30_000 - fixed,
        30_000 - fixed,  # nothing is renewed in the last year
    ]
    appraisal = geohfc.appraise(small)
    cash, finance = appraisal.cashflow, appraisal.summary["finance"]
    assert cash["net"].tolist() == pytest.approx(net, abs=0.01)
    assert cash["revenue"].tolist() == [0, 30_000, 60_000, 60_000, 60_000]
    assert cash["net"].tolist() == pytest.approx(
        cash.eval("revenue + subsidy - build - connect - running").tolist(), abs=0.02
    )
    assert finance["npv"] == pytest.approx(sum(c / 1.1**t for t, c in enumerate(net)), abs=0.01)
    assert sum(c / (1 + finance["irr"]) ** t for t, c in enumerate(net)) == pytest.approx(0, abs=1)
    assert (finance["payback_years"], finance["peak_funding"]) == (2, 20_010)
    assert finance["subsidy_gap"] == 0


def test_npv_is_the_sum_of_the_parts_that_a_search_prices():
    finance, stake = CATALOG.finance, Stake(900, 300, 50, 70, 11, 40)
    for start in (0, 1, 3):
        net = cash_flow(stake, finance, start)["net"].to_numpy()
        homes = pd.DataFrame([{"connect": 70, "revenue_per_month": 11, "subsidy": 40}])
        assert returns(net, 0.1)["npv"] == pytest.approx(
            present_values(homes, finance, start)[0]
            - 600 * capital_cost("coax", finance, start)
            - 300 * capital_cost("onu", finance, start)
            + 50 * unit_values(finance, start).load_va,
            abs=0.01,
        )
        assert not net[:start].any()


@pytest.mark.parametrize(
    ("net", "has_irr", "payback", "peak"),
    [
        ([-100, -5, -5], False, None, 110),
        ([-100, 20, 20], True, None, 100),
        ([-100, 110, -50, 60], True, 3, 100),
        ([50, 10], False, 0, 0),
        ([0, 0], False, 0, 0),
    ],
)
def test_returns_of_flows_that_never_pay_or_pay_twice(net, has_irr, payback, peak):
    found = returns(np.array(net, float), 0.1)
    assert (found["payback_years"], found["peak_funding"]) == (payback, peak)
    assert (found["irr"] is not None) == has_irr


def test_the_break_even_take_rate_and_the_subsidy_gap_each_close_the_gap(small):
    poor = "finance.revenue_per_month=1500"
    finance = finance_of(small, poor)
    assert finance["npv"] == -finance["subsidy_gap"] < 0
    for remedy in (
        f"rules.take_rate={finance['break_even_take_rate']}",
        f"finance.subsidy_per_home={500 + finance['subsidy_gap'] / 2}",
    ):
        assert finance_of(small, poor, remedy)["npv"] == pytest.approx(0, abs=0.1)
    assert finance_of(small, "finance.revenue_per_month=70")["break_even_take_rate"] is None


def test_the_range_follows_from_each_doubt(small):
    finance = finance_of(small)
    first = finance["sensitivity"][0]
    assert [one["name"] for one in finance["sensitivity"]] == ["take_rate", "revenue", "prices"]
    assert first["npv_if_less"] == pytest.approx(finance_of(small, "rules.take_rate=0.4")["npv"])
    assert finance["npv_low"] < first["npv_if_less"] < first["npv_if_more"] < finance["npv_high"]


def test_a_premise_may_have_its_own_terms(small):
    own = {"Take Rate": ["100%", None], "revenue_per_month": [None, 80], "subsidy": ["$2,500", ""]}
    cash = geohfc.appraise(replace(small, premises=small.premises.assign(**own))).cashflow
    assert cash["revenue"].iloc[-1] == 12 * (1 * 5000 + 0.5 * 80)
    assert cash["subsidy"].sum() == 2500 + 500
    assert cash["connect"].sum() == 1.5 * (350 + 100)


def test_an_upgrade_earns_only_what_it_gains():
    plant = two_homes().plant()
    standing = [one for one in plant.elements() if not isinstance(one, built.Onu)]
    design = design_of(plant.changed(replace(one, state="existing") for one in standing), CATALOG)
    finance = finance_of(design)
    assert "Set finance.gained_per_month" in " ".join(finance["cautions"])
    gain = f"finance.gained_per_month={finance['break_even_gained_per_month']}"
    appraisal = geohfc.appraise(design, settings=gain)
    assert appraisal.summary["finance"]["npv"] == pytest.approx(0, abs=0.1)
    assert appraisal.cashflow[["build", "connect", "subsidy"]].sum().tolist() == [9500, 0, 0]


def test_an_onu_costs_what_is_saved_by_not_building_it():
    street = two_homes()
    alone = street.analysed(CATALOG).cost - 2 * 350
    far = street._device(built.Onu, 300, type="small", supply_id="supply-1")
    street.add(built.Trunk, **line(0, 300), onu_id=far, optic="10 km")
    street.home(street.tap(far, 100, 26))
    appraisal = geohfc.appraise(design_of(street.plant(), CATALOG))
    build = appraisal.finance_by_onu.set_index("onu_id")["build"]
    assert build[far] == appraisal.summary["cost"]["to_pass"] - alone
    # The supply, and the route that has one's coax and the other's trunk.
    assert build["shared"] == 8000 + 100 * 29.5


def test_the_parts_add_up_to_the_whole(kotka, appraised):
    finance, onus, curve = (
        appraised.summary["finance"],
        appraised.finance_by_onu,
        appraised._case.curve,
    )
    to_pass = kotka.summary["cost"]["to_pass"]
    assert appraised.cashflow["build"].sum() == pytest.approx(to_pass, abs=0.01)
    whole = [kotka.summary["homes"]["served"], to_pass, finance["npv"]]
    assert onus[["homes", "build", "npv"]].sum().tolist() == pytest.approx(whole, abs=0.1)
    assert curve.iloc[-1].tolist() == pytest.approx(whole, abs=0.1)
    assert curve["npv"].max() > finance["npv"]
    assert "finance" not in kotka.summary


def test_placeholders_are_named_until_they_are_set(small, appraised):
    said = appraised.summary["finance"]["cautions"][0]
    assert "a take rate of 50%" in said
    assert "100% of the cost" in said
    assert "revenue" not in said
    assert (
        "revenue of 70"
        in geohfc.appraise(design_of(two_homes().plant())).summary["finance"]["cautions"][0]
    )


@pytest.mark.parametrize(
    ("setting", "cause"),
    [
        ("rules.take_rate=40", "take_rate"),
        ("finance.discount_rate=8.5", "discount_rate"),
        ("finance.revenue_per_month=-1", "revenue_per_month"),
        ("finance.ramp=[0.2, 0.4]", "must rise to 1"),
        ("finance.years=0", "years"),
        ("finance.take_rate=0.4", "belongs under .rules."),
    ],
)
def test_bad_terms_are_refused_by_name(small, setting, cause):
    with pytest.raises(geohfc.InputError, match=cause):
        geohfc.appraise(small, settings=setting)


@pytest.mark.slow
def test_the_command_writes_a_sound_folder_whose_figures_lapse_on_update(small, tmp_path):
    small.save(tmp_path / "design")
    out = tmp_path / "out"
    words = [
        "appraise",
        str(tmp_path / "design"),
        "--set",
        "rules.take_rate=0.1",
        "--out",
        str(out),
    ]
    result = CliRunner().invoke(app, words)
    assert "It does not pay" in result.stdout, result.output
    finance = json.loads((out / "summary.json").read_text())["finance"]
    net = pd.read_csv(out / "cashflow.csv")["net"]
    assert (net / 1.1**net.index).sum() == pytest.approx(finance["npv"], abs=0.05)
    assert geohfc.check(out) == geohfc.check(tmp_path / "design")

    book = openpyxl.load_workbook(out / "bom.xlsx")
    [(sheet, cell)] = book.defined_names["take_rate"].destinations
    assert (book[sheet][cell].value, book["Homes"]["D2"].value) == (0.1, "=take_rate")
    assert book["Cash flow"]["G3"].value == "=D3+F3-B3-C3-E3"

    assert "finance" not in geohfc.update(out).summary
    assert not (out / "cashflow.csv").exists()


def test_an_appraisal_that_was_edited_is_not_saved_with_its_old_figures(small, tmp_path, caplog):
    appraisal = geohfc.appraise(small)
    edited = replace(appraisal, premises=appraisal.premises.assign(homes=2))
    edited.save(tmp_path)
    assert "Appraise it again" in caplog.text
    assert "finance" not in geohfc.load(tmp_path).summary
    assert not (tmp_path / "cashflow.csv").exists()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "version"), [("kotka", "0.1.0"), ("upgraded", "0.2.0"), ("imported", "0.2.0")]
)
def test_a_released_folder_is_appraised_at_its_own_bill(name, version, tmp_path):
    folder = released_folder(name, tmp_path, version)
    geohfc.appraise(folder).save(tmp_path / "out", workbook=True)
    bill = pd.read_csv(folder / "bom.csv")
    to_pass = bill["cost"][~bill["category"].isin(built.DROP_CATEGORIES)].sum()
    assert pd.read_csv(tmp_path / "out/cashflow.csv")["build"][0] == pytest.approx(
        to_pass, abs=0.01
    )


@pytest.mark.slow
def test_the_page_gives_the_answer_first_offline_and_keeps_names_as_text(small, tmp_path):
    name = "<img src=x onerror=alert(1)> {{7*7}}"
    geohfc.appraise(replace(small, summary=small.summary | {"name": name})).save(tmp_path)
    with chromium() as browser, visit(browser, (tmp_path / "appraisal.html").as_uri()) as opened:
        assert opened.page.inner_text("header p").startswith(name)
        assert opened.page.inner_text("h1").startswith("It pays")
        assert "20,010 USD" in opened.page.inner_text("#answer")
        assert opened.page.locator("#map").is_visible()
        assert opened.faults == []
