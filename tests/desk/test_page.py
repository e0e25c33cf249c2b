"""A new build, in real Chromium."""

import io
import json
import re
import threading
import zipfile
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
import requests
import shapely
from playwright.sync_api import expect

import geohfc
from tests.support.desk import (
    AREA,
    ODD_STREET,
    TOWN,
    designed,
    keep,
    order,
    outcome,
    serving,
    zipped,
)
from tests.support.desk_page import (
    choose_file,
    correct,
    desk,
    geojson,
    layer,
    metres_from,
    pixel,
    reload,
    run,
    says,
    shown,
    upload,
)
from tests.support.osm_server import osm_server
from tests.support.release import released_folder

pytestmark = pytest.mark.slow

# A PNG of one pixel.
TILE = bytes.fromhex(
    "89504e470d0a1a0a0000000d49484452000000010000000108060000001f15c489"
    "0000000d49444154789c6360606060000000050001a5f645400000000049454e44ae426082"
)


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
        page.click("#run")
        says(page, "#error", "“Rules and prices”: “Amplifiers in a row (N+)”")

        page.get_by_label("Amplifiers in a row").fill("0")
        page.get_by_text("Prices", exact=True).click()
        page.get_by_label("Coax, .500").fill("7.25")
        page.get_by_label("Band plan").select_option("high-split")
        run(page, url)
        page.frame_locator("#result").locator(".leaflet-container").wait_for()
        assert (
            page.frame_locator("#result").locator(".leaflet-container").bounding_box()["width"]
            > 900
        )
        page.click("#downloads")
        with page.expect_download() as download:
            page.get_by_text("The whole folder").click()
        zipfile.ZipFile(download.value.path()).extractall(tmp_path)

        reload(page)
        page.click("#more")
        card = page.inner_text("#card")
        page.click("#job-design")
        expect(page.get_by_label("Amplifiers in a row")).to_have_value("0")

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
        page.get_by_text("More", exact=True).click()
        page.get_by_label("Time limit").press_sequentially("3600")
        with page.expect_response("**/api/areas"):
            page.set_input_files("#file", file)
        page.wait_for_function("() => document.getElementById('name').value === 'my area'")
        page.dblclick("#run")
        page.get_by_text("Choosing optical nodes (ONUs) and legs").wait_for()
        assert "A design is running" in order(url).json()["error"]
        page.click("#cancel")
        page.wait_for_selector("#run:enabled")
    cancelled = outcome(url)
    assert cancelled["state"] == "cancelled"
    assert requests.get(f"{url}designs/{cancelled['number']}/design.zip").status_code == 404
    order(url)
    assert outcome(url)["summary"]["homes"]["served"] == 60


