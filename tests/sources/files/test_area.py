import geopandas as gpd
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from geohfc import InputError
from geohfc.core.progress import Reporter
from geohfc.sources.files import area_of_box, read_area
from tests.support.planner_files import FORMATS, LOCAL, layer, refusal, save, seeded, written

HOLED = shapely.box(0, 0, 100, 100).difference(shapely.box(10, 10, 20, 20))
TWO_PARTS = shapely.union(shapely.box(200, 0, 210, 10), shapely.box(300, 0, 310, 10))
DISTRICTS = layer(
    [HOLED, TWO_PARTS, shapely.box(100, 0, 150, 100)],
    name=["Érables", "Port", "Gare"],
    ward=[1, 1, 2],
)


def square_metres(source, **options):
    shape = read_area(source, report=options.pop("report", Reporter()), **options).shape
    assert shape.is_valid
    assert not shape.has_z
    return round(gpd.GeoSeries([shape], crs=4326).to_crs(LOCAL).area[0])


@pytest.mark.parametrize("kind", FORMATS)
def test_holes_parts_and_heights_in_every_format(tmp_path, kind):
    path = save(DISTRICTS.set_geometry(DISTRICTS.force_3d(5)), tmp_path / f"a.{kind}")
    assert square_metres(path) == 9900 + 200 + 5000
    assert square_metres(path, select=["name=Port"]) == 200


def test_frames_series_and_geometries():
    lonlat = DISTRICTS.to_crs(4326).geometry[0]
    assert square_metres(DISTRICTS.to_crs(3857)) == square_metres(DISTRICTS.geometry) == 15100
    assert square_metres(lonlat) == square_metres(DISTRICTS.geometry[0], crs="2154") == 9900
    assert "--crs" in refusal(square_metres, DISTRICTS.geometry[0])
    assert "use bbox" in refusal(square_metres, (2, 48, 3, 49))


@pytest.mark.parametrize(
    ("select", "size", "used", "name"),
    [
        ([], 15100, 3, "Érables, Port, Gare"),
        (["NAME = erables"], 9900, 1, "Érables"),
        (["name=Port", "name=Gare"], 5200, 2, "Port, Gare"),
        (["ward=01", "name=Port", "name=Gare"], 200, 1, "Port"),
    ],
)
def test_select_says_how_many_it_used(select, size, used, name):
    report = Reporter()
    assert square_metres(DISTRICTS, select=select, report=report) == size
    assert f"used {used} of 3 features" in report.notes[0]
    assert read_area(DISTRICTS, select=select, report=report).name == name


@pytest.mark.parametrize(
    ("select", "message"),
    [
        (["name=Nord"], "Select one of Gare, Port, Érables"),
        (["label=Port"], "no column 'label'"),
        (["Port"], "FIELD=VALUE"),
        (["name=Port", "ward=2"], "no feature has name=Port and ward=2"),
    ],
)
def test_a_selection_of_nothing_lists_the_choices(select, message):
    assert message in refusal(square_metres, DISTRICTS, select=select)


def test_a_self_crossing_ring_keeps_both_lobes_and_is_reported():
    report = Reporter()
    bow_tie = shapely.Polygon([(0, 0), (100, 100), (100, 0), (0, 100)])
    assert square_metres(layer([bow_tie]), report=report) == 5000
    assert "feature 1: the polygon is not valid (self-intersection)" in report.warnings[0]


def test_a_closed_line_is_an_outline_and_a_pin_is_reported():
    report = Reporter()
    drawing = layer([shapely.Point(5, 5), shapely.LineString(HOLED.exterior)])
    assert square_metres(drawing, report=report) == 10000
    assert "left out 1 feature with no polygon: 1" in report.warnings[0]


def test_bare_geometries_in_text_files(tmp_path):
    shape = DISTRICTS.to_crs(4326).geometry[0]
    assert square_metres(written(tmp_path, shape.wkt, "a.wkt")) == 9900
    assert square_metres(written(tmp_path, shapely.to_geojson(shape), "a.json", "utf-16")) == 9900
    projected = written(tmp_path, shapely.to_geojson(DISTRICTS.geometry[0]), "b.geojson")
    assert "--crs" in refusal(square_metres, projected)
    assert square_metres(projected, crs="EPSG:2154") == 9900


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (layer([shapely.Point(0, 0)]), "has points, where polygons are needed"),
        (layer([None]), "has no shapes"),
        (shapely.Polygon([(2, 48), (3, 48), (4, 48)]), "enclose nothing"),
        (shapely.box(37, -123, 38, -122), "swapped"),
        (gpd.GeoSeries([shapely.box(2, 48, 3, 49)], crs=2154), "look like degrees"),
    ],
)
def test_what_is_no_area_is_refused(source, message):
    assert message in refusal(square_metres, source)


def test_a_table_with_no_shape_or_a_broken_one(tmp_path):
    assert "no polygons" in refusal(square_metres, written(tmp_path, "lon,lat\n2,48\n"))
    cut = written(tmp_path, 'wkt\n"POLYGON ((2 48, 3 48"\n')
    assert "row 2: wkt is not a valid shape" in refusal(square_metres, cut)


@pytest.mark.parametrize(
    ("box", "message"),
    [
        ((3, 48, 2, 49), "west must be less than east"),
        ((37, -123, 38, -122), "swapped"),
        ((179.9, -17, -179.9, -16.9), "antimeridian"),
        ((662000, 6866000, 663000, 6867000), "not in degrees"),
        ((2, 48, float("nan"), 49), "not four numbers"),
    ],
)
def test_a_bad_box(box, message):
    assert message in refusal(area_of_box, box)


@seeded(50)
@given(st.lists(st.tuples(st.integers(0, 9), st.integers(0, 9)), min_size=3, max_size=8))
def test_any_ring_gives_a_valid_area_within_its_hull_or_a_message(corners):
    ring = shapely.Polygon([(100 * x, 100 * y) for x, y in [*corners, corners[0]]])
    try:
        size = square_metres(layer([ring]))
    except InputError:
        size = 0
    assert shapely.make_valid(ring).area - 30 <= size <= ring.convex_hull.area + 30


def test_an_area_with_no_name_is_called_by_its_latitude_and_longitude():
    box = area_of_box((-73.222, 42.704, -73.188, 42.724))
    assert box.name == read_area(box.shape, report=Reporter()).name == "Area at 42.714, -73.205"
