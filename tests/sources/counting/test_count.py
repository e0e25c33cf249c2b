import geopandas as gpd
import numpy as np
import pytest
import shapely

from geohfc.core.progress import Reporter
from tests.support.gathering import survey_of
from tests.support.osm_town import Town


@pytest.fixture
def town():
    town = Town()
    town.street((-300, -20), (300, -20), highway="tertiary")
    return town


@pytest.fixture
def report():
    return Reporter()


@pytest.fixture
def survey(town, report, tmp_path):
    def surveyed(east=300, **inputs):
        osm = town.write(tmp_path / "town.osm.pbf")
        return survey_of(report, bbox=town.bbox(-300, -300, east, 300), osm=osm, **inputs)

    return surveyed


def layer(town, boxes, **columns):
    shapes = [shapely.box(*town.bbox(*box)) for box in boxes]
    return gpd.GeoDataFrame(columns, geometry=shapes, crs=4326)


def houses(town, count, x=0, **tags):
    for number in range(count):
        town.building(x + 20 * number, 0, addr__housenumber=x + number, **tags)


def block(town, x, **tags):
    town.building(x, 40, 34, 10, building="apartments", **({"building__levels": 5} | tags))


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ({"building__flats": 20}, (194, 206)),
        ({}, (137, 289)),
        ({"building__levels": "?"}, (69, 207)),
    ],
    ids=["stated flats", "mapped levels", "guessed levels"],
)
def test_the_range_widens_as_the_evidence_weakens(town, survey, tags, expected):
    for place in range(10):
        block(town, 55 * place - 250, **tags)
    assert survey().homes_range == expected


def test_a_street_with_no_buildings_is_shown_and_raises_the_high_count(town, survey, report):
    houses(town, 10, building="house")
    town.street((0, -20), (0, 10), (200, 10))
    town.street((-250, 200), (250, 200))
    found = survey()
    assert list((found.unmapped.area / 1e4).round()) == [3]
    assert found.premises.homes.sum() == 10
    assert found.homes_range[1] > 60
    assert "0.5 km of street" in report.warnings[0]


def test_only_the_bare_part_of_residential_land_is_unmapped(town, survey):
    houses(town, 5, x=-250)
    town.rectangle(0, 0, 560, 100, landuse="residential")
    (patch,) = survey().unmapped
    assert 300 * 100 < patch.area < 420 * 100


def test_footprints_fill_in_without_doubling(town, survey):
    houses(town, 10)
    town.rectangle(-100, 0, 10, 10, demolished__building="house")
    shifted, new, garage, gone = (
        (-2, -3, 8, 7),
        (45, 30, 55, 40),
        (20, 12, 26, 18),
        (-105, -5, -95, 5),
    )
    again = layer(town, [(46, 31, 56, 41)])
    found = survey(buildings=[layer(town, [shifted, new, garage, gone]), again])
    assert len(found.buildings) == 12
    assert found.premises.homes_source.value_counts().to_dict() == {"address": 10, "footprint": 1}


def test_footprints_alone_give_homes_by_their_type_and_height(town, survey, report):
    boxes = [(x, 0, x + 34, 10) for x in (-200, 0, 200)]
    kinds, heights = ["apartments", "warehouse", "Chalupa"], [16.5, 16.5, np.nan]
    found = survey(buildings=layer(town, boxes, height=heights, **{"class": kinds}))
    assert sorted(found.premises.homes) == [1, 20]
    assert "'chalupa'" in report.warnings[0]


def test_a_footprint_lends_its_height_to_the_mapped_building(town, survey):
    town.building(0, 0, 34, 10, building="apartments")
    found = survey(buildings=layer(town, [(-16, -4, 18, 6)], height=[32.5]))
    assert list(found.premises.homes) == [40]