def test_with_no_file_tiles_wait_to_be_asked_for_and_data_comes_from_overpass(browser, tmp_path):
    (tmp_path / "tile.png").write_bytes(TILE)
    tiles = ThreadingHTTPServer(
        ("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path)
    )
    threading.Thread(target=tiles.serve_forever, daemon=True).start()
    tiles_url = f"http://127.0.0.1:{tiles.server_port}/tile.png?{{z}}/{{x}}/{{y}}"
    with (
        tiles,
        osm_server(TOWN.elements) as overpass,
        serving("--overpass-url", overpass.url, "--tiles-url", tiles_url) as url,
        desk(browser, url, blank=False) as page,
    ):
        page.fill("#go-to", "50, 10")
        page.press("#go-to", "Enter")
        assert page.locator(".leaflet-tile").count() == 0
        page.click("#tiles")
        page.wait_for_selector(".leaflet-tile-loaded[src$='15/17294/11113']")
        page.get_by_role("button", name="Draw box").click()
        page.mouse.click(*pixel(page, -15, -45))
        page.mouse.click(*pixel(page, 235, 205))
        page.fill("#name", "Grid")
        page.get_by_text("More", exact=True).click()
        page.get_by_label("Add KMZ and workbook").check()
        assert overpass.requests == []
        summary = run(page, url)["summary"]
        assert (summary["name"], summary["homes"]["served"]) == ("Grid", 60)
        archive = zipfile.ZipFile(io.BytesIO(requests.get(f"{url}designs/1/design.zip").content))
        assert {"design-1/design.kmz", "design-1/bom.xlsx"} < set(archive.namelist())
        tiles.shutdown()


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
        assert page.inner_text(".data-addresses output") == "6 rows"
        assert page.get_by_label("Longitude", exact=False).first.input_value() == "lon"
        assert page.get_by_label("Number of homes").input_value() == "units"
        page.get_by_label("Number of homes").select_option("planned")
        upload(page, "streets", "roads.geojson", geojson([street], rate=[31.5]))
        page.click(".data-streets summary")
        page.get_by_label("Method or price per metre").select_option("rate")
        upload(page, "lots", "lots.geojson", lots)
        upload(page, "catalog", "mine.toml", "[rules]\nleg_homes = 77\n")
        expect(page.get_by_label("Homes on a leg")).to_have_value("77")
        first = run(page, url)

        page.click("#job-design")
        page.click(".data-streets .remove")
        upload(page, "poles", "poles.geojson", poles)
        upload(page, "existing", "ducts.geojson", geojson([shapely.LineString([(0, 1), (70, 1)])]))
        second = run(page, url)

        reload(page)
        page.click("#job-design")
        expect(page.get_by_label("Number of homes")).to_have_value("planned")
        says(page, ".data-poles output", "6 features")

    summary = first["summary"]
    assert (summary["homes"]["served"], summary["rules"]["leg_homes"]) == (12, 77)
    assert 31.5 in set(layer(kept, first, "routes")["cost_per_m"])
    assert len(layer(kept, first, "lots")) == 6
    assert any(note.startswith("roads.geojson: ") for note in summary["notes"])
    assert str(kept) not in json.dumps([first, second])
    assert "existing" in set(layer(kept, second, "routes")["kind"])
    assert set(layer(kept, second, "sites")["id"]) & {*"ABCDEF"}


def test_a_file_is_read_before_it_replaces_another_and_layers_add_up(browser, url, kept):
    rows = "\n".join("{},{},1,2".format(*TOWN.lonlat(x, 18)) for x in (20, 40, 200))
    west, east = (
        geojson([shapely.Point(x, 3) for x in xs]) for xs in ((0, 44, 88), (132, 176, 220))
    )
    drop = """(text) => {
        const dataTransfer = new DataTransfer();
        dataTransfer.items.add(new File([text], "poles.csv"));
        document.dispatchEvent(new DragEvent("drop", { dataTransfer }));
    }"""
    with desk(browser, url) as page:
        upload(page, "addresses", "list.csv", f"lon,lat,units,planned\n{rows}")
        page.get_by_label("Number of homes").select_option("planned")
        choose_file(
            page, "#file-addresses", "plan.pdf", "%PDF-1.4\n1 0 obj\n<< /Type /Catalog >>\n"
        )
        says(page, "#refused", "list.csv is still in use")
        upload(page, "poles", "west.geojson", west)
        upload(page, "poles", "east.geojson", east)
        page.evaluate(drop, "lon,lat\n{},{}".format(*TOWN.lonlat(110, 3)))
        page.locator("#dropped").get_by_role("button", name="Poles").click()
        says(page, ".data-poles", "poles.csv")
        page.click(".data-addresses .remove")
        page.click("#undo")
        expect(page.get_by_label("Number of homes")).to_have_value("planned")

        # The run outlasts polls that fail.
        page.route("**/api/results*", lambda route: route.abort(), times=2)
        job = run(page, url)
    assert job["summary"]["homes"]["total"] == 6
    assert sum(line.startswith("Poles: ") for line in job["card"]["inputs"]) == 3
    assert sum("features in reach" in note for note in job["summary"]["notes"]) == 2


def test_a_neighbourhood_is_picked_by_a_click_or_from_a_list(browser, url):
    boxes = [shapely.box(-10, y - 40, 230, y + 40) for y in (0, 80, 160)]
    with desk(browser, url) as page:
        whole = page.inner_text("#area-state")
        choose_file(page, "#file", "wards.geojson", geojson(boxes, name=["Low", "Mid", ODD_STREET]))
        says(page, "#hint", "Click a polygon")
        assert page.inner_text("#area-state") == whole
        page.mouse.click(*pixel(page, 110, 80))
        expect(page.locator("#name")).to_have_value("Mid")
        page.locator("#area-list").get_by_label("Low").check()
        expect(page.locator("#name")).to_have_value("Low, Mid")
        page.click("#count")
        says(page, "#homes-state", "40 homes")


def test_a_planner_corrects_the_count_and_draws_an_area_to_avoid(browser, url, kept):
    with desk(browser, url) as page:
        page.click("#count")
        says(page, "#homes-state", "60 homes (likely ")
        correct(page, 100, 98, 8)
        correct(page, 120, 18, 0)
        for x, y, homes in ((110, 120, 3), (102, 100, 9)):  # The second is on a mapped building.
            page.click("#add-homes")
            correct(page, x, y, homes)
        page.click("#add-homes")
        page.mouse.click(*pixel(page, -25, 100))
        says(page, "#error", "outside the area")
        total = page.inner_text("#homes-state")
        assert total.startswith("70 homes (likely ")

        reload(page)
        says(page, "#homes-state", total)
        page.click("#uncorrect")
        says(page, "#homes-state", "60 homes")
        page.click("#undo")
        says(page, "#homes-state", total)

        page.get_by_role("button", name="Draw area to avoid").click()
        for corner in [(-8, 30), (8, 30), (8, 50), (-8, 50), (-8, 30)]:
            page.mouse.click(*pixel(page, *corner))
        page.get_by_title("Remove this area to avoid").wait_for()
        job = run(page, url)
        page.click("#again")
        page.wait_for_selector("#counted")
        says(page, "#homes-state", total)

    assert total == "{total} homes (likely {low} to {high})".format(**job["summary"]["homes"])
    premises = layer(kept, job, "premises")
    assert sorted(premises.query("homes_source == 'planner'")["homes"]) == [3, 9]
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
        before = run(page, url)
        page.click("#again")
        page.wait_for_selector("#result", state="hidden")
        page.locator(".onu").first.hover()
        page.mouse.down()
        page.mouse.move(*pixel(page, 220, 160), steps=4)
        page.mouse.up()
        assert page.inner_text("#pinned span") == "1 ONU pinned"
        after = run(page, url)
        change = page.inner_text("#change")
        page.click("#downloads")
        with page.expect_download() as download:
            page.get_by_text("Construction pack").click()
        assert download.value.path().read_bytes().startswith(b"%PDF")
        with page.expect_download() as download:
            page.click("#downloads")
            page.get_by_text("Crew's pack").click()
        assert download.value.suggested_filename == f"design-{after['number']}-crew.pdf"
        assert download.value.path().read_bytes().startswith(b"%PDF")
        page.click("#job-design")
        page.get_by_title(re.compile("^onu-")).first.wait_for()
        assert page.locator(".onu.pinned").count() == 1

    distances = sorted(metres_from(layer(kept, after, "onus"), 220, 160))
    assert 2 < distances[0] < 10, "on the verge of the street that it was dropped on"
    assert distances[-1] > 30, "the other ONUs stay free"
    assert after["summary"]["homes"]["served"] == 60
    more = round(after["summary"]["cost"]["total"]) - round(before["summary"]["cost"]["total"])
    assert change.startswith(f"{more:+,} USD (")
    assert change.endswith(f"on Design {before['number']}")


def test_a_zip_opens_with_a_map_of_our_own_and_can_be_designed_again(browser, url, kept, tmp_path):
    made = designed(url, name="Theirs", settings=["rules.leg_homes=44"])
    theirs = zipfile.ZipFile(
        io.BytesIO(requests.get(f"{url}designs/{made['number']}/design.zip").content)
    )
    members = {name: theirs.read(name) for name in theirs.namelist()}
    members[f"design-{made['number']}/map.html"] = "<script>alert('their own')</script>"
    (tmp_path / "theirs.zip").write_bytes(zipped(members))
    with desk(browser, url) as page:
        page.fill("#name", "Mine")
        page.press("#name", "Enter")
        with page.expect_response("**/api/designs/open?*"):
            page.set_input_files("#design-file", tmp_path / "theirs.zip")
        opened = shown(page, url)
        page.frame_locator("#result").locator(".leaflet-container").wait_for()
        assert page.input_value("#name") == "Mine", "opening a zip leaves the draft alone"
        page.click("#again")
        expect(page.get_by_label("Homes on a leg")).to_have_value("44")
        again = run(page, url)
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
    made = designed(url, files={"addresses": file}, pins=[TOWN.latlon(60, 0)])
    with serving("--osm", osm, "--out", kept) as later, desk(browser, later, blank=False) as page:
        says(page, ".data-addresses output", "2 rows")
        says(page, "#pinned span", "1 ONU pinned")
        page.get_by_role("button", name=made["title"], exact=True).click()
        says(page, "#headline", made["card"]["cost"])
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
