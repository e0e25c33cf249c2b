import itertools
import json
from dataclasses import replace

import numpy as np
import pytest
import shapely
from typer.testing import CliRunner

import geohfc
from geohfc import plant as built
from geohfc.appraisal.phasing.needs import Jobs, jobs_of
from geohfc.appraisal.phasing.ordering import Problem, best_order
from geohfc.appraisal.wording import order_gap
from geohfc.cli import app
from geohfc.plant.closures import fit_closures
from geohfc.plant.editor import Editor
from tests.support.browser import chromium, visit
from tests.support.editing import design_of
from tests.support.plants import Street, line

CATALOG = geohfc.load_catalog({"finance": {"revenue_per_month": 2000}})


def two_taps():
    street = Street()
    near = street.tap(street.onu, 100, 26, return_pad_db=2)
    amplifier = street.amplifier(near, 250)
    street.home(near)
    street.home(street.tap(amplifier, 200, 14, return_pad_db=12))
    return street


def to_pass(design):
    return design.summary["cost"]["to_pass"]


def phases_of(appraisal):
    return [(one["homes"], one["budget"]) for one in appraisal.summary["finance"]["phases"]]


@pytest.fixture(scope="module")
def small():
    return design_of(two_taps().plant(), CATALOG)


@pytest.fixture(scope="module")
def in_two(small):
    return geohfc.appraise(small, budgets=[30_000])


def test_the_order_is_the_best_of_all_orders():
    rng = np.random.default_rng(1)
    needs, reasons = [(1, 0), (2, 0), (3, 1), (4, 1), (5, 2), (6, 5)], [(0, (1, 2)), (1, (3, 4))]
    jobs = Jobs({str(job): job for job in range(7)}, needs, reasons, [])
    orders = np.array(list(itertools.product(range(3), repeat=7)))
    sound = [orders[:, job] >= orders[:, needed] for job, needed in needs]
    sound += [orders[:, job] >= orders[:, others].min(axis=1) for job, others in reasons]
    for _ in range(5):
        costs, values = rng.integers(1, 9, 7), rng.integers(-9, 20, (7, 1)) * [1, 0.9, 0.8]
        fits = [(orders == year) @ costs <= 12 for year in (0, 1)]
        best = values[range(7), orders[np.all(sound + fits, axis=0)]].sum(axis=1).max()
        order = best_order(Problem(jobs, costs, values), [12, 12], finish=False)
        assert (values[range(7), order.years].sum(), order.shortfall) == pytest.approx((best, 0))


def test_a_leg_is_built_in_parts_that_each_work_and_add_up(small, in_two):
    first, last = in_two.phases.values()
    assert phases_of(in_two) == [(1, 30_000), (1, None)]
    assert in_two.taps["phase"].tolist() == [1, 2]
    assert first.premises["status"].tolist() == ["served", "in a later phase"]
    assert (len(first.amplifiers), first.summary["length_m"]["routes"]) == (0, 100)
    assert last.routes["state"].tolist() == ["existing", "new", "new"]
    assert first.violations.empty
    assert last.violations.empty
    assert to_pass(first) + to_pass(last) == to_pass(small) + CATALOG.fittings.line_terminator


def test_homes_earn_from_the_year_of_their_phase(small, in_two):
    cash, finance = in_two.cashflow, in_two.summary["finance"]
    whole = geohfc.appraise(small).cashflow["revenue"]
    assert cash["build"][:3].tolist() == [*map(to_pass, in_two.phases.values()), 0]
    assert cash["revenue"].tolist() == ((whole + whole.shift(fill_value=0)) / 2).tolist()
    npv = pytest.approx(finance["npv"], abs=0.1)
    assert (cash["net"] / 1.085 ** cash["year"]).sum() == npv
    assert sum(one["npv"] for one in finance["phases"]) == npv
    assert in_two.finance_by_onu["npv"].sum() == npv
    assert (finance["npv_bound"], finance["gap"]) == (npv, 0)


