"""An update of the folder as a whole."""

import json
import sqlite3
import sys
from contextlib import closing

import openpyxl
import pyogrio
import pytest
from typer.testing import CliRunner

import geohfc
from geohfc.cli import app
from geohfc.output.manifest import MANIFEST
from geohfc.plant.layers import LAYERS
from tests.support.qgis import open_in_qgis, run_in_qgis


def connect(folder):
    database = sqlite3.connect(folder / "design.gpkg")
    for name in ("ST_IsEmpty", "ST_MinX", "ST_MaxX", "ST_MinY", "ST_MaxY"):
        database.create_function(name, 1, lambda _: None)
    return closing(database)


def edit(folder, script):
    with connect(folder) as database:
        database.executescript(script)


def query(folder, text):
    with connect(folder) as database:
        return database.execute(text).fetchall()


@pytest.mark.slow
def test_the_share_of_placeholders_and_its_warning_follow_the_catalogue(folder):
    mine = 'currency = "GBP"\n[construction.prices]\naerial = 20\n'
    (folder / "catalog.toml").write_text(mine)
    before = geohfc.update(folder).summary
    ours = before["cost"]["by_category"]["construction"]
    rest = before["cost"]["total"] - ours
    assert before["cost"]["placeholder_share"] == pytest.approx(rest / (rest + ours), abs=1e-4)
    assert "not converted" in before["warnings"][-1]
    assert "of the cost, in USD, not converted" in (folder / "map.html").read_text("utf-8")

    (folder / "catalog.toml").write_text(f"usd_rate = 0.5\n{mine}")
    after = geohfc.update(folder).summary
    assert after["cost"]["total"] == pytest.approx(ours + rest / 2, abs=1)
    assert after["warnings"] == before["warnings"][:-1]


@pytest.mark.slow
def test_every_file_follows_an_edit_and_the_users_work_is_kept(street, folder, caplog):
    file = folder / "design.gpkg"
    middle = street.coax.geometry[1].interpolate(0.5, normalized=True)
    amplifier = street.amplifiers[["geometry"]].assign(geometry=[middle])
    pyogrio.write_dataframe(amplifier, file, layer="amplifiers", append=True)
    pyogrio.write_dataframe(amplifier, file, layer="walk-out")
    edit(
        folder,
        """ALTER TABLE coax ADD COLUMN "laid on" DATE; ALTER TABLE coax ADD COLUMN photo BLOB;
        UPDATE coax SET "laid on" = '2026-03-04', photo = x'00ff' WHERE id = 'coax-2';
        UPDATE taps SET value_db = 29 WHERE id = 'tap-2';""",
    )
    catalog = "# Ours\n[amplifier]\nprice = 1234\n"
    (folder / "catalog.toml").write_text(catalog)
    (folder / "bom.csv").write_text("my sums")

    done = CliRunner().invoke(app, ["update", str(folder)])
    assert done.exit_code == 1
    assert "coax-4: cut from coax-2 at amp-2." in done.stdout
    assert "tap-2: port" in done.stdout
    for name in ("map.html", "geojson/amplifiers.geojson"):
        assert "amp-2" in (folder / name).read_text("utf-8")
    assert "tap-2" in (folder / "geojson" / "violations.geojson").read_text("utf-8")
    assert "line extender,each,2.0,1234.0,2468.0" in (folder / "bom.csv").read_text("utf-8")
    sheets = openpyxl.load_workbook(folder / "bom.xlsx")
    assert any(2468 in row for sheet in sheets for row in sheet.values)
    assert {violation.rule for violation in geohfc.check(folder)} == {"signal"}

    rows = query(folder, 'SELECT fid, id, "laid on", photo FROM coax WHERE photo IS NOT NULL')
    assert rows == [(n, f"coax-{n}", "2026-03-04", b"\x00\xff") for n in (2, 4)]
    assert query(folder, "SELECT type FROM pragma_table_info('coax')")[-2:] == [
        ("DATE",),
        ("BLOB",),
    ]
    assert query(folder, 'SELECT count(*) FROM "walk-out"') == [(1,)]
    assert query(folder, "SELECT count(*) FROM layer_styles") == [(len(LAYERS),)]
    assert (folder / "catalog.toml").read_text() == catalog
    assert [path.read_text() for path in (folder / "earlier-1").iterdir()] == ["my sums"]

    # The edits are now in a file that geohfc wrote, and a new design must still spare them.
    street.save(folder)
    assert len(geohfc.load(folder / "earlier-2").amplifiers) == 2
    assert str(folder / "earlier-2") in caplog.text


