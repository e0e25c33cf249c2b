from dataclasses import replace

import numpy as np
import pytest

from geohfc import load_catalog
from geohfc.catalog import format_1_rules
from geohfc.planning.estimator.equipping import equip_leg
from geohfc.planning.estimator.fitting import Fitter
from geohfc.planning.estimator.loads import wire_block
from geohfc.planning.estimator.parts import make_parts
from geohfc.planning.estimator.records import AMPLIFIER, SPLITTER, TAP
from geohfc.planning.trees import Tree, stops_of
from tests.support.territories import make_territory, street

CATALOG = load_catalog()


def equipped(territory, catalog=CATALOG):
    """Return the stops and the equipment of one leg over all of `territory`."""
    tree = Tree.grow(territory, range(len(territory.ends)), 0)
    stops = stops_of(territory, tree, 0, tuple(range(len(territory.loads))))
    return stops, equip_leg(stops, territory.loads, make_parts(catalog), headroom_db=2)


def models(territory, catalog=CATALOG):
    """Return the names of a sound leg's splitters and amplifiers, from the ONU down."""
    _, (_, fault, devices) = equipped(territory, catalog)
    assert fault == 0
    listed = {SPLITTER: catalog.splitters, AMPLIFIER: catalog.amplifiers}
    return [listed[one["kind"]][one["choice"]].name for one in devices[::-1] if one["kind"] != TAP]


def settings(territory, catalog):
    stops, (_, _, devices) = equipped(territory, catalog)
    loads = territory.loads[stops["tap"][devices["stop"]]]
    return list(Fitter(catalog).fit(devices, loads, make_parts(catalog)).values())


def with_one_cable(name, *sources):
    cable = next(cable for cable in CATALOG.cables if cable.name == name)
    return load_catalog(*sources, {"cables": [cable.model_dump()]})


def star(arms, stem_m, arm_m, catalog=CATALOG):
    ends = [(0, 1), *((1, 2 + arm) for arm in range(arms))]
    return make_territory(catalog, ends, [stem_m] + [arm_m] * arms, range(2, 2 + arms))


@pytest.mark.parametrize(
    ("cable", "values"), [(".625", [29, 26, 20, 17, 11]), (".500", [29, 23, 20, 14])]
)
def test_the_worked_run_of_four_port_taps_every_45_m(cable, values):
    catalog = with_one_cable(cable, format_1_rules(), {"signal": {"onu_output_dbmv": 49}})
    fitted = settings(street(catalog, len(values)), catalog)
    assert [one.setting.value_db for one in fitted] == values


def test_an_amplifier_goes_in_only_once_signal_runs_out():
    catalog = with_one_cable(".625")
    assert [models(street(catalog, taps), catalog) for taps in (5, 8)] == [[], ["line extender"]]


def test_thick_cable_is_bought_only_where_it_saves_an_amplifier():
    short, longer = (equipped(street(CATALOG, taps))[1].devices for taps in (2, 6))
    assert set(short["cable"]) == {0}
    assert longer["cable"].max() > 0
    assert AMPLIFIER not in longer["kind"]


def test_cable_size_never_changes_through_a_tap():
    devices = equipped(street(CATALOG, 20))[1].devices
    after_taps = devices[:-1][devices["kind"][devices["feeder"][:-1]] == TAP]
    assert len(set(devices["cable"])) > 1
    assert (after_taps["cable"] == devices["cable"][after_taps["feeder"]]).all()


@pytest.mark.parametrize(
    ("arms", "stem_m", "arm_m", "chosen"),
    [
        (3, 40, 40, ["3-way splitter"]),
        (2, 550, 450, ["mini-bridger"]),
        (3, 550, 450, ["triple-output bridger"]),
    ],
)
def test_a_fork_gets_the_cheapest_part_that_feeds_its_arms(arms, stem_m, arm_m, chosen):
    assert models(star(arms, stem_m, arm_m)) == chosen


def test_a_bridger_that_is_dear_or_not_stocked_is_left_out():
    for change in ({"price": 9000}, {"stocked": False}):
        changes = dict.fromkeys(["mini-bridger", "triple-output bridger"], change)
        catalog = load_catalog({"other_amplifiers": changes})
        assert not any("bridger" in name for name in models(star(2, 550, 450, catalog), catalog))


def test_an_in_line_equalizer_goes_in_where_a_tap_cannot_undo_the_tilt():
    catalog = load_catalog({"plug_ins": {"equalizers_db": []}})
    territory = street(catalog, 1, spacing_m=480, ports=2, drop_m=40)
    assert models(territory, catalog) == ["8 dB in-line equalizer"]
    assert settings(territory, catalog)[0].holds
    assert models(street(CATALOG, 1, spacing_m=480, ports=2, drop_m=40)) == []


def test_an_amplifier_stands_only_on_a_site():
    territory = make_territory(CATALOG, [(node, node + 1) for node in range(9)], 100, [9])
    site_cost = np.where(np.isin(np.arange(10), [0, 5, 9]), 0, np.inf)
    stops, (_, fault, devices) = equipped(replace(territory, site_cost=site_cost))
    assert fault == 0
    assert stops["node"][devices["stop"][devices["kind"] == AMPLIFIER]].tolist() == [5]


@pytest.mark.parametrize("cascade", [0, 1, 3])
def test_a_leg_past_the_cascade_has_a_fault_that_grows_with_its_length(cascade):
    catalog = load_catalog({"rules": {"cascade": cascade}})
    ends = [(node, node + 1) for node in range(40)]
    territories = [
        make_territory(catalog, ends, (cascade + 1) * gap / 20, [20, 40]) for gap in (100, 500, 600)
    ]
    near, far, further = (equipped(one, catalog)[1].fault for one in territories)
    assert 0 == near < far < further


def test_noise_ends_a_cascade_before_the_rule_does():
    quiet, noisy = (load_catalog({"noise": {"source_db": source}}) for source in (45, 42.5))
    assert equipped(street(quiet, 18), quiet)[1].fault == 0
    assert equipped(street(noisy, 18), noisy)[1].fault > 0


def test_a_port_that_no_plug_in_can_tame_does_not_hold():
    stock = {"pads_db": [], "simulators_db": []}
    catalog = load_catalog({"signal": {"onu_output_dbmv": 60}, "plug_ins": stock})
    assert not settings(street(catalog, 1, spacing_m=1), catalog)[0].holds


@pytest.mark.parametrize(
    ("homes", "riser_m", "name"),
    [(4, 15, None), (8, 25, "drop amplifier"), (60, 40, "30 dB block amplifier")],
)
def test_a_block_gets_the_cheapest_amplifier_that_does_enough(homes, riser_m, name):
    amplifier = wire_block(homes, riser_m, CATALOG, CATALOG.inside).amplifier
    assert (amplifier and amplifier.name) == name
