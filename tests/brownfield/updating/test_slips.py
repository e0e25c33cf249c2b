"""What QGIS's tools leave behind: split lines, double pastes, and 0 for NULL."""

import pytest

from geohfc.plant.from_layers import plant_from
from tests.support.editing import Edits, design_of


def assert_as_designed(edits, street):
    assert edits.broken(but=()) == []
    assert edits.analysis.cost == pytest.approx(street.summary["cost"]["total"], abs=0.5)


@pytest.mark.parametrize("fields", [{}, {"id": None}])
def test_cables_that_are_only_split_are_joined_again(edits, street, fields):
    edits.split("coax-2", 0.005, 0.4, 0.7, **fields)
    edits.split("drop-1", 0.5, **fields)
    edits.update()
    assert (len(edits.plant.coax), len(edits.plant.drops)) == (3, 2)
    assert edits.changes.count("joined up again") == 2
    assert_as_designed(edits, street)


def test_a_split_trunk_is_one_trunk(edits):
    edits.set("headend-1", (-100, 0))
    edits.set("fiber-1", (-100, 0), (0, 0))
    edits.split("fiber-1", 0.5)
    assert [trunk.length_m for trunk in edits.update().plant.fiber.values()] == [100]


def test_a_span_stays_cut_only_at_a_new_device_and_its_record_is_shared(edits):
    edits.set("coax-2", recorded_m=300.0, length_m=300.0)
    edits.split("coax-2", 0.4, 0.8)
    edits.add("amplifiers", (200, 0))
    assert (
        edits.update().spans().items() >= {("tap-1", "amp-2"): 120, ("amp-2", "amp-1"): 180}.items()
    )
    assert edits.broken() == []


def test_a_change_to_one_piece_of_a_span_is_not_lost_in_silence(edits):
    edits.split("coax-2", 0.5, cable=".875")
    assert "cable .500 to .875 is not kept" in edits.update().changes


def test_a_split_route_stays_split_and_shares_its_record(edits):
    edits.set("route-2", recorded_m=300.0, length_m=300.0)
    edits.split("route-2", 0.4)
    assert (edits.update().route_m(), len(edits.plant.routes)) == (600, 4)


def test_what_is_doubled_is_paid_for_once(edits, street):
    for name in ("route-1", "coax-1", "drop-1"):
        layer, row = edits._find(name)
        edits.copy(name, *edits.layers[layer].geometry[row].coords)
    edits.add("routes", (200, 0.2), (450, 0.2))
    assert edits.update().changes.count("lies on top of") == 4
    assert_as_designed(edits, street)


def test_a_route_drawn_partly_over_another_keeps_the_rest(edits):
    edits.add("routes", (500, 0), (600, 0))
    assert edits.update().route_m() == pytest.approx(600, abs=0.1)
    assert Edits(design_of(edits.plant)).update().changes == ""


def test_a_0_that_was_pasted_for_null_is_no_length(edits, street):
    edits.set("route-2", recorded_m=0.0, length_m=0.0)
    edits.set("drop-1", recorded_m=0.0)
    edits.set("premise-1", riser_m=0.0, block_amplifier="NULL")
    assert edits.update().changes.count("taken to be empty") == 3
    assert_as_designed(edits, street)


def test_a_pasted_0_is_a_fault_until_then_but_a_jumper_keeps_its_own(edits):
    edits.set("route-2", recorded_m=0.0, length_m=0.0)
    edits.add("coax", (0, 0), (30, 0), id="jumper-1", recorded_m=0.0, length_m=0.0)
    edits.add("coax", (0, 0), (3, 0), id="C7", recorded_m=0.0, length_m=0.0)
    assert [fault.feature for fault in plant_from(edits.layers)[1]] == ["route-2"]
    assert edits.update().changes.count("taken to be empty") == 1


def test_a_split_power_cable_is_one_cable(edits):
    edits.add("onus", (300, 200), id="onu-2")
    edits.add("power_cables", (0, 0), (300, 0), (300, 200), id="power-1")
    edits = Edits(design_of(edits.update().plant))
    edits.split("power-1", 0.5)
    (cable,) = edits.update().plant.power_cables.values()
    assert (cable.to_id, round(cable.length_m)) == ("onu-2", 500)
