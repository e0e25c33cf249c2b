import geopandas as gpd
import pytest
import shapely

from geohfc.core.errors import InputError
from geohfc.core.progress import Reporter
from geohfc.desk.corrections import corrected
from geohfc.desk.order import Correction
from geohfc.sources.gather import gather
from geohfc.sources.inputs import Inputs
from tests.support.osm_town import Town

TOWN = Town()
TOWN.street((0, 0), (100, 0), name="Row")
TOWN.building(30, 20, 30, 10, building="terrace")
for number, x in enumerate((20, 30, 40), 1):
    TOWN.node(x, 20, addr__housenumber=number, addr__street="Row")
TOWN.building(70, 20, 6, 4, building="garage")
BBOX = TOWN.bbox(0, -10, 100, 40)


@pytest.fixture(scope="module")
def osm(tmp_path_factory):
    return TOWN.write(tmp_path_factory.mktemp("terrace") / "town.osm")


@pytest.fixture(scope="module")
def survey(osm):
    return gather(Inputs(bbox=BBOX, osm=osm), Reporter())


def after(survey, *counts, report=None):
    corrections = [Correction(at=TOWN.latlon(x, y), homes=homes) for x, y, homes in counts]
    return corrected(survey, corrections, report or Reporter())


@pytest.mark.parametrize(("homes", "shares"), [(7, [3, 2, 2]), (2, [1, 1])])
def test_a_buildings_count_is_shared_among_its_addresses(survey, homes, shares):
    assert after(survey, (43, 22, 99), (25, 18, homes)).premises["homes"].tolist() == shares


def test_a_building_taken_for_empty_gets_homes_at_its_own_walls(survey):
    changed = after(survey, (71, 21, 2))
    added = changed.premises.iloc[-1]
    assert (added["homes"], added["homes_source"]) == (2, "planner")
    assert shapely.area(added["footprint"]) == pytest.approx(24, abs=0.5)
    assert changed.homes_range == tuple(bound + 2 for bound in survey.homes_range)


def test_a_correction_outside_the_area_is_left_out_aloud(survey):
    report = Reporter()
    assert after(survey, (500, 500, 9), report=report).premises["homes"].sum() == 3
    assert report.warnings == ["Left out 1 corrected count outside the area."]


def listed(osm, *rows):
    points = [shapely.Point(TOWN.lonlat(x, y)) for x, y, _ in rows]
    frame = gpd.GeoDataFrame({"address": [row[2] for row in rows]}, geometry=points, crs=4326)
    return gather(Inputs(bbox=BBOX, osm=osm, addresses=frame), Reporter())


@pytest.mark.parametrize(
    ("before", "now", "address"),
    [
        ((90, 10), (92, 10), ""),
        ((90, 10), (60, 5), "9 row"),
        ((72, 20), (74.5, 20), ""),
        ((74.5, 20), (72, 20), ""),
    ],
)
def test_a_correction_follows_a_point_that_a_new_list_moves(osm, before, now, address):
    survey = listed(osm, (*now, "9 Row"), (30, 20, "2 Row"))
    correction = Correction(at=TOWN.latlon(*before), homes=5, counted=1, address=address)
    premises = corrected(survey, [correction], Reporter()).premises
    assert dict(zip(premises["address"], premises["homes"], strict=True)) == {
        "9 Row": 5,
        "2 Row": 1,
    }


def test_a_correction_whose_building_a_new_list_lacks_is_left_out_aloud(osm):
    correction, report = Correction(at=TOWN.latlon(90, 10), homes=5, counted=1), Reporter()
    assert (
        corrected(listed(osm, (30, 20, "2 Row")), [correction], report).premises["homes"].sum() == 1
    )
    assert report.warnings == ["Left out 1 corrected count whose building the data lacks."]


def test_corrections_may_not_leave_the_area_empty(survey):
    with pytest.raises(InputError, match="leave no home"):
        after(survey, (30, 20, 0))
