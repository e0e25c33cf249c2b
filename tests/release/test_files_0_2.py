"""Files written by or for 0.2.0 still mean what they did."""

import json
import tomllib

import pandas as pd
import pyogrio
import pytest

import geohfc
from tests.release.test_files_0_1 import differences, records
from tests.support.exports import column, wiring
from tests.support.release import RELEASES, released_folder


@pytest.fixture(params=["kotka", "upgraded", "imported"])
def folder(request, tmp_path):
    return released_folder(request.param, tmp_path, "0.2.0")


def stored_summary(folder):
    return json.loads((folder / "summary.json").read_text("utf-8"))


def test_a_folder_has_the_violations_that_it_was_saved_with(folder):
    saved = pyogrio.read_dataframe(folder / "design.gpkg", layer="violations")
    found = [(one.feature, one.message) for one in geohfc.check(folder)]
    assert found == list(zip(saved["feature_id"], saved["message"], strict=True))


def test_a_folder_opens_whole(folder):
    design = geohfc.load(folder)
    for name in set(pyogrio.list_layers(folder / "design.gpkg")[:, 0]) - {"layer_styles"}:
        stored = pyogrio.read_dataframe(folder / "design.gpkg", layer=name)
        loaded = design.extra_layers[name] if name in design.extra_layers else getattr(design, name)
        assert records(loaded[stored.columns]) == records(stored), name
    assert records(design.bom) == records(pd.read_csv(folder / "bom.csv"))
    assert design.summary["cost"].items() >= stored_summary(folder)["cost"].items()


@pytest.mark.slow
def test_a_folder_keeps_its_cost_through_an_update(folder):
    before, violations = stored_summary(folder)["cost"], geohfc.check(folder)
    summary = geohfc.update(folder).summary
    assert summary.get("changes") is None
    assert summary["cost"].items() >= before.items()
    assert geohfc.check(folder) == violations


@pytest.mark.slow
def test_a_users_column_or_layer_never_becomes_one_of_a_later_format(tmp_path):
    file = released_folder("imported", tmp_path, "0.2.0") / "design.gpkg"
    lines = pyogrio.read_dataframe(file, layer="routes")[["geometry"]].head(2)
    pyogrio.write_dataframe(lines.assign(construction="planned"), file, layer="streets")
    pyogrio.write_dataframe(lines, file, layer="barriers")
    geohfc.update(file.parent)
    design = geohfc.load(file.parent)
    assert design.streets["construction_own"].tolist() == ["planned"] * 2
    assert (len(design.barriers), len(design.extra_layers["barriers_own"])) == (0, 2)


@pytest.mark.parametrize("name", ["printed", "high_split.whole"])
def test_a_catalogue_in_format_2_keeps_every_value(name):
    file = RELEASES / "0.2.0" / "catalogues" / f"{name}.toml"
    written = tomllib.loads(file.read_text("utf-8"))
    assert list(differences(written, geohfc.load_catalog(file))) == []


def test_a_mapping_in_format_1_gives_the_same_plant(tmp_path):
    given = released_folder("records", tmp_path, "0.2.0")
    then = geohfc.load(released_folder("imported", tmp_path, "0.2.0"))
    now = geohfc.import_plant(
        given / "export",
        given / "mapping.toml",
        catalog=given / "old.toml",
        addresses=given / "homes.geojson",
    )
    assert wiring(now) == wiring(then)
    assert column(now.taps, "level_dbmv") == column(then.taps, "level_dbmv")
