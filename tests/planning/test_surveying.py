import json

import geopandas as gpd
import pandas as pd
import pytest
import shapely
import typer
from typer.testing import CliRunner

from geohfc.cli.survey import run
from geohfc.core.errors import InputError
from geohfc.planning.home_count import survey
from tests.support.browser import chromium, visit
from tests.support.osm_town import grid_town

STREET = "<img src=x onerror=alert(1)> {{7*7}}</script>"


@pytest.fixture(scope="module")
def town():
    town, _ = grid_town(rows=1, houses=5)
    tags = {"building__flats": 12, "addr__housenumber": 9, "addr__street": STREET}
    town.building(0, 100, 30, 12, building="apartments", **tags)
    town.building(-100, 20)
    town.street((-200, -150), (200, -150))
    return town


@pytest.fixture(scope="module")
def inputs(town, tmp_path_factory):
    osm = town.write(tmp_path_factory.mktemp("town") / "town.osm")
    return {"bbox": town.bbox(-200, -200, 200, 400), "osm": osm}


@pytest.fixture(scope="module")
def count(inputs):
    return survey(**inputs)


@pytest.fixture(scope="module")
def folder(count, tmp_path_factory):
    count.save(folder := tmp_path_factory.mktemp("survey"))
    return folder


def test_the_command_writes_the_count_and_its_range(inputs, tmp_path):
    box = ",".join(map(str, inputs["bbox"]))
    app = typer.Typer()
    app.command()(run)
    args = [f"--bbox={box}", "--osm", str(inputs["osm"]), "--out", str(tmp_path)]
    printed = CliRunner().invoke(app, args, catch_exceptions=False).stdout
    homes = json.loads((tmp_path / "summary.json").read_text("utf-8"))["homes"]
    assert homes["by_source"] == {"flats": 12, "address": 10}
    assert homes["low"] < homes["total"] == 22 < homes["high"]
    assert f"22 (likely {homes['low']} to {homes['high']})" in printed
    assert len(gpd.read_file(tmp_path / "geojson/unmapped.geojson")) == 1


@pytest.mark.parametrize("name", ["survey.gpkg", "geojson/premises.geojson"])
def test_the_premises_pass_back_with_the_same_count(count, inputs, folder, name):
    again = survey(**inputs, addresses=folder / name)
    before, after = (
        sorted(zip(each.premises.address, each.premises.homes, strict=True))
        for each in (count, again)
    )
    assert after == before
    assert again.summary["warnings"] == []


def test_corrections_pass_back(town, count, inputs):
    new = gpd.GeoDataFrame(geometry=[shapely.Point(town.lonlat(50, -130))], crs=4326)
    corrected = pd.concat([count.premises.replace({"homes": {12: 30}}), new], ignore_index=True)
    homes = survey(**inputs, addresses=corrected).summary["homes"]
    assert (homes["low"], homes["total"], homes["high"]) == (41, 41, 41)


def test_a_survey_does_not_replace_a_design(count, tmp_path):
    (tmp_path / "design.gpkg").write_text("dear")
    with pytest.raises(InputError, match="holds a design"):
        count.save(tmp_path)


@pytest.mark.slow
def test_the_map_works_offline_and_shows_text_as_text(folder):
    with chromium() as browser, visit(browser, (folder / "map.html").as_uri()) as opened:
        page = opened.page
        assert "No buildings mapped" in page.inner_text("#evidence")
        page.click(".folium-map")  # the block stands in the middle of the area
        assert f"9 {STREET}" in page.inner_text(".leaflet-popup-content")
        assert opened.faults == []
