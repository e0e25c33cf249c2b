"""Each job on a plant or a design, in real Chromium, against the function behind its command."""

import shutil

import geopandas as gpd
import openpyxl
import pytest
import requests
import tomli_w

import geohfc
from tests.support.desk import TOWN, designed, outcome
from tests.support.desk_page import desk, layer, metres_from, pixel, run, says, upload
from tests.support.exports import CRS, OLD_BAND, Export

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def plan(url):
    sizes = [f"onus.{name}.capacity={homes}" for name, homes in (("small", 35), ("large", 36))]
    return designed(url, settings=[*sizes, "rules.leg_homes=20"], headend=TOWN.latlon(0, 0))


def take_up(page, design, job):
    page.get_by_role("button", name=design["title"], exact=True).click()
    page.click(f"#job-{job}")
    page.wait_for_selector(".onu")


def folder(kept, job):
    return kept / f"design-{job['number']}"


def test_a_plant_is_imported_from_lists_and_one_onu_upgraded(browser, url, kept, tmp_path):
    export = Export(tmp_path)
    for name, frame in export.frames().items():
        frame.to_file(tmp_path / "records.gpkg", layer=name.replace("passive", "odds"))
    homes = gpd.GeoDataFrame(export.homes, crs=CRS).to_crs(4326).to_json(drop_id=True)
    with desk(browser, url) as page:

        def choose(label, value):
            with page.expect_response("**/api/plant"):
                page.locator("#mapping").get_by_label(label, exact=True).filter(
                    visible=True
                ).select_option(value)

        page.click("#job-import")
        page.set_input_files("#file-plant", tmp_path / "records.gpkg")
        upload(page, "addresses", "homes.geojson", homes)
        upload(page, "catalog", "old.toml", tomli_w.dumps(OLD_BAND))
        page.get_by_label("Streets from the desk's map file").uncheck()
        choose("odds", "splitters")
        for label, value in {"Id": "ID", "Model": "MODEL", "Each home's tap is in": "TAP"}.items():
            choose(label, value)
        choose("N4", "large")
        choose("DC7", "7 dB coupler")
        plant = run(page, url)

        take_up(page, plant, "upgrade")
        page.locator(".onu").click()
        page.get_by_label("Band plan").select_option("high-split")
        upgraded = run(page, url)

        take_up(page, plant, "upgrade")
        page.locator("#onu-list input").uncheck()
        both = run(page, url, "#overbuild")
        assert [*both["card"]["pages"].values()] == ["Side by side", "Overbuild map", "Upgrade map"]

    direct = export.imported()
    assert plant["summary"]["name"] == "records"
    assert (plant["summary"]["counts"], plant["summary"]["worst"]) == (
        direct.summary["counts"],
        direct.summary["worst"],
    )
    assert layer(kept, plant, "splitters")[["id", "type"]].values.tolist() == [
        ["S", "7 dB coupler"]
    ]
    expected = geohfc.upgrade(folder(kept, plant), settings="band=high-split", only="N").summary
    assert upgraded["summary"]["upgrade"] == expected["upgrade"]
    assert upgraded["summary"]["cost"]["total"] == expected["cost"]["total"] > 0


def test_houses_are_quoted_by_a_click_and_from_a_list(browser, url, kept, plan):
    with desk(browser, url) as page:
        take_up(page, plan, "quote")
        page.mouse.click(*pixel(page, 104, 101))
        page.mouse.click(*pixel(page, 110, 45))
        upload(
            page,
            "addresses",
            "leads.csv",
            "address,lon,lat\n1 New Close,{},{}".format(*TOWN.lonlat(60, 290)),
        )
        quotes = run(page, url)
        page.frame_locator("#result").locator(".leaflet-container").wait_for()
    said = dict(quotes["card"]["figures"])
    assert said["9 Row 2"] == "Already served"
    assert said["Clicked house 2"].endswith(" USD")
    assert said["1 New Close"].startswith("An extension, ")
    assert "1 New Close" in requests.get(f"{url}designs/{quotes['number']}/quotes.csv").text
    assert quotes["id"] not in [one["id"] for one in requests.get(f"{url}api/designs").json()]


