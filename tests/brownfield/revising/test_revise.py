import copy
import json
from dataclasses import replace

import geopandas as gpd
import pandas as pd
import pytest
import shapely
from typer.testing import CliRunner

import geohfc
from geohfc.cli import app
from geohfc.routing.premises import BEHIND_AVOIDED_AREA, IN_AVOIDED_AREA
from tests.support.surveys import CRS

HIGH_STREET = shapely.box(290, -30, 330, 30)


def areas(*shapes, **fields):
    return gpd.GeoDataFrame(fields, range(len(shapes)), geometry=list(shapes), crs=CRS).to_crs(4326)


def homes(*spots):
    names = [f"{number} Back Lane" for number in range(len(spots))]
    return gpd.GeoDataFrame({"address": names}, geometry=shapely.points(spots), crs=CRS).to_crs(
        4326
    )


def onu_at(design, x):
    premises = design.premises.to_crs(CRS)
    return premises["onu_id"][(premises.geometry.x - x).abs().idxmin()]


def revised(design, **changes):
    result = geohfc.revise(design, **changes)
    assert result.violations["message"].tolist() == []
    return result


def kept(old, new, layer):
    both = getattr(old, layer).merge(getattr(new, layer), on="id")
    return set(both["id"][shapely.equals_exact(both["geometry_x"].array, both["geometry_y"].array)])


@pytest.fixture(scope="module")
def revision(town):
    new = homes((200, 215), (230, 215), (260, 185))
    return revised(town, built=onu_at(town, -300), avoid=areas(HIGH_STREET), addresses=new)


def test_with_nothing_to_change_nothing_changes(town):
    found = revised(town).difference
    assert (found.table.empty, found.cost) == (True, 0)


def test_a_built_area_is_identical_and_off_the_bill(town, revision):
    onu, rows = onu_at(town, -300), revision.difference.table
    for layer in ("taps", "coax", "premises", "fiber"):
        ids = set(getattr(town, layer).query(f"onu_id == {onu!r}")["id"])
        assert ids <= kept(town, revision, layer)
        assert set(rows["change"][rows["id"].isin(ids)]) == {"built"}
    assert set(revision.bom_by_onu.query("onu_id == @onu")["category"]).isdisjoint(
        {"onu", "tap", "drop"}
    )
    assert revision.difference.built_cost > 20_000
    assert revision.work_orders.empty


def test_the_plan_goes_round_a_closure_and_keeps_its_taps_and_their_columns(town, revision):
    assert not revision.routes.to_crs(CRS).intersects(HIGH_STREET).any()
    assert kept(town, revision, "taps") == set(town.taps["id"])
    crews = revision.taps.set_index("id")["crew"].dropna()
    assert crews.to_dict() == town.taps.set_index("id")["crew"].to_dict()
    assert revision.summary["homes"]["served"] == town.summary["homes"]["served"] + 3


@pytest.mark.slow
def test_homes_in_a_closure_and_behind_it_are_told_which(town):
    result = revised(town, avoid=areas(shapely.box(575, -70, 680, 70)))
    assert result.summary["homes"]["unserved"] == {IN_AVOIDED_AREA: 2, BEHIND_AVOIDED_AREA: 4}
    assert set(result.premises["id"]) == set(town.premises["id"])
    assert result.routes.to_crs(CRS).total_bounds[2] < 576


@pytest.mark.slow
def test_an_onu_in_a_closure_moves_under_its_own_id(town):
    onu = town.onus.to_crs(CRS).set_index("id").geometry[onu_at(town, 400)]
    result = revised(town, avoid=areas(onu.buffer(5)), settings="upgrade.reissue=1e6")
    assert set(result.onus["id"]) == set(town.onus["id"])
    assert result.onus.to_crs(CRS).distance(onu).min() > 5


def test_where_poles_are_forbidden_the_plan_is_buried_in_place(town):
    zone = shapely.box(140, -30, 240, 30)
    result = revised(town, avoid=areas(zone, forbids="poles"))
    routes, sites = result.routes.to_crs(CRS), result.sites.to_crs(CRS)
    assert set(routes["construction"][routes.intersects(zone)]) == {"underground"}
    assert routes.length[routes["construction"] == "underground"].sum() == pytest.approx(101, abs=1)
    assert set(sites["kind"][sites.within(zone)]) == {"pedestal"}
    assert kept(town, result, "taps") == set(town.taps["id"])


def test_an_area_that_forbids_digging_leaves_strand_alone(town):
    result = revised(town, avoid=areas(HIGH_STREET, forbids="digging"))
    assert result.difference.table.empty
    again = revised(result, avoid=areas(HIGH_STREET, forbids="digging"))
    assert again.avoid["forbids"].tolist() == ["digging"]


