"""Some ONUs alone, what the work is for, what it rests on, and the use of spare ports."""

from dataclasses import replace

import ezdxf
import geopandas as gpd
import openpyxl
import pandas as pd
import pytest
import shapely
from typer.main import get_command
from typer.testing import CliRunner

import geohfc
from geohfc import plant as built
from geohfc.analysis import analyse
from geohfc.brownfield.upgrading.legacy_parts import as_built
from geohfc.catalog import format_1_rules, load_catalog
from geohfc.catalog.kept_rules import kept_rules, under_kept_rules
from geohfc.cli import app
from geohfc.output.assembly import Setting, assemble, background_layers
from geohfc.plant.closures import fit_closures
from geohfc.plant.editor import Editor
from geohfc.plant.routes import fit_sheaths
from geohfc.plant.work_orders import lashing_cost
from tests.support.plants import CRS, Street, line, worked_leg

HIGH = {"band": "high-split"}
NARROW = {"signal": {"downstream_mhz": [108, 750]}}


def design_of(plant, *catalog, streets=(), **own_columns):
    lines = gpd.GeoDataFrame(geometry=[shapely.LineString(one) for one in streets])
    facts = {"name": "Street", "method": "auto", "seed": 0, "attribution": ""}
    background = background_layers({"streets": lines}, CRS) if streets else {}
    setting = Setting(background=background, facts=facts, own_columns=own_columns)
    return assemble(analyse(plant, load_catalog(*catalog)), setting)


def second_onu(street, x):
    onu = street._device(built.Onu, x, type="small", supply_id="supply-2")
    site = street.elements[onu].site_id
    street.add(built.Supply, shapely.Point(x, 0), type="15 A supply", at_id=onu, site_id=site)
    street.add(built.Trunk, **line(0, x), onu_id=onu, optic="10 km")
    return onu


def with_fibers(plant):
    lit = plant.changed(replace(one, existing_fibers=4) for one in plant.routes.values())
    fit_closures(editor := Editor(lit, load_catalog()))
    return editor.plant()


@pytest.fixture(scope="module")
def two_onus():
    street = worked_leg()
    street.home(street.tap(second_onu(street, 2000), 100, 26, return_pad_db=2))
    assumed = pd.DataFrame({"assumed": ["not in the records"]}, ["supply-1"])
    return design_of(with_fibers(street.plant()), supplies=assumed)


@pytest.fixture(scope="module")
def first_alone(two_onus):
    return geohfc.upgrade(two_onus, settings=HIGH, only=["onu-1"])


@pytest.mark.slow
def test_the_other_onu_keeps_its_plant_its_rules_and_its_figures(two_onus, first_alone, tmp_path):
    assert two_onus.violations.empty
    assert set(first_alone.work_orders["feature_id"]) >= {"onu-1", "amp-1"}
    assert not {"onu-2", "tap-3", "supply-2"} & set(first_alone.work_orders["feature_id"])
    was, now = (one.onus.set_index("id") for one in (two_onus, first_alone))
    assert now.loc["onu-2", "up_gbps"] == was.loc["onu-2", "up_gbps"] < now.loc["onu-1", "up_gbps"]
    assert "signal.upstream_mhz=[5, 85]" in now.loc["onu-2", "kept_rules"]
    assert first_alone.summary["cost"]["homes"] == 2
    was, now = (one.fiber.set_index("onu_id").loc["onu-2"] for one in (two_onus, first_alone))
    assert (now["closure_id"], now["strands"]) == (was["closure_id"], was["strands"])
    first_alone.save(tmp_path)
    assert geohfc.check(tmp_path) == []
    assert (
        "held to their kept_rules: onu-2"
        in CliRunner().invoke(app, ["check", str(tmp_path)]).stdout
    )
    rest = geohfc.upgrade(tmp_path)
    assert set(rest.work_orders["purpose"]) == {"change"}
    assert "onu-2" in set(rest.work_orders["feature_id"])
    assert rest.onus["kept_rules"].isna().all()


def test_an_onu_that_is_left_is_still_held_to_its_own_rules():
    street = worked_leg()
    street.home(street.tap(second_onu(street, 2000), 400, 26))
    old = design_of(as_built(with_fibers(street.plant())))
    after = geohfc.upgrade(old, settings=HIGH, only="onu-1")
    assert after.violations["message"].tolist() == old.violations["message"].tolist() != []
    assert after.summary["upgrade"]["faults_elsewhere"] == len(old.violations)


