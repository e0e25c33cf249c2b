"""What follows from each kind of edit."""

import pytest

from tests.support.editing import Edits, design_of

AS_DESIGNED = {("onu-1", "tap-1"): 100, ("tap-1", "amp-1"): 250, ("amp-1", "tap-2"): 200}


def assert_settled(edits):
    """The plant holds together, and another update would find nothing to do."""
    assert edits.broken() == []
    assert Edits(design_of(edits.plant, edits.catalog)).update().changes == ""


def test_with_no_edit_nothing_changes(edits, street):
    assert edits.update().changes == ""
    assert edits.broken(but=()) == []
    assert edits.analysis.cost == street.summary["cost"]["total"]


@pytest.mark.parametrize("way", [pytest.param(1, marks=pytest.mark.slow), -1])
def test_a_new_street_needs_only_its_shapes_and_a_tap_value(edits, way):
    edits.add("taps", (600, 40), value_db=8)
    edits.add("coax", *[(551, 1), (600, 0), (601, 39)][::way])
    edits.add("premises", (640, 40))
    edits.add("drops", *[(600, 41), (634, 40)][::way])
    plant = edits.update().plant
    assert edits.spans() == AS_DESIGNED | {("tap-2", "tap-3"): pytest.approx(90, abs=1)}
    drop, tap = plant.drops["drop-3"], plant.taps["tap-3"]
    assert (drop.tap_id, drop.premise_id, drop.cable) == ("tap-3", "premise-3", "RG-6")
    assert (tap.ports, plant.sites[tap.site_id].kind) == (2, "pedestal")  # off the street
    assert (plant.coax["coax-4"].cable, edits.analysis.homes) == (".500", 3)
    assert edits.route_m() == pytest.approx(640, abs=1.5)
    assert len(plant.sites) == 4 + 2
    for name in ("coax-4", "drop-3", "premise-3", "tap-3", "site-5", "route-4"):
        assert f"{name}: " in edits.changes
    assert_settled(edits)


def test_a_device_put_on_a_span_splits_it(edits):
    edits.add("amplifiers", (200, 2))
    amplifier = edits.update().plant.amplifiers["amp-2"]
    assert edits.spans().items() >= {("tap-1", "amp-2"): 100, ("amp-2", "amp-1"): 150}.items()
    assert (amplifier.type, amplifier.supply_id) == ("line extender", "supply-1")
    assert edits.route_m() == pytest.approx(550)
    assert_settled(edits)


@pytest.mark.parametrize(
    ("layer", "fields", "jumper"),
    [("amplifiers", {}, ("amp-2", "tap-2")), ("taps", {"value_db": 4}, ("tap-2", "tap-3"))],
)
def test_on_a_taps_pole_an_amplifier_goes_before_and_a_tap_after(edits, layer, fields, jumper):
    edits.add(layer, (549, 1), **fields)
    assert edits.update().spans()[jumper] == 0
    assert len(edits.plant.sites) == 4
    assert edits.broken() == []


def test_a_span_cut_in_qgis_at_a_new_device_finds_its_new_ends(edits):
    edits.copy("coax-2", (200, 0), (350, 0))
    edits.set("coax-2", (100, 0), (200, 0))
    edits.add("amplifiers", (200, 0))
    assert (
        edits.update().spans().items() >= {("tap-1", "amp-2"): 100, ("amp-2", "amp-1"): 150}.items()
    )
    assert edits.broken() == []


@pytest.mark.parametrize("fork_m", [300, 100], ids=["from a span", "from a tap in the line"])
def test_a_branch_gets_its_splitter(edits, fork_m):
    edits.add("taps", (fork_m, 80), ports=2, value_db=4)
    edits.add("coax", (fork_m, 80), (fork_m, 0))
    splitter = edits.update().plant.splitters["split-1"]
    assert edits.plant.coax[splitter.branch_id].to_id == "tap-3"
    kinds = [
        route.kind for route in edits.plant.routes.values() if route.length_m == pytest.approx(80)
    ]
    assert kinds == ["street" if fork_m == 300 else "extension"]
    assert_settled(edits)


def test_a_deleted_amplifier_leaves_one_span(edits):
    edits.delete("amp-1")
    assert edits.update().spans() == {("onu-1", "tap-1"): 100, ("tap-1", "tap-2"): 450}
    assert {violation.rule for violation in edits.analysis.violations} == {"signal"}


@pytest.mark.parametrize("to_m", [pytest.param(320, marks=pytest.mark.slow), 420])
def test_a_device_slid_along_its_cable_takes_its_spans_along_to_a_new_pole(edits, to_m):
    edits.set("amp-1", (to_m, 0))
    assert list(edits.update().spans().values()) == [100, to_m - 100, 550 - to_m]
    assert edits.plant.amplifiers["amp-1"].site_id == "site-5"
    assert edits.route_m() == pytest.approx(550)
    assert_settled(edits)


def test_routes_shrink_with_the_cable_and_a_drop_follows_its_tap(edits):
    edits.set("tap-2", (530, 0))
    assert edits.update().route_m() == pytest.approx(530, abs=0.1)
    assert edits.plant.drops["drop-2"].length_m == pytest.approx(50, abs=0.1)
    assert edits.plant.drops["drop-2"].cable == "RG-11"
    assert_settled(edits)


