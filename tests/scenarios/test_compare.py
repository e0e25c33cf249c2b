import pandas as pd
import pytest
from typer.testing import CliRunner

import geohfc
from geohfc.cli import app
from geohfc.scenarios.page import render_page
from tests.support.browser import chromium, visit
from tests.support.osm_server import osm_server
from tests.support.osm_town import grid_town

TOWN, BBOX = grid_town()
ODD_NAME = "=<img src=x onerror=alert(1)> {{7*7}} ../N+0"
SCENARIOS = [
    {"name": "Base"},
    {"name": ODD_NAME, "catalog": {"rules": {"cascade": 0}}},
    {"name": "base", "catalog": {"construction": {"default": "underground"}}},
    {"name": "Growth", "growth_percent": 25},
    {"name": "No drop reaches", "catalog": {"rules": {"drop_m": 1, "extension_m": 0}}},
    {"name": "Corner", "headend": TOWN.latlon(0, -40), "method": "ew-greedy"},
]


@pytest.fixture(scope="module")
def area(tmp_path_factory):
    return {"bbox": BBOX, "osm": TOWN.write(tmp_path_factory.mktemp("town") / "town.osm.pbf")}


@pytest.fixture(scope="module")
def comparison(area):
    return geohfc.compare({"title": "Grid <b>", "area": area, "scenario": SCENARIOS})


@pytest.fixture(scope="module")
def folder(comparison, tmp_path_factory):
    folder = tmp_path_factory.mktemp("comparison")
    comparison.save(folder)
    return folder


@pytest.mark.slow
def test_a_scenario_with_no_changes_is_the_plain_design(area, comparison):
    pd.testing.assert_frame_equal(comparison.designs["Base"].bom, geohfc.design(**area).bom)


def test_each_kind_of_change_takes_effect(comparison):
    table, corner = comparison.table, comparison.designs["Corner"].summary
    assert [design.summary["rules"]["cascade"] for design in comparison.designs.values()][:2] == [
        3,
        0,
    ]
    assert table.loc["base", "cost_construction"] > 1.5 * table.loc["Base", "cost_construction"]
    assert table.loc[["Base", "Growth"], "homes_served"].tolist() == [60, 75]
    assert tuple(corner["headend"].values()) == pytest.approx(TOWN.latlon(0, -40), abs=1e-4)
    assert corner["method"] == "ew-greedy"
    assert comparison.designs["Growth"].premises["homes_source"].str.endswith("growth").sum() == 15


def test_the_cost_groups_add_up_and_change_is_against_the_first(comparison):
    table = comparison.table
    groups = table.filter(like="cost_").drop(columns="cost_per_home")
    assert groups.sum(axis=1).tolist() == pytest.approx(table["cost"].tolist())
    changes = 100 * (table["cost"] / table["cost"].iloc[0] - 1)
    assert table["change_percent"].tolist() == pytest.approx(changes.tolist(), abs=0.01)


def test_each_scenario_has_its_returns_and_no_change_in_cost_hides_one_in_homes(comparison, folder):
    table, growth = comparison.table, comparison.designs["Growth"]
    assert table.loc["Growth", "npv"] == geohfc.appraise(growth).summary["finance"]["npv"]
    assert table.loc["base", "npv"] < table.loc["Base", "npv"] < table.loc["Growth", "npv"]
    assert table["homes_change"].tolist() == [0, 0, 0, 15, 0]
    assert "%<br>+15 homes" in (folder / "comparison.html").read_text("utf-8")


def test_a_scenario_that_fails_spoils_no_other(area, comparison):
    assert list(comparison.failures) == ["No drop reaches"]
    assert len(comparison.designs) == len(SCENARIOS) - 1
    with pytest.raises(
        geohfc.InputError, match=r"No scenario could be designed\.\nNo drop reaches: "
    ):
        geohfc.compare({"area": area, "scenario": SCENARIOS[4:5]})


def test_every_design_gets_a_sound_folder_of_its_own(comparison, folder):
    rows = pd.read_csv(folder / "comparison.csv")
    assert rows["scenario"].tolist() == [s["name"].replace("=<", "'=<") for s in SCENARIOS]
    assert rows["error"].dropna().tolist() == list(comparison.failures.values())
    assert set(rows["folder"].dropna()) == {path.name for path in folder.iterdir() if path.is_dir()}
    assert [geohfc.check(folder / name) for name in rows["folder"].dropna()] == [[]] * 5


def test_the_page_works_offline_keeps_names_as_text_and_links_to_the_maps(comparison, folder):
    with chromium() as browser, visit(browser, (folder / "comparison.html").as_uri()) as opened:
        page = opened.page
        assert page.inner_text("h1") == "Grid <b>"
        assert "No drop reaches" in page.inner_text(".failed")
        bars = page.locator(".chart").first.locator(".bar").all()
        widths, costs = [bar.bounding_box()["width"] for bar in bars], comparison.table["cost"]
        assert [w / max(widths) for w in widths] == pytest.approx(list(costs / costs.max()), 0.01)
        page.get_by_role("link", name=ODD_NAME).first.click()
        page.wait_for_selector(".leaflet-container")
        assert page.inner_text("#scenario") == f"Scenario: {ODD_NAME}"
        assert ODD_NAME in page.title()
        assert opened.faults == []


def test_a_chart_says_how_many_homes_a_scenario_leaves_out(comparison):
    summaries = {name: design.summary for name, design in comparison.designs.items()}
    summaries["Base"] = summaries["Base"] | {"homes": {"total": 396, "served": 60}}
    folders = dict.fromkeys(summaries, "")
    page = render_page(
        "", comparison.table, summaries, changes=comparison.changes, failures={}, folders=folders
    )
    assert page.count("leaves out") == page.count("leaves out 336 homes") == 2
    assert "every home" not in page


@pytest.mark.slow
def test_the_area_is_fetched_once():
    def requests(scenarios):
        with osm_server(TOWN.elements) as server:
            area = {"bbox": BBOX, "overpass_url": server.url}
            geohfc.compare({"area": area, "base": {"method": "ew"}, "scenario": scenarios})
        return len(server.requests)

    assert 0 < requests(SCENARIOS[:1]) == requests(SCENARIOS[:3])


@pytest.mark.slow
def test_workers_give_the_same_table(area, comparison):
    on_workers = geohfc.compare(
        {"area": area, "scenario": SCENARIOS[:2] + SCENARIOS[4:5]}, workers=1
    )
    pd.testing.assert_frame_equal(on_workers.table, comparison.table[:2])
    assert on_workers.failures == comparison.failures


def test_the_command_prints_the_table_and_spares_a_file_that_is_not_its_own(area, tmp_path):
    file, out = tmp_path / "s.toml", tmp_path / "out"
    file.write_text(
        f"format = 1\narea = {{ osm = '{area['osm']}' }}\n"
        "[[scenario]]\nname = '[bold]One'\n[[scenario]]\nname = 'Two'\ngrowth_percent = 100\n"
    )
    arguments = ["compare", str(file), "--out", str(out)]
    result = CliRunner().invoke(app, arguments)
    assert result.exit_code == 0
    assert [line.split()[:2] for line in result.stdout.splitlines()[4:6]] == [
        ["[bold]One", "60"],
        ["Two", "120"],
    ]
    (tmp_path / "comparison.csv").write_text("mine")
    refused = CliRunner().invoke(app, [*arguments[:-1], str(tmp_path)])
    assert "will not replace" in str(refused.exception)
