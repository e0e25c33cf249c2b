"""A folder's bill always matches its layers."""

import json
import sqlite3
from contextlib import closing
from dataclasses import replace

import pandas as pd
import pyogrio
import pytest
import shapely.affinity

import geohfc
from geohfc.output.results import up_to_date
from tests.support.editing import design_of
from tests.support.exports import Export
from tests.support.plants import worked_leg
from tests.support.release import released_folder

DEARER = {"amplifier": {"price": 1234}}


@pytest.fixture
def street():
    return design_of(worked_leg().plant())


def summary_of(folder):
    return json.loads((folder / "summary.json").read_text("utf-8"))


def assert_matches(folder):
    """Hold the bill and the summary against the layers, as `geohfc check` does."""
    assert [str(one) for one in geohfc.check(folder) if one.rule == "cost"] == []
    by_onu = pd.read_csv(folder / "bom_by_onu.csv")["cost"].sum()
    assert by_onu == pytest.approx(summary_of(folder)["cost"]["total"], rel=1e-5, abs=1)


def thicker(design):
    design.coax.loc[0, "cable"] = ".875"
    return design


def longer(design):
    line = design.drops.geometry[0]
    design.drops.loc[0, "geometry"] = shapely.affinity.scale(line, 1.5, 1.5, origin=line.coords[0])
    return design


EDITS = {
    "a field": thicker,
    "a shape": longer,
    "rows": lambda design: replace(design, taps=design.taps[1:], drops=design.drops[1:]),
    "the catalogue": lambda design: replace(design, catalog=geohfc.load_catalog(DEARER)),
    "the bill": lambda design: replace(design, bom=design.bom[1:]),
}


@pytest.mark.parametrize("edit", EDITS)
def test_an_edited_design_is_saved_with_its_own_bill(street, edit, tmp_path, caplog):
    before = street.summary["cost"]["total"]
    EDITS[edit](street).save(tmp_path)
    assert_matches(tmp_path)
    assert (summary_of(tmp_path)["cost"]["total"] == before) == (edit == "the bill")
    assert ("edits to the bill" in caplog.text) == (edit == "the bill")


def test_a_bill_may_be_sorted_and_given_a_column(street):
    design = replace(street, bom=street.bom[::-1].assign(supplier="Acme"))
    assert up_to_date(design) is design


@pytest.mark.slow
@pytest.mark.parametrize("file", ["design.gpkg", "catalog.toml"])
def test_a_folder_that_was_edited_is_saved_elsewhere_with_its_own_bill(street, file, tmp_path):
    street.save(first := tmp_path / "first")
    if file == "catalog.toml":
        (first / file).write_text(geohfc.load_catalog(DEARER).to_toml())
    else:
        with closing(sqlite3.connect(first / file)) as database:
            database.executescript("DELETE FROM amplifiers")
    geohfc.load(first).save(second := tmp_path / "second")
    assert_matches(second)
    assert summary_of(second)["cost"]["total"] != summary_of(first)["cost"]["total"]


@pytest.mark.slow
def test_a_new_row_is_saved_as_it_is_for_update_to_join(street, tmp_path):
    middle = street.coax.geometry[1].interpolate(0.5, normalized=True)
    row = street.amplifiers[["geometry"]].assign(id="amp-9", geometry=[middle])
    replace(street, amplifiers=pd.concat([street.amplifiers, row])).save(tmp_path)
    assert "amp-9 (new)" in set(geohfc.load(tmp_path).violations["feature_id"])
    assert "amp-9" in set(geohfc.update(tmp_path).coax["to_id"])


@pytest.mark.slow
def test_every_command_writes_the_bill_of_its_layers_and_saving_adds_no_analysis(kotka, tmp_path):
    def saved(design, name):
        assert up_to_date(design) is design
        design.save(folder := tmp_path / name)
        assert_matches(folder)
        assert up_to_date(loaded := geohfc.load(folder)) is loaded
        return folder

    assert up_to_date(kotka) is kotka
    folder = saved(Export(tmp_path).imported(), "imported")
    saved(geohfc.upgrade(folder, settings={"band": "high-split"}), "upgraded")
    layer = pyogrio.read_dataframe(folder / "design.gpkg", layer="coax").assign(state="new")
    pyogrio.write_dataframe(layer, folder / "design.gpkg", layer="coax")
    assert geohfc.update(folder).summary["cost"]["total"] > 0
    assert_matches(folder)
    saved(geohfc.load(folder), "copied")


@pytest.mark.slow
def test_a_design_less_some_of_its_onus_costs_less(kotka, kotka_folder, tmp_path):
    assert_matches(kotka_folder)
    design, kept = geohfc.load(kotka_folder), kotka.onus["id"][:2]
    layers = {name: getattr(design, name) for name in ("fiber", "coax", "amplifiers", "taps")}
    fewer = {name: layer[layer["onu_id"].isin(kept)] for name, layer in layers.items()}
    replace(design, onus=design.onus[:2], **fewer).save(tmp_path)
    assert_matches(tmp_path)
    summary = summary_of(tmp_path)
    assert summary["homes"]["served"] == kotka.onus["homes"][:2].sum()
    assert summary["cost"]["total"] < kotka.summary["cost"]["total"]
    assert summary["cost"]["lower_bound"] is None
    assert "stages" not in summary


@pytest.mark.slow
@pytest.mark.parametrize(("version", "name"), [("0.1.0", "kotka"), ("0.2.0", "upgraded")])
def test_an_untouched_folder_of_a_release_keeps_its_figures(version, name, tmp_path):
    design = geohfc.load(folder := released_folder(name, tmp_path, version))
    assert up_to_date(design) is design
    design.save(tmp_path / "again")
    assert summary_of(tmp_path / "again")["cost"].items() >= summary_of(folder)["cost"].items()