def test_a_device_moved_far_off_is_reported_and_no_cable_is_invented(edits):
    edits.set("amp-1", (350, 300))
    assert edits.update().spans() == AS_DESIGNED
    assert "coax-2: ends 300.0 m from amp-1" in edits.broken()


def test_a_tap_put_in_the_place_of_another_takes_its_cable_and_homes(edits):
    edits.delete("tap-1")
    edits.add("taps", (100, 0), ports=8, value_db=26)
    assert edits.update().plant.drops["drop-1"].tap_id == "tap-3"
    assert list(edits.spans()) == [("onu-1", "tap-3"), ("tap-3", "amp-1"), ("amp-1", "tap-2")]
    assert edits.broken() == []


def test_an_onu_put_on_a_span_splits_the_node(edits):
    edits.add("onus", (300, 0))
    plant = edits.update().plant
    assert edits.spans()["onu-2", "amp-1"] == 50
    assert plant.fiber["fiber-2"].length_m == pytest.approx(300, abs=0.1)
    assert plant.amplifiers["amp-1"].supply_id == plant.onus["onu-2"].supply_id == "supply-2"
    assert sum(r.length_m for r in plant.routes.values() if r.sheath) == pytest.approx(300, abs=0.2)
    assert_settled(edits)


def test_cable_fed_from_its_far_end_is_turned_round(edits):
    edits.delete("coax-2")
    edits.add("onus", (600, 0))
    edits.add("coax", (550, 0), (600, 0))
    assert edits.update().spans().keys() >= {("onu-2", "tap-2"), ("tap-2", "amp-1")}
    assert edits.broken() == ["amp-1: feeds nothing"]


def test_a_trunk_drawn_beside_the_route_is_laid_on_it(edits):
    edits.add("onus", (300, 0))
    edits.add("fiber", (300, 1), (150, 2), (0, -1))
    assert edits.update().plant.fiber["fiber-2"].onu_id == "onu-2"
    assert edits.route_m() == pytest.approx(550, abs=0.2)
    assert edits.broken() == []


@pytest.mark.slow
def test_an_onu_off_the_plant_gets_a_trunk_along_the_streets(edits):
    edits.add("onus", (300, 300))
    edits.add("taps", (300, 380), ports=2, value_db=29)
    edits.add("coax", (300, 300), (300, 380))
    assert edits.update().plant.fiber["fiber-2"].length_m == pytest.approx(600, abs=0.1)
    assert edits.route_m() == pytest.approx(930, abs=0.5)
    assert_settled(edits)


@pytest.mark.slow
def test_a_new_supply_powers_what_lies_behind_it(edits):
    edits.add("supplies", (351, 0))
    assert edits.update().plant.amplifiers["amp-1"].supply_id == "supply-2"
    assert edits.plant.supplies["supply-2"].type == "8 A supply"
    assert_settled(edits)


def test_a_copy_gets_an_id_of_its_own_even_in_another_layer(edits):
    edits.add("amplifiers", (200, 0), id="tap-1")
    assert set(edits.update().plant.devices) == {"onu-1", "amp-1", "amp-2", "tap-1", "tap-2"}
    assert edits.broken() == []


def test_no_home_is_lost_or_served_in_silence(edits):
    edits.delete("drop-1")
    edits.add("drops", (550, 0), (551, 29))
    assert edits.update().broken() == [
        "premise-2: has two drops, drop-2 and drop-3",
        "premise-1: has no drop; draw one, or give a reason as its status",
    ]


def test_a_branch_that_is_deleted_takes_its_route_and_poles_along(edits):
    edits.delete("coax-3", "tap-2", "premise-2")
    assert edits.update().route_m() == pytest.approx(350)
    assert list(edits.plant.sites) == ["site-1", "site-2", "site-3"]


def test_a_drop_goes_with_its_premise(edits):
    edits.delete("premise-1")
    assert edits.update().changes == "drop-1: removed with premise-1."


def test_a_span_that_ends_nowhere_is_reported(edits):
    edits.add("coax", (550, 0), (550, 90))
    assert "coax-4: has no device within 3 m" in edits.update().changes
    assert "coax-4: to_id is empty" in edits.broken()


@pytest.mark.slow
def test_a_cut_off_branch_stays_cut_off(edits):
    edits.delete("coax-2")
    assert edits.update().broken()[0] == "amp-1: no span feeds it, which cuts off 1 homes"
    assert Edits(design_of(edits.plant)).update().changes == ""


def test_a_recorded_length_is_no_edit_and_is_shared_when_its_span_is_split(edits):
    edits.set("coax-2", recorded_m=275.004, length_m=275.0, state="existing")
    assert edits.update().changes == ""
    edits.add("amplifiers", (200, 0))
    coax = edits.update().plant.coax
    pieces = coax["coax-2"], coax["coax-4"]
    assert [(span.recorded_m, span.state) for span in pieces] == [
        (110, "existing"),
        (165, "existing"),
    ]
