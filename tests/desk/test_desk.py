"""The real server on loopback, driven over HTTP and by Chromium."""

import contextlib
import http.client
import io
import json
import signal
import socket
import subprocess
import sys
import time
import zipfile
from urllib.parse import urlsplit

import geopandas as gpd
import pytest
import requests
import shapely
from shapely.geometry import mapping, shape

import geohfc
from geohfc.catalog.reading import parse_settings
from geohfc.desk import backdrop
from geohfc.desk.guard import MOST_BYTES
from geohfc.sources.projection import Window
from tests.support.browser import chromium, visit
from tests.support.osm_server import osm_server
from tests.support.osm_town import grid_town

TOWN, BBOX = grid_town()
ODD_STREET = "<img src=x onerror=alert(1)>"
TOWN.street((0, 160), (0, 220), (220, 220), name=ODD_STREET)
AREA = mapping(shapely.box(*BBOX))
TILES = "/tiles/{z}/{x}/{y}.png"
COMMAND = [sys.executable, "-m", "geohfc", "serve"]


@contextlib.contextmanager
def serving(*arguments):
    command = [*COMMAND, "--port", "0", *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            yield server.stdout.readline().split()[-1]
        finally:
            server.send_signal(signal.SIGINT)
    assert server.returncode == 0


@pytest.fixture(scope="module")
def osm(tmp_path_factory):
    return TOWN.write(tmp_path_factory.mktemp("town") / "town.osm.pbf")


@pytest.fixture(scope="module")
def url(osm):
    with serving("--osm", osm) as address:
        yield address


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


def order(url, **fields):
    return requests.post(f"{url}api/designs", json={"area": AREA} | fields)


def outcome(url):
    while (job := requests.get(f"{url}api/designs").json()[-1])["state"] == "running":
        time.sleep(0.1)
    return job


def upload(url, name, content, **options):
    return requests.post(f"{url}api/area", params={"name": name} | options, data=content)


def test_a_planner_draws_designs_explores_and_downloads(browser, url, tmp_path):
    with visit(browser, url) as opened:
        page = opened.page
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
        page.click("#design")
        page.frame_locator("#result").locator(".leaflet-container").wait_for()
        with page.expect_download() as download:
            page.click("#download")
        zipfile.ZipFile(download.value.path()).extractall(tmp_path)

        page.reload()
        card = page.inner_text("article")
        assert page.get_by_label("Amplifiers in a row").input_value() == "0"
        assert opened.faults == []

    [folder] = tmp_path.iterdir()
    summary = json.loads((folder / "summary.json").read_text("utf-8"))
    assert geohfc.check(folder) == []
    assert (folder / "design.qgz").is_file()
    assert 10 < summary["homes"]["served"] < 40
    assert summary["rules"]["cascade"] == 0
    assert geohfc.load_catalog(folder / "catalog.toml").cables[0].price == 7.25
    assert list(summary["headend"].values()) == pytest.approx(headend, abs=4e-4)
    assert f"{summary['homes']['served']} of {summary['homes']['total']} homes" in card


def test_a_planner_uploads_an_area_and_cancels_a_long_search(browser, url, tmp_path):
    file = tmp_path / "my area.geojson"
    file.write_text(json.dumps(AREA))
    with visit(browser, url) as opened:
        page = opened.page
        page.get_by_label("Amplifiers in a row").wait_for()
        page.get_by_text("Search and output").click()
        page.get_by_label("Time limit").press_sequentially("3600")
        with page.expect_response("**/api/area?*"):
            page.set_input_files("#file", file)
        page.wait_for_function("() => document.getElementById('name').value === 'my area'")
        page.click("#design")
        page.get_by_text("Choosing ONUs and legs").wait_for()
        assert "A design is running" in order(url).json()["error"]
        page.click("#cancel")
        page.wait_for_selector("#design")
        assert opened.faults == []
    cancelled = outcome(url)
    assert cancelled["state"] == "cancelled"
    assert requests.get(f"{url}designs/{cancelled['number']}/design.zip").status_code == 404
    order(url)
    assert outcome(url)["summary"]["homes"]["served"] == 60


def test_a_failed_design_is_told_in_the_words_of_the_command_line(url, osm):
    elsewhere = shapely.box(11, 51, 11.01, 51.01)
    with pytest.raises(geohfc.InputError) as refusal:
        geohfc.design(elsewhere, osm=osm)
    order(url, area=mapping(elsewhere))
    assert outcome(url)["error"] == str(refusal.value)


def test_with_no_file_tiles_wait_to_be_asked_for_and_data_comes_from_overpass(browser):
    with (
        osm_server(TOWN.elements) as overpass,
        serving("--overpass-url", overpass.url, "--tiles-url", overpass.url + TILES) as url,
    ):
        with visit(browser, url) as opened:
            opened.page.locator("#go-to").press_sequentially("50, 10")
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


def test_an_upload_is_read_in_its_own_crs_by_layer_and_by_feature(url, tmp_path):
    polygons = [shapely.box(*BBOX), shapely.box(11, 51, 11.1, 51.1)]
    frame = gpd.GeoDataFrame({"name": ["here", "there"]}, geometry=polygons, crs=4326).to_crs(25832)
    for layer in ("old", "new"):
        frame.to_file(tmp_path / "areas.gpkg", layer=layer)
    content = (tmp_path / "areas.gpkg").read_bytes()
    assert upload(url, "areas.gpkg", content).json()["error"].startswith("areas.gpkg has several")
    reply = upload(url, "areas.gpkg", content, layer="new", select="name=here").json()
    assert reply["name"] == "here"
    assert shape(reply["area"]).bounds == pytest.approx(BBOX, abs=1e-6)


def test_no_request_can_name_a_file(url, osm, tmp_path):
    file = tmp_path / "area.geojson"
    file.write_text(json.dumps(AREA))
    for fields in ({"osm": str(osm)}, {"area": str(file)}, {"catalog": str(file)}):
        assert order(url, **fields).status_code == 400
    assert "is empty" in upload(url, str(file), b"").json()["error"]
    assert upload(url, str(tmp_path / "new.geojson"), file.read_bytes()).ok
    assert list(tmp_path.iterdir()) == [file]
    assert "no layer" in upload(url, "a.geojson", b"{}", layer="../x").json()["error"]
    assert requests.get(f"{url}assets/%2e%2e/app.py").status_code == 404


@pytest.mark.parametrize(
    "area", [{}, {"type": "Polygon"}, {"type": "Polygon", "coordinates": [[[0, 0], ["x", 1]]]}]
)
def test_a_broken_area_is_refused(url, area):
    assert "not a GeoJSON polygon" in order(url, area=area).json()["error"]


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "localhost:9000", "Origin": "http://localhost:9000"}, 200),
        ({"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"}, 200),
        ({"Host": "example.test"}, 403),
        ({"Host": "127.0.0.1.example.test"}, 403),
        ({"Origin": "http://example.test"}, 403),
        ({"Origin": "http://127.0.0.1:1"}, 403),
        ({"Origin": "null"}, 403),
        ({"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "image"}, 403),
        ({"Content-Length": str(MOST_BYTES + 1)}, 413),
        ({"Transfer-Encoding": "chunked"}, 411),
    ],
)
def test_the_guard_answers_from_the_headers_alone(url, headers, status):
    with contextlib.closing(http.client.HTTPConnection(urlsplit(url).netloc)) as connection:
        connection.request("GET", "/api/setup", headers=headers)
        assert connection.getresponse().status == status


def test_it_listens_on_loopback_and_names_a_port_that_is_taken(url):
    assert urlsplit(url).hostname == "127.0.0.1"
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = str(taken.getsockname()[1])
        result = subprocess.run([*COMMAND, "--port", port], capture_output=True, text=True)
    assert result.returncode == 2
    assert f"Cannot listen on port {port}" in result.stderr


def test_a_large_file_is_drawn_only_close_up_and_a_crowded_view_keeps_its_streets(osm, monkeypatch):
    monkeypatch.setattr(backdrop, "_READ_WHOLE_BYTES", 0)
    drawing = backdrop.Backdrop(osm)
    assert drawing.view(Window(9, 49, 11, 51)) is None
    assert len(drawing.view(Window(*BBOX))["lines"]["building"]) == 60
    monkeypatch.setattr(backdrop, "_MOST_DRAWN", 20)
    lines = drawing.view(Window(*BBOX))["lines"]
    assert (len(lines["major"]), len(lines["minor"]), "building" in lines) == (2, 4, False)
