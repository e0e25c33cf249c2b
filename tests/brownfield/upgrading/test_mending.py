"""What holds for any mending: no new violation, and no lock broken without need or in silence."""

import random
from dataclasses import replace

import pytest

from geohfc.analysis import analyse
from geohfc.analysis.order_costs import analyse_edit
from geohfc.brownfield.updating.equipping import pick_parts_again
from geohfc.brownfield.upgrading.legacy_parts import as_built
from geohfc.brownfield.upgrading.scope import Scope
from geohfc.catalog import load_catalog
from geohfc.core.progress import Reporter
from geohfc.plant import Onu, Trunk
from geohfc.plant.editor import Editor
from tests.support.plants import Street, line, said, worked_leg
from tests.support.upgrades import actions, refit, upgraded

TODAY, HIGH_SPLIT = load_catalog(), load_catalog({"band": "high-split"})


def damaged(seed):
    """Return two random legs that have been equipped, and then damaged and locked at random."""
    draw, street = random.Random(seed), Street()
    ends = [street.onu, street.onu]
    for _ in range(5):
        feeder = ends.pop(0)
        if feeder != street.onu and draw.random() < 0.3:
            ends.append(feeder := street.splitter(feeder, draw.randint(10, 60), "2-way"))
        ends.append(tap := street.tap(feeder, draw.randint(20, 220), None))
        street.home(tap, draw.randint(10, 45))
    plant = refit(street.plant(), TODAY)
    harms = {
        "taps": [{"value_db": None}, {"value_db": 29}, {"pad_db": 12}, {"ports": 2}],
        "coax": [{"length_m": 400}, {"length_m": 1500}, {"length_m": 1}],
        "drops": [{"length_m": 70}, {"length_m": 150}],
        "premises": [{"homes": 3}, {"homes": 14}, {"homes": 60}],
        "splitters": [{"type": "16 dB coupler"}, {"type": "mystery"}],
        "amplifiers": [{"type": "mystery"}, {"supply_id": None}],
    }
    for layer in draw.choices([name for name in harms if plant.layer(name)], k=3):
        victim = draw.choice(list(plant.layer(layer).values()))
        plant = plant.changed([replace(victim, **draw.choice(harms[layer]))])
    plant = plant.changed(replace(e, locked=True) for e in plant.elements() if draw.random() < 0.15)
    return as_built(plant) if seed % 2 else plant


def faulty(analysis):
    return [one.feature for one in analysis.violations]


@pytest.mark.parametrize("seed", range(8))
def test_picking_parts_adds_no_violation_and_holds_all_else_still(seed):
    plant = damaged(seed)
    editor = Editor(plant, TODAY)
    editor.adopt(result := refit(plant, TODAY))
    before, after = faulty(analyse(plant, TODAY)), faulty(analyse(result, TODAY))
    assert len(after) <= len(before)
    assert set(after) <= set(before)
    assert editor.broken_locks() == []
    assert {one.id for one in plant.elements()} <= {one.id for one in result.elements()}
    assert all(result.devices[key].geometry == one.geometry for key, one in plant.devices.items())
    assert (result.drops, result.fiber) == (plant.drops, plant.fiber)
    assert seed % 2 or not result.work_orders


@pytest.mark.parametrize("seed", range(8))
def test_an_upgrade_adds_no_violation(seed):
    plant = as_built(damaged(seed))
    before, after = analyse(plant, TODAY), upgraded(plant, TODAY)
    # Behind an unknown part, nothing was known to be sound.
    levels = before.tables["premises"].reindex(columns=["modem_dbmv"])["modem_dbmv"]
    found = [key for key in faulty(after) if key not in levels.index[levels.isna()]]
    assert len(found) <= len(faulty(before))
    assert set(found) <= set(faulty(before))


def test_a_tap_out_of_reach_does_not_keep_the_rest_of_its_leg_from_being_mended():
    street = Street()
    street.home(near := street.tap(street.onu, 60, None))
    street.home(far := street.tap(near, 900, None))
    result = refit(street.plant(), load_catalog({"rules": {"cascade": 0}}))
    assert said(analyse(result, TODAY)) == f"{far}: value_db is empty"


