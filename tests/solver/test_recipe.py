import numpy as np
import pytest
from typer.testing import CliRunner

from geohfc import InputError
from geohfc.cli import app
from geohfc.solver import OnuType, read_instance
from geohfc.solver.recipe import paper_fields, paper_instance


def test_it_follows_the_paper():
    instance = paper_instance(400, 3)
    assert instance.demand.tolist() == [0] + [1] * 399
    assert instance.coax_capacity == 4
    assert instance.onu_types == (OnuType("small", 10, 10, 1.1), OnuType("large", 25, 19, 1.2))
    points = np.array(paper_fields(400, 3)["coordinates"])
    assert points[0].tolist() == [50, 50]
    assert 0 <= points.min() < 2 < 98 < points.max() <= 100


def test_the_command_prints_the_same_instance_for_the_same_seed(tmp_path):
    path = tmp_path / "instance.json"
    path.write_text(CliRunner().invoke(app, ["generate", "20", "--seed", "7"]).stdout)
    distances = read_instance(path).distances
    assert np.array_equal(distances, paper_instance(20, 7).distances)
    assert not np.array_equal(distances, paper_instance(20, 8).distances)


@pytest.mark.parametrize(("nodes", "seed"), [(1, 0), (10**9, 0), (20, -1)])
def test_bad_choices_are_refused(nodes, seed):
    with pytest.raises(InputError):
        paper_instance(nodes, seed)
