import networkx as nx
import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from shapely import LineString, MultiLineString

from geohfc.catalog.consistency import ROAD_CLASSES
from geohfc.core.progress import Reporter
from geohfc.sources.files import Scope, read_avoid, read_existing, read_streets
from geohfc.sources.files.crs import swap_axes
from geohfc.sources.files.noding import TOLERANCE_M, node_lines
from geohfc.sources.osm.streets import CABLE_WAYS
from tests.support.planner_files import FORMATS, LOCAL, TOWN, layer, refusal, save, seeded

MAIN = LineString([(0, 0), (100, 0)])
CROSSING = LineString([(50, -50), (50, 50)])


def read(path, reader=read_streets, report=None, crs=None, **options):
    return reader([path], Scope(TOWN, LOCAL, report or Reporter(), crs), **options)


def shape_of(lines, levels=None):
    """Return the streets, the separate networks and the metres that lines make."""
    noded = node_lines(np.array(lines), np.array(levels or [0] * len(lines)))
    for end in (0, 1):
        points = shapely.get_point(noded.lines, -end)
        assert len(set(zip(noded.ends[:, end], points, strict=True))) == len(
            set(noded.ends[:, end])
        )
    networks = nx.number_connected_components(nx.Graph(noded.ends.tolist()))
    return len(noded.lines), networks, round(shapely.length(noded.lines).sum())


@pytest.mark.parametrize(
    ("others", "expected"),
    [
        ([CROSSING], (4, 1, 200)),
        ([LineString([(50, 0), (50, 50)])], (3, 1, 150)),
        ([LineString([(50, 1.5), (50, 50)])], (3, 1, 150)),
        ([LineString([(50, -1), (50, 50)])], (3, 1, 150)),
        ([LineString([(101, 0), (200, 0)])], (2, 1, 200)),
        ([LineString([(50, 3), (50, 50)])], (2, 2, 147)),
        ([LineString([(50, 1), (50, 50)]), LineString([(50, 1), (80, 40)])], (4, 1, 200)),
        ([MAIN, MAIN.reverse(), LineString([(0, 0.3), (40, 0.2), (100, 0.3)])], (1, 1, 100)),
        ([LineString([(60, 0), (150, 0)])], (3, 1, 150)),
        ([LineString([(0, 0), (0, 30), (100, 30), (100, 0)])], (2, 1, 260)),
    ],
    ids=[
        "crossing", "tee", "undershoot", "overshoot", "gap", "island", "joined pair short",
        "duplicates", "overlap", "crescent",
    ],
)  # fmt: skip
def test_loose_lines_become_a_network(others, expected):
    assert shape_of([MAIN, *others]) == expected


def test_a_bridge_joins_at_its_ends_and_not_where_it_crosses():
    assert shape_of([MAIN, CROSSING], [0, 1]) == (2, 2, 200)
    assert shape_of([MAIN, LineString([(50, 0), (50, 50)])], [0, 1]) == (3, 1, 150)


def test_a_curve_of_many_short_lines_keeps_its_length():
    _, networks, metres = shape_of([LineString([(x, 0), (x + 1, 0)]) for x in range(50)])
    assert networks == 1
    assert metres >= 50 - 2 * TOLERANCE_M


def test_a_ring_has_two_distinct_ends():
    noded = node_lines(np.array([LineString(shapely.box(0, 0, 50, 50).exterior)]), np.array([0]))
    assert noded.ends.tolist() == [[0, 1], [0, 1]]
    assert shapely.length(noded.lines).sum() == 200


CORNER = st.tuples(st.integers(0, 4), st.integers(0, 4))


@seeded(100)
@given(st.lists(st.lists(CORNER, min_size=2, max_size=2, unique=True), min_size=1, max_size=7))
def test_noding_agrees_with_the_union_of_the_lines_in_any_order(segments):
    lines = [LineString(500.0 * np.array(segment)) for segment in segments]
    union = shapely.union_all(lines, grid_size=1e-6)
    _, networks, metres = shape_of(lines)
    assert networks == shapely.get_num_geometries(union.buffer(0.1))
    assert metres == pytest.approx(union.length, abs=1)
    assert shape_of(lines[::-1]) == shape_of(lines)


