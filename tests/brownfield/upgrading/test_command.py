"""Whole folders: which catalogue applies, new homes, the command and comparisons."""

import json

import geopandas as gpd
import pandas as pd
import pytest
import shapely
from typer.testing import CliRunner

import geohfc
from geohfc.brownfield.upgrading.target_catalog import target_catalog
from geohfc.cli import app
from geohfc.core.progress import Reporter
from geohfc.output.assembly import Setting, assemble, background_layers
from tests.support.plants import CRS, worked_leg
from tests.support.release import released_folder

LEGACY = {
    "signal": {"downstream_mhz": [54, 750], "upstream_mhz": [5, 42], "onu_output_dbmv": 44},
    "rules": {"cascade": 5},
    "amplifier": {"name": "750 MHz amplifier", "gain_db": 30, "output_dbmv": 43},
    "onus": [{"name": "analog node", "capacity": 1000, "ports": 4, "price": 12500}],
}


@pytest.fixture(scope="module")
def leg():
    """Two legs that pass, and a side street at x = 300 with no homes yet."""
    street = worked_leg()
    street.home(street.tap(street.onu, 90, 26, return_pad_db=2))
    lines = [
        shapely.LineString(one) for one in ([(0, 0), (300, 0), (550, 0)], [(300, 0), (300, 260)])
    ]
    streets = gpd.GeoDataFrame({"name": ["Main", "Side"], "highway": "residential"}, geometry=lines)
    facts = {"name": "Leg", "method": "auto", "seed": 0, "attribution": ""}
    return assemble(
        street.analysed(),
        Setting(background=background_layers({"streets": streets}, CRS), facts=facts),
    )


@pytest.fixture(scope="module")
def folder(leg, tmp_path_factory):
    leg.save(path := tmp_path_factory.mktemp("standing"))
    return path


def homes_at(*points):
    names = [f"{number} Side Street" for number in range(1, len(points) + 1)]
    return gpd.GeoDataFrame({"address": names}, geometry=shapely.points(points), crs=CRS).to_crs(
        4326
    )


def test_a_wider_band_brings_todays_actives_and_keeps_the_rules():
    own = geohfc.load_catalog(LEGACY)
    target = target_catalog(own, [], [{"band": "high-split"}], Reporter())
    assert [one.name for one in target.onus] == ["small", "large"]
    assert (target.amplifier.name, target.signal.onu_output_dbmv) == ("line extender", 50)
    assert (target.rules.cascade, target.signal.upstream_mhz) == (5, (5, 204))


def test_other_settings_keep_the_parts_and_a_file_replaces_them():
    own = geohfc.load_catalog(LEGACY)
    kept = target_catalog(own, [], [{"rules": {"cascade": 0}}], Reporter())
    assert (kept.onus, kept.signal) == (own.onus, own.signal)
    assert target_catalog(own, [{}], [], Reporter()) == geohfc.load_catalog()


def test_a_new_split_keeps_the_planners_prices():
    own = geohfc.load_catalog({"amplifier": {"price": 777}})
    assert target_catalog(own, [], [{"band": "high-split"}], Reporter()).amplifier.price == 777


@pytest.mark.slow
def test_a_folder_of_format_1_is_held_to_its_own_rules_unless_given_others(tmp_path):
    old = released_folder("kotka", tmp_path)
    assert geohfc.upgrade(old).work_orders.empty
    after = geohfc.upgrade(old, catalog={})
    assert after.violations.empty
    assert "add supply" in set(after.work_orders["action"])


def test_a_new_street_leaves_the_other_leg_untouched(leg):
    new = homes_at((320, 150), (280, 200), (320, 240), (110, -25))
    listed = pd.concat([new, leg.premises[["address", "geometry"]]])
    after = geohfc.upgrade(leg, addresses=listed)
    assert after.violations.empty
    assert (after.summary["homes"]["total"], after.summary["homes"]["served"]) == (7, 7)
    assert not {"tap-3", "coax-4", "onu-1"} & set(after.work_orders["feature_id"])
    assert 200 < after.routes.query("state == 'new'")["length_m"].sum() < 270
    assert after.premises.set_index("address").loc["4 Side Street", "tap_id"] == "tap-1"
    cost = after.summary["cost"]
    assert cost["per_home_passed"] == pytest.approx(cost["to_pass"] / 4, abs=0.01)
    assert cost["per_connection"] == pytest.approx(cost["drops"] / 4, abs=0.01)
    assert list(cost["by_purpose"]) == ["new homes"]


def test_a_new_tap_keeps_off_a_pole_that_is_full(leg):
    new = homes_at((550, -25)).assign(homes=6)
    after = geohfc.upgrade(leg, addresses=new, settings={"rules": {"site_taps": 1}})
    assert after.violations.empty
    assert (after.summary["homes"]["served"], after.taps["site_id"].is_unique) == (9, True)


@pytest.mark.slow
def test_the_command_writes_a_folder_that_passes_and_needs_no_more_work(folder, tmp_path):
    words = ["upgrade", str(folder), "--set", "band=high-split", "--out", str(tmp_path)]
    result = CliRunner().invoke(app, words)
    assert result.exit_code == 0, result.output
    assert "swap amplifier" in result.stdout
    assert geohfc.check(tmp_path) == []
    assert json.loads((tmp_path / "summary.json").read_text())["upgrade"]["coax_kept"] == 1
    row = geohfc.load(tmp_path).extra_layers["onus_before_after"].iloc[0]
    assert (row["change"], row["homes_after"]) == ("swapped", 3)
    assert row["up_gbps_after"] > 2 * row["up_gbps_before"]
    assert geohfc.upgrade(tmp_path).work_orders.empty


def test_a_rule_that_nothing_meets_is_named_and_the_folder_written(folder, tmp_path):
    words = ["upgrade", str(folder), "--set", "traffic.tier_up_mbps=5000", "--out", str(tmp_path)]
    result = CliRunner().invoke(app, words)
    assert result.exit_code == 1
    assert "onu-1: its 3 homes need" in result.stdout
    assert (tmp_path / "map.html").is_file()


def test_bad_input_is_refused(folder):
    result = CliRunner().invoke(app, ["upgrade", str(folder), "--out", str(folder)])
    assert "Name another folder" in str(result.exception)
    with pytest.raises(geohfc.InputError, match="--only: the plant has no ONU 'onu-9'"):
        geohfc.upgrade(folder, only="onu-9")
    with pytest.raises(geohfc.InputError, match="--set: band: there is no plan"):
        geohfc.upgrade(folder, settings="band=ultra")


def test_an_option_with_no_effect_is_accepted(leg):
    assert geohfc.upgrade(leg, osm="town.osm", crs="EPSG:3067").work_orders.empty


def test_upgrades_are_compared(folder):
    high = {"name": "High", "catalog": {"band": "high-split"}, "only": "onu-1"}
    scenarios = [{"name": "As it is"}, high]
    table = geohfc.compare({"area": {"design": folder}, "scenario": scenarios}).table
    assert table.loc["As it is", "cost"] == 0 < table.loc["High", "cost_work"]
    with pytest.raises(geohfc.InputError, match=r"scenario\.A\.seed: does not apply"):
        geohfc.compare({"area": {"design": folder}, "scenario": [{"name": "A", "seed": 1}]})
