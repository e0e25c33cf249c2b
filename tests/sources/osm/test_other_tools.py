"""OSM as editors, Overpass and converters leave it."""

import gzip
import json
import re
from xml.etree.ElementTree import Element, SubElement, tostring

import osmium
import pytest

from geohfc.core.errors import InputError
from geohfc.core.progress import Reporter
from geohfc.sources.osm.reading import read_extents, read_extracts
from geohfc.sources.projection import Window
from tests.support.gathering import assert_same_survey, survey_of
from tests.support.osm_town import Town, grid_town

TOWN, BBOX = grid_town(rows=1, houses=2)
TOWN.street((0, 0), (0, 30), name="Cœur d\u2019Alène")
TOWN.multipolygon([WALL := TOWN.rectangle(50, 30, 12, 12)], building="house")
STREET, HOUSES = 1, {2, 3, 4, 5}


def xml(elements, **root):
    """Return elements in the form of Overpass's JSON as its XML."""
    osm = Element("osm", version="0.6", **root)
    for item in elements:
        plain = {k: str(v) for k, v in item.items() if isinstance(v, str | int | float)}
        element = SubElement(osm, plain.pop("type"), plain)
        add_steps(element, item)
        if "center" in item:
            SubElement(element, "center", lat="50", lon="10")
        for member in item.get("members", ()):
            add_steps(SubElement(element, "member", type="way", ref=str(member["ref"])), member)
        for key, value in item.get("tags", {}).items():
            SubElement(element, "tag", k=key, v=value)
    return tostring(osm, encoding="unicode")


def add_steps(element, item):
    refs, points = item.get("nodes", ()), item.get("geometry", ())
    for at in range(max(len(refs), len(points))):
        values = ({"ref": refs[at]} if refs else {}) | (points[at] if points else {})
        SubElement(element, "nd", {key: str(value) for key, value in values.items()})


def overpass(form, elements, remark=""):
    if form == "json":
        return json.dumps({"elements": elements} | ({"remark": remark} if remark else {}))
    ending = f"<remark> {remark} </remark></osm>" if remark else "</osm>"
    return xml(elements, generator="Overpass API").replace("</osm>", ending)


def without(name, elements):
    return [{key: value for key, value in item.items() if key != name} for item in elements]


def out_geom():
    def points(way):
        return [{k: TOWN.nodes[ref][k] for k in ("lon", "lat")} for ref in TOWN.ways[way]["nodes"]]

    ways = [way | {"geometry": points(key)} for key, way in TOWN.ways.items() if way["tags"]]
    member = {"type": "way", "ref": WALL, "geometry": points(WALL)}
    return [*ways, TOWN.relations[1] | {"members": [member]}]


def saved(folder, *contents):
    paths = [folder / f"{number}.osm" for number in range(len(contents))]
    for path, content in zip(paths, contents, strict=True):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    return paths


def read(folder, *contents):
    return read_extracts(saved(folder, *contents), Window(*BBOX), Window(*BBOX))


def houses(extract):
    return {key for key, way in extract.ways.items() if "building" in way.tags}


def change(**blocks):
    parts = (re.sub(r"(</?)osm[^>]*", rf"\1{verb}", xml(items)) for verb, items in blocks.items())
    return f'<osmChange version="0.6">{"".join(parts)}</osmChange>'


PLAIN = xml(TOWN.elements)
FORMS = {
    "json": overpass("json", TOWN.elements),
    "packed json": gzip.compress(overpass("json", TOWN.elements).encode()),
    "json geom": overpass("json", out_geom()),
    "xml geom": overpass("xml", out_geom()),
    "centres too": overpass("xml", [item | {"center": {}} for item in TOWN.elements]),
    "harmless remark": overpass("xml", TOWN.elements, "runtime remark: Timeout is 180"),
    "cp1252": f'<?xml version="1.0" encoding="windows-1252"?>{PLAIN}'.encode("cp1252"),
    "PowerShell": f'<?xml version="1.0" encoding="UTF-8"?>{PLAIN}'.encode("utf-16"),
    "no version": PLAIN.replace(' version="0.6"', ""),
}


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return survey_of(bbox=BBOX, osm=saved(tmp_path_factory.mktemp("town"), PLAIN))


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_survey(tmp_path, clean, form):
    assert_same_survey(survey_of(bbox=BBOX, osm=saved(tmp_path, FORMS[form])), clean)


def test_points_with_no_ids_join_where_they_coincide(tmp_path):
    ways = read(tmp_path, overpass("xml", without("nodes", out_geom()))).ways
    assert ways[STREET].refs[0] == ways[8].refs[0] != ways[STREET].refs[1]


def test_ways_that_carry_their_own_locations(tmp_path, clean):
    target = osmium.io.File(str(tmp_path / "ways.pbf"), "pbf,locations_on_ways=true")
    with osmium.SimpleWriter(target) as writer:
        for element in osmium.FileProcessor(saved(tmp_path, PLAIN)[0]).with_locations():
            if not element.is_node():
                writer.add(element)
    assert_same_survey(survey_of(bbox=BBOX, osm=tmp_path / "ways.pbf"), clean)