def test_a_budget_covers_the_terminator_and_the_message_says_what_is_enough(small, in_two):
    least = to_pass(in_two.phases[1])
    with pytest.raises(geohfc.InputError, match="too small to pass any home") as refusal:
        geohfc.appraise(small, budgets=least - 1)
    enough = float(str(refusal.value).split()[-1].rstrip(".").replace(",", ""))
    assert least <= enough < least + 2
    assert phases_of(geohfc.appraise(small, budgets=enough))[0] == (1, enough)


def test_a_later_cable_on_a_built_route_takes_its_labour_from_its_own_years_budget():
    street = Street()
    street.home(street.tap(street.onu, 100, 26, return_pad_db=2))
    street.home(street.tap(street.onu, 300, 8, return_pad_db=18))
    design = design_of(street.plant(), CATALOG)
    first, second = map(to_pass, geohfc.appraise(design, budgets=[29_000]).phases.values())
    assert phases_of(geohfc.appraise(design, budgets=[first + 20])) == [(1, first + 20), (1, None)]
    # Lashing the second leg to the first 100 m costs 300.
    short = geohfc.appraise(design, budgets=[29_000, second - 100])
    assert phases_of(short) == [(1, 29_000), (0, second - 100), (1, None)]


def test_budgets_that_cover_all_leave_no_last_phase_and_a_pause_is_kept(small):
    assert phases_of(geohfc.appraise(small, budgets=[to_pass(small), 5])) == [(2, to_pass(small))]
    paused = geohfc.appraise(small, budgets=[30_000, 0, 1e12])
    assert phases_of(paused) == [(1, 30_000), (0, 0), (1, 1e12)]


def test_what_loses_money_waits_and_the_idle_budget_is_told(small):
    poor = geohfc.appraise(small, settings="finance.revenue_per_month=1", budgets=30_000)
    assert (phases_of(poor), list(poor.phases)) == ([(0, 30_000), (2, None)], [2])
    assert "Phase 1 leaves 30,000 of its budget unspent" in poor.summary["finance"]["cautions"][-1]
    at_once = geohfc.appraise(small, settings="finance.revenue_per_month=1", budgets=1e6).summary
    assert at_once["finance"]["npv"] < poor.summary["finance"]["npv"]
    assert order_gap(at_once) == "0%: no order that ends as soon is worth more"


def test_a_part_built_design_is_phased_from_what_stands(in_two):
    again = geohfc.appraise(in_two.phases[2], budgets=1e6)
    assert phases_of(again) == [(1, 1e6)]
    assert again.taps["phase"].fillna(0).tolist() == [0, 1]
    assert to_pass(again.phases[1]) == to_pass(in_two.phases[2])


def test_each_phase_that_reopens_a_closure_keeps_to_its_budget():
    street = Street()
    street.home(street.tap(street.onu, 20, 26))
    for number, x in ((2, 100), (3, -100)):
        onu = street._device(built.Onu, x, type="small", supply_id=f"supply-{number}")
        site = street.elements[onu].site_id
        street.add(built.Supply, shapely.Point(x, 0), type="15 A supply", at_id=onu, site_id=site)
        street.add(built.Trunk, **line(0, x), onu_id=onu, optic="10 km")
        street.home(street.tap(onu, x / 5, 26), homes=number - 1)
    plant = street.plant()
    lit = plant.changed(replace(one, existing_fibers=12) for one in plant.routes.values())
    fit_closures(editor := Editor(lit, CATALOG))
    plant = editor.plant()
    standing = plant.changed(replace(one, state=built.EXISTING) for one in plant.closures.values())
    design = design_of(standing, CATALOG)
    # The whole's bill has the reopening at the headend on the trunk of onu-2.
    ample = geohfc.appraise(design, budgets=to_pass(design) * 0.45)
    assert ample.onus["phase"].tolist() == [2, 2, 1]
    budget = to_pass(ample.phases[1]) - 5
    assert 0 < to_pass(geohfc.appraise(design, budgets=budget).phases[1]) <= budget


def comes_with(plant, key):
    jobs = jobs_of(plant)
    needed = [jobs.of[key]]
    for job in needed:
        needed += [other for one, other in jobs.needs if one == job and other not in needed]
    return {key for key, job in jobs.of.items() if job in needed}


