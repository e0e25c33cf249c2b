"""A planner's whole job, in real Chromium."""

import contextlib
import io
import json
import zipfile

import geopandas as gpd
import numpy as np
import pytest
import requests
import shapely

import geohfc
from geohfc.catalog.reading import parse_settings
from tests.support.browser import chromium, visit
from tests.support.desk import AREA, ODD_STREET, TOWN, keep, order, outcome, serving, zipped
from tests.support.osm_server import osm_server
from tests.support.release import released_folder

pytestmark = pytest.mark.slow

TILES = "/tiles/{z}/{x}/{y}.png"
# Leaflet tells each new map to its hooks, and the page keeps its own to itself.
KEEP_MAP = """document.addEventListener("load", ({ target }) => {
    if (target.src?.endsWith("leaflet.js")) L.Map.addInitHook(function () { window.map = this; });
}, true)"""


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


@contextlib.contextmanager
def desk(browser, url, *, blank=True):
    """Yield the page: if `blank`, with the whole town in its form in place of the last order."""

    def with_blank_order(route):
        setup = route.fetch().json()
        route.fulfill(json=setup | {"order": {"area": AREA, "name": "", "headend": None}})

    with visit(browser, "about:blank") as opened:
        page = opened.page
        page.add_init_script(KEEP_MAP)
        if blank:
            page.route("**/api/setup", with_blank_order, times=1)
            page.route("**/api/designs", lambda route: route.fulfill(json=[]), times=1)
        page.goto(url)
        page.wait_for_selector("body[aria-busy=false]")
        yield page
        assert opened.faults == []


def pixel(page, x, y):
    """Return where on the screen a point of the town is."""
    box = page.locator("#map").bounding_box()
    point = page.evaluate("(at) => window.map.latLngToContainerPoint(at)", TOWN.latlon(x, y))
    return box["x"] + point["x"], box["y"] + point["y"]


def design(page, url):
    """Press Design, and return the finished job."""
    with page.expect_response(
        lambda reply: reply.request.method == "POST" and reply.url.endswith("/designs")
    ) as started:
        page.click("#design")
    assert started.value.ok, started.value.text()
    return shown(page, url)


def shown(page, url):
    job = outcome(url)
    assert job["error"] is None
    page.wait_for_selector(f"#result[src='designs/{job['number']}/map.html']")
    return job


def layer(kept, job, name):
    return gpd.read_file(kept / f"design-{job['number']}" / "geojson" / f"{name}.geojson")


def metres_from(frame, x, y):
    local = frame.estimate_utm_crs()
    point = gpd.GeoSeries([shapely.Point(TOWN.lonlat(x, y))], crs=4326).to_crs(local)
    return frame.to_crs(local).distance(point[0])


def upload(page, kind, name, text):
    file = {"name": name, "mimeType": "text/plain", "buffer": text.encode()}
    page.set_input_files(f"#file-{kind}", file)
    page.locator(f"#data-{kind}", has_text=name, has_not_text="reading…").wait_for()


def _to_degrees(xy):
    return np.array([TOWN.lonlat(*point) for point in xy])


def geojson(shapes, **columns):
    in_degrees = [shapely.transform(each, _to_degrees) for each in shapes]
    return gpd.GeoDataFrame(columns, geometry=in_degrees, crs=4326).to_json(drop_id=True)