@pytest.mark.parametrize(("suffix", "pack"), [("opl", bytes), ("pbf", gzip.compress)])
def test_opl_and_packed_pbf(tmp_path, clean, suffix, pack):
    with osmium.SimpleWriter(str(path := tmp_path / f"town.{suffix}")) as writer:
        for element in osmium.FileProcessor(saved(tmp_path, PLAIN)[0]):
            writer.add(element)
    assert_same_survey(survey_of(bbox=BBOX, osm=saved(tmp_path, pack(path.read_bytes()))), clean)


def test_o5c_deletes(tmp_path):
    # Way 2, with no version, and nothing more.
    assert houses(read(tmp_path, PLAIN, b"\xff\xe0\x04o5c2\x11\x02\x04\x00\xfe")) == HOUSES - {2}


def test_a_few_ways_with_no_nodes_are_named(tmp_path):
    town, bbox = grid_town(rows=3, houses=10)
    lost = {"type": "way", "id": 9000, "nodes": [9001, 9002], "tags": {"highway": "residential"}}
    paths, report = saved(tmp_path, overpass("xml", [*town.elements, lost])), Reporter()
    survey_of(report, bbox=bbox, osm=paths)
    assert "nodes of 1 of its streets and buildings, such as way 9000" in " ".join(report.warnings)


def test_o5m(tmp_path):
    # One node: id 1, no version, longitude and latitude as signed varints, and a tag.
    node = b"\x02\x00\x80\x84\xaf\x5f\x80\x94\xeb\xdc\x03\x00building\x00house\x00"
    content = b"\xff\xe0\x04o5m2\x10" + bytes([len(node)]) + node + b"\xfe"
    assert read(tmp_path, content).nodes == {1: ((10, 50), {"building": "house"})}


@pytest.mark.parametrize("form", ["xml", "json"])
@pytest.mark.parametrize(
    ("elements", "remark", "words"),
    [
        (TOWN.elements, "runtime error: Query timed out", "incomplete.*timed out"),
        (without("tags", TOWN.elements), "", "out skel"),
        ([*TOWN.ways.values()], "", "lacks the nodes of 8 .*out geom"),
        ([w | {"center": {}} for w in without("nodes", TOWN.elements)], "", "lacks the nodes"),
    ],
)
def test_a_reply_that_lacks_something_is_refused(tmp_path, form, elements, remark, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, overpass(form, elements, remark))


def draft(x):
    town = Town()
    town.multipolygon([town.rectangle(x, -32, 6, 6)], building="house")
    town.building(x, 32, 6, 6)
    return re.sub(r'\b(id|ref)="', r'\1="-', xml(town.elements))


@pytest.mark.parametrize(("places", "added"), [((10, 30), 4), ((10, 10), 2)])
def test_drafts_number_alike_but_one_saved_twice_counts_once(tmp_path, clean, places, added):
    survey = survey_of(bbox=BBOX, osm=saved(tmp_path, PLAIN, *map(draft, places)))
    assert len(survey.buildings) == len(clean.buildings) + added


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    "edit",
    [
        PLAIN.replace('<way id="2"', '<way id="2" action="delete"'),
        PLAIN.replace('<way id="2"', '<way id="2" visible="false"'),
        xml([*TOWN.nodes.values(), TOWN.ways[2] | {"action": "modify", "tags": {"note": "gone"}}]),
        change(delete=[{"type": "way", "id": 2}]),
    ],
    ids=["JOSM", "invisible", "retagged", "change file"],
)
def test_a_deletion_holds_in_every_file(tmp_path, edit, order):
    assert houses(read(tmp_path, *[PLAIN, edit][::order])) == HOUSES - {2}


def test_a_change_file_moves_and_uses_the_nodes_of_the_extract(tmp_path):
    start, end = TOWN.ways[STREET]["nodes"]
    lane = {"type": "way", "id": -1, "nodes": [start, end], "tags": {"highway": "service"}}
    moved = TOWN.nodes[end] | {"lat": 50.0001}
    edit = change(create=[lane], modify=[moved, TOWN.ways[WALL]])
    ways = read(tmp_path, PLAIN, edit).ways
    assert ways[STREET].points == ways[min(ways)].points == [(10, 50), (moved["lon"], 50.0001)]
    assert WALL in ways
    assert len(read_extents(saved(tmp_path, PLAIN, edit))) == 1
    with pytest.raises(InputError, match="change file"):
        read(tmp_path, change(create=[lane]))


@pytest.mark.parametrize("deletes", [False, True])
@pytest.mark.parametrize("suffix", ["osm", "osh.pbf"])
def test_a_history_gives_the_last_version(tmp_path, suffix, deletes):
    later = [TOWN.nodes[1] | {"lat": 50.0001}, TOWN.ways[2] | {"tags": {}}]
    later += [{"type": "way", "id": 3, "visible": "false"}] * deletes
    versions = [e | {"version": 2} for e in later] + [e | {"version": 1} for e in TOWN.elements]
    with osmium.SimpleWriter(str(path := tmp_path / f"history.{suffix}")) as writer:
        for element in osmium.FileProcessor(saved(tmp_path, xml(versions))[0]):
            writer.add(element)
    extract = read(tmp_path, path.read_bytes() if "pbf" in suffix else xml(versions))
    assert houses(extract) == HOUSES - ({2, 3} if deletes else {2})
    assert extract.ways[STREET].points[0] == (10, 50.0001)
