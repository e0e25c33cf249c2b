"""Homes, trunks, routes and supplies, which records often lack."""

import pytest

from tests.support.exports import column, faults


def by_address(design, name):
    return design.premises.sort_values("address")[name].tolist()


def test_homes_with_no_tap_take_the_free_ports_in_reach(export):
    export.home((110, 10), "gone")
    export.home((90, 10), homes=2)
    export.home((310, 10))
    export.home((20, 150))
    design = export.imported()
    assert by_address(design, "tap_id") == ["T1", "T2", "T3", "T1", "T1", None, None]
    assert design.summary["homes"]["unserved"] == {"no free port in reach": 1, "no tap in reach": 1}
    assert list(faults(design).values()) == ["its tap gone is not in the records"]


def test_a_home_gives_way_to_one_that_has_no_other_tap(export):
    export.homes = []
    export.home((210, 50), "T3")
    export.home((240, 35))
    export.home((200, 110))
    assert by_address(export.imported(), "tap_id") == ["T3", "T2", "T3"]


def test_a_block_gets_a_terminal_and_an_amplifier(export):
    export.home((100, -20), "T1", homes=24)
    design = export.imported()
    assert column(design.taps, "terminal") == {"T1": True, "T2": False, "T3": False}
    assert by_address(design, "block_amplifier") == [None] * 3 + ["30 dB block amplifier"]
    assert "capacity" not in set(design.violations["rule"][design.violations["feature_id"] != "N"])


def test_drawn_drops_and_sites_are_taken(export):
    export.homes = []
    export.home((240, 30))
    export.add("drop", "D1", (240, 28), (300, 28), (300, 0))
    export.add("pole", "P1", (100, 0.5))
    export.mapping["drops"] = {"layer": "drop", "id": "ID"}
    export.mapping["sites"] = {"layer": "pole", "id": "ID"}
    design = export.imported()
    assert column(design.drops, "tap_id") == {"D1": "T2"}
    assert column(design.drops, "length_m") == pytest.approx({"D1": 88}, abs=0.1)
    assert column(design.taps, "site_id") == {"T1": "P1", "T2": None, "T3": None}


def test_with_no_addresses_the_taps_may_count_the_homes(export):
    export.homes = []
    assert "The plant has no homes" in export.imported().summary["warnings"][-1]
    export.mapping["taps"]["homes"] = "PASSED"
    export["T1"].update(PASSED=3)
    export["T2"].update(PASSED=12)
    assert column(export.imported().taps, "homes") == {"T1": 3, "T2": 12, "T3": 0}


def test_routes_hold_each_metre_once(export):
    export.cable("C4", (200, 0), (150, 0.2), (150, 50), (200, 50), LEG="TAP")
    export.add("fiber", "F1", (-200, 0), (50, 0), (0, 0))
    design = export.imported()
    assert design.routes["length_m"].sum() == pytest.approx(200 + 300 + 100, abs=1)
    assert set(design.routes["state"]) == {"existing"}
    assert faults(design) == {}
    assert "capacity" not in set(design.violations["rule"][design.violations["feature_id"] != "N"])


def test_trunks_are_traced_through_shared_cables_or_drawn_straight(export):
    export.add("fiber", "F1", (-200, 0), (-100, 100), COUNT=48)
    export.add("fiber", "F2", (0, 2), (-100, 100), COUNT=12)
    export.mapping["fiber"]["fibers"] = "COUNT"
    export.add("node", "N2", (0, -150), MODEL="N4")
    export.tap("T4", (100, -150), 23)
    export.cable("C5", (0, -150), (100, -150))
    design = export.imported()
    lengths = dict(zip(design.fiber["onu_id"], design.fiber["length_m"], strict=True))
    assert lengths == pytest.approx({"N": 283.5, "N2": 250}, abs=0.5)
    assert {48, 12} <= set(design.routes["existing_fibers"])
    assert design.extra_layers["fiber_cables"]["ID"].tolist() == ["F1", "F2"]
    assert faults(design).keys() == {"N2"}


def test_no_fiber_and_no_headend_are_no_fault(export):
    export.remove("H", "F1")
    design = export.imported()
    assert design.headend.geometry[0].equals(design.onus.geometry[0])
    assert faults(design) == {}


def long_cascade(export):
    export.remove("T2")
    export.add("amp", "A0", (300, 0))
    for number in range(1, 9):
        export.add("amp", f"A{number}", (300 + 300 * number, 0))
        export.cable(f"L{number}", (300 * number, 0), (300 + 300 * number, 0))
    export.tap("T2", (2700, 0), 29)
    export.homes.pop(1)


def test_missing_supplies_raise_no_fault_of_power(export, sound):
    long_cascade(export)
    design = export.imported()
    assert (len(sound.supplies), len(design.supplies)) == (1, 2)
    assert set(design.supplies["assumed"]) == {"not in the records"}
    assert "power" not in set(design.violations["rule"])


def test_recorded_supplies_are_held_to_the_rules(export):
    long_cascade(export)
    export.add("supply", "PS", (0, 10))
    export.mapping["supplies"] = {"layer": "supply", "id": "ID"}
    design = export.imported()
    assert column(design.supplies, "at_id") == {"PS": "N"}
    assert "power" in set(design.violations["rule"])


def test_the_actives_keep_the_band_that_they_were_built_for(sound):
    bands = {onu.name: (onu.split_mhz, onu.top_mhz) for onu in sound.catalog.onus}
    assert bands == {"large": (42, 750), "small": (None, None)}
