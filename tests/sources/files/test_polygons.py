"""Footprints and lots among the other things that maps and cadastres draw."""

import geopandas as gpd
import pytest
from shapely import LineString, Point, box

from geohfc.core.progress import Reporter
from geohfc.sources import files
from tests.support.gathering import survey_of
from tests.support.osm_town import grid_town
from tests.support.planner_files import LOCAL, TOWN, layer

HOUSES = [box(30 * i + 10, 15, 30 * i + 20, 25) for i in range(6)]
PLOTS = [box(30 * i, 6, 30 * i + 30, 40) for i in range(6)]
ROAD = box(0, -6, 180, 6)


def read(reader, source, town=TOWN, crs=LOCAL):
    report = Reporter()
    return reader([source], files.Scope(town, crs, report)), " ".join(report.warnings)


@pytest.mark.parametrize(
    ("column", "values"),
    [
        ("featureCod", [10021, 10053, 10172]),
        ("theme", ["Buildings", "Land", "Roads Tracks And Paths"]),
        ("F3", ["Building", "Residential garden", "Road"]),
        ("objecttype", ["pand", "onbegroeidterreindeel", "wegdeel"]),
        ("objart", ["AX_Gebaeude", "AX_Wohnbauflaeche", "AX_Strassenverkehr"]),
        ("objart", [31001, 11001, 42001]),
        ("eindRegistratie", [None, "2019-03-01", "2021-07-12"]),
        ("demolished", [None, "43538", "44000"]),
    ],
)
def test_only_the_buildings_of_a_topographic_map_are_footprints(column, values):
    found, warned = read(
        files.read_buildings, layer([HOUSES[0], PLOTS[1], ROAD], **{column: values})
    )
    assert found.area.round().tolist() == [100]
    assert f"left out 2 features whose {column}" in warned


@pytest.mark.parametrize(
    ("fields", "kinds"),
    [
        (
            {"type": ["Building", "Garden shed", "Garden apartments"]},
            ["building", "garage", "apartments"],
        ),
        ({"GFK": ["31001_1010", "31001_2463", "31001_3021"]}, ["residential", "garage", "public"]),
        ({"land_use": ["Office building", "Forest", "Vacant land"]}, ["", "", ""]),
        ({"make_type": ["Metal building", "Wood", "Unclassified"]}, ["", "", ""]),
        ({"FCODE": [10100, 10200, 10200]}, ["", "", ""]),
        ({"construction_end_date": ["2001-01-01"] * 3}, ["", "", ""]),
        (
            {"type": ["Two storey", "House with garage", "Residential garage"]},
            ["two storey", "residential", "garage"],
        ),
        (
            {"use": ["Apartment building", "Condo, garden style", "Single family w/ pool"]},
            ["apartments", "residential", "residential"],
        ),
        (
            {"type": ["Planned Unit Development", "Open plan house", "Flats and garages"]},
            ["planned unit development", "residential", "apartments"],
        ),
    ],
)
def test_a_use_rules_no_building_out(fields, kinds):
    assert read(files.read_buildings, layer(HOUSES[:3], **fields))[0]["kind"].tolist() == kinds


def test_with_no_fields_gardens_and_roads_are_told_by_their_shapes():
    gardens = [plot - house for plot, house in zip(PLOTS, HOUSES, strict=True)]
    found, warned = read(files.read_buildings, layer([*HOUSES, *gardens, ROAD]))
    assert found.area.round().tolist() == [100] * 6
    assert "cover the ground" in warned
    terrace = layer([box(6 * i, 0, 6 * i + 6, 10) for i in range(30)])
    found, warned = read(files.read_buildings, terrace)
    assert (len(found), warned) == (30, "")


