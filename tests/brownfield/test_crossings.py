"""Every command crosses a railway in duct, and pays the same for it."""

from dataclasses import replace

import pandas as pd
import pytest
import shapely

import geohfc
from geohfc.brownfield.upgrading.extending import _amid_streets
from tests.support.osm_town import Town
from tests.support.surveys import house, street, survey
from tests.support.territories import designed

NEAR, FAR = range(20, 140, 20), range(300, 380, 20)
RAILWAY = [("railway", 15000)]


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    """A street over a culverted river and a level crossing of three tracks, and lists of homes."""
    folder, town = tmp_path_factory.mktemp("railway"), Town()
    town.street((0, 0), (400, 0), name="Station Road")
    town.way([(70, -300), (70, 300)], waterway="river", tunnel="culvert")
    for x in (215, 220, 225):
        town.way([(x, -300), (x, 300)], railway="rail")
    for x in (*NEAR, *FAR):
        town.building(x, 20, building="house")
    for name, xs in (("near", NEAR), ("far", FAR), ("one", FAR[:1]), ("all", (*NEAR, *FAR))):
        rows = [(f"{x} Station Road", *town.latlon(x, 20)) for x in xs]
        pd.DataFrame(rows, columns=["address", "lat", "lon"]).to_csv(
            folder / f"{name}.csv", index=False
        )
    given = {"osm": town.write(folder / "town.osm"), "headend": town.latlon(0, 0)}
    given["bbox"] = town.bbox(-20, -50, 420, 50)
    for name in ("near", "all"):
        geohfc.design(addresses=folder / f"{name}.csv", **given).save(folder / name)
    return folder


def crossed(design):
    return list(design.crossings[["kind", "cost"]].itertuples(index=False, name=None))


@pytest.mark.slow
def test_a_design_ducts_the_tracks_and_keeps_its_poles_off_them(town):
    design = geohfc.load(town / "all")
    assert crossed(design) == RAILWAY
    assert not geohfc.check(town / "all")
    duct = design.routes.set_index("id").loc[design.crossings["feature_id"].item()]
    assert duct["construction"] == "underground"
    sites, tracks = (one.to_crs(32632) for one in (design.sites, design.barriers))
    assert sites.distance(tracks.union_all()).min() > 4
    assert design.summary["cost"]["lower_bound"] > design.summary["cost"]["total"] - 15000


@pytest.mark.slow
@pytest.mark.parametrize("command", [geohfc.upgrade, geohfc.revise])
def test_reaching_homes_beyond_the_tracks_pays_once(town, tmp_path, command):
    grown = command(town / "near", addresses=town / "far.csv")
    grown.save(tmp_path / "grown")
    assert crossed(grown) == RAILWAY
    assert not geohfc.check(tmp_path / "grown")
    assert crossed(geohfc.upgrade(tmp_path / "grown")) == []


@pytest.mark.slow
def test_a_quote_holds_the_crossing(town):
    quoted = geohfc.quote(town / "near", addresses=town / "one.csv").table["cost"].item()
    built = geohfc.upgrade(town / "near", addresses=town / "one.csv")
    assert quoted == pytest.approx(built.summary["cost"]["total"], rel=0.05)
    assert quoted > 15000


@pytest.mark.slow
def test_update_ducts_a_cable_that_has_no_route(town, tmp_path):
    design = geohfc.load(town / "all")
    replace(design, routes=design.routes[:0]).save(tmp_path / "edited")
    assert crossed(geohfc.update(tmp_path / "edited")) == RAILWAY
    assert not geohfc.check(tmp_path / "edited")


def test_a_new_tap_is_barred_where_planned_strand_passes_over_a_side_street():
    streets = [street((0, 0), (160, 0), (400, 0)), street((160, -60), (160, 0), (160, 60))]
    catalog, homes = geohfc.load_catalog(), shapely.MultiPoint([(170, 20)])
    plant = designed(
        survey(streets, [house(20, 20), house(380, 20)], headend=(0, 0)), catalog
    ).plant
    barred = _amid_streets(plant, homes, catalog)
    assert len(barred) > 0
    assert shapely.get_x(barred) == pytest.approx(160, abs=2)
    built = plant.changed(replace(one, state="existing") for one in plant.routes.values())
    assert len(_amid_streets(built, homes, catalog)) == 0
