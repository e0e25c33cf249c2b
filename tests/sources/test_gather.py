import geopandas as gpd
import pyproj
import pytest
import shapely

from geohfc.core.errors import InputError
from geohfc.core.progress import Reporter
from geohfc.sources.samples import find_sample, sample_names
from tests.support.gathering import survey_of
from tests.support.osm_server import osm_server
from tests.support.osm_town import grid_town

TOWN, BBOX = grid_town(rows=2, houses=3)


@pytest.fixture
def osm(tmp_path):
    return TOWN.write(tmp_path / "town.osm.pbf")


@pytest.fixture
def addresses(tmp_path):
    rows = ["{},{},{},Row 1".format(*TOWN.lonlat(20 * n, 18), 2 * n - 1) for n in (1, 2, 3)]
    (tmp_path / "homes.csv").write_text("\n".join(["lon,lat,number,street", *rows]))
    return tmp_path / "homes.csv"


@pytest.fixture
def lines(tmp_path):
    line = shapely.LineString([TOWN.lonlat(0, 0), TOWN.lonlat(70, 0)])
    gpd.GeoSeries([line], crs=4326).to_file(tmp_path / "lines.geojson")
    return tmp_path / "lines.geojson"


@pytest.mark.parametrize("name", ["helsinki", "kotka"])
def test_a_sample_has_homes_and_a_headend_on_a_street(name):
    survey = survey_of(sample=name)
    assert name in sample_names()
    assert survey.premises.homes.sum() > 500
    assert survey.premises.within(survey.area).all()
    assert survey.streets.distance(survey.headend).min() < 1
    assert "OpenStreetMap" in survey.attribution


@pytest.mark.parametrize(("lon", "lat"), [(25, 70), (-70, -70), (0, 0), (179.995, -17)])
def test_lengths_are_true_anywhere(tmp_path, lon, lat):
    town, bbox = grid_town(rows=2, houses=3, lon=lon, lat=lat)
    survey = survey_of(bbox=bbox, osm=town.write(tmp_path / "town.osm"))
    geodesic = survey.streets.to_crs(4326).geometry.map(pyproj.Geod(ellps="WGS84").geometry_length)
    assert list(survey.streets.length) == pytest.approx(list(geodesic), rel=1e-6)
    assert survey.streets.length.sum() == pytest.approx(400, abs=0.1)
    assert len(survey.premises) == 12


def test_streets_and_buildings_reach_past_the_area_and_premises_do_not(osm):
    survey = survey_of(bbox=TOWN.bbox(10, -40, 50, 40), osm=osm)
    assert (len(survey.premises), len(survey.buildings), len(survey.streets)) == (4, 12, 6)


@pytest.mark.parametrize("field", ["headend", "other_headends"])
def test_streets_reach_a_distant_headend_by_a_detour(tmp_path, field):
    town, bbox = grid_town(rows=1, houses=2)
    corners = [(0, 0), (0, 1500), (-2000, 1500), (-4000, 1500), (-4000, 0)]
    for step in range(4):
        town.street(*corners[step : step + 2], name="Detour")
    site = town.latlon(-4000, 0)
    inputs = {field: site if field == "headend" else [site]}
    streets = survey_of(bbox=bbox, osm=town.write(tmp_path / "town.osm"), **inputs).streets
    assert streets[streets.name == "Detour"].length.sum() == pytest.approx(7000, abs=1)


def test_with_no_area_the_addresses_or_the_osm_file_give_one(osm, addresses):
    assert len(survey_of(osm=osm).premises) == 12
    own = survey_of(osm=osm, addresses=addresses).premises
    assert len(own) == 3
    assert own.footprint.notna().all()


def test_an_address_file_with_its_axes_swapped_is_named(osm, addresses):
    addresses.write_text(addresses.read_text().replace("lon,lat", "lat,lon"))
    with pytest.raises(InputError, match=r"homes\.csv.*swapped"):
        survey_of(osm=osm, addresses=addresses)


def test_addresses_and_streets_need_no_network(addresses, lines):
    survey = survey_of(addresses=addresses, streets=lines, existing=lines)
    assert (len(survey.premises), len(survey.existing), survey.attribution) == (3, 1, "")
    assert survey.streets.length.sum() == pytest.approx(70, abs=0.1)


def test_overpass_is_not_asked_for_streets_that_a_file_supplies(lines):
    with osm_server(TOWN.elements) as server:
        survey = survey_of(bbox=BBOX, streets=lines, overpass_url=server.url, refresh=True)
    assert (len(server.requests), len(survey.premises), len(survey.streets)) == (1, 12, 1)


def test_addresses_are_matched_here_and_never_sent(tmp_path):
    (tmp_path / "homes.csv").write_text("number,street\n3,Row 2\n")
    with osm_server(TOWN.elements) as server:
        survey = survey_of(bbox=BBOX, addresses=tmp_path / "homes.csv", overpass_url=server.url)
    assert survey.premises.to_crs(4326).geometry[0].coords[0] == pytest.approx(TOWN.lonlat(40, 98))
    assert "Row" not in str(server.requests)


def test_an_area_that_the_file_covers_in_part_draws_a_warning():
    report = Reporter()
    survey_of(report, sample="kotka")
    assert report.warnings == []
    survey_of(report, bbox=(26.96, 60.53, 26.98, 60.535), osm=find_sample("kotka").osm)
    assert report.warnings[0].startswith("50% of the area is outside kotka.osm.pbf")


@pytest.mark.parametrize(
    ("inputs", "words"),
    [
        ({"osm": None}, "No area is given"),
        ({"bbox": BBOX, "place": "Elm"}, "--bbox and by --place"),
        ({"bbox": BBOX, "select": ["a=b"]}, "--select applies only"),
        ({"sample": "../kotka"}, "Choose helsinki or kotka"),
        ({"bbox": BBOX, "headend": (10, 50)}, "swapped. Give --headend=50,10"),
        ({"bbox": BBOX, "headend": (52, 10)}, "222 km from the area"),
        ({"bbox": BBOX, "headend": (float("nan"), 10)}, "not a latitude"),
        ({"bbox": BBOX, "headend": (50,)}, "not two numbers"),
        ({"bbox": (179.99, -17, -179.99, -16.99)}, "antimeridian"),
        ({"bbox": (179.9, 0, 179.99, 0.1), "headend": (0, -179.99)}, "antimeridian"),
        ({"bbox": (49.999, 9.999, 50.001, 10.001)}, "latitude and longitude are swapped"),
        ({"bbox": (11, 50, 11.01, 50.01)}, r"town\.osm\.pbf has no street.*The file covers"),
        ({"bbox": TOWN.bbox(200, 0, 300, 100)}, "no homes in the area.*--addresses"),
    ],
)
def test_a_mistake_is_named(osm, inputs, words):
    with pytest.raises(InputError, match=words):
        survey_of(**{"osm": osm} | inputs)


def test_a_stream_is_a_ditch_and_a_river_a_barrier(tmp_path):
    town, bbox = grid_town(rows=2, houses=3)
    town.way([(0, 20), (60, 20)], waterway="stream")
    town.way([(0, 30), (90, 30)], waterway="river")
    survey = survey_of(bbox=bbox, osm=town.write(tmp_path / "town.osm.pbf"))
    assert survey.ditches.length.round().tolist() == [60]
    assert survey.barriers.length.round().tolist() == [90]
