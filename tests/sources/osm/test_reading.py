import random
import re

import osmium
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from geohfc.core.errors import InputError
from geohfc.sources.osm import file, formats
from geohfc.sources.osm.reading import read_extract
from geohfc.sources.projection import Window
from tests.support.gathering import assert_same_survey, survey_of
from tests.support.osm_town import grid_town

TOWN, BBOX = grid_town(rows=2, houses=3)
FORMATS = ["osm", "osm.pbf", "osm.bz2", "osm.gz"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("town")
    for suffix in FORMATS:
        TOWN.write(folder / f"town.{suffix}")
    return folder


@pytest.fixture(scope="module")
def clean(folder):
    return survey_of(bbox=BBOX, osm=folder / "town.osm")


@pytest.mark.parametrize("suffix", FORMATS)
def test_every_format_gives_one_survey_whatever_its_name(folder, clean, tmp_path, suffix):
    misnamed = tmp_path / "kartta ä.download"
    misnamed.write_bytes((folder / f"town.{suffix}").read_bytes())
    assert_same_survey(survey_of(bbox=BBOX, osm=misnamed), clean)


@pytest.mark.parametrize("suffix", FORMATS)
def test_a_name_that_osmium_cannot_open_is_read_for_it(
    folder, clean, tmp_path, monkeypatch, suffix
):
    monkeypatch.setattr(formats, "OPENS_ANY_NAME", False)
    plain, foreign = folder / f"town.{suffix}", tmp_path / f"Jürgen.{suffix}"
    foreign.write_bytes(plain.read_bytes())
    assert isinstance(formats.osmium_file(formats.detect_format(plain)), osmium.io.File)
    assert isinstance(formats.osmium_file(formats.detect_format(foreign)), osmium.io.FileBuffer)
    assert_same_survey(survey_of(bbox=BBOX, osm=foreign), clean)


@pytest.mark.parametrize("on_disk", [False, True])
@pytest.mark.parametrize("suffix", ["osm", "osm.pbf"])
def test_order_and_repeats_are_no_matter(clean, tmp_path, monkeypatch, suffix, on_disk):
    if on_disk:
        monkeypatch.setattr(file, "INDEX_ON_DISK_BYTES", 0)
    elements = TOWN.elements * 2
    random.Random(0).shuffle(elements)
    shuffled = TOWN.write(tmp_path / f"town.{suffix}", elements)
    assert_same_survey(survey_of(bbox=BBOX, osm=shuffled), clean)


def test_a_josm_draft_has_its_new_elements_and_not_its_deleted_ones(clean, tmp_path):
    town, _ = grid_town(rows=2, houses=3)
    deleted = [town.street((0, 0), (80, 80)), town.building(40, 40, building="house")]
    text = town.write(tmp_path / "draft.osm").read_text()
    text = re.sub(r'\b(id|ref)="', r'\1="-', text).replace('"', "'")
    for key in deleted:
        text = text.replace(f"<way id='-{key}'", f"<way id='-{key}' action='delete'")
    (tmp_path / "draft.osm").write_text(text)
    for inputs in ({"bbox": BBOX}, {}):
        draft = survey_of(osm=tmp_path / "draft.osm", **inputs)
        assert sorted(draft.premises.address) == sorted(clean.premises.address)
        assert draft.streets.length.sum() == pytest.approx(clean.streets.length.sum())


@pytest.mark.parametrize(("downloads", "homes"), [(1, 6), (2, 12)])
def test_stated_bounds_limit_the_area_unless_there_are_several(folder, tmp_path, downloads, homes):
    boxes = [TOWN.bbox(-10, -40, 90, 40), TOWN.bbox(-10, 40, 90, 120)][:downloads]
    bounds = "".join(
        '<bounds minlon="{}" minlat="{}" maxlon="{}" maxlat="{}"/>'.format(*box) for box in boxes
    )
    text = (folder / "town.osm").read_text().replace("<node", f"{bounds}<node", 1)
    (tmp_path / "town.osm").write_text(text)
    assert len(survey_of(osm=tmp_path / "town.osm").premises) == homes


def test_only_the_window_is_kept_with_ways_that_cross_it_between_nodes(tmp_path):
    town, _ = grid_town(rows=1, houses=1)
    town.building(5000, 0)
    town.street((5000, 20), (5100, 20))
    crossing = town.street((-9000, 30), (9000, 30))
    window = Window(*BBOX)
    extract = read_extract(town.write(tmp_path / "town.osm.pbf"), window, window)
    assert set(extract.ways) == {1, 2, 3, 4, 5, crossing}


@pytest.mark.parametrize("key", [7000, -7000, 2**62])
def test_a_lake_keeps_its_far_shore_whatever_the_id(tmp_path, key):
    town, _ = grid_town(rows=1, houses=1)
    near, far = town.way([(9000, 0), (0, 30), (9000, 60)]), town.way([(9000, 60), (9000, 0)])
    town.ways[far]["id"] = key
    town.multipolygon([near, key], natural="water")
    window = Window(*BBOX)
    extract = read_extract(town.write(tmp_path / "town.osm"), window, window)
    assert extract.ways[key].points == extract.ways[near].points[::-2]


@pytest.mark.parametrize("suffix", FORMATS)
def test_a_truncated_file_is_refused(folder, tmp_path, suffix):
    whole = (folder / f"town.{suffix}").read_bytes()
    cut = tmp_path / f"cut.{suffix}"
    cut.write_bytes(whole[: len(whole) * 9 // 10])
    with pytest.raises(InputError, match=f"cut.{suffix} is cut short"):
        survey_of(bbox=BBOX, osm=cut)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "empty"),
        (b"<html>Not found</html>", "not OpenStreetMap data"),
        (b'{"type": "FeatureCollection"}', "not OpenStreetMap data"),
        (b"PK\x03\x04", "zip"),
        (b'<osm version="0.6"/>', "no streets or buildings"),
    ],
)
def test_a_file_of_another_kind_is_refused(tmp_path, content, words):
    (tmp_path / "wrong.osm.pbf").write_bytes(content)
    with pytest.raises(InputError, match=rf"wrong\.osm\.pbf.*{words}"):
        survey_of(bbox=BBOX, osm=tmp_path / "wrong.osm.pbf")


@settings(max_examples=40, derandomize=True, deadline=None, database=None)
@given(st.sampled_from(FORMATS), st.floats(0, 1), st.binary(min_size=1, max_size=8))
def test_damage_anywhere_gives_data_or_a_message(folder, suffix, where, noise):
    whole = (folder / f"town.{suffix}").read_bytes()
    start = int(where * len(whole))
    damaged = folder / "damaged"
    damaged.write_bytes(whole[:start] + noise + whole[start + len(noise) :])
    try:
        outcome = len(survey_of(bbox=BBOX, osm=damaged).premises) in (11, 12)
    except InputError as error:
        outcome = "damaged" in str(error)
    assert outcome
