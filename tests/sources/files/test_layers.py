"""What a layer's fields say of its features: streets, routes, poles, sites, lots and zones."""

import networkx as nx
import pandas as pd
import pytest
import shapely
from shapely import LineString, Point

from geohfc.core.progress import Reporter
from geohfc.sources import files
from tests.support.planner_files import EAST, LOCAL, NORTH, TOWN, layer, refusal

MAIN, CROSSING = LineString([(0, 0), (100, 0)]), LineString([(50, -50), (50, 50)])


def read(reader, *sources, where=()):
    report = Reporter()
    found = reader(sources, files.Scope(TOWN, LOCAL, report, where=files.Conditions(where)))
    return found, " ".join(report.warnings)


def networks(streets):
    return nx.number_connected_components(nx.Graph(streets[["u", "v"]].to_numpy().tolist()))


@pytest.mark.parametrize(
    "fields",
    [
        {"MTFCC": ["S1400", "R1011"]},
        {"MTFCC": ["S1400", "S1630"]},
        {"ROADFLG": ["Y", "N"]},
        {"F9": ["Local", "Creek/Tributary"], "F8": ["Elm St", "River Rd"]},
        {"RdType": ["Major Arterial", "Major Arterial Ramp"]},
        {"objektart": ["Gemeindestraße", "Eisenbahn"]},
        {"status": ["Built", "Paper street"]},
        {"highway": ["service", None], "other_tags": [None, '"railway"=>"rail"']},
    ],
)
def test_lines_that_are_not_streets(fields):
    streets, _ = read(files.read_streets, layer([MAIN, CROSSING], **fields))
    assert streets.length.round().tolist() == [100]


def test_a_streets_name_is_no_class_and_an_unknown_class_is_named():
    names = {"name": ["Canal St", "Bridge Rd"], "alt": ["Railroad Ave", "Bridge Street"]}
    names |= {"MAINT_LEVEL": [1, 2], "bike_type": [None, "Bike lane"]}
    streets, warned = read(files.read_streets, layer([MAIN, CROSSING], **names))
    assert (len(streets), warned) == (4, "")
    coded = layer([MAIN, CROSSING], RW_TYPE=[1, 9])
    assert "RW_TYPE is 1 (1), 9 (1)" in read(files.read_streets, coded)[1]
    streets, warned = read(files.read_streets, coded, where=["streets.RW_TYPE!=9"])
    assert (len(streets), warned) == (1, "")


@pytest.mark.parametrize(
    "fields",
    [
        {"structure": ["At grade", "Overpass"]},
        {"IsBridge": [0, 1]},
        {"layer": [None, -1]},
        {"road_flags": [None, "[{'values': ['is_bridge'], 'between': [0.25, 0.75]}]"]},
    ],
)
def test_a_flyover_makes_no_junction(fields):
    streets, _ = read(files.read_streets, layer([MAIN, CROSSING], **fields))
    assert (networks(streets), streets.length.sum()) == (2, pytest.approx(200))


def test_streets_that_are_cut_at_a_flyover_are_parted_by_their_end_levels():
    arms = [LineString([end, (0, 0)]) for end in ((-50, 0), (50, 0), (0, -50), (0, 50))]
    assert networks(read(files.read_streets, layer(arms, F_ZLEV=0, T_ZLEV=[0, 0, 1, 1]))[0]) == 2
    assert networks(read(files.read_streets, layer(arms, F_ZLEV=[0] * 4, T_ZLEV=0))[0]) == 1


def test_a_crossing_that_a_noded_layer_does_not_draw_is_named():
    lines = [MAIN, LineString([(100, 0), (100, 80)]), CROSSING]
    assert "(Main and High)" in read(files.read_streets, layer(lines, name=["Main", "", "High"]))[1]


def test_a_graph_keeps_its_own_junctions():
    graph = nx.MultiDiGraph(crs=LOCAL)
    for node, (x, y) in enumerate([(0, 0), (100, 0), (50, -50), (50, 50)]):
        graph.add_node(node, x=EAST + x, y=NORTH + y)
    graph.add_edges_from([(0, 1), (1, 0)], highway=["service", "residential"], name="Main")
    graph.add_edge(3, 2, highway="primary")
    graph.add_edge(1, 3, highway="motorway")
    ring = layer([LineString([(0, 0), (-30, 0), (-30, 40), (0, 0)])]).geometry[0]
    graph.add_edge(0, 0, highway="service", geometry=ring)
    streets, warned = read(files.read_streets, graph)
    assert (networks(streets), warned) == (2, "")
    assert sorted(streets.length.round()) == [60, 60, 100, 100]
    assert streets.geometry[streets["highway"] == "primary"].item().coords[0][1] < NORTH