def test_a_planner_draws_designs_explores_and_downloads(browser, url, tmp_path):
    with desk(browser, url) as page:
        page.get_by_text(ODD_STREET).wait_for()
        box = page.locator("#map").bounding_box()

        def click(x, y):
            page.mouse.click(box["x"] + x * box["width"], box["y"] + y * box["height"])

        page.get_by_role("button", name="Draw polygon").click()
        for corner in [(0.06, 0.2), (0.45, 0.2), (0.45, 0.9), (0.06, 0.9), (0.06, 0.2)]:
            click(*corner)
        page.get_by_role("button", name="Place on map").click()
        click(0.3, 0.6)
        headend = [float(degrees) for degrees in page.inner_text("#headend-state").split(",")]

        page.get_by_label("Amplifiers in a row").fill("-1")
        page.click("#design")
        with pytest.raises(geohfc.InputError) as refusal:
            geohfc.load_catalog(parse_settings(["rules.cascade=-1"]))
        page.wait_for_selector("#error")
        assert page.inner_text("#error") == str(refusal.value)

        page.get_by_label("Amplifiers in a row").fill("0")
        page.get_by_text("Prices", exact=True).click()
        page.get_by_label("Coax, .500").fill("7.25")
        page.get_by_label("Band plan").select_option("high-split")
        design(page, url)
        page.frame_locator("#result").locator(".leaflet-container").wait_for()
        with page.expect_download() as download:
            page.click("#download")
        zipfile.ZipFile(download.value.path()).extractall(tmp_path)

        page.reload()
        page.wait_for_selector("body[aria-busy=false]")
        card = page.locator("article").last.inner_text()
        assert page.get_by_label("Amplifiers in a row").input_value() == "0"

    [folder] = tmp_path.iterdir()
    summary = json.loads((folder / "summary.json").read_text("utf-8"))
    assert geohfc.check(folder) == []
    assert (folder / "design.qgz").is_file()
    assert 10 < summary["homes"]["served"] < 40
    assert summary["rules"]["cascade"] == 0
    assert geohfc.load_catalog(folder / "catalog.toml").cables[0].price == 7.25
    assert list(summary["headend"].values()) == pytest.approx(headend, abs=4e-4)
    assert geohfc.load_catalog(folder / "catalog.toml").signal.upstream_mhz == (5, 204)
    homes, cost = summary["homes"], summary["cost"]
    assert f"{homes['served']} of {homes['total']}" in card
    assert f"likely\n{homes['low']} to {homes['high']}" in card
    assert f"Cost per home passed\n{cost['per_home_passed']:,.0f} USD" in card
    assert f"Cost per connection\n{cost['per_connection']:,.0f} USD" in card
    assert "Violations\n0" in card


def test_a_planner_uploads_an_area_and_cancels_a_long_search(browser, url, tmp_path):
    file = tmp_path / "my area.geojson"
    file.write_text(json.dumps(AREA))
    with desk(browser, url) as page:
        page.get_by_label("Amplifiers in a row").wait_for()
        page.get_by_text("Search and output").click()
        page.get_by_label("Time limit").press_sequentially("3600")
        with page.expect_response("**/api/area?*"):
            page.set_input_files("#file", file)
        page.wait_for_function("() => document.getElementById('name').value === 'my area'")
        page.click("#design")
        page.get_by_text("Choosing optical nodes (ONUs) and legs").wait_for()
        assert "A design is running" in order(url).json()["error"]
        page.click("#cancel")
        page.wait_for_selector("#design")
    cancelled = outcome(url)
    assert cancelled["state"] == "cancelled"
    assert requests.get(f"{url}designs/{cancelled['number']}/design.zip").status_code == 404
    order(url)
    assert outcome(url)["summary"]["homes"]["served"] == 60


def test_with_no_file_tiles_wait_to_be_asked_for_and_data_comes_from_overpass(browser):
    with (
        osm_server(TOWN.elements) as overpass,
        serving("--overpass-url", overpass.url, "--tiles-url", overpass.url + TILES) as url,
    ):
        with visit(browser, url) as opened:
            opened.page.locator("#go-to").fill("50, 10")
            opened.page.press("#go-to", "Enter")
            assert overpass.requests == []
            with opened.page.expect_request(f"{overpass.url}/tiles/15/17294/11113.png"):
                opened.page.click("#tiles")
            assert opened.faults == []
        order(url, extras=True, name="Grid")
        summary = outcome(url)["summary"]
        assert (summary["name"], summary["homes"]["served"]) == ("Grid", 60)
        archive = zipfile.ZipFile(io.BytesIO(requests.get(f"{url}designs/1/design.zip").content))
        assert {"design-1/design.kmz", "design-1/bom.xlsx"} < set(archive.namelist())