@pytest.mark.parametrize("published", [20, 30, 38])
def test_a_block_takes_up_what_a_zone_has_beyond_its_houses(town, survey, report, published):
    houses(town, 10, building="house")
    block(town, 0)
    found = survey(census=layer(town, [(-50, -50, 250, 90)], homes=[published]))
    assert sorted(found.premises.homes) == [1] * 10 + [published - 10]
    assert set(found.premises.homes_source) == {"census"}
    assert found.homes_range[1] - found.homes_range[0] <= 3
    assert not report.warnings


def test_a_zone_that_the_area_cuts_is_shared_with_buildings_far_outside(town, survey):
    for x in (-100, 600, 700):
        block(town, x)
    houses(town, 1, x=-250)
    found = survey(east=0, census=layer(town, [(-150, -50, 800, 90)], homes=[75]))
    assert sorted(zip(found.premises.homes, found.premises.homes_source, strict=True)) == [
        (1, "address"),
        (25, "census"),
    ]


def test_zones_whose_buildings_do_not_fit_are_named(town, survey, report):
    houses(town, 3)
    block(town, -200)
    boxes = [(-50, -50, 100, 90), (-290, -50, -100, 90), (100, 100, 200, 200)]
    found = survey(census=layer(town, boxes, homes=[90, 0, 40], name=["Full", "Nil", "Bare"]))
    assert found.premises.homes.sum() == 90
    assert found.homes_range[1] >= 130
    assert "Bare (40 published" in report.warnings[0]
    assert "cannot plausibly hold the count in 1 census zone: Full" in report.warnings[1]


def test_a_zone_that_runs_off_the_map_is_not_crowded_in_silently(town, survey, report):
    houses(town, 14)
    survey(census=layer(town, [(-50, -50, 2000, 90)], homes=[26], name=["Long"]))
    assert "Long (26 published, 14 estimated)" in report.warnings[0]


def test_an_address_list_stands_and_is_held_against_the_census(town, survey, report):
    points = [shapely.Point(town.lonlat(20 * number, 0)) for number in range(4)]
    found = survey(
        addresses=gpd.GeoDataFrame(geometry=points, crs=4326),
        census=layer(town, [(-50, -50, 250, 90)], homes=[30], name=["Ward"]),
    )
    assert found.premises.homes.sum() == 4
    assert "Ward (30 published, 4 listed)" in report.warnings[-1]


def quarter(town, width, **tags):
    """Build five rows of houses, wall to wall if they are 8 m wide."""
    for row in range(5):
        for place in range(25):
            number = 25 * row + place
            town.building(8 * place - 100, 30 * row, width, 12, addr__housenumber=number, **tags)


@pytest.mark.parametrize(("width", "most"), [(4, 1.35), (8, 1.6)], ids=["open", "closely built"])
def test_an_address_may_be_more_homes_where_the_ground_is_crowded(town, survey, width, most):
    quarter(town, width)
    found = survey()
    assert found.premises.homes.sum() == 125
    assert found.homes_range[1] / 125 == pytest.approx(most, abs=0.03)


@pytest.mark.parametrize(
    ("width", "tags", "each"),
    [
        (8, {"height": 10}, 3),
        (8, {"building__levels": 3}, 3),
        (8, {"height": 10, "building": "house"}, 1),
        (7, {"height": 10}, 1),
    ],
    ids=["height", "levels", "mapped as houses", "apart, under steep roofs"],
)
def test_a_street_front_of_three_storeys_is_divided_into_flats(town, survey, width, tags, each):
    quarter(town, width, **tags)
    assert set(survey().premises.homes) == {each}


def test_large_blocks_wall_to_wall_are_guessed_tall_and_the_doubt_is_told(town, survey, report):
    for row in range(8):
        for place in range(8):
            town.building(30 * place - 100, 28 * row, 30, 14, building="apartments")
    found = survey()
    assert found.premises.homes.max() == 44  # nine storeys of 420 m²
    low, high = found.homes_range
    assert 2 * found.premises.homes.sum() < high <= 3 * low
    assert any("blocks have no storeys mapped (100%)" in note for note in report.notes)


def test_one_guessed_block_has_a_range_of_three_to_one(town, survey):
    block(town, 0, building__levels="?")
    assert survey().homes_range == (7, 21)