@pytest.mark.parametrize(
    ("fields", "metres", "said"),
    [
        ({"etat": ["En service", "En projet"]}, 100, "En projet"),
        ({"F2": ["Abandoned", "Abandoned"]}, 0, "Abandoned"),
        ({"in_service": [True, False]}, 100, "in_service"),
        ({"utility": ["Conduit", "Gas"]}, 100, "Gas"),
        ({"LIFECYCLE": [1, 4]}, 200, "LIFECYCLE"),
        ({"cm_avct": ["E", "C"]}, 100, "cm_avct is C"),
        ({"STATUS": ["In service", "ABND"]}, 100, "ABND"),
        ({"STATUS": ["E", "P"]}, 100, "STATUS is P"),
        ({"STATUS": ["P", "P"]}, 200, "STATUS is P"),
        ({"owner": ["Us", "Telco"]}, 200, "Telco"),
    ],
)
def test_routes_that_may_not_be_there_to_use(fields, metres, said):
    owned, warned = read(files.read_existing, layer([MAIN, CROSSING], **fields))
    assert owned.length.sum() == pytest.approx(metres)
    assert said in warned


def test_letter_codes_of_routes_are_named_whatever_their_column():
    routes = layer([MAIN, CROSSING, MAIN], stan=["I", "P", "I"])
    assert "stan is I (2), P (1)" in read(files.read_existing, routes)[1]


def test_the_routes_of_an_earlier_design_are_all_usable():
    owned, warned = read(files.read_existing, layer([MAIN, CROSSING], kind=["street", "span"]))
    assert (len(owned), warned) == (2, "")


def test_poles_of_several_files_get_distinct_ids_and_keep_their_columns():
    first = layer(
        [Point(0, 0), Point(9, 0), Point(5, 5)], id=["07", "8", "9"], state=["", "", "Removed"]
    )
    second = pd.DataFrame({"lon": [2.48811], "lat": [48.89311], "PoleNo": ["07"]})
    poles, _ = read(files.read_poles, first, second, layer([Point(50, 0)]))
    assert poles["id"].tolist() == ["07", "8", "07~2", None]
    assert {"user_state", "PoleNo"} <= set(poles)


@pytest.mark.parametrize(
    "fields", [{"required": [True, False]}, {"Must": ["x", ""]}, {"use": ["Required", "optional"]}]
)
def test_sites_where_an_onu_must_stand(fields):
    sites, _ = read(files.read_onu_sites, layer([Point(0, 0), Point(9, 0)], **fields))
    assert sites["required"].tolist() == [True, False]


def test_a_doubtful_or_distant_required_site_is_named():
    assert "'maybe'" in refusal(
        read, files.read_onu_sites, layer([Point(0, 0)], required=["maybe"])
    )
    far = layer([Point(0, 0), Point(50_000, 0)], required=[False, True])
    assert "feature 2: an ONU is required" in read(files.read_onu_sites, far)[1]


def test_lots_and_footprints():
    plots = layer([shapely.box(0, 0, 9, 9)] * 2, height=[-1, 7.5], num_floors=[2, None])
    assert len(read(files.read_lots, plots)[0]) == 1
    found, _ = read(files.read_buildings, plots)
    assert found[["height", "levels"]].fillna(0).to_numpy().tolist() == [[0, 2], [7.5, 0]]


def test_census_zones_come_whole_and_may_not_overlap():
    cut, away = shapely.box(1000, 0, 3000, 100), shapely.box(2500, 200, 2600, 300)
    zones, _ = read(files.read_census, layer([cut, away], homes=[40, 9]))
    assert (zones["homes"].tolist(), zones.area.round().tolist()) == ([40], [200_000])
    assert "no field of homes" in refusal(read, files.read_census, layer([cut], people=[9]))
    assert "count twice" in refusal(read, files.read_census, layer([cut, cut], homes=[4, 4]))
