import itertools
import json

import numpy as np
import pytest
from typer.testing import CliRunner

from geohfc import InputError
from geohfc.cli import app
from geohfc.solver.tsp import solve_tsp
from geohfc.solver.tsp.search import TourBuilder
from tests.support.instances import awkward, euclidean


def length(distances, tour):
    return distances[list(tour), np.roll(tour, 1)].sum()


@pytest.mark.parametrize("seed", range(24))
def test_it_finds_the_optimum_of_tiny_problems(seed):
    distances = awkward(seed, sites=seed % 8).distances
    found = solve_tsp(distances, seed=seed)
    assert found.tour[0] == 0
    assert sorted(found.tour) == list(range(len(distances)))
    assert found.cost == pytest.approx(length(distances, found.tour))
    orders = itertools.permutations(range(1, len(distances)))
    assert found.cost == pytest.approx(min(length(distances, (0, *order)) for order in orders))


def test_it_finds_the_optimum_of_a_grid_and_repeats():
    points = np.random.default_rng(0).permutation(list(itertools.product(range(6), repeat=2)))
    first, second = (solve_tsp(euclidean(points)) for _ in range(2))
    assert first.cost == 36
    assert first.tour == second.tour


@pytest.mark.parametrize("seed", range(10))
def test_polish_never_lengthens_a_tour(seed):
    distances, nothing = awkward(seed, sites=60).distances, np.zeros(61 * 61, bool)
    rough, polished = (TourBuilder(distances, polished=p)(nothing) for p in (False, True))
    assert sorted(polished.result) == list(range(61))
    assert polished.cost <= rough.cost


def test_the_heuristic_avoids_forbidden_edges():
    build = TourBuilder(euclidean(np.random.default_rng(0).random((40, 2))), polished=False)
    forbidden = np.zeros(40 * 40, bool)
    first = build(forbidden)
    forbidden[first.elements[first.element_costs.argsort()[:5]]] = True
    assert not forbidden[build(forbidden).elements].any()


@pytest.mark.parametrize("choice", [{"time_limit": 0}, {"time_limit": np.nan}, {"seed": -1}])
def test_bad_choices_are_refused(choice):
    with pytest.raises(InputError):
        solve_tsp(np.zeros((4, 4)), **choice)


def test_the_command_prints_json_from_0_and_text_from_1(tmp_path):
    path = tmp_path / "box.tsp"
    path.write_text(
        "DIMENSION: 4\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n1 0 0\n2 3 4\n3 3 0\n4 0 4\n"
    )
    printed = json.loads(CliRunner().invoke(app, ["tsp", str(path), "--json"]).stdout)
    assert printed.pop("seconds") >= 0
    assert printed in ({"cost": 14, "tour": [0, 2, 1, 3]}, {"cost": 14, "tour": [0, 3, 1, 2]})
    text = CliRunner().invoke(app, ["tsp", str(path)]).stdout
    assert text.split()[-4:] == [str(city + 1) for city in printed["tour"]]
