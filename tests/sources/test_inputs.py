"""One list of options serves the command, Python and scenario files."""

import inspect

import typer.main

import geohfc
from geohfc.cli import app
from geohfc.scenarios.scenario_file import read_study
from geohfc.sources.inputs import OPTIONS, Inputs, flag_of


def test_every_input_is_a_documented_keyword_and_a_flag():
    keywords = inspect.signature(geohfc.design).parameters
    others = {"catalog", "method", "time_limit", "seed", "workers", "scheduler", "resume_dir"}
    assert (
        keywords.keys() - others - {"prices", "build", "technology", "progress"} == OPTIONS.keys()
    )
    assert all(name in geohfc.design.__doc__ for name in OPTIONS)
    command = typer.main.get_command(app).commands["design"]
    flags = {flag: parameter for parameter in command.params for flag in parameter.opts}
    for name, option in OPTIONS.items():
        if name != "area":
            assert flags[flag_of(name)].multiple == (
                option.kind not in ("text", "numbers", "switch")
            )


def test_a_file_named_twice_is_read_once(tmp_path):
    path = tmp_path / "a.csv"
    assert Inputs(addresses=[str(path), path]).addresses == (path,)
    assert Inputs(where={"use": ["R", "X"]}).where == ("use=R", "use=X")


def test_a_scenario_file_takes_one_file_or_several(tmp_path):
    (tmp_path / "s.toml").write_text(
        'format = 1\n[area]\nfile = "a.kml"\npoles = ["p.csv", "q.csv"]\nwhere = "use=R"\n'
        '[[scenario]]\nname = "A"\n'
    )
    inputs = read_study(tmp_path / "s.toml").inputs
    assert inputs.area == (tmp_path / "a.kml",)
    assert (inputs.poles, inputs.where) == ((tmp_path / "p.csv", tmp_path / "q.csv"), ("use=R",))
