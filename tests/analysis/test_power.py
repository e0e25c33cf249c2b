import math
from dataclasses import replace

import pytest
import shapely

from geohfc import plant as built
from geohfc.analysis.power import solve_flow
from tests.support.plants import Street, figure, line, said, worked_leg


@pytest.mark.parametrize("load_va", [0, 120, 500, 790])
def test_one_load_behind_a_resistance_has_the_voltage_of_the_closed_form(load_va):
    flow = solve_flow("supply", 90, {"load": ("supply", 2.55)}, {"load": load_va})
    expected = (90 + math.sqrt(90**2 - 4 * 2.55 * load_va)) / 2
    assert flow.volts["load"] == pytest.approx(expected, abs=0.01)
    assert flow.amps["supply"] == pytest.approx(load_va / expected, abs=0.01)


def test_the_published_case():
    flow = solve_flow("supply", 90, {"load": ("supply", 2.55)}, {"load": 120})
    assert round(flow.volts["load"], 2) == 86.46


@pytest.mark.parametrize("load_va", [794.2, 800, 1e9])
def test_a_load_past_the_limit_collapses(load_va):
    assert solve_flow("supply", 90, {"load": ("supply", 2.55)}, {"load": load_va}) is None


def test_the_worked_leg_is_powered_through_hot_cable():
    result = worked_leg().analysed()
    volts = (89 + math.sqrt(89**2 - 4 * 0.35 * 5.87 * 1.1 * 46)) / 2
    assert figure(result, "amp-1", "volts") == pytest.approx(volts, abs=0.001)
    assert figure(result, "supply-1", "current_a") == pytest.approx(
        130 / 89 + 46 / volts, abs=0.001
    )


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"amplifier": {"load_va": 790}}, "amp-1: has 58.5 V, 1.5 below 60"),
        ({"amplifier": {"load_va": 790}}, "supply-1: gives 15.0 A; the limit is 80% of 15"),
        ({"amplifier": {"load_va": 790}}, "tap-1: passes 13.5 A; the limit is 12"),
        ({"amplifier": {"load_va": 900}}, "supply-1: collapses"),
        ({"amplifier": {"load_va": 400}, "power": {"volts": 63}}, "below 45"),
    ],
)
def test_each_limit_is_a_named_violation(change, words):
    assert words in said(worked_leg().analysed(change), "power")


def test_an_active_needs_a_supply_that_cable_joins_it_to():
    street = worked_leg()
    street.elements["amp-1"] = replace(street.elements["amp-1"], supply_id=None)
    second = street.add(built.Onu, shapely.Point(100, 0), type="small", supply_id="supply-1")
    assert said(street.analysed(), "power").splitlines() == [
        "amp-1: has no supply",
        f"{second}: no cable joins it to supply-1",
    ]
    street.add(built.PowerCable, **line(0, 100), from_id="onu-1", to_id=second, cable=".875")
    assert figure(street.analysed(), second, "volts") == pytest.approx(88.71, abs=0.01)


def test_two_supplies_may_share_a_leg_but_their_currents_must_not_meet():
    street = Street()
    near = street.amplifier(street.onu, 300, supply_id="supply-2")
    far = street.amplifier(near, 300, supply_id="supply-2")
    street.add(built.Supply, shapely.Point(300, 0), type="8 A supply", at_id=near)
    assert said(street.analysed(), "power") == ""
    street.elements[far] = replace(street.elements[far], supply_id="supply-1")
    assert (
        said(street.analysed(), "power") == "supply-2: its current meets that of supply-1 at amp-1"
    )
