"""Quotes on small plants: outcomes, prices, old faults, neighbours, and the files."""

from dataclasses import replace

import geopandas as gpd
import pandas as pd
import pytest
import shapely
from typer.testing import CliRunner

import geohfc
from geohfc.analysis import analyse
from geohfc.brownfield.upgrading.legacy_parts import as_built
from geohfc.cli import app
from geohfc.output.assembly import Setting, assemble, background_layers
from geohfc.output.tables import read_csv
from tests.support.browser import chromium, visit
from tests.support.drawings import pages_in
from tests.support.plants import CRS, worked_leg

SERVED, PORT, MID_SPAN, UP_THE_SIDE, NOWHERE = (
    (100, 30),
    (110, -20),
    (230, -25),
    (320, 200),
    (0, 3e3),
)


def standing(settings=None, change=lambda plant: plant):
    """A leg with taps at x = 100 and 550, and a side street at x = 300."""
    lines = [[(0, 0), (300, 0)], [(300, 0), (550, 0)], [(300, 0), (300, 260)]]
    streets = gpd.GeoDataFrame(
        {"highway": ["residential"] * 3}, geometry=shapely.linestrings(lines)
    )
    facts = {"name": "Leg", "method": "auto", "seed": 0, "attribution": ""}
    return assemble(
        analyse(change(as_built(worked_leg().plant())), geohfc.load_catalog(settings or {})),
        Setting(background=background_layers({"streets": streets}, CRS), facts=facts),
    )


def homes_at(*points):
    names = [f"{number} Side Street" for number in range(1, len(points) + 1)]
    homes = gpd.GeoDataFrame({"address": names}, geometry=shapely.points(points), crs=CRS)
    return homes.to_crs(4326)


def faults(design):
    return set(design.violations["feature_id"])


@pytest.fixture(scope="module")
def leg():
    return standing()


@pytest.fixture(scope="module")
def quotes(leg):
    listed = homes_at(SERVED, PORT, MID_SPAN, UP_THE_SIDE, (280, 150), NOWHERE)
    return geohfc.quote(leg, addresses=listed)


def test_each_address_gets_its_outcome(quotes):
    table = quotes.table
    assert table["outcome"].tolist() == [
        "served",
        "drop",
        "drop",
        *["extension"] * 2,
        "unreachable",
    ]
    assert table["cost"][0] == 0 < table["cost"][1] < table["cost"][2] < table["cost"][3]
    assert table["work"][1].startswith("1 drop")
    assert table["work"][2].startswith("1 tap, 1 drop")
    assert table["route_m"][:5].tolist() == pytest.approx([0, 0, 0, 200, 150], abs=15)
    assert table["remarks"][5] == "too far from a street"
    assert set(table["onu_id"][:5]) == {"onu-1"}


def test_neighbours_share_an_extension(quotes):
    far, near = quotes.table.iloc[3], quotes.table.iloc[4]
    (group,) = quotes.groups.itertuples()
    assert far.shared_with == near.shared_with == group.id
    assert far.shared_cost + near.shared_cost == pytest.approx(group.cost, abs=0.02)
    assert group.cost < 0.75 * (far.cost + near.cost)
    assert (far.homes_passed, near.homes_passed) == (2, 1)
    assert far.homes_per_mile == pytest.approx(2 * 1609.344 / far.route_m, abs=0.1)


@pytest.mark.parametrize(("row", "point"), [(2, MID_SPAN), (3, UP_THE_SIDE)])
def test_a_quote_is_what_revise_bills_for_that_address_alone(leg, quotes, row, point):
    built = geohfc.revise(leg, addresses=homes_at(point))
    assert not faults(built)
    assert quotes.table["cost"][row] == pytest.approx(built.summary["cost"]["total"], rel=0.01)


def test_an_old_fault_is_neither_mended_nor_billed(quotes):
    def starved(plant):
        return plant.changed([replace(plant.taps["tap-2"], value_db=26)])

    ailing = standing(change=starved)
    assert "tap-2" in faults(ailing)
    table = geohfc.quote(ailing, addresses=homes_at(PORT, (550, 30), MID_SPAN)).table
    assert table["cost"][[0, 2]].tolist() == quotes.table["cost"][[1, 2]].tolist()
    assert "old fault" in table["remarks"][1]


