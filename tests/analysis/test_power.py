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


SHARING = {"shared_power": {"allowed": True, "inserter_db": {5: 1, 1218: 1}}}


def with_power_cable(start, **fields):
    street = worked_leg()
    second = street.add(built.Onu, shapely.Point(100, 0), type="small", supply_id="supply-1")
    ends = {"from_id": start, "to_id": second}
    street.add(built.PowerCable, **line(0, 100), **ends, cable=".875", **fields)
    return street


def test_a_new_power_cable_needs_leave_and_an_active_at_each_end():
    assert "needs shared_power.allowed" in said(with_power_cable("onu-1").analysed(), "power")
    assert said(with_power_cable("onu-1").analysed(SHARING), "power") == ""
    at_a_tap = with_power_cable("tap-1")
    assert "ends at tap-1, and only an ONU or amplifier" in said(at_a_tap.analysed(SHARING))
    assert said(at_a_tap.analysed({"format": 2}), "power") == ""
    assert said(with_power_cable("tap-1", state=built.EXISTING).analysed(), "power") == ""


def test_a_shared_supply_has_a_limit_on_its_homes():
    street = with_power_cable("onu-1")
    street.x["onu-2"] = 100
    street.home(street.tap("onu-2", 30, 29))
    analysis = street.analysed(SHARING, {"shared_power": {"homes": 1}})
    assert f"supply-1: is shared by ONUs with {analysis.homes} homes; the limit" in said(analysis)


def test_an_inserter_is_billed_and_loses_signal_unless_it_has_a_port_to_itself():
    def lost_db(start, *changes):
        levels = (
            one.analysed(SHARING, *changes) for one in (worked_leg(), with_power_cable(start))
        )
        before, after = (figure(one, "amp-1", "input_dbmv") for one in levels)
        return before - after

    assert lost_db("amp-1") == pytest.approx(1)
    assert lost_db("onu-1") == pytest.approx(0)
    assert lost_db("onu-1", {"onus": {"small": {"ports": 1}}}) == pytest.approx(1)
    bom = with_power_cable("amp-1").analysed(SHARING).bom.set_index("item")
    assert bom.loc["power inserter", "quantity"] == 1 + 2


def test_each_cable_after_the_first_on_a_route_pays_its_labour():
    def further_m(street, *changes):
        return street.analysed(*changes).bom.query("category == 'placing'")["quantity"].sum()

    street = Street()
    street.tap(street.onu, 100, 29)
    alone = further_m(street)
    street.tap(street.onu, 100, 29)
    street.tap(street.onu, 100, 29)
    assert (alone, further_m(street), further_m(street, {"format": 2})) == (0, 200, 0)