@pytest.mark.parametrize(
    ("fields", "metres", "is_guessed"),
    [
        ({"BLDG_HEIGHT_FT": 25}, 7.62, False),
        ({"height": "24' 6\""}, 7.47, False),
        ({"height": 25, "height_uom": "feet"}, 7.62, False),
        ({"height": 25, "stories": 2}, 7.62, True),
        ({"height": 25}, 7.62, True),
        ({"height": 25, "stories": 8}, 25, False),
        ({"height_m": 25}, 25, False),
        ({"ground_height": 300, "height": 8}, 8, False),
    ],
)
def test_heights_in_feet(fields, metres, is_guessed):
    columns = {name: [value] * 6 for name, value in fields.items()}
    found, warned = read(files.read_buildings, layer(HOUSES, **columns))
    assert found["height"].round(2).tolist() == [metres] * 6
    assert ("in feet" in warned) == is_guessed


def test_heights_follow_coordinates_in_feet():
    block = box(6_450_000, 1_880_000, 6_450_200, 1_880_100)
    frame = layer([block], HEIGHT=[40]).set_geometry([block], crs=2229)
    metric = frame.to_crs(32611)
    found, _ = read(files.read_buildings, frame, metric.buffer(99)[0], metric.crs)
    assert found["height"].round(1).tolist() == [12.2]


@pytest.mark.parametrize(
    ("fields", "kept"),
    [
        ({"PIN": ["17", "18", "ROW"]}, 2),
        ({"parcel_intent": ["Fee Simple", "Fee Simple", "Road"]}, 2),
        ({"use": ["Row house", "Vacant", "Right-of-Way"]}, 2),
        ({"F7": ["Ave", "Ln", "Road"]}, 3),
        ({"ACCESS": ["Paved", "Paved", "Alley"], "OWNER1": ["Ng", "Street", "Ito"]}, 3),
        ({"HOUSE_TYPE": ["Detached", "Twin", "Row"]}, 3),
    ],
)
def test_a_parcel_that_is_called_a_road_is_no_lot(fields, kept):
    assert len(read(files.read_lots, layer([*PLOTS[:2], ROAD], **fields))[0]) == kept


def test_a_parcel_that_a_street_runs_along_is_no_lot():
    verge, field, drive = box(0, -8, 180, -6), box(180, -90, 400, 90), box(0, -60, 6, -8)
    court = box(-60, -15, 0, 15)
    lots = layer([*PLOTS, field, drive, court, ROAD, verge]).geometry
    lines = [LineString([(-50, 0), (400, 0)]), LineString([(3, 0), (3, -60)])]
    streets = layer(lines, highway=["residential", "service"])
    report = Reporter()
    kept = files.without_streets(lots, streets, layer([Point(15, 20), Point(-30, 9)]), report)
    assert kept.tolist() == lots[:-2].tolist()
    assert "left out 2 parcels" in report.warnings[0]


def test_a_footprint_that_a_street_runs_along_is_named():
    streets = layer([LineString([(0, 0), (180, 0)])], highway=["residential"], tunnel=[False])
    report = Reporter()
    files.warn_of_roads(layer([*HOUSES, ROAD]), streets, report)
    assert "runs through 1 polygon" in report.warnings[0]


def test_houses_wall_to_wall_round_a_courtyard_are_all_buildings():
    corner, annexe = box(0, 0, 60, 14) | box(0, 0, 14, 96), box(14, 14, 20, 20)
    sides = [box(x, y, x + 20, y + 14) for x in range(60, 220, 20) for y in (0, 96)]
    block = layer([corner, annexe, box(0, 96, 60, 110), box(206, 14, 220, 96), *sides])
    found, warned = read(files.read_buildings, block)
    assert (len(found), warned) == (20, "")


@pytest.mark.parametrize(("where", "kept"), [((), 0), (["lots.pin=*"], 1)])
def test_a_private_street_can_be_kept_as_a_lot(tmp_path, where, kept):
    town, bbox = grid_town(rows=1, houses=2)
    street = gpd.GeoDataFrame(
        {"pin": [0]}, geometry=[box(10, 49.99996, 10.0005, 50.00004)], crs=4326
    )
    osm = town.write(tmp_path / "town.osm")
    assert len(survey_of(bbox=bbox, osm=osm, lots=street, where=where).lots) == kept
