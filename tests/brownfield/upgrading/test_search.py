"""The work that is chosen, on plants small enough to reason about."""

from dataclasses import replace

import pytest

from geohfc import plant as built
from geohfc.catalog import load_catalog
from tests.support.plants import Street, said, worked_leg
from tests.support.upgrades import actions, cheapest_by_trial, tiny_case, upgraded

TODAY = load_catalog()


def row_of_taps(count, apart_m=60):
    street = Street()
    feeder = street.onu
    for _ in range(count):
        feeder = street.tap(feeder, apart_m, 20)
        street.home(feeder)
        street.home(feeder)
    return street


@pytest.mark.parametrize("seed", range(6))
def test_a_tiny_plant_costs_what_trying_everything_gives(seed):
    plant, catalog = tiny_case(seed)
    after = upgraded(plant, catalog)
    assert said(after) == ""
    assert after.cost == pytest.approx(cheapest_by_trial(plant, catalog), abs=0.05)


def test_a_plant_that_passes_gets_no_work():
    after = upgraded(worked_leg().plant(), TODAY)
    assert (actions(after), after.cost, said(after)) == ([], 0, "")


def test_a_new_split_swaps_the_actives_and_keeps_the_passives():
    after = upgraded(worked_leg().plant(), TODAY, load_catalog({"band": "high-split"}))
    swapped = [one for one in actions(after) if one[0].startswith("swap")]
    assert swapped == [("swap ONU", "onu-1"), ("swap amplifier", "amp-1")]
    assert said(after) == ""
    orders = {one.action: one for one in after.plant.work_orders.values()}
    assert orders["swap amplifier"].cost == 1100 + 5 * 8 + 250 + 150  # with its sweep
    assert orders["swap ONU"].detail == "replace old small with small"
    assert sum(one.cost for one in after.plant.work_orders.values()) == pytest.approx(after.cost)


def test_an_old_part_keeps_its_own_figures():
    weaker = load_catalog({"amplifier": {"gain_db": 20}})
    after = upgraded(worked_leg().plant(), TODAY, weaker)
    assert actions(after) == []
    (old,) = (one for one in after.catalog.amplifiers if not one.stocked)
    assert (old.name, old.gain_db) == (after.plant.amplifiers["amp-1"].type, 38)


def test_a_tap_that_cannot_carry_the_band_goes():
    old = load_catalog({"taps": {"4-port": {"top_mhz": 1218}}})
    after = upgraded(worked_leg().plant(), old, load_catalog({"band": "1.8GHz"}))
    assert {("swap tap", "tap-1"), ("swap tap", "tap-2")} <= set(actions(after))
    assert said(after) == ""


@pytest.mark.parametrize(("rules", "new"), [({"format": 2}, [False]), ({}, [False, True])])
def test_smaller_onus_share_the_homes_and_only_under_older_rules_the_supply(rules, new):
    sizes = {"small": {"capacity": 8}, "large": {"capacity": 8}}
    halved = load_catalog(rules, {"onus": sizes, "rules": {"fill": 1}})
    after = upgraded(row_of_taps(8).plant(), TODAY, halved)
    assert said(after) == ""
    assert after.tables["onus"]["homes"].tolist() == [8, 8]
    assert [one.is_new for one in after.plant.supplies.values()] == new
    assert [one.is_new for one in after.plant.fiber.values()] == [False, True]


def test_with_no_amplifiers_an_onu_feeds_backward_from_the_middle():
    after = upgraded(row_of_taps(9).plant(), TODAY, load_catalog({"rules": {"cascade": 0}}))
    assert said(after) == ""
    assert not after.plant.amplifiers
    assert ("move ONU", "onu-1") in actions(after)
    assert any(
        span.geometry.coords[0] > span.geometry.coords[-1] for span in after.plant.coax.values()
    )


def test_a_long_span_gets_an_amplifier_on_a_site_in_its_middle():
    street = Street()
    street.home(street.tap(street.onu, 900, 20))
    dear_work = load_catalog({"upgrade": {"add_onu": 1e5, "recable_per_m": 100}})
    after = upgraded(street.plant(), dear_work)
    assert said(after) == ""
    assert all(0 < one.geometry.x < 900 for one in after.plant.amplifiers.values())
    assert sum(one.length_m for one in after.plant.coax.values() if not one.is_new) == 900


def test_what_is_locked_is_worked_around():
    plant = row_of_taps(6).plant()
    changed = {key for _, key in actions(upgraded(plant, TODAY)) if key in plant.coax}
    changed |= {"coax-1", "coax-2"}
    locked = plant.changed(replace(plant.coax[key], locked=True) for key in changed)
    costly = load_catalog({"amplifier": {"price": 5e4}, "other_amplifiers": []})
    assert changed & {key for _, key in actions(upgraded(plant, costly))}
    after = upgraded(locked, costly)
    assert said(after) == ""
    assert not changed & {key for _, key in actions(after)}


def test_unknown_and_missing_parts_are_replaced():
    plant = worked_leg().plant()
    broken = plant.changed([replace(plant.coax["coax-1"], cable="mystery")], remove=["amp-1"])
    after = upgraded(broken, TODAY)
    assert said(after) == ""
    assert ("re-cable span", "coax-1") in actions(after)


def test_a_block_gets_its_terminal_and_amplifier():
    street = Street()
    block = street.home(street.tap(street.onu, 100, 26), homes=40)
    after = upgraded(street.plant(), TODAY)
    assert {("add terminal", block), ("add block amplifier", block)} <= set(actions(after))
    assert said(after) == ""


def test_a_home_beyond_help_is_named_and_spoils_no_other():
    street = row_of_taps(3)
    far = street.home("tap-2", drop_m=140)
    orphan = street.add(built.Tap, street.elements["tap-1"].geometry, ports=4, value_db=20)
    after = upgraded(street.plant(), TODAY)
    assert {one.feature for one in after.violations} == {far, orphan}
