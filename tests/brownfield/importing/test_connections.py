"""Which device feeds which, however the records draw it."""

import pytest
import shapely

from tests.support.exports import column, faults, placed, wiring

WIRING = {"C1": ("N", "T1"), "C2": ("T1", "S"), "C3": ("S", "T2"), "C4": ("S", "T3")}


def levels(design):
    return column(design.taps, "level_dbmv")


def test_levels_follow_from_the_catalogue(sound):
    # At 750 MHz: 7.12 dB per 100 m, 1.11 dB through the first tap, and 3.12 or 7 in the coupler.
    assert wiring(sound) == WIRING
    assert levels(sound) == pytest.approx({"T1": 13.88, "T2": 14.41, "T3": 14.09}, abs=0.03)
    assert faults(sound) == {}
    assert sound.summary["homes"]["served"] == 4
    assert sound.summary["cost"]["total"] == 0


def test_ends_that_nearly_meet_and_lines_drawn_backwards(export, sound):
    export.cable("C1", (99, 1), (1.5, 0), LEN=100)
    export.cable("C4", (200, 49), (200.5, 0.5), LEG="TAP", LEN=50)
    design = export.imported()
    assert wiring(design) == WIRING
    assert levels(design) == pytest.approx(levels(sound), abs=0.02)
    assert faults(design) == {}
    assert "turned round" in column(design.coax, "assumed")["C1"]
    assert design.summary["import"]["assumed"]["Cables drawn backwards, and turned round"] == 2


def test_devices_in_the_middle_of_a_line_share_its_recorded_length(export):
    export.remove("C2", "C3")
    export.cable("C1", (300, 0.4), (0, 0.4), LEN=330, OWNER="us")
    design = export.imported()
    assert wiring(design) == {
        "C1/3": ("N", "T1"), "C1/2": ("T1", "S"), "C1": ("S", "T2"), "C4": ("S", "T3"),
    }  # fmt: skip
    assert column(design.coax, "length_m") == pytest.approx(
        {"C1": 110, "C1/2": 110, "C1/3": 110, "C4": 50}, abs=0.05
    )
    assert column(design.coax, "OWNER")["C1/3"] == "us"
    assert faults(design) == {}


def test_a_tap_is_not_put_into_a_cable_that_only_shares_its_strand(export):
    export.tap("T4", (400, 0), 4, ports=2)
    export.cable("C5", (0, 0), (400, 0))
    export.remove("C1")
    design = export.imported()
    assert wiring(design)["C5"] == ("N", "T4")
    assert faults(design) == {"T1": "no span feeds it, which cuts off 4 homes"}
    assert design.summary["homes"]["served"] == 0


@pytest.mark.parametrize("jumpers", [0, 3])
def test_devices_on_one_spot_are_put_in_order(export, jumpers):
    export.add("amp", "A", (200, 0))
    export.tap("after", (200, 0), 29)
    export.tap("before", (200, 0), 14)
    export["T2"].update(VALUE=17)
    export["T3"].update(VALUE=17)
    for number in range(jumpers):
        export.cable(f"J{number}", (200, 0), (200, 0))
    design = export.imported()
    order = {("T1", "before"), ("before", "A"), ("A", "after"), ("after", "S")}
    assert set(wiring(design).values()) == {*order, ("N", "T1"), ("S", "T2"), ("S", "T3")}
    assert sum(key.startswith("J") for key in wiring(design)) == jumpers
    assert levels(design)["after"] == pytest.approx(43 - 29)
    assert faults(design) == {}


def test_a_tap_takes_the_output_that_no_cable_does(export):
    export.remove("C4")
    export.tap("T3", (200, 0), 8, ports=2)
    design = export.imported()
    assert wiring(design)["jumper-1"] == ("S", "T3")
    assert column(design.splitters, "branch_id") == {"S": "jumper-1"}


def test_a_missing_jumper_between_devices_drawn_apart(export):
    export.add("amp", "A", (198, 0))
    export.cable("C2", (100, 0), (198, 0))
    design = export.imported()
    assert wiring(design) == WIRING | {"C2": ("T1", "A"), "jumper-1": ("A", "S")}
    assert column(design.coax, "length_m")["jumper-1"] == 0
    assert faults(design) == {}


def test_ids_beat_the_drawing(export):
    export.mapping["coax"] |= {"from_id": "UP", "to_id": "DOWN"}
    export.add("amp", "A", (200, 0))
    export.cable("J", (200, 0), (200, 0))
    stated = WIRING | {"J": ("S", "A"), "C3": ("A", "T2")}
    for key, (up, down) in stated.items():
        export[key].update(UP=up, DOWN=down)
    export["C1"].update(UP="T1", DOWN="N")
    export["C2"].update(UP="nowhere")
    export["C4"].update(geometry=placed((200, 20), (200, 0)))
    design = export.imported()
    assert wiring(design) == stated
    assert faults(design).keys() == {"C2", "C4"}
    assert "30 m from T3" in faults(design)["C4"]


def test_devices_may_name_their_feeders(export):
    export.add("amp", "A", (200, 0), FED="S")
    export.tap("T4", (300, 80), 8)
    export["T2"].update(VALUE=26)
    for key, feeder in {"T1": "N", "S": "T1", "T2": "A", "T3": "S", "T4": "T2"}.items():
        export[key].update(FED=feeder)
    for layer in ("taps", "splitters", "amplifiers"):
        export.mapping[layer]["from_id"] = "FED"
    design = export.imported()
    added = {"C3": ("A", "T2"), "jumper-1": ("S", "A"), "coax-1": ("T2", "T4")}
    assert wiring(design) == WIRING | added
    assert faults(design).keys() == {"coax-1"}


def test_lines_in_parts_and_cables_that_meet_with_no_device(export, sound):
    parts = placed((60, 0), (100, 0)), placed((30, 0), (0, 0)), placed((30.5, 0), (60, 0))
    export["C1"].update(geometry=shapely.MultiLineString(parts))
    export.cable("C3", (200, 0), (250, 0))
    export.cable("C3b", (300, 0), (250, 0))
    design = export.imported()
    assert wiring(design) == WIRING | {"C3": ("S", "splice-1"), "C3b": ("splice-1", "T2")}
    assert levels(design) == pytest.approx(levels(sound), abs=0.03)
    assert faults(design) == {}


def test_a_branch_with_no_splitter_gets_one_and_is_listed(export, sound):
    export.remove("S", "C3")
    export.cable("C2", (100, 0), (300, 0))
    design = export.imported()
    assert levels(design) == pytest.approx(levels(sound), abs=0.03)
    assert faults(design).keys() == {"split-1"}


def test_a_loop_is_listed_and_changes_no_level(export, sound):
    export.cable("ring", (300, 0), (300, 50), (200, 50))
    design = export.imported()
    assert "closes a loop" in faults(design)["ring"]
    assert levels(design) == levels(sound)
    assert design.summary["homes"]["served"] == 4


def test_a_gap_cuts_off_the_homes_behind_it_and_no_others(export, sound):
    export.cable("C2", (200, 0), (108, 0))
    design = export.imported()
    assert "loose end, 8.0 m from T1" in faults(design)["C2"]
    assert design.violations.set_index("feature_id")["homes"]["S"] == 3
    assert design.summary["homes"]["unserved"] == {"cut off from its ONU": 3}
    assert levels(design)["T1"] == levels(sound)["T1"]
    export.mapping["snap_m"] = 10
    assert wiring(export.imported()) == WIRING