def test_a_planner_uploads_their_data_and_chooses_its_columns(browser, url, kept):
    rows = [
        ",".join(map(str, [*TOWN.lonlat(20 * n, 18), f"{n} {ODD_STREET}", 1, 2]))
        for n in range(1, 7)
    ]
    street = shapely.LineString([(0, 0), (220, 0)])
    poles = geojson([shapely.Point(x, 3) for x in range(0, 221, 44)], tag=[*"ABCDEF"])
    lots = geojson([shapely.box(20 * n - 10, 6, 20 * n + 10, 35) for n in range(1, 7)])
    with desk(browser, url) as page:
        upload(page, "addresses", "list.csv", "\n".join(["lon,lat,address,units,planned", *rows]))
        assert page.inner_text("#data-addresses output") == "6 rows"
        assert page.get_by_label("Longitude", exact=False).first.input_value() == "lon"
        assert page.get_by_label("Number of homes").input_value() == "units"
        page.get_by_label("Number of homes").select_option("planned")
        upload(page, "streets", "roads.geojson", geojson([street], rate=[31.5]))
        page.click("#data-streets summary")
        page.get_by_label("Method or price per metre").select_option("rate")
        upload(page, "lots", "lots.geojson", lots)
        upload(page, "catalog", "mine.toml", "[rules]\nleg_homes = 77\n")
        assert page.get_by_label("Homes on a leg").input_value() == "77"
        first = design(page, url)

        page.click("#data-streets .remove")
        upload(page, "poles", "poles.geojson", poles)
        upload(page, "existing", "ducts.geojson", geojson([shapely.LineString([(0, 1), (70, 1)])]))
        second = design(page, url)

        page.reload()
        page.wait_for_selector("body[aria-busy=false]")
        assert page.get_by_label("Number of homes").input_value() == "planned"
        assert page.inner_text("#data-poles output") == "6 features"

    summary = first["summary"]
    assert (summary["homes"]["served"], summary["rules"]["leg_homes"]) == (12, 77)
    assert 31.5 in set(layer(kept, first, "routes")["cost_per_m"])
    assert len(layer(kept, first, "lots")) == 6
    assert any(note.startswith("roads.geojson: ") for note in summary["notes"])
    assert str(kept) not in json.dumps([first, second])
    assert "existing" in set(layer(kept, second, "routes")["kind"])
    assert set(layer(kept, second, "sites")["id"]) & {*"ABCDEF"}


def test_a_planner_corrects_the_count_and_draws_an_area_to_avoid(browser, url, kept):
    with desk(browser, url) as page:

        def correct(x, y, homes):
            page.mouse.click(*pixel(page, x, y))
            page.locator(".correction input").fill(str(homes))
            page.keyboard.press("Enter")
            page.wait_for_selector(".correction", state="detached")

        page.click("#count")
        page.wait_for_selector("#counted")
        assert page.inner_text("#homes-state").startswith("60 homes (likely ")
        correct(100, 98, 8)
        correct(120, 18, 0)
        page.click("#add-homes")
        correct(110, 120, 3)
        total = page.inner_text("#homes-state")
        assert total.startswith("69 homes (likely ")
        with page.expect_response("**/api/count"):
            page.click("#count")
        page.wait_for_selector("#design")
        assert page.inner_text("#homes-state") == total

        page.get_by_role("button", name="Draw area to avoid").click()
        for corner in [(-8, 30), (8, 30), (8, 50), (-8, 50), (-8, 30)]:
            page.mouse.click(*pixel(page, *corner))
        page.get_by_title("Remove this area to avoid").wait_for()
        job = design(page, url)

    assert total == "{total} homes (likely {low} to {high})".format(**job["summary"]["homes"])
    premises = layer(kept, job, "premises")
    assert sorted(premises.query("homes_source == 'planner'")["homes"]) == [3, 8]
    assert metres_from(premises, 120, 18).min() > 10
    assert metres_from(layer(kept, job, "avoid"), 0, 40).tolist() == [0]
    assert metres_from(layer(kept, job, "routes"), 0, 40).min() > 8


def test_the_count_shows_land_where_no_building_is_mapped(browser, url, tmp_path):
    (tmp_path / "more.geojson").write_text(geojson([shapely.box(-10, -40, 230, 380)]))
    with desk(browser, url) as page:
        page.set_input_files("#file", tmp_path / "more.geojson")
        page.wait_for_function("() => document.getElementById('name').value === 'more'")
        page.click("#count")
        assert "no building mapped" in page.locator("#legend:visible").inner_text()
        assert "homes may be missing" in page.text_content("#count-notes")


