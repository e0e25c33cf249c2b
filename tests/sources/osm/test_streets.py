import pytest

from geohfc.core.progress import Reporter
from geohfc.sources.osm.ground import Ground
from geohfc.sources.osm.reading import read_extract
from geohfc.sources.projection import Projection, Window
from tests.support.osm_town import Town


@pytest.fixture
def town():
    town = Town()
    town.street((-100, 0), (0, 0), (100, 0), name="Main")
    return town


@pytest.fixture
def ground(town, tmp_path):
    window = Window(*town.bbox(-200, -200, 200, 200))
    projection = Projection.centred_on(window.polygon)

    def read():
        extract = read_extract(town.write(tmp_path / "a.osm"), window, window).within(window)
        return Ground(extract, extract, projection)

    return read


@pytest.mark.parametrize(
    ("tags", "road_class"),
    [
        ({"highway": "service", "access": "private"}, "service"),
        ({"highway": "primary", "oneway": "yes"}, "primary"),
        ({"highway": "footway"}, "footway"),
        ({"highway": "construction", "construction": "residential"}, "residential"),
        ({"highway": "pedestrian", "area": "yes"}, "footway"),
        ({"highway": "motorway"}, None),
        ({"highway": "motorway_link"}, None),
        ({"highway": "construction", "construction": "motorway"}, None),
        ({"highway": "proposed"}, None),
        ({"highway": "trunk", "motorroad": "yes"}, None),
        ({"highway": "primary_link", "oneway": "yes"}, "primary_link"),
        ({"highway": "footway", "indoor": "yes"}, None),
    ],
)
def test_which_ways_carry_cable(town, ground, tags, road_class):
    town.street((0, 0), (0, 50), **tags)
    streets = ground().streets()
    assert list(streets.highway[streets.name == ""]) == ([road_class] if road_class else [])


@pytest.mark.parametrize(
    "beyond",
    [
        {"highway": "motorway"},
        {"highway": "trunk", "motorroad": "yes"},
        {"highway": "primary_link", "oneway": "yes", "bridge": "yes"},
    ],
)
def test_a_ramp_carries_no_cable_from_its_foot(town, ground, beyond):
    town.street((0, 0), (10, 40), highway="primary_link", oneway="yes")
    town.street((10, 40), (40, 80), highway="primary_link", oneway="yes")
    town.street((40, 80), (150, 80), **beyond)
    assert set(ground().streets().name) == {"Main"}


def test_streets_are_cut_at_junctions_and_not_under_bridges(town, ground):
    town.street((0, 0), (0, 50), tunnel="yes")
    town.street((50, -50), (50, 50), bridge="viaduct")
    streets = ground().streets()
    assert list(streets.length.round()) == [100, 100, 50, 100]
    assert list(streets.tunnel) == [False, False, True, False]
    assert list(streets.bridge) == [False, False, False, True]
    assert streets.v[0] == streets.u[1] == streets.u[2]


def test_a_way_drawn_over_another_adds_no_metres(town, ground):
    town.street((100, 0), (0, 0), (0, 0), (0, 30), highway="footway")
    assert ground().streets().dissolve("highway").length.round().to_dict() == {
        "footway": 30,
        "residential": 200,
    }


def test_a_loop_is_kept_as_two_streets(town, ground):
    town.street((100, 0), (130, 0), (130, 40), (100, 0))
    streets = ground().streets()
    assert (streets.u != streets.v).all()
    assert streets.length.sum() == pytest.approx(320, abs=0.1)


def test_a_missing_node_is_not_bridged(town, ground):
    town.street((0, 0), (0, 20), (0, 40), (0, 60), (0, 90), name="Clipped")
    del town.nodes[town.node(0, 40)]
    streets = ground().streets()
    assert list(streets[streets.name == "Clipped"].length.round()) == [20, 30]
    report = Reporter()
    ground().report_clipping(report)
    assert report.notes[0].endswith("only in part: 1.")


def test_barriers_are_those_above_ground(town, ground):
    town.street((0, -90), (0, 90), highway="motorway")
    town.way([(10, -50), (10, 50)], railway="rail")
    town.way([(20, -50), (20, 50)], railway="subway", tunnel="yes")
    town.way([(30, -50), (30, 50)], railway="tram")
    town.way([(40, -50), (40, 50)], waterway="stream", tunnel="culvert")
    town.rectangle(70, 0, 10, 20, natural="water")
    barriers = ground().barriers()
    assert sorted(zip(barriers.geom_type, barriers.length.round(), strict=True)) == [
        ("LineString", 100),
        ("LineString", 180),
        ("Polygon", 60),
    ]


def test_a_lake_is_closed_by_shores_far_away_or_else_left_as_a_line(town, ground):
    near = town.way([(-9000, 5000), (-50, 0), (50, 0), (9000, 5000)])
    far = town.way([(9000, 5000), (0, 6000), (-9000, 5000)])
    town.multipolygon([near, far], natural="water")
    assert list(ground().barriers().geom_type) == ["Polygon"]
    del town.ways[far]
    assert list(ground().barriers().geom_type) == ["LineString"]
