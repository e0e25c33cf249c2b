import gc
import os
import re
import socket
import time
from email.utils import formatdate

import networkx as nx
import numpy as np
import osmnx
import pytest
import shapely
import shapely.affinity

from geohfc.core.errors import InputError, ServiceError
from geohfc.core.garbage import collecting_seldom
from geohfc.core.progress import Reporter
from geohfc.sources.services import client, overpass
from geohfc.sources.services.coverage import Piece
from tests.support.gathering import assert_same_survey, survey_of
from tests.support.osm_server import Reply, osm_server
from tests.support.osm_town import grid_town

TOWN, BBOX = grid_town(rows=2, houses=3)
TOWN.street((-300, 150), (300, 150), highway="motorway")
TOWN.street((0, 0), (-200, 0), (-400, 0), (-450, 0), (-3000, 0))
TOWN.street((-610, 0), (-610, 50))  # fetched, but outside the margin
TOWN.multipolygon([TOWN.rectangle(40, 40, 30, 14)], building="apartments")
TOWN.rectangle(200, 0, 30, 30, natural="water")
TOWN.node(85, 40, addr__housenumber=99)
del TOWN.nodes[TOWN.node(-400, 0)]


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("GEOHFC_CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture(autouse=True)
def waits(monkeypatch):
    waits = []
    monkeypatch.setattr(client, "sleep", waits.append)
    return waits


@pytest.fixture
def server():
    with osm_server(TOWN.elements) as server:
        yield server


def fetch(server, report=None, **inputs):
    return survey_of(report, bbox=BBOX, overpass_url=server.url, **inputs)


def age(cache, days):
    for path in cache.iterdir():
        os.utime(path, (time.time() - days * 86_400,) * 2)


def test_overpass_and_a_file_give_the_same_survey(server, tmp_path):
    live = fetch(server)
    assert_same_survey(live, survey_of(bbox=BBOX, osm=TOWN.write(tmp_path / "town.osm.pbf")))
    assert (len(live.premises), len(live.barriers)) == (14, 2)
    assert [request.path for request in server.requests] == ["/interpreter"] * 2  # no /status
    assert all(request.headers["User-Agent"].startswith("geohfc/") for request in server.requests)


def test_the_process_is_left_as_it_was_found(server, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    settings, resolver = dict(vars(osmnx.settings)), socket.getaddrinfo
    server.script = [None, Reply(500)]
    with pytest.raises(ServiceError):
        fetch(server)
    assert vars(osmnx.settings) == settings
    assert socket.getaddrinfo is resolver
    assert not list(tmp_path.glob("cache/*[0-9a-f].json"))


@pytest.mark.parametrize(
    ("reply", "seconds"),
    [
        (Reply(429), 30),
        (Reply(429, headers={"Retry-After": "7"}), 7),
        (Reply(429, headers={"Retry-After": "soon"}), 30),
        (Reply(503, headers={"Retry-After": formatdate(0, usegmt=True)}), 0),
        (Reply(504), 5),
        (Reply(body="<p>Error: Dispatcher_Client::request_read_and_idx::timeout."), 30),
        (Reply(body='{"elements": [', headers={"Content-Length": 999}), 1),
    ],
)
def test_a_busy_server_is_asked_again_after_a_visible_wait(server, waits, reply, seconds):
    server.script, updates = [reply], []
    assert len(fetch(server, Reporter(updates.append)).premises) == 14
    assert waits == [seconds]
    assert any(f"Waiting {seconds} s" in update.text for update in updates)


SOME_DATA = {"elements": TOWN.elements}


def test_a_query_that_stood_in_the_queue_is_waited_for_beyond_the_servers_limit(
    server, waits, monkeypatch
):
    monkeypatch.setattr(overpass, "TIMEOUT_S", 0.05)
    server.script = [Reply(body=SOME_DATA, queued_s=0.2)]
    assert len(fetch(server).premises) == 14
    assert "[timeout:0.05]" in server.requests[0].params["data"]
    assert waits == []


@pytest.mark.parametrize("stalls", ["headers", "body"])
def test_a_silent_server_is_asked_three_times_and_no_more(server, waits, monkeypatch, stalls):
    silence = Reply(body=SOME_DATA, stalls=stalls)
    server.script = [silence] * 3
    with monkeypatch.context() as impatient:
        impatient.setattr(overpass, "TIMEOUT_S", 0.05)
        impatient.setattr(overpass, "QUEUE_S", 0.05)
        with pytest.raises(ServiceError, match=r"did not answer in time.*--osm"):
            fetch(server)
    assert waits == [30, 30]
    assert len(fetch(server).premises) == 14
    queries = [request.params["data"] for request in server.requests]
    assert queries.count(queries[0]) == 3


def test_osmnx_runs_to_its_end(server, monkeypatch):
    def watched(function):
        return lambda *args, **options: results.append(function(*args, **options))

    results, (town, bbox) = [], grid_town(rows=2, houses=3)
    server.elements = town.elements
    for name in ("graph_from_polygon", "features_from_polygon"):
        monkeypatch.setattr(osmnx, name, watched(getattr(osmnx, name)))
    survey = survey_of(bbox=bbox, overpass_url=server.url)
    graph, frame = results
    assert set(graph) >= {*survey.streets["u"], *survey.streets["v"]}
    assert frame["building"].count() == len(survey.buildings)


@pytest.mark.parametrize(
    ("reply", "requests", "words"),
    [
        (Reply(429, "<p>Rate &amp; quota</p>"), 3, "429 Too Many Requests: Rate & quota"),
        (Reply(504, "too busy"), 3, "too busy"),
        (Reply(429, headers={"Retry-After": "3600"}), 1, "wait of 3,600 s"),
        (Reply(406, "no"), 1, "406"),
        (Reply(500, SOME_DATA), 1, "500"),
        (Reply(body=SOME_DATA | {"remark": "Query timed out"}), 1, "Query timed out"),
        (Reply(body={"elements": []}), 1, "no streets"),
        (Reply(body={}), 1, "not OSM data"),
        (Reply(body=[1]), 1, "not OSM data"),
        (Reply(body={"elements": [{"type": "node", "id": 1}]}), 1, "not OSM data"),
        (Reply(body={"elements": list(TOWN.ways.values())}), 1, "without their nodes"),
        (Reply(body="<html>Sign in to the wifi</html>"), 1, "Sign in to the wifi"),
    ],
)
def test_a_bad_reply_is_neither_used_nor_cached(server, cache, reply, requests, words):
    server.script = [reply] * 9
    with pytest.raises(ServiceError, match=f"{words}.*--osm"):
        fetch(server)
    assert len(server.requests) == requests
    assert not cache.exists()


def test_a_reply_with_no_buildings_is_not_cached(server):
    server.script = [None, Reply(body={"elements": []})]
    with pytest.raises(ServiceError, match=r"no buildings.*--osm"):
        fetch(server)
    assert len(fetch(server).premises) == 14


def test_a_repeat_run_works_offline_even_once_the_cache_has_expired(cache):
    with osm_server(TOWN.elements) as server:
        first = fetch(server)
    report = Reporter()
    assert_same_survey(fetch(server, report), first)
    assert not any("ago" in warning for warning in report.warnings)
    age(cache, 10)
    assert_same_survey(fetch(server, report), first)
    assert any("10 days ago" in warning for warning in report.warnings)
    with pytest.raises(ServiceError, match="could not be reached"):
        fetch(server, refresh=True)


def test_the_cache_gives_way_when_refreshed_expired_or_damaged(server, cache):
    fetch(server)
    fetch(server, refresh=True)
    age(cache, 8)
    fetch(server)
    for path in cache.iterdir():
        path.write_bytes(path.read_bytes()[:50])
    fetch(server)
    fetch(server)
    assert len(server.requests) == 8


def test_old_replies_are_deleted_and_other_files_are_not(server, cache):
    fetch(server)
    (cache / "notes.txt").write_text("mine")
    age(cache, 100)
    old = set(cache.iterdir())
    survey_of(bbox=TOWN.bbox(0, -40, 80, 40), overpass_url=server.url)
    assert old & set(cache.iterdir()) == {cache / "notes.txt"}


def test_a_cache_that_cannot_be_written_costs_only_a_warning(server, cache):
    cache.write_text("a file, not a folder")
    report = Reporter()
    assert len(fetch(server, report).premises) == 14
    assert "GEOHFC_CACHE_DIR" in report.warnings[0]


def test_the_url_may_come_from_the_environment_and_end_in_interpreter(server, monkeypatch):
    monkeypatch.setenv("GEOHFC_OVERPASS_URL", f"{server.url}/interpreter/")
    assert len(survey_of(bbox=BBOX).premises) == 14
    with pytest.raises(InputError, match=r"--overpass-url.*not a web address"):
        survey_of(bbox=BBOX, overpass_url="127.0.0.1/api")


def asked(server, word):
    """Return the polygons, in rough kilometres, of the queries that hold a word."""
    queries = [request.params["data"] for request in server.requests]
    rings = [re.search(r"poly:'([^']+)'", query)[1].split() for query in queries if word in query]
    polygons = [shapely.Polygon(np.array(ring, float).reshape(-1, 2)[:, ::-1]) for ring in rings]
    return shapely.transform(polygons, lambda lonlat: lonlat * (71.7, 111.2))


def two_villages(km):
    return shapely.box(*BBOX) | shapely.affinity.translate(shapely.box(*BBOX), km / 72, km / 111)


def test_two_villages_are_fetched_with_a_corridor_and_not_their_box(server):
    area = two_villages(20)
    assert len(survey_of(area=area, overpass_url=server.url).premises) == 14
    assert shapely.area(asked(server, "building")).sum() < 4
    streets = shapely.union_all(asked(server, "highway"))
    assert streets.area < 250
    middles = shapely.get_coordinates(shapely.centroid(area.geoms)) * (71.7, 111.2)
    assert streets.contains(shapely.LineString(middles).buffer(0.5))
    sent = len(server.requests)
    survey_of(area=area, overpass_url=server.url)
    assert len(server.requests) == sent  # The empty pieces are kept too.


@pytest.mark.slow
def test_the_furthest_headend_stays_within_the_limit(server):
    lon, lat = BBOX[:2]
    fetch(server, headend=(lat + 55 / 111, lon + 55 / 72))
    pieces = asked(server, "highway")
    assert 200 < shapely.union_all(pieces).area < 500
    assert shapely.area(pieces).max() < 52  # which bounds the graph that osmnx builds


def test_the_graphs_of_a_large_piece_are_freed_before_the_next(server, monkeypatch):
    def graphs():
        return sum(type(one) is nx.MultiDiGraph for one in gc.get_objects())

    monkeypatch.setattr(overpass, "_MANY_ELEMENTS", 0)
    live = overpass.Overpass(server.url, refresh=False, report=Reporter())
    with collecting_seldom():
        before = graphs()
        assert live.streets([Piece(shapely.box(*BBOX), 1)]).ways
        assert graphs() <= before


def test_the_limit_holds_on_what_would_be_sent(server):
    thin = shapely.LineString(
        [(10, 50 + n / 20) if n % 2 else (10.9, 50 + n / 20) for n in range(12)]
    )
    with pytest.raises(InputError, match=r"limit for Overpass is 500 km².*--osm"):
        survey_of(area=thin.buffer(0.0005), overpass_url=server.url)
    assert not server.requests


def test_the_pieces_that_arrived_are_not_asked_for_again(server):
    server.script = [None, Reply(500)]
    with pytest.raises(ServiceError, match="1 arrived and are kept"):
        survey_of(area=two_villages(6), overpass_url=server.url)
    survey_of(area=two_villages(6), overpass_url=server.url)
    queries = [request.params["data"] for request in server.requests]
    assert (queries.count(queries[0]), queries.count(queries[1])) == (1, 2)


def test_little_memory_is_reserved_and_more_if_that_runs_out(server):
    server.script = [Reply(body={"elements": [], "remark": "Query ran out of memory"})]
    assert len(fetch(server).premises) == 14
    sizes = [re.search(r"\[maxsize:(\d+)\]", each.params["data"])[1] for each in server.requests]
    assert [int(size) >> 20 for size in sizes] == [64, 256, 64]


@pytest.mark.parametrize("status", [200, 400, 429])
def test_a_duplicate_query_is_waited_for_and_then_named(server, waits, status):
    refusal = Reply(status, "<p>Error: Dispatcher_Client::request_read_and_idx::duplicate_query")
    server.script = [refusal, None, *[refusal] * 3]
    with pytest.raises(ServiceError, match="too often in the last three minutes"):
        fetch(server)
    assert waits == [20] * 3