def test_a_revision_keeps_what_is_built_and_avoids_a_closed_street(browser, url, kept, plan):
    onus, routes = (layer(kept, plan, name) for name in ("onus", "routes"))
    built = onus["id"][metres_from(onus, 0, 0).idxmin()]
    assert metres_from(routes, 110, 160).min() < 9
    with desk(browser, url) as page:
        take_up(page, plan, "revise")
        page.locator("#onu-list").get_by_label(built).check()
        page.get_by_role("button", name="Close a street").click()
        page.mouse.click(*pixel(page, 110, 160))
        says(page, "#closed-state", "1 closure")
        revised = run(page, url)
        assert "diff.html" in page.get_attribute("#result", "src")
        says(page, "#change", "The whole job")

        page.click("#job-compare")
        page.select_option("#other", plan["id"])
        says(page, "#beside", plan["card"]["cost"])
        compared = run(page, url)
    found = geohfc.diff(folder(kept, plan), folder(kept, revised))
    assert revised["card"]["change"] == f"The whole job: {found.cost + found.built_cost:+,.0f} USD"
    assert found.built_cost > 0
    assert [*compared["card"]["pages"]] == ["diff.html"]
    assert layer(kept, revised, "onus").set_index("id")["state"][built] == "existing"
    assert metres_from(layer(kept, revised, "routes").query("state == 'new'"), 110, 160).min() > 9


def test_a_design_is_set_beside_the_same_homes_as_a_pon(browser, url, plan):
    with desk(browser, url) as page:
        page.get_by_role("button", name=plan["title"], exact=True).click()
        page.click("#job-compare")
        with page.expect_response("**/api/designs"):
            page.get_by_role("button", name="Design it as PON").click()
        pon = outcome(url)
        assert pon["summary"]["technology"] == "pon"
        for words in (f"{pon['title']}\nPON", plan["card"]["cost"], pon["card"]["cost"]):
            says(page, "#beside", words)
        both = run(page, url, "#technologies")
        page.frame_locator("#result").get_by_text("PON").first.wait_for()
        assert [*both["card"]["pages"].values()] == ["Side by side", "HFC map", "PON map"]
        theirs = requests.get(f"{url}designs/{both['number']}/pon/summary.json").json()
        assert theirs["cost"]["total"] == pon["summary"]["cost"]["total"]
        take_up(page, pon, "quote")
        page.mouse.click(*pixel(page, 110, 45))
        page.click("#run")
        says(page, "#error", "“Quote” applies only to an HFC network")
    assert pon["summary"]["homes"] == plan["summary"]["homes"]


def test_a_business_case_takes_a_price_list_terms_and_budgets(browser, url, kept, plan, tmp_path):
    prices, budget = tmp_path / "ours.xlsx", round(0.7 * plan["summary"]["cost"]["to_pass"])
    with desk(browser, url) as page:
        take_up(page, plan, "appraise")
        page.get_by_text("Prices", exact=True).click()
        with page.expect_download() as download:
            page.click("#price-list")
        book = openpyxl.load_workbook(shutil.copy(download.value.path(), prices))
        next(row for row in book.active if row[0].value == "onus.small.price")[3].value = 1234
        book.save(prices)
        page.set_input_files("#file-prices", prices)
        page.get_by_label("Take rate").fill("55")
        page.get_by_label("Budgets").fill("1.000")
        page.click("#run")
        says(page, "#error", "“Budgets” takes one amount on each line")
        page.get_by_label("Budgets").fill(f"{budget:,}")
        case = run(page, url)
        page.get_by_role("button", name="Phase 1").click()
        page.frame_locator("#result").locator(".leaflet-container").wait_for()

        take_up(page, plan, "appraise")
        page.get_by_label("Revenue a subscriber").fill("150")
        chosen = run(page, url, "#worthwhile")
    settings = ["rules.take_rate=0.55", "onus.small.price=1234"]
    expected = geohfc.appraise(folder(kept, plan), settings=settings, budgets=budget).summary
    assert case["summary"]["finance"]["phases"] == expected["finance"]["phases"]
    assert case["card"]["change"].endswith("at other prices")
    assert "Take rate: 55%" in case["card"]["inputs"]
    assert "Homes to pass: worthwhile" in chosen["card"]["inputs"]
    assert chosen["summary"]["finance"]["npv"] > 0