@pytest.mark.parametrize("kind", FORMATS)
def test_multi_part_lines_in_every_format(tmp_path, kind):
    parts = MultiLineString([CROSSING, [(100, 0), (100, 30)], [(9000, 0), (9100, 0)]])
    frame = layer([MAIN, parts], FULLNAME=["Main St", "Allée B"]).to_crs(3857)
    streets = read(save(frame, tmp_path / f"a.{kind}"))
    lengths = streets.length.groupby(streets["name"]).sum().round().to_dict()
    assert lengths == {"Main St": 100, "Allée B": 130}
    assert nx.is_tree(nx.Graph(streets[["u", "v"]].to_numpy().tolist()))


def test_classes_bridges_and_motorways(tmp_path):
    lines = [MAIN, CROSSING, LineString([(0, 20), (100, 20)]), LineString([(0, 0), (0, 9)])]
    frame = layer(lines, MTFCC=["S1400", "S1200", "S1100", "S1710"], bridge=["F", "T", "F", None])
    streets = read(save(frame, tmp_path / "a.gpkg"))
    assert sorted(zip(streets["highway"], streets["bridge"], strict=True)) == [
        ("footway", False), ("residential", False), ("secondary", True)
    ]  # fmt: skip


def test_the_catalogue_can_price_every_road_class_that_carries_cable():
    assert set(ROAD_CLASSES) == CABLE_WAYS


def test_a_wild_vertex_names_its_feature(tmp_path):
    path = save(layer([MAIN, LineString([(0, 0), (5, 5), (1e30, 9)])]), tmp_path / "a.gpkg")
    assert "feature 2: a vertex is not on the globe" in refusal(read, path)


def costed(tmp_path, values):
    lines = [LineString([(100 * n, 0), (100 * n + 100, 0)]) for n in range(len(values))]
    return read(save(layer(lines, Cost=values), tmp_path / "a.gpkg"), cost_field="cost")


def test_a_cost_field_holds_prices_or_methods(tmp_path):
    streets = costed(tmp_path, ["26,5", " Underground ", None, "€ 1.200", "0"])
    assert streets["construction"].tolist() == ["", "Underground", "", "", ""]
    np.testing.assert_array_equal(streets["cost_per_m"], [26.5, np.nan, np.nan, 1200, 0])
    assert costed(tmp_path, [26.125, 40])["cost_per_m"].tolist() == [26.125, 40]


def test_a_price_a_foot_becomes_one_a_metre(tmp_path):
    path = save(layer([MAIN], COST_FT=[30.48]), tmp_path / "a.gpkg")
    assert read(path, cost_field="cost_ft")["cost_per_m"].round(6).tolist() == [100]


@pytest.mark.parametrize("value", ["-3", "1,200", "3 ft"])
def test_a_doubtful_cost_names_its_feature(tmp_path, value):
    assert f"feature 2: Cost is {value!r}" in refusal(costed, tmp_path, ["5", value])


def test_a_layer_that_misses_the_area(tmp_path):
    far = save(layer([LineString([(90_000, 0), (90_100, 0)])]), tmp_path / "far.gpkg")
    assert "no street in or beside the area" in refusal(read, far)
    report = Reporter()
    assert read(far, read_existing, report).empty
    assert "nothing in it is in or beside the area" in report.warnings[0]
    lonlat = layer([MAIN]).to_crs(4326)
    swapped = lonlat.set_geometry(swap_axes(lonlat.geometry.to_numpy()), crs=4326)
    assert "swapped" in refusal(read, save(swapped, tmp_path / "swapped.gpkg"))


def test_ducts_and_zones_come_from_one_file_in_metres(tmp_path):
    path = tmp_path / "plant.gpkg"
    bow_tie = shapely.Polygon([(0, 0), (100, 100), (100, 0), (0, 100)])
    layer([MultiLineString([MAIN, CROSSING])]).to_crs(4326).to_file(path, layer="ducts")
    layer([bow_tie]).to_crs(4326).to_file(path, layer="zones")
    assert read(path, read_existing).length.round().tolist() == [100, 100]
    assert read(path, read_avoid)["avoid"].area.round().tolist() == [2500, 2500]