@pytest.mark.slow
def test_an_update_with_no_edit_exits_0_and_leaves_nothing_to_set_aside(street, folder):
    before = (folder / "bom.csv").read_bytes()
    assert CliRunner().invoke(app, ["update", str(folder)]).exit_code == 0
    assert (folder / "bom.csv").read_bytes() == before
    street.save(folder)
    assert not (folder / "earlier-1").exists()


@pytest.mark.slow
def test_a_copy_without_the_hidden_record_is_updated_under_any_name(folder):
    (folder / MANIFEST).unlink()
    folder = folder.rename(folder.with_name("New build! #2?"))
    edit(folder, "UPDATE coax SET cable = '.875'")
    assert ".875" in set(geohfc.update(folder).bom["item"])
    assert geohfc.check(folder) == []
    assert (folder / "earlier-1" / "map.html").is_file()


@pytest.mark.slow
@pytest.mark.parametrize("script", ["DELETE FROM {}", "INSERT INTO {} (fid) VALUES (99)"])
def test_emptied_layers_and_empty_rows_are_written_as_violations(folder, script):
    edit(folder, ";".join(script.format(name) for name in LAYERS))
    assert len(geohfc.update(folder).violations)
    for file in (folder / "geojson").iterdir():
        assert json.loads(file.read_text("utf-8"))["type"] == "FeatureCollection"


def test_an_edit_saved_during_an_update_is_not_overwritten(folder):
    def save_late(update):
        if update.stage == "export":
            edit(folder, "CREATE TABLE IF NOT EXISTS late AS SELECT zeroblob(9000)")

    before = (folder / "summary.json").read_bytes()
    with pytest.raises(geohfc.GeohfcError, match="saved again meanwhile"):
        geohfc.update(folder, progress=save_late)
    assert query(folder, "SELECT count(*) FROM late") == [(1,)]
    assert (folder / "summary.json").read_bytes() == before


@pytest.mark.slow
def test_a_locked_geopackage_is_named_and_nothing_changes(folder):
    before = (folder / "map.html").read_bytes()
    with connect(folder) as database:
        database.execute("BEGIN IMMEDIATE")
        with pytest.raises(geohfc.GeohfcError, match="another program has locked it"):
            geohfc.update(folder)
    assert (folder / "map.html").read_bytes() == before


@pytest.mark.slow
def test_an_edit_in_real_qgis_reaches_the_map_while_the_project_is_open(folder, tmp_path):
    done = run_in_qgis("qgis_editor.py", tmp_path, folder, sys.executable)
    assert done["exit"] == 1, done["printed"]
    assert done["seen"]["amplifiers"] == ["amp-1", "amp-2"], done["printed"]
    assert "coax-4" in done["seen"]["coax"]
    assert "tap-2" in done["seen"]["violations"]
    assert "amp-2" in (folder / "map.html").read_text("utf-8")
    assert query(folder, "PRAGMA integrity_check") == [("ok",)]
    assert query(folder, "SELECT value_db, walked FROM taps")[1] == (14, "2026-03-04")
    fiber = open_in_qgis(folder / "design.qgz", tmp_path)["layers"]["fiber"]
    assert fiber["colours"] == fiber["colours_when_added"] == ["#123456"]


@pytest.mark.slow
def test_equip_mends_a_leg_and_keeps_the_cable_and_what_is_locked(folder):
    edit(
        folder,
        """DELETE FROM amplifiers; UPDATE taps SET value_db = NULL WHERE id = 'tap-2';
        UPDATE taps SET locked = 1, ports = 8 WHERE id = 'tap-1';""",
    )
    design = geohfc.update(folder, equip=True)
    assert geohfc.check(folder) == []
    assert design.taps.loc[0, ["ports", "value_db", "locked"]].tolist() == [8, 26, True]
    assert (set(design.coax["cable"]), design.coax["length_m"].sum()) == (
        {".500"},
        pytest.approx(550),
    )
    assert any(
        line.startswith("tap-2: ") and "value_db empty to" in line
        for line in design.summary["changes"]
    )
