import json
import subprocess
import sys

from typer.testing import CliRunner

from geohfc.cli import app

FAR_PAIR = {
    "coordinates": [[0, 0], [100, 0], [101, 0]],
    "demand": [0, 1, 1],
    "coax_capacity": 1,
    "onu_types": [{"name": "small", "capacity": 10, "fixed_cost": 10, "distance_factor": 1.5}],
}


def solve(path, *flags):
    result = CliRunner().invoke(app, ["solve", str(path), *flags], catch_exceptions=False)
    assert result.exit_code == 0
    return result.stdout


def test_json_output(tmp_path):
    path = tmp_path / "pair.json"
    path.write_text(json.dumps(FAR_PAIR))
    printed = json.loads(solve(path, "--json"))
    assert printed.pop("seconds") > 0
    assert printed == {
        "cost": 161,
        "parent": [None, 0, 1],
        "onu": [None, "small", None],
        "lower_bound": None,
    }


def test_the_table_shows_a_proven_gap(tmp_path):
    path = tmp_path / "pair.json"
    path.write_text(json.dumps(FAR_PAIR))
    printed = solve(path, "--bound", "--method", "art-exact")
    assert "1 'small'" in printed
    assert "161.000 (gap 0.00%" in printed


def test_or_library_output_keeps_the_order_of_the_file(tmp_path):
    path = tmp_path / "tc2.dat"
    path.write_text("   2   1\n1000  10 105\n  101000  31\n 105  311000\n")
    assert json.loads(solve(path, "--json"))["parent"] == [2, 2, None]
    assert json.loads(solve(path, "--json", "--capacity", "2"))["parent"] == [1, 2, None]


def test_bad_input_exits_2_with_one_message(tmp_path):
    path = tmp_path / "pair.json"
    path.write_text(json.dumps(FAR_PAIR | {"demand": [0, 1, 99]}))
    command = [sys.executable, "-m", "geohfc", "solve", str(path)]
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    assert (result.returncode, result.stdout) == (2, "")
    assert result.stderr.startswith(f"Error: {path}: Site 2 has a demand of 99")
    assert result.stderr.count("\n") == 1
