import json
import runpy
from pathlib import Path

import pytest

SCRIPT = Path(__file__).parents[2] / "benchmarks" / "verify_trees.py"


@pytest.fixture
def verify(tmp_path):
    (tmp_path / "cm4r1.dat").write_text("4\n0 1 5 7\n1 0 2 8\n5 2 0 9\n7 8 9 0\n")
    (tmp_path / "priz4r.dat").write_text("3 4 5")
    sound = {"file": "cm4r1.dat", "capacity": 7, "published": 18, "cost": 17}

    def run(**changes):
        (tmp_path / "tree.json").write_text(
            json.dumps(sound | {"parent": [3, 0, 3, None]} | changes)
        )
        runpy.run_path(str(SCRIPT))["main"](tmp_path, tmp_path / "tree.json")

    return run


def test_a_sound_tree_is_priced(verify, capsys):
    verify()
    assert "| cm4r1 | 7 | 18 | 17 |" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"cost": 16}, "it costs 17"),
        ({"parent": [3, 0, 1, None]}, "holds 12"),
        ({"parent": [1, 0, 3, None]}, "does not reach the root"),
        ({"parent": [3, -1, 3, None]}, "needs a site"),
        ({"parent": [3, 0, 3]}, "needs a site"),
        ({"file": "cm4r2.dat"}, "cm4r2.dat"),
    ],
)
def test_a_false_claim_is_refused(verify, changes, words):
    with pytest.raises(SystemExit, match=words):
        verify(**changes)