def test_a_planner_moves_an_onu_and_sees_the_change_in_cost(browser, url, kept):
    with desk(browser, url) as page:
        page.get_by_label("Homes on ONU, small").fill("35")
        page.get_by_label("Homes on ONU, large").fill("36")
        page.get_by_label("Homes on a leg").fill("20")
        before = design(page, url)
        page.click("#revise")
        page.wait_for_selector("#result", state="hidden")
        page.locator(".onu").first.hover()
        page.mouse.down()
        page.mouse.move(*pixel(page, 220, 160), steps=4)
        page.mouse.up()
        assert page.inner_text("#pinned span") == "1 ONU pinned"
        after = design(page, url)
        change = page.locator("article .change").last.inner_text()
        assert page.locator(".onu.pinned").count() == 1

        with page.expect_download() as download:
            page.click("#pack")
        assert download.value.path().read_bytes().startswith(b"%PDF")

    distances = sorted(metres_from(layer(kept, after, "onus"), 220, 160))
    assert distances[0] < 3
    assert distances[-1] > 30, "the other ONUs stay free"
    assert after["summary"]["homes"]["served"] == 60
    more = round(after["summary"]["cost"]["total"]) - round(before["summary"]["cost"]["total"])
    assert change.startswith(f"{more:+,} USD (")
    assert change.endswith(f"on Design {before['number']}")


def test_a_zip_opens_with_a_map_of_our_own_and_can_be_designed_again(browser, url, kept, tmp_path):
    order(url, name="Theirs", settings=["rules.leg_homes=44"])
    made = outcome(url)
    theirs = zipfile.ZipFile(
        io.BytesIO(requests.get(f"{url}designs/{made['number']}/design.zip").content)
    )
    members = {name: theirs.read(name) for name in theirs.namelist()}
    members[f"design-{made['number']}/map.html"] = "<script>alert('their own')</script>"
    (tmp_path / "theirs.zip").write_bytes(zipped(members))
    with desk(browser, url) as page:
        with page.expect_response("**/api/designs/open?*"):
            page.set_input_files("#design-file", tmp_path / "theirs.zip")
        opened = shown(page, url)
        page.frame_locator("#result").locator(".leaflet-container").wait_for()
        assert page.get_by_label("Homes on a leg").input_value() == "44"
        again = design(page, url)
    assert "their own" not in requests.get(f"{url}designs/{opened['number']}/map.html").text
    assert opened["card"]["cost"] == made["card"]["cost"]
    assert geohfc.check(kept / f"design-{opened['number']}") == []
    assert (again["summary"]["name"], again["summary"]["homes"]["served"]) == ("Theirs", 60)
    assert again["card"]["change"].endswith(f"Design {opened['number']}")


def test_a_later_server_has_the_designs_and_uploads_of_an_earlier_one(browser, url, osm, kept):
    file = keep(
        url,
        "two.csv",
        "lon,lat\n" + "\n".join("{},{}".format(*TOWN.lonlat(x, 18)) for x in (20, 40)),
    )
    order(url, files={"addresses": file}, pins=[TOWN.latlon(60, 0)])
    made = outcome(url)
    with serving("--osm", osm, "--out", kept) as later, desk(browser, later, blank=False) as page:
        page.frame_locator("#result").locator(".leaflet-container").wait_for()
        assert made["card"]["cost"] in page.locator("article").last.inner_text()
        assert page.inner_text("#data-addresses output") == "2 rows"
        assert page.inner_text("#pinned span") == "1 ONU pinned"
    assert geohfc.check(kept / f"design-{made['number']}") == []


def test_a_design_of_the_first_release_opens_at_its_own_cost(url, tmp_path):
    folder = released_folder("kotka", tmp_path)
    members = {file.name: file.read_bytes() for file in folder.iterdir() if file.is_file()}
    requests.post(f"{url}api/designs/open?name=old.zip", data=zipped(members))
    job = outcome(url)
    assert job["summary"]["cost"]["total"] == pytest.approx(
        json.loads(members["summary.json"])["cost"]["total"], abs=1
    )
    revision = requests.get(f"{url}api/designs/{job['number']}").json()
    assert len(revision["onus"]) == job["summary"]["counts"]["onus"]
