import sys
from dataclasses import replace
from itertools import pairwise
from unittest.mock import patch

import geopandas as gpd
import numpy as np
import osmnx
import pytest

import geohfc
from geohfc.core.progress import Reporter
from geohfc.output.street_graph import street_graph
from geohfc.planning.effort import Effort
from geohfc.planning.estimator.parts import make_parts
from geohfc.planning.neighbourhood import design_survey
from geohfc.planning.problem import Problem
from geohfc.planning.road_costs import ModelPrices, RoadProblem, backbone_under
from geohfc.routing.build import build_network
from geohfc.solver import Solution, cssc_exact, decomposition
from tests.support.surveys import grid_town
from tests.support.territories import make_territory

CATALOG = geohfc.load_catalog({"rules": {"leg_homes": 20}})
PARTS = make_parts(CATALOG)
CABLE_PRICE = PARTS.cables["price"][PARTS.cables["buyable"] != 0].mean()


def test_the_default_runs_art_over_exact_cssc_on_ortools():
    with (
        patch.object(decomposition, "esau_williams", wraps=decomposition.esau_williams) as steps,
        patch.object(cssc_exact, "solve_integer", wraps=cssc_exact.solve_integer) as programs,
    ):
        design = design_survey(grid_town(columns=4, rows=4), CATALOG, Effort(), Reporter())
    first, last = design.summary["stages"]
    assert (first["name"], last["name"]) == ("art-cssc", "annealing")
    assert sum(len(call.args[0].demand) == len(design.instance) for call in steps.mock_calls) == 20
    assert first["steps"] == 20
    assert programs.called
    assert "ortools.math_opt.python.mathopt" in sys.modules
    assert first["cost"] > last["cost"] == design.summary["cost"]["to_pass"]


def test_the_matrix_holds_osmnx_shortest_paths():
    town = grid_town(columns=3, rows=3)
    network = build_network(town, CATALOG, Reporter())
    graph, territory = network.graph, Problem.of(network, CATALOG).territory
    is_extra = ~np.isin(np.arange(len(graph.ends)), network.backbone)
    assert is_extra.any()
    for construction in (0 * graph.build_cost, graph.build_cost):
        priced = replace(territory, build_cost=construction)
        posed = RoadProblem.of(priced, PARTS, network.backbone.tolist(), ModelPrices())
        costs = {"cost": graph.length + is_extra * construction / CABLE_PRICE}
        roads = street_graph(
            gpd.GeoDataFrame(costs, geometry=graph.lines, crs=town.crs).to_crs(4326)
        )
        points = osmnx.convert.graph_to_gdfs(roads, edges=False).to_crs(town.crs)
        sites = gpd.points_from_xy(*graph.xy[posed.sites["node"]].T)
        nodes = points.index[points.sindex.nearest(sites, return_all=False)[1]]
        for site, row in list(enumerate(posed.instance().distances))[::7]:
            for other, distance in zip(nodes, row, strict=True):
                path = osmnx.shortest_path(roads, nodes[site], other, weight="cost")
                steps = pairwise(path)
                assert distance == pytest.approx(sum(roads[u][v][0]["cost"] for u, v in steps))


@pytest.mark.parametrize(("locked", "expected"), [([], (0, 1, 3)), ([0, 1, 2], (0, 1, 2))])
def test_a_link_is_laid_along_its_short_cut_unless_drops_hold_the_long_way(locked, expected):
    ends = [(0, 1), (1, 2), (2, 3), (1, 3)]
    ring = make_territory(CATALOG, ends, [50, 200, 300, 20], [1, 2, 3])
    ring = replace(ring, locked=np.isin(np.arange(4), locked))
    posed = RoadProblem.of(ring, PARTS, (0, 1, 2), ModelPrices())
    assert posed.instance().distances[1, 3] == pytest.approx(20 + 20 * 26 / CABLE_PRICE)
    star = Solution(0.0, (None, 0, 1, 1), (None, "0", None, None), None)
    assert backbone_under(ring, posed, star, (0, 1, 2)) == expected


def test_a_design_gives_its_instance_and_a_loaded_one_says_why_not(kotka, kotka_folder):
    instance = kotka.instance
    assert len(instance) == len(kotka.taps) + 1
    assert instance.demand.sum() == kotka.summary["homes"]["served"]
    assert any(geohfc.solve(instance, method="ew-greedy").onu)
    with pytest.raises(geohfc.InputError, match="Design again"):
        geohfc.load(kotka_folder).instances()


def test_osmnx_takes_the_graph_of_a_saved_design(kotka_folder):
    design = geohfc.load(kotka_folder)
    graph = design.graph()
    metres = design.streets.to_crs(design.streets.estimate_utm_crs()).length.sum()
    stats = osmnx.basic_stats(osmnx.project_graph(graph))
    assert stats["street_length_total"] == pytest.approx(metres, rel=1e-3)
    edges = osmnx.convert.graph_to_gdfs(graph, nodes=False)
    assert len(edges) == 2 * len(design.streets)
    joined = edges[~edges["island"]].index.get_level_values("u")
    assert len(osmnx.shortest_path(graph, joined.min(), joined.max())) > 10


def test_kotka_costs_no_more_than_its_ceiling(kotka):
    start, end = (stage["cost"] for stage in kotka.summary["stages"])
    assert start < 1_000_000
    assert end < 925_000


@pytest.mark.slow
def test_under_the_rules_of_format_2_kotka_keeps_its_ceiling():
    assert geohfc.design(sample="kotka", catalog={"format": 2}).summary["cost"]["to_pass"] < 825_000


@pytest.mark.slow
def test_helsinki_costs_no_more_than_its_ceiling():
    assert geohfc.design(sample="helsinki").summary["cost"]["to_pass"] < 1_160_000