@pytest.mark.slow
def test_a_locked_span_stays_in_a_closure_and_is_reported(town):
    locked, closed = copy.deepcopy(town), shapely.box(690, -30, 730, 30)
    locked.coax["locked"] = locked.coax.to_crs(CRS).intersects(closed)
    result = geohfc.revise(locked, avoid=areas(closed))
    assert set(locked.coax["id"][locked.coax["locked"]]) <= kept(town, result, "coax")
    assert set(result.violations["message"]) == {"enters an area to avoid"}


def test_a_home_by_built_plant_takes_labour_and_one_by_planned_plant_does_not(town):
    built, new = onu_at(town, -300), homes((-398, 18), (-399, -18), (700, 15))
    result = revised(town, built=built, addresses=new)
    assert result.work_orders.to_crs(CRS).geometry.x.max() < 0
    assert "connect premise" in set(result.work_orders["action"])
    assert result.summary["homes"]["served"] == town.summary["homes"]["served"] + 3


@pytest.mark.slow
def test_an_area_is_replanned_only_for_a_saving_worth_reissuing_it(town):
    larger = {"onus": {"small": {"capacity": 60}}}
    assert len(revised(town, settings=larger | {"upgrade": {"reissue": 1e6}}).onus) == len(
        town.onus
    )
    result = revised(town, settings=larger)
    assert len(result.onus) < len(town.onus)
    assert result.difference.cost <= -2000
    assert kept(town, result, "taps") == set(town.taps["id"])


@pytest.mark.slow
def test_a_planned_part_that_cannot_be_bought_is_replaced_and_a_built_one_is_not(town):
    cable = town.coax["cable"].mode()[0]
    settings = {"cables": {cable: {"stocked": False}}}
    coax = revised(town, built=onu_at(town, -300), settings=settings).coax
    assert set(coax["state"][coax["cable"] == cable]) <= {"existing"}


@pytest.mark.parametrize("change", [geohfc.revise, geohfc.upgrade])
def test_a_home_that_is_listed_again_keeps_its_id_and_all_keep_their_columns(town, change):
    old = copy.deepcopy(town)
    old.premises["account"] = 2**53 + 1 + old.premises.index
    left = old.premises.iloc[[-1]]
    old.premises.loc[left.index, ["status", "tap_id"]] = "not worth passing", None
    old = replace(old, drops=old.drops[~old.drops["premise_id"].isin(left["id"])])
    listed = pd.concat([left[["address", "geometry"]], homes((700, 15))], ignore_index=True)
    new = change(old, addresses=listed.assign(account=[None, "7"])).premises.set_index("id")
    accounts = old.premises.set_index("id")["account"].to_dict()
    assert new["account"].to_dict() == accounts | {f"premise-{len(accounts) + 1}": 7}
    assert new.loc[left["id"].item(), ["status", "state"]].tolist() == ["served", "new"]


@pytest.mark.slow
def test_an_onu_whose_legs_are_split_keeps_its_trunk(town):
    result = geohfc.revise(town, built=onu_at(town, -300), settings="rules.leg_homes=8")
    assert result.coax["leg_id"].nunique() > town.coax["leg_id"].nunique()
    assert kept(town, result, "fiber") == set(town.fiber["id"])


def test_a_revision_says_that_the_business_case_is_left_out(town):
    assert "geohfc appraise" in " ".join(revised(geohfc.appraise(town)).summary["warnings"])


def test_bad_input_names_its_remedy(town):
    with pytest.raises(geohfc.InputError, match=r"no ONU 'onu-9'\. It has onu-1"):
        geohfc.revise(town, built="onu-9")
    with pytest.raises(geohfc.InputError, match=r"forbids is 'drones'\. Write digging or poles"):
        geohfc.revise(town, avoid=areas(HIGH_STREET, forbids="drones"))


@pytest.mark.slow
def test_the_commands_write_a_folder_that_passes_and_its_difference(town, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    town.save("old")
    areas(HIGH_STREET).to_file("closed.gpkg")
    runner = CliRunner()
    ran = runner.invoke(
        app, ["revise", "old", "--avoid", "closed.gpkg", "--built", onu_at(town, -300)]
    )
    assert ran.exit_code == 0, ran.output
    assert geohfc.check("revision") == []
    said = json.loads(
        runner.invoke(app, ["diff", "old", "revision", "--json", "--out", "d"]).stdout
    )
    old, new = (geohfc.load(name).summary["cost"]["total"] for name in ("old", "revision"))
    assert said["cost"] == pytest.approx(new - old)
    assert (tmp_path / "d/diff.csv").read_bytes() == (tmp_path / "revision/diff.csv").read_bytes()
    assert (tmp_path / "revision/diff.html").is_file()
    with pytest.raises(geohfc.InputError, match="a folder of its own"):
        geohfc.diff("old", "revision").save("old")


def test_upgrade_says_that_it_takes_planned_plant_as_built(town):
    assert "geohfc revise" in " ".join(geohfc.upgrade(town).summary["warnings"])
