import json
import os
import subprocess
import sys
import tomllib

import pytest

import geohfc


def run(folder, *words, **environment):
    command = [sys.executable, "-m", "geohfc", *words]
    environment = os.environ | environment
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


def test_the_command_writes_the_design_that_python_gives(kotka, tmp_path):
    done = run(tmp_path, "design", "--sample=kotka", "--out=Työ", PYTHONIOENCODING="ascii")
    assert done.returncode == 0, done.stderr
    summary = json.loads((tmp_path / "Työ" / "summary.json").read_text("utf-8"))
    assert summary["cost"] == kotka.summary["cost"]
    words = " ".join(done.stdout.split())
    assert words.startswith("Homes passed {served:,} of {total:,}".format(**summary["homes"]))
    assert f"Cost, all connected {summary['cost']['total']:,.0f} USD" in words
    assert "Files are in Ty\\xf6:" in done.stdout
    assert "Placing taps and drops" in done.stderr
    assert not (tmp_path / "Työ" / ".districts").exists()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--bbox=1,2,3"], "--bbox takes W,S,E,N"),
        (["--sample=kotka", "--column=UNITS"], "--column takes ROLE=NAME"),
        (["--sample=kotka", "--set=rules.cascde=0"], "Did you mean cascade?"),
        (["gone.geojson"], "gone.geojson: no such file"),
    ],
)
def test_bad_input_exits_2_with_one_message_and_writes_nothing(tmp_path, words, message):
    done = run(tmp_path, "design", *words)
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr
    assert "Traceback" not in done.stderr
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_a_server_that_is_down_exits_1_and_suggests_a_file(tmp_path):
    done = run(tmp_path, "design", "--bbox=26.93,60.52,26.94,60.53")
    assert done.returncode == 1
    assert "--osm" in done.stderr


def test_the_printed_catalogue_is_the_default(tmp_path):
    printed = tomllib.loads(run(tmp_path, "catalog").stdout)
    assert printed["rules"]["cascade"] == 3
    assert geohfc.load_catalog(printed) == geohfc.load_catalog()