def test_a_drop_brings_the_route_that_it_runs_along():
    plant = two_taps().plant()
    along = shapely.LineString([(100, 0), (120, 0), (120, 10)])
    assert "route-2" not in comes_with(plant, "tap-1")
    drop = replace(plant.drops["drop-1"], geometry=along)
    assert "route-2" in comes_with(plant.changed([drop]), "tap-1")


def test_an_onu_brings_a_shared_supply_and_the_cable_from_it():
    street = two_taps()
    onu = street._device(built.Onu, 400, type="small", supply_id="supply-1")
    street.add(built.Trunk, **line(0, 400), onu_id=onu, optic="10 km")
    street.add(built.PowerCable, **line(350, 400), from_id="amp-1", to_id=onu, cable=".500")
    street.home(street.tap(onu, 20, 26))
    assert comes_with(street.plant(), onu) >= {"supply-1", "power-1", "amp-1", "coax-1", "onu-1"}
    assert "power-1" not in comes_with(street.plant(), "tap-2")


@pytest.mark.parametrize(
    ("budgets", "cause"),
    [
        ([30_000, -1], "Budget 2 is -1, and a budget cannot be negative"),
        ([float("nan")], "Budget 1 is nan"),
        ("30000", "Give a number"),
        (0, "too small"),
        ([30_000] * 20, "finance.years is 20"),
    ],
)
def test_a_bad_budget_is_named(small, budgets, cause):
    with pytest.raises(geohfc.InputError, match=cause):
        geohfc.appraise(small, budgets=budgets)


def test_an_upgrade_and_broken_plant_are_refused():
    plant = two_taps().plant()
    order = built.WorkOrder(id="order-1", geometry=shapely.Point(0, 0), action="a", feature_id=None)
    with pytest.raises(geohfc.InputError, match="1 work order"):
        geohfc.appraise(design_of(plant.changed([order])), budgets=1e6)
    with pytest.raises(geohfc.InputError, match="amp-1 feeds nothing"):
        geohfc.appraise(design_of(plant.changed(remove=["coax-3"])), budgets=1e6)


@pytest.mark.slow
def test_earlier_phases_go_and_the_users_work_in_them_is_kept(in_two, tmp_path):
    in_two.save(tmp_path)
    (tmp_path / "phases/1/notes.txt").write_text("mine")
    (tmp_path / "phases/2/bom.csv").write_text("edited")
    geohfc.appraise(tmp_path).save(tmp_path)
    left = sorted(path.name for path in (tmp_path / "phases").rglob("*"))
    assert left == ["1", "notes.txt"]
    assert (tmp_path / "earlier-1/phases/2/bom.csv").read_text() == "edited"
    assert (tmp_path / "earlier-1/phases/2/design.gpkg").is_file()
    assert geohfc.load(tmp_path).taps["phase"].isna().all()


@pytest.mark.slow
def test_the_command_phases_a_real_design_and_each_phase_passes_check(kotka, tmp_path):
    kotka.save(tmp_path / "design")
    budget, out = round(to_pass(kotka) / 4), tmp_path / "out"
    options = ["--set", "finance.revenue_per_month=200", *["--budget", str(budget)] * 2]
    ran = CliRunner().invoke(app, ["appraise", f"{tmp_path}/design", *options, "--out", str(out)])
    assert ran.exit_code == 0
    assert "Phase 3, year 2" in ran.stdout
    folders = sorted((out / "phases").iterdir())
    assert [geohfc.check(folder) for folder in (out, *folders)] == [[]] * 4
    costs = [json.loads((one / "summary.json").read_text())["cost"]["to_pass"] for one in folders]
    assert 0.9 * budget < min(costs[:2]) <= max(costs[:2]) <= budget
    assert sum(costs) == pytest.approx(to_pass(kotka), rel=0.002)
    with chromium() as browser, visit(browser, (out / "appraisal.html").as_uri()) as opened:
        assert f"{costs[1]:,.0f}" in opened.page.inner_text("#phases")
        assert opened.page.locator("#phase-map").is_visible()
        assert opened.faults == []
