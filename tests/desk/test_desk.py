"""The real server on loopback, driven over HTTP."""

import contextlib
import http.client
import io
import json
import mimetypes
import socket
import stat
import subprocess
import zipfile
from urllib.parse import urlsplit

import geopandas as gpd
import pytest
import requests
import shapely
from shapely.geometry import mapping, shape

import geohfc
from geohfc.desk import backdrop
from geohfc.desk.app import _Assets
from geohfc.desk.form_routes import ASSETS
from geohfc.desk.guard import MOST_BYTES, MOST_UNPACKED_BYTES, MOST_UPLOAD_BYTES
from geohfc.desk.wording import for_the_page
from geohfc.sources.projection import Window
from tests.support.desk import AREA, BBOX, COMMAND, keep, order, outcome, upload, zipped


@pytest.mark.slow
def test_a_failed_design_is_told_as_the_library_tells_it_but_for_the_flags(url, osm, kept):
    elsewhere = shapely.box(11, 51, 11.01, 51.01)
    with pytest.raises(geohfc.InputError) as refusal:
        geohfc.design(elsewhere, osm=osm)
    order(url, area=mapping(elsewhere))
    failed = outcome(url)
    assert failed["error"] == for_the_page(str(refusal.value))
    assert not (kept / f"design-{failed['number']}").exists()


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


@pytest.mark.parametrize("route", ["files", "preview", "count", "designs/open", "designs/1/quote"])
@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Origin": "http://example.test"}, 403),
        ({"Content-Length": str(MOST_UPLOAD_BYTES + 1)}, 413),
    ],
)
def test_the_guard_holds_wherever_data_is_sent(url, route, headers, status):
    with contextlib.closing(http.client.HTTPConnection(urlsplit(url).netloc)) as connection:
        connection.request("POST", f"/api/{route}?name=a.zip", headers=headers)
        assert connection.getresponse().status == status


def test_scripts_have_their_type_whatever_the_system_calls_them(monkeypatch):
    mimetypes.init()
    monkeypatch.setitem(mimetypes.types_map, ".js", "text/plain")
    assert mimetypes.guess_type("desk.js")[0] == "text/plain"
    file, scope = ASSETS / "desk.js", {"type": "http", "headers": []}
    response = _Assets(directory=ASSETS).file_response(file, file.stat(), scope)
    assert response.headers["content-type"] == "text/javascript; charset=utf-8"


def preview(url, kind, file, **data):
    return requests.post(f"{url}api/preview", json={"files": {kind: file}} | data).json()[kind]


def test_an_upload_is_known_by_its_id_alone(url, osm, kept):
    file = keep(url, "../../a#b!.csv", "lon,lat\n10,50\n")
    assert [path.name for path in kept.rglob("*a_b_.csv")] == [f"{file['id']}-a_b_.csv"]
    assert preview(url, "addresses", file)["count"] == 1
    assert "no layer" in preview(url, "addresses", file | {"layer": "/../x"})["error"]
    for key in (str(osm), "*", f"../uploads/{file['id']}", "0" * 16):
        assert "Upload it again" in order(url, files={"streets": {"id": key}}).json()["error"]
    assert order(url, files={"osm": file}).status_code == 400


def test_a_file_may_be_larger_than_any_other_request(url, kept):
    content = bytes(MOST_BYTES + 1)
    file = requests.post(f"{url}api/files?name=county.csv", data=content).json()
    stored = kept / "uploads" / f"{file['id']}-county.csv"
    assert stored.read_bytes() == content
    stored.unlink()


def test_a_list_that_cannot_be_read_still_shows_its_columns(url):
    file = keep(url, "list.csv", "lon,north of it,units\n10,50,3\n")
    unread = preview(url, "addresses", file)
    assert unread["error"].startswith("list.csv has the column 'lon' but no lat")
    assert unread["columns"] == ["lon", "north of it", "units"]
    read = preview(url, "addresses", file, columns={"lat": "north of it"})
    assert read["roles"] == {"lon": "lon", "lat": "north of it", "homes": "units"}
    assert read["shapes"] == [{"type": "Point", "coordinates": [10, 50]}]


def test_a_fault_in_an_uploaded_catalogue_names_the_file_and_the_key(url):
    file = keep(url, "mine.toml", "[rules]\ncascade = -1\n")
    error = order(url, files={"catalog": file}).json()["error"]
    assert error.startswith("mine.toml: rules.cascade")
    assert preview(url, "catalog", file)["error"] == error


def link(name):
    member = zipfile.ZipInfo(name)
    member.external_attr = (stat.S_IFLNK | 0o777) << 16
    return member


@pytest.mark.parametrize(
    ("members", "words"),
    [
        ({"d/design.gpkg": "", "../left.txt": ""}, "a path out of its folder"),
        ({"d/design.gpkg": "", "d\\..\\..\\left.txt": ""}, "a path out of its folder"),
        ({"/d/design.gpkg": ""}, "a path out of its folder"),
        ({"C:\\d\\design.gpkg": ""}, "a path out of its folder"),
        ({link("d/design.gpkg"): "elsewhere"}, "holds a link"),
        ({"d/map.html": ""}, "it is not a design"),
        ({"a/design.gpkg": "", "b/design.gpkg": ""}, "holds 2 designs"),
        ({"d/design.gpkg": "", "d/design.gpkg-journal": ""}, "was cut short"),
        ({"d/design.gpkg": "<OGRVRTDataSource/>"}, "is not a GeoPackage"),
    ],
)
def test_a_zip_that_is_no_plain_design_is_refused(url, kept, members, words):
    before = sorted(kept.parent.rglob("*"))
    reply = requests.post(f"{url}api/designs/open?name=their.zip", data=zipped(members))
    assert reply.status_code == 400
    assert reply.json()["error"].startswith("their.zip")
    assert words in reply.json()["error"]
    assert sorted(kept.parent.rglob("*")) == before


@pytest.mark.parametrize("route", ["designs/open", "files", "area"])
def test_a_zip_that_unpacks_to_too_much_is_refused_unread(url, route):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("design.gpkg", "")
        archive.getinfo("design.gpkg").file_size = MOST_UNPACKED_BYTES + 1
    reply = requests.post(f"{url}api/{route}?name=big.zip", data=content.getvalue())
    assert "big.zip unpacks to more than 2 GB" in reply.json()["error"]
