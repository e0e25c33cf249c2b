from dataclasses import replace

import pytest

from geohfc import plant as built
from geohfc.analysis import analyse
from geohfc.analysis.allowances import CONTINGENCY
from geohfc.catalog import load_catalog
from geohfc.catalog.prices import prices_in
from geohfc.catalog.reading import parse_settings
from tests.support.plants import CRS, Street, figure, said, worked_leg


def quantities(analysis, *categories):
    bom = analysis.bom[analysis.bom["category"].isin(categories)]
    return {(row.category, row.item): row.quantity for row in bom.itertuples()}


def test_the_bill_of_the_worked_leg_can_be_ordered():
    result = worked_leg().analysed()
    assert quantities(result, *set(result.bom["category"]) - set(CONTINGENCY)) == {
        ("construction", "aerial"): 550,
        ("engineering", "engineering"): 550,
        ("engineering", "permits"): 550,
        ("site", "make-ready, assumed pole"): 4,
        ("coax", ".500"): 566.5,
        ("headend", "headend port"): 1,
        ("onu", "small"): 1,
        ("optic", "10 km"): 1,
        ("supply", "15 A supply"): 1,
        ("amplifier", "line extender"): 1,
        ("tap", "4-port 14 dB"): 1,
        ("tap", "4-port 26 dB"): 1,
        ("plug-in", "amplifier equalizer 24 dB"): 1,
        ("plug-in", "amplifier pad 0 dB"): 1,
        ("plug-in", "amplifier pad 3 dB"): 1,
        ("plug-in", "amplifier pad 15 dB"): 1,
        ("plug-in", "amplifier return equalizer 6 dB"): 1,
        ("plug-in", "return pad 12 dB"): 1,
        ("plug-in", "return pad 2 dB"): 1,
        ("fitting", ".500 connector"): 6,
        ("fitting", "fiber splice"): 8,
        ("fitting", "line terminator"): 2,
        ("fitting", "port terminator"): 6,
        ("fitting", "power inserter"): 1,
        ("allowance", "anchors and bonding"): 4,
        ("allowance", "mains connection"): 1,
        ("allowance", "sweep and activation"): 2,
        ("allowance", "traffic management"): 550,
        ("allowance", "backhaul to the headend"): 1,
        ("easement", "easement"): 0,
        ("drop", "RG-6"): 2,
        ("drop cable", "RG-6"): 60,
    }


def test_each_line_has_the_source_and_the_part_number_of_its_own_price():
    street = worked_leg()
    street.home(street.tap(street.onu, 100, 26), drop_m=20, buried=True)
    street.home(street.tap(street.onu, 120, 26), homes=30)
    usual, prices = street.analysed(), prices_in(load_catalog().model_dump())
    assert set(usual.bom["price_source"]) == {"placeholder", "not priced"}
    mine = {key: number + 0.25 for number, key in enumerate(prices)}
    settings = parse_settings(f"{key}={price}" for key, price in mine.items())
    bom = analyse(usual.plant, load_catalog(settings, {"part_numbers": {k: k for k in mine}})).bom
    assert set(bom["price_source"]) == {"own"}
    assert bom["unit_cost"].tolist() == [mine[key] for key in bom["part_number"]]


def test_labour_is_traced_to_its_own_job_though_another_costs_the_same():
    plant = worked_leg().analysed().plant
    orders = [
        built.WorkOrder(
            id=action,
            geometry=plant.onus["onu-1"].geometry,
            action=action,
            feature_id="onu-1",
            labour=600,
        )
        for action in ("swap ONU", "move amplifier")
    ]
    plant = built.Plant.of([*plant.elements(), *orders], CRS)
    bom = analyse(plant, load_catalog({"upgrade": {"swap_onu": 600}})).bom.set_index("item")
    assert bom["price_source"][["swap ONU", "move amplifier"]].tolist() == ["own", "placeholder"]


def test_the_homes_shares_add_up_to_the_bill():
    result = worked_leg().analysed()
    near, far = result.tables["premises"]["cost_per_home"]
    assert near < far
    assert near + far == pytest.approx(result.cost) == figure(result, "onu-1", "cost")


def test_a_drop_is_priced_by_the_piece_and_the_metre_for_each_home():
    street = Street()
    street.home(street.tap(street.onu, 100, 26), drop_m=20, homes=3, buried=True)
    bom = street.analysed().bom
    assert bom.loc[bom["category"].str.contains("drop"), "cost"].sum() == 3 * (400 + 20 * 5)


def test_a_blocks_wiring_is_on_the_bill():
    street = Street()
    tap = street.tap(street.onu, 100, 23, terminal=True)
    street.home(tap, homes=30, riser_m=40, block_amplifier="drop amplifier")
    assert quantities(street.analysed(), "inside", "terminal") == {
        ("terminal", "building terminal"): 1,
        ("inside", "indoor 4-way"): 1,
        ("inside", "indoor 8-way"): 4,
        ("inside", "RG-11 riser"): 600,
        ("inside", "drop amplifier"): 1,
    }


def test_what_exists_is_free_but_for_make_ready_and_work_orders():
    old = [replace(one, state=built.EXISTING) for one in worked_leg().plant().elements()]
    plant = built.Plant.of(old, CRS)
    assert analyse(plant, load_catalog()).bom.empty
    order = built.WorkOrder(
        id="order-1", geometry=None, action="swap", feature_id="tap-1", labour=40
    )
    worked = plant.changed(put=[order, replace(plant.sites["site-2"], make_ready=True)])
    assert analyse(worked, load_catalog()).cost == 40 + 250 + 60


def test_spare_ports_and_taps_on_a_site_are_rules_for_new_taps_alone():
    street = Street()
    street.home(tap := street.tap(street.onu, 100, 26), homes=4)
    street.tap(street.tap(tap, 0, 26), 0, 26)
    assert said(street.analysed(), "capacity").splitlines() == [
        "tap-1: has 4 drops on 4 ports, and 1 must be spare",
        "site-2: has 3 taps; the limit is 2",
    ]
    street.elements = {k: replace(one, state=built.EXISTING) for k, one in street.elements.items()}
    assert said(street.analysed(), "capacity") == ""


def test_every_new_device_stands_on_a_site():
    street = worked_leg()
    street.elements["amp-1"] = replace(street.elements["amp-1"], site_id="site-2")
    street.elements["tap-2"] = replace(street.elements["tap-2"], site_id=None)
    assert said(street.analysed(), "geometry").splitlines() == [
        "tap-2: site_id is empty, and must name a pole or pedestal",
        "amp-1: stands 250.0 m from site-2",
    ]
