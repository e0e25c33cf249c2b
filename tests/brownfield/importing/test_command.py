"""The command, and what becomes of its folder."""

import tomllib

import geopandas as gpd
import pytest
import tomli_w
from typer.testing import CliRunner

import geohfc
from geohfc.cli import app
from tests.support.exports import CRS, OLD_BAND, wiring


def run(*arguments):
    return CliRunner().invoke(app, ["import", *map(str, arguments)], catch_exceptions=False)


@pytest.mark.slow
def test_a_damaged_export_gives_a_folder_that_loads_checks_and_updates(export, tmp_path):
    export.cable("ring", (300, 0), (300, 50), (200, 50))
    export.cable("stub", (100, 80), (150, 80))
    export["C1"].update(LEN=110.123)
    plant, out = tmp_path / "plant.gpkg", tmp_path / "out"
    for name, frame in export.frames().items():
        frame.to_file(plant, layer=name)
    gpd.GeoDataFrame(export.homes, crs=CRS).to_file(tmp_path / "homes.geojson")
    (tmp_path / "mapping.toml").write_text(tomli_w.dumps(export.fitting_mapping()))
    (tmp_path / "old.toml").write_text(tomli_w.dumps(OLD_BAND))
    result = run(
        plant, "--mapping", tmp_path / "mapping.toml", "--catalog", tmp_path / "old.toml",
        "--addresses", tmp_path / "homes.geojson", "--out", out, "--strict",
    )  # fmt: skip
    assert result.exit_code == 1
    assert "Homes passed          4 of 4" in result.stdout
    assert "loops" in result.stdout.partition("Faults in the records")[2].partition("Short of")[0]

    loaded, found = geohfc.load(out), geohfc.check(out)
    assert {violation.rule for violation in found}.isdisjoint({"record", "cost", "geometry"})
    assert {violation.feature for violation in found} <= set(loaded.violations["feature_id"])
    updated = geohfc.update(out)
    assert wiring(updated) == wiring(loaded)
    assert updated.taps["level_dbmv"].tolist() == loaded.taps["level_dbmv"].tolist()


def test_with_no_mapping_a_draft_is_printed(export, tmp_path):
    plant = tmp_path / "plant.gpkg"
    export.layers['odd\n"name"'] = export.layers.pop("hub")
    for name, frame in export.frames().items():
        frame.to_file(plant, layer=name)
    result = run(plant, "--out", tmp_path / "out")
    draft = tomllib.loads(result.stdout)
    assert result.exit_code == 0
    assert {name: draft[name] for name in ("onus", "splitters", "taps", "coax", "fiber")} == {
        name: export.mapping[name] for name in ("onus", "splitters", "taps", "coax", "fiber")
    }
    assert draft["parts"] == {"DC7": "7 dB coupler", "P500": ".500"}
    assert '# N4 = ""  # one of: small, large' in result.stdout
    assert not (tmp_path / "out").exists()
