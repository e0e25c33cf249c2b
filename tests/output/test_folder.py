import copy
import csv
import dataclasses
import errno
import json
import shutil
import sqlite3
from contextlib import closing

import geopandas as gpd
import pandas as pd
import pyogrio
import pytest
import shapely

from geohfc.catalog import load_catalog
from geohfc.core.errors import GeohfcError, InputError
from geohfc.output.folder import check_destination
from geohfc.output.tables import write_csv
from geohfc.plant.layers import LAYERS

OPTIONAL = {"design.kmz", "bom.xlsx", "rejected_addresses.csv"}


def rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


def records(layer):
    table = pd.DataFrame(layer.drop(columns="geometry")).astype(object)
    return table.where(table.notna(), None).to_dict("records")


def snapshot(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(params=["kotka", "awkward"])
def saved(request):
    return request.getfixturevalue(request.param), request.getfixturevalue(
        f"{request.param}_folder"
    )


def test_the_geopackage_holds_every_layer_as_it_is(saved):
    design, folder = saved
    path = folder / "design.gpkg"
    for name, layer in LAYERS.items():
        read, expected = gpd.read_file(path, layer=name), getattr(design, name)
        assert pyogrio.read_info(path, layer=name)["geometry_type"] == layer.geometry
        assert read.crs == "EPSG:4326"
        assert records(read) == records(expected)
        assert list(read.geometry) == list(expected.geometry)
    with closing(sqlite3.connect(path)) as database:
        assert database.execute("PRAGMA user_version").fetchone() == (10300,)


def test_the_geojson_holds_every_layer_under_rfc_7946(saved):
    design, folder = saved
    for name in LAYERS:
        path, expected = folder / "geojson" / f"{name}.geojson", getattr(design, name)
        collection = json.loads(path.read_text("utf-8"))
        assert "crs" not in collection
        properties = [feature["properties"] for feature in collection["features"]]
        assert properties == (records(expected) or [{}] * len(expected))
        shapes = gpd.read_file(path).geometry.to_numpy()
        assert (shapely.hausdorff_distance(shapes, expected.geometry.to_numpy()) < 1e-7).all()
        for polygon in shapely.get_parts(shapes[shapely.get_dimensions(shapes) == 2]):
            assert polygon.exterior.is_ccw
            assert not any(hole.is_ccw for hole in polygon.interiors)


def test_the_bill_summary_and_catalogue_read_back(kotka, kotka_folder):
    bill = pd.read_csv(kotka_folder / "bom.csv", dtype={"item": str}, keep_default_na=False)
    assert bill.to_dict("list") == kotka.bom.to_dict("list")
    summary = json.loads((kotka_folder / "summary.json").read_text("utf-8"))
    assert summary | {"seconds": None} == kotka.summary | {"seconds": None}
    assert load_catalog(kotka_folder / "catalog.toml") == kotka.catalog
    assert not OPTIONAL & {path.name for path in kotka_folder.iterdir()}


def test_saving_again_removes_stale_outputs_and_counts_export_once(
    awkward, awkward_folder, tmp_path
):
    folder = shutil.copytree(awkward_folder, tmp_path / "copy")
    assert {path.name for path in folder.iterdir()} > OPTIONAL
    summary = copy.deepcopy(awkward.summary) | {"seconds": {"plant": 5, "export": 90, "total": 95}}
    dataclasses.replace(awkward, rejected=awkward.rejected[:0], summary=summary).save(folder)
    assert not OPTIONAL & {path.name for path in folder.iterdir()}
    seconds = json.loads((folder / "summary.json").read_text("utf-8"))["seconds"]
    assert seconds["total"] == pytest.approx(5 + seconds["export"], abs=0.011)


def test_a_full_disk_leaves_the_earlier_design(awkward, awkward_folder, tmp_path, monkeypatch):
    def fail(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    folder = shutil.copytree(awkward_folder, tmp_path / "copy")
    before = snapshot(folder)
    monkeypatch.setattr("geohfc.output.tables.write_csv", fail)
    with pytest.raises(GeohfcError, match="No space left on device"):
        awkward.save(folder)
    assert snapshot(folder) == before


def test_a_users_file_is_in_the_way_only_of_an_output_that_is_asked_for(tmp_path):
    (tmp_path / "bom.xlsx").write_text("mine")
    check_destination(tmp_path)
    with pytest.raises(InputError, match=r"bom\.xlsx"):
        check_destination(tmp_path, workbook=True)


def test_a_geopackage_that_is_being_edited_is_not_replaced(awkward_folder, tmp_path):
    folder = shutil.copytree(awkward_folder, tmp_path / "copy")
    with closing(sqlite3.connect(folder / "design.gpkg")) as database:
        database.executescript("PRAGMA journal_mode = WAL; CREATE TABLE edits (x);")
        with pytest.raises(InputError, match="Close it in QGIS"):
            check_destination(folder)
    check_destination(folder)


def test_formulas_stay_text_in_the_folders_csv_files(awkward_folder):
    assert rows(awkward_folder / "bom.csv")[1][1] == "'=HYPERLINK(1)"
    assert rows(awkward_folder / "rejected_addresses.csv") == [
        ["row", "reason", "'@note"],
        ["7", "no match", "'=HYPERLINK(1)"],
    ]


def test_csv_guards_what_a_spreadsheet_would_run_and_nothing_else(tmp_path):
    guarded = ["=1+1", "+1+1", "-1+1", "@SUM(A1)", " =1", "\t1", "\r1", "-1\n=1"]
    plain = ["-73.75", "-73,75", "007", "a=b", 'say "hi", then\rgo', "Église"]
    write_csv(pd.DataFrame({"text": guarded + plain, "number": -1.5}), tmp_path / "t.csv")
    expected = [f"'{text}" for text in guarded] + plain
    assert rows(tmp_path / "t.csv")[1:] == [[text, "-1.5"] for text in expected]


def test_the_manual_lists_every_layer_with_its_fields(request):
    manual = (request.config.rootpath / "docs" / "outputs.md").read_text("utf-8")
    for name, layer in LAYERS.items():
        fields = ", ".join(f"`{field}`" for field in layer.fields)
        assert f"| `{name}` | {layer.geometry} | {fields}" in manual


def test_saving_leaves_the_users_own_options_for_gdal(awkward, tmp_path):
    pyogrio.set_gdal_config_options({"OGR_SQLITE_JOURNAL": "WAL"})
    try:
        awkward.save(tmp_path)
        assert pyogrio.get_gdal_config_option("OGR_SQLITE_JOURNAL") == "WAL"
        assert pyogrio.get_gdal_config_option("OGR_SQLITE_SYNCHRONOUS") is None
    finally:
        pyogrio.set_gdal_config_options({"OGR_SQLITE_JOURNAL": None})
