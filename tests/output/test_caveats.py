"""The budget's allowances, and what the summary says beside its total."""

from dataclasses import replace

import pandas as pd
import pytest

from geohfc import plant as built
from geohfc.analysis import analyse
from geohfc.analysis.order_costs import added_cost
from geohfc.catalog import load_catalog
from geohfc.output.caveats import caveat_rows, caveats
from geohfc.plant.layers import LAYERS
from tests.support.editing import design_of
from tests.support.plants import Street


def small_plant():
    street = Street()
    tap = street.tap(street.onu, 100, 26)
    street.home(tap, drop_m=20, homes_source="address")
    street.home(tap, drop_m=60, homes=2, homes_source="floor_area")
    return street.plant()


def test_contingency_is_borne_by_passing_connecting_and_any_change():
    plant, dearer = small_plant(), load_catalog({"budget": {"contingency_percent": 10}})
    plain, padded = (design_of(plant, one).summary["cost"] for one in (None, dearer))
    for key in ("total", "to_pass", "drops"):
        assert padded[key] == pytest.approx(1.1 * plain[key], abs=0.2)
    assert padded["placeholder_share"] == 1
    without = plant.changed(remove=["drop-1"])
    usual = added_cost(without, plant, load_catalog())
    assert added_cost(without, plant, dearer) == pytest.approx(1.1 * usual, abs=0.01)


def test_a_supply_that_replaces_another_needs_no_new_mains():
    order = built.WorkOrder(
        id="order-1", geometry=None, action="swap supply", feature_id="supply-1"
    )
    plants = small_plant(), small_plant().changed(put=[order])
    items = [set(analyse(one, load_catalog()).bom.query("quantity > 0")["item"]) for one in plants]
    assert items[0] - items[1] == {"mains connection"}


def test_a_line_is_left_out_until_it_is_priced():
    plant = small_plant()
    plant = plant.changed(put=[replace(plant.drops["drop-1"], easement=True)])
    usual = design_of(plant).summary
    assert set(usual["left_out"]["at_zero"]) == {
        "traffic management", "backhaul to the headend", "easement", "contingency",
    }  # fmt: skip
    assert usual["left_out"]["rules_off"] == []
    prices = {"budget": {"easement": 700, "backhaul": 20000}, "construction": {"traffic_per_m": 4}}
    priced = design_of(plant, load_catalog(prices)).summary
    assert priced["left_out"]["at_zero"] == ["contingency"]
    assert priced["cost"]["drops"] - usual["cost"]["drops"] == pytest.approx(700)
    assert priced["cost"]["to_pass"] - usual["cost"]["to_pass"] == pytest.approx(20000 + 4 * 100)


def test_an_earlier_catalogue_has_no_allowances_and_is_told_which_rules_are_off():
    design = design_of(small_plant(), load_catalog({"format": 2}))
    assert not {"allowance", "contingency"} & set(design.bom["category"])
    off = set(design.summary["left_out"]["rules_off"])
    assert {"budget", "crossings", "construction.traffic_per_m", "rules.fill"} <= off
    assert "power" not in off
    assert dict(caveat_rows(design.summary))["Rules that are off"].endswith(f"{len(off) - 4} more")


def test_the_premises_worth_a_field_check():
    rows = dict(caveat_rows(design_of(small_plant()).summary))
    assert rows["Check longest drops"] == "premise-2 (60 m), premise-1 (20 m)"
    assert rows["Check guessed homes"] == "premise-2 (2 homes)"
    assert rows["Check the dearest"].startswith("premise-2 (")


def test_a_premise_to_check_is_named_by_its_address():
    summary = design_of(small_plant()).summary
    summary["field_checks"]["longest_drops"][0]["address"] = "9 Far Lane"
    assert dict(caveat_rows(summary))["Check longest drops"].startswith("9 Far Lane (60 m), prem")
    assert dict(caveat_rows(summary, as_ids=True))["Check longest drops"].startswith("premise-2")


def test_the_buried_estimate_is_the_bill_of_the_same_plant_underground():
    plant, bare = small_plant(), load_catalog({"streets": "none"})
    buried = plant.changed(
        put=[
            *(replace(one, construction="underground") for one in plant.routes.values()),
            *(replace(one, kind=built.PEDESTAL) for one in plant.sites.values()),
            *(replace(one, buried=True) for one in plant.drops.values()),
        ]
    )
    aerial, dug = (design_of(one, bare).summary for one in (plant, buried))
    assert aerial["cost"]["if_buried"] == pytest.approx(dug["cost"]["total"])
    assert "all streets are aerial, on 2 poles" in dict(caveat_rows(aerial))["Assumed"]
    assert dug["cost"]["if_buried"] is None


def test_a_small_job_on_standing_plant_assumes_nothing_of_the_rest():
    design = design_of(small_plant())
    layers = {name: getattr(design, name) for name in LAYERS}
    for name in ("routes", "sites"):
        old = layers[name].assign(state="existing")
        layers[name] = pd.concat([old, layers[name][:1]], ignore_index=True)
    assumed = caveats(layers, design.bom, design.catalog)["assumptions"]
    assert assumed[0] == "new routes are aerial, on 1 pole (no pole layer)"
    design.summary["cost"]["if_buried"] = 1.001 * design.summary["cost"]["total"]
    assert "Cost if buried" not in dict(caveat_rows(design.summary))