@pytest.mark.parametrize("order", [1, -1])
def test_kept_rules_give_back_tables_that_were_on_or_off(order):
    old, new = [load_catalog(format_1_rules()), load_catalog(HIGH)][::order]
    back = under_kept_rules(new, kept_rules(old, new, "small", 7))
    for table in ("rules", "signal", "margins", "noise", "traffic", "power", "inside"):
        assert getattr(back, table) == getattr(old, table)
    assert back.onus[0].capacity == 7


def test_an_order_that_rests_on_a_guess_asks_for_a_check(first_alone, tmp_path):
    checks = first_alone.work_orders.set_index("feature_id")["field_check"]
    assert checks["amp-1"] == "supply-1 (not in the records)"
    first_alone.save(tmp_path, dxf=True, workbook=True)
    rows = openpyxl.load_workbook(tmp_path / "bom.xlsx")["Assumed"].values
    assert list(rows)[1:] == [("supplies", "supply-1", "not in the records")]
    drawn = ezdxf.readfile(tmp_path / "design.dxf").query("INSERT[layer=='SUPPLIES-ASSUMED']")
    assert [one.get_attrib_text("ID") for one in drawn] == ["supply-1"]


def test_the_bill_tells_old_faults_the_change_and_new_homes_apart():
    street = worked_leg()
    plant = street.plant()
    old = design_of(
        plant.changed([replace(plant.taps["tap-1"], return_pad_db=12)]),
        streets=[[(0, 0), (550, 0)]],
    )
    home = gpd.GeoDataFrame({"address": ["1 New Street"]}, geometry=[shapely.Point(545, -25)])
    after = geohfc.upgrade(old, settings=HIGH, addresses=home.set_crs(CRS).to_crs(4326))
    purposes = after.work_orders.set_index("feature_id")["purpose"]
    assert (purposes["tap-1"], purposes["amp-1"]) == ("old faults", "change")
    assert purposes["drop-3"] == "new homes"
    cost = after.summary["cost"]
    assert sum(one["cost"] for one in cost["by_purpose"].values()) == pytest.approx(cost["total"])


def test_passives_of_unknown_rating_are_taken_to_suit_only_their_plants_band():
    old, wide = design_of(worked_leg().plant(), NARROW), {"downstream_mhz": [108, 1218]}
    assumed = geohfc.upgrade(old, settings={"signal": wide})
    swaps = assumed.work_orders.query("action == 'swap tap'")
    assert swaps["field_check"].str.contains("rated 750 MHz").tolist() == [True, True]
    assert any("bought for the plant's 750 MHz" in one for one in assumed.summary["warnings"])
    told = geohfc.upgrade(old, settings={"signal": wide, "taps": {"4-port": {"top_mhz": 1218}}})
    assert "swap tap" not in set(told.work_orders["action"])


def test_a_rating_that_is_set_applies_to_the_taps_that_stand():
    after = geohfc.upgrade(design_of(worked_leg().plant()), settings="taps.4-port.top_mhz=750")
    assert after.violations.empty
    assert set(after.taps["ports"]).isdisjoint([4])


def crowded(street):
    """Three taps of four homes, 40 m apart."""
    tap = street.onu
    for _ in range(3):
        tap = street.tap(tap, 40, 26, ports=8)
        for _ in range(4):
            street.home(tap)


def test_a_second_cable_reaches_a_spare_port_and_pays_its_lashing():
    crowded(street := Street())
    after = geohfc.upgrade(design_of(street.plant()), settings={"rules": {"leg_homes": 8}})
    assert (len(after.violations), len(after.onus)) == (0, 1)
    orders = after.work_orders.set_index("action")
    assert orders.loc["run second cable", "labour"] == 40 * 8
    assert orders.loc["cut leg", "labour"] == 100