def test_a_full_onu_calls_for_another():
    small = {"name": "small", "capacity": 2, "ports": 2, "price": 9500, "load_va": 130}
    full = standing({"onus": [small]})
    (quoted,) = geohfc.quote(full, addresses=homes_at(UP_THE_SIDE)).table.itertuples()
    built = geohfc.revise(full, addresses=homes_at(UP_THE_SIDE))
    assert "1 ONU, 1 power supply" in quoted.work
    assert (len(built.onus), faults(built)) == (2, set())
    assert quoted.cost == pytest.approx(built.summary["cost"]["total"], rel=0.03)


def test_a_full_leg_takes_a_spare_port_of_its_onu():
    table = geohfc.quote(standing({"rules": {"leg_homes": 2}}), addresses=homes_at(PORT)).table
    assert (table["outcome"][0], table["onu_id"][0], table["route_m"][0]) == (
        "extension",
        "onu-1",
        0,
    )
    assert "m of coax" in table["work"][0]


def test_every_row_comes_back_with_its_own_columns(leg, tmp_path):
    (near,) = homes_at(PORT).geometry
    rows = [
        ["007", "=1+1", "1 Main Street", near.y, near.x],
        ["008", "", "2 Lost Lane", "", ""],
        ["009", "far", "3 Far Road", 10, 10],
        ["010", "", "1 Main Street", near.y, near.x],
    ]
    listed = pd.DataFrame(rows, columns=["ref", "cost", "address", "lat", "lon"])
    listed.to_csv(tmp_path / "list.csv", index=False)
    leg.save(tmp_path / "leg")
    command = ["quote", str(tmp_path / "leg"), "--addresses", str(tmp_path / "list.csv"), "--out"]
    result = CliRunner().invoke(app, [*command, str(tmp_path / "out"), "--workbook"])
    assert result.exit_code == 0, result.output
    table = read_csv(tmp_path / "out" / "quotes.csv")
    assert table.columns[:9].tolist() == [
        "ref", "user_cost", "address", "lat", "lon", "outcome", "cost", "onu_id", "route_m",
    ]  # fmt: skip
    assert table["ref"].tolist() == ["007", "008", "009", "010"]
    assert table["outcome"].tolist() == ["drop", "unreachable", "unreachable", "drop"]
    assert "'=1+1" in (tmp_path / "out" / "quotes.csv").read_text("utf-8")
    assert "give --osm" in table["remarks"][1]
    assert "25 km" in table["remarks"][2]
    assert "2 Lost Lane" in result.stdout
    refused = CliRunner().invoke(app, [*command, str(tmp_path / "leg")])
    assert isinstance(refused.exception, geohfc.InputError)


def test_a_list_of_bare_addresses_asks_no_service():
    def named(plant):
        return plant.changed([replace(plant.premises["premise-1"], address="1 Main Street")])

    listed = gpd.GeoDataFrame({"address": ["1 MAIN STREET.", "9 Main Street"]}, geometry=[None] * 2)
    table = geohfc.quote(standing(change=named), addresses=pd.DataFrame(listed[["address"]])).table
    assert table["outcome"].tolist() == ["served", "unreachable"]
    assert "--osm" in table["remarks"][1]


@pytest.mark.slow
def test_the_map_shows_an_address_and_its_group_as_text(quotes, tmp_path):
    named = quotes.addresses.assign(address="<img src=x onerror=alert(1)>")
    replace(quotes, addresses=named).save(tmp_path)
    with chromium() as browser, visit(browser, (tmp_path / "map.html").as_uri()) as opened:
        chosen = opened.page.locator("#chosen")
        opened.page.locator("#list button").nth(1).click()
        assert "<img" in chosen.text_content()
        assert f"{quotes.table['cost'].max():,.0f} USD" in chosen.text_content()
        chosen.locator("button").click()
        assert f"{quotes.groups['cost'][0]:,.0f} USD" in chosen.text_content()
        assert opened.faults == []


def test_the_pack_of_quotes_draws_each_job_and_keeps_its_price_from_the_crew(quotes, tmp_path):
    quotes.save(tmp_path, pack=True)
    office, crew = (" ".join(pages_in(tmp_path / name)) for name in ("pack.pdf", "crew.pdf"))
    job = quotes.addresses[quotes.addresses["outcome"] == "extension"].iloc[0]
    assert f"{job['cost']:,.0f}" in office
    assert f"{job['cost']:,.0f}" not in crew
    assert crew.count(f"quote-{job.name + 1} ") == 2  # in the table, and on its sheet