def test_an_order_on_standing_plant_is_not_charged_with_the_planned_plant_beside_it():
    plant = worked_leg().plant()
    standing = replace(plant.taps["tap-1"], pad_db=12, state="existing")
    editor = Editor(plant.changed([standing, replace(plant.taps["tap-2"], value_db=None)]), TODAY)
    pick_parts_again(editor, Reporter())
    (order,) = analyse_edit(editor).plant.work_orders.values()
    assert (order.action, order.feature_id) == ("re-plug tap", "tap-1")
    assert order.cost == order.labour + order.materials


def warnings_of(plant, *catalogs):
    report = Reporter()
    return upgraded(plant, *catalogs, report=report), report.record()["warnings"]


def test_a_lock_that_a_band_forces_is_named_with_the_reason():
    plant = worked_leg().plant()
    locked = plant.changed([replace(plant.amplifiers["amp-1"], locked=True)])
    after, (warning,) = warnings_of(locked, TODAY, HIGH_SPLIT)
    assert said(after) == ""
    assert warning.startswith("amp-1 is locked, and must change: ")
    assert "swap amplifier" in warning
    assert "cannot carry 204 MHz upstream" in warning


def test_a_locked_tap_keeps_its_plug_ins_though_an_amplifier_costs_more():
    street = Street()
    street.home(tap := street.tap(street.onu, 200, 20, pad_db=10, locked=True))
    after, warnings = warnings_of(street.plant(), TODAY)
    assert (said(after), warnings) == ("", [])
    assert after.plant.taps[tap].pad_db == 10
    assert "add amplifier" in dict(actions(after))


def test_a_locked_block_and_tap_change_only_in_an_upgrade_and_are_named():
    street = Street()
    tap = street.tap(street.onu, 100, 26, locked=True)
    block = street.home(tap, homes=100, locked=True)
    plant = street.plant()
    kept = refit(plant, TODAY)
    assert (kept.taps, kept.premises) == (plant.taps, plant.premises)
    after, warnings = warnings_of(plant, TODAY)
    assert said(after) == ""
    assert {one.split()[0] for one in warnings} == {tap, block}


def test_a_drop_amplifier_with_no_return_gain_is_swapped_for_high_split():
    street = Street()
    tap = street.tap(street.onu, 60, 20, terminal=True, pad_db=4)
    street.home(tap, 10)
    block = street.home(tap, 40, homes=8, block_amplifier="drop amplifier")
    after = upgraded(street.plant(), TODAY, HIGH_SPLIT)
    assert said(after) == ""
    assert ("swap block amplifier", block) in actions(after)


def test_only_the_trees_in_scope_are_worked_on():
    street = worked_leg()
    other = street._device(Onu, 20, type="small", supply_id="supply-1")
    street.add(Trunk, **line(0, 20), onu_id=other, optic="10 km")
    street.home(tap := street.tap(other, 50, 26))
    after = upgraded(street.plant(), TODAY, HIGH_SPLIT, scope=Scope(onus=[other]))
    assert ("swap ONU", other) in actions(after)
    assert not {"onu-1", "amp-1"} & {key for _, key in actions(after)}
    assert not {other, tap} & set(faulty(after))


def test_a_leg_is_mended_where_an_amplifier_costs_millions():
    street = Street()
    street.home(street.tap(street.tap(street.onu, 300, 14), 300, 8))
    prices = {one.name: {"price": 25_000 * one.price} for one in TODAY.other_amplifiers}
    in_dong = load_catalog({"amplifier": {"price": 27_500_000}, "other_amplifiers": prices})
    mended = refit(street.plant(), in_dong)
    assert said(analyse(mended, in_dong)) == ""
    assert 0 < len(mended.amplifiers) <= len(refit(street.plant(), TODAY).amplifiers)