def test_a_branch_moves_to_a_neighbour_unless_that_is_to_be_left():
    crowded(street := Street())
    street.home(street.tap(second_onu(street, 170), 100, 26, return_pad_db=2))
    old, small = design_of(with_fibers(street.plant())), {"onus": {"small": {"capacity": 8}}}
    small["onus"]["large"] = {"stocked": False}
    after = geohfc.upgrade(old, settings=small)
    assert after.violations.empty
    assert after.onus.set_index("id")["homes"].to_dict() == {"onu-1": 8, "onu-2": 5}
    assert {"run tie cable", "cut leg"} <= set(after.work_orders["action"])
    alone = geohfc.upgrade(old, settings=small, only="onu-1")
    assert (len(alone.violations), len(alone.onus)) == (0, 3)


def test_fiber_takes_a_new_route_where_that_is_cheaper():
    crowded(street := Street())
    plant, home = street.plant(), (0, 30)
    way = shapely.LineString([home, (-2000, 30), (-2000, 0), (0, 0)])
    long = {"geometry": way, "length_m": way.length}
    old = design_of(
        plant.changed([
            replace(plant.headend["headend-1"], geometry=shapely.Point(home)),
            replace(plant.fiber["fiber-1"], **long),
            replace(plant.routes["route-1"], id="route-9", existing_fibers=4, **long),
        ]),
        streets=[[home, (0, 0)]],
    )  # fmt: skip
    small = {"small": {"capacity": 8}, "large": {"stocked": False}}
    after = geohfc.upgrade(old, settings={"onus": small})
    assert after.violations.empty
    assert after.fiber.query("state == 'new'")["length_m"].item() < 150
    laid = after.routes.query("state == 'new' and kind == 'street'")
    assert laid["length_m"].item() == 4.5 + 30  # Out to the verge, and along it.


def test_a_route_with_new_sheath_still_stands_and_is_still_buried():
    street = Street()
    second_onu(street, 100)
    plant, catalog = street.plant(), load_catalog()
    duct = replace(plant.routes["route-1"], state="existing", construction="underground")
    editor = Editor(plant.changed([duct]), catalog)
    fit_sheaths(editor, {})
    assert editor.get(built.Route, "route-1").is_new
    span = built.Span(id="coax-1", **line(0, 100), from_id=None, to_id=None, cable=".500")
    assert lashing_cost(editor, span) == 100 * catalog.upgrade.recable_buried_per_m


@pytest.mark.parametrize(
    "name", ["design", "import", "update", "upgrade", "revise", "appraise", "quote", "diff"]
)
def test_each_command_has_every_output_option(name):
    flags = {flag for one in get_command(app).commands[name].params for flag in one.opts}
    assert flags >= {"--pack", "--dxf", "--kmz", "--workbook", "--units"}


def test_a_supply_that_is_shared_with_an_onu_that_is_left_stays_as_it_is():
    street = worked_leg()
    street.home(street.tap(other := second_onu(street, -50), -100, 26, return_pad_db=2))
    street.add(built.PowerCable, **line(-50, 0), from_id=other, to_id="onu-1", cable=".500")
    plant = street.plant()
    plant = plant.changed(
        [
            replace(plant.supplies["supply-2"], type="8 A supply"),
            *(replace(one, supply_id="supply-2") for one in plant.actives.values()),
        ],
        remove=["supply-1"],
    )
    hungry = {"amplifier": {"name": "hungry", "load_va": 400}} | HIGH
    after = geohfc.upgrade(design_of(with_fibers(plant)), settings=hungry, only="onu-1")
    assert not after.violations["rule"].eq("power").any()
    assert "supply-2" not in set(after.work_orders["feature_id"])
    assert after.supplies.set_index("id").loc["supply-2", ["type", "locked"]].tolist() == [
        "8 A supply",
        False,
    ]
    assert after.onus.set_index("id").loc[other, "supply_id"] == "supply-2"


def test_new_homes_are_joined_to_the_chosen_onu_alone():
    street = Street()
    street.home(street.tap(street.onu, 100, 26, return_pad_db=2))
    street.home(street.tap(second_onu(street, 200), 50, 29, return_pad_db=2))
    old = design_of(with_fibers(street.plant()), streets=[[(0, 0), (250, 0)]])
    home = gpd.GeoDataFrame({"address": ["1 New Street"]}, geometry=[shapely.Point(245, -25)])
    after = geohfc.upgrade(old, addresses=home.set_crs(CRS).to_crs(4326), only="onu-1")
    assert after.premises.set_index("address").loc["1 New Street", "onu_id"] == "onu-1"
    assert after.violations["message"].tolist() == old.violations["message"].tolist()
