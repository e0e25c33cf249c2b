import numpy as np
import pytest

from geohfc import InputError, load_catalog
from geohfc.layout.cabling import equip_finely
from geohfc.layout.equipping import AMPLIFIER, SPLITTER, TAP
from geohfc.layout.kit import make_kit
from geohfc.layout.layout import Leg
from geohfc.layout.levels import levels_dbmv, read_levels
from geohfc.layout.stops import appraise, course_of
from tests.support.patches import make_patch, street


def whole_leg(patch):
    return Leg(tuple(range(len(patch.loads))), tuple(range(len(patch.ends))))


def build(patch, catalog):
    """Return the parts and readings of one leg over all of `patch`, from the ONU down."""
    kit, course = make_kit(catalog), course_of(patch, 0, whole_leg(patch))
    loads = patch.loads[course.stops["tap"]]
    parts = equip_finely(course, loads, kit, headroom_db=2)
    return parts[::-1], read_levels(parts, loads, kit, catalog)[::-1]


def with_one_cable(name, **tables):
    cable = next(cable for cable in load_catalog().cables if cable.name == name)
    return load_catalog({"cables": [cable.model_dump()], **tables})


@pytest.mark.parametrize(
    ("cable", "values"), [(".625", [29, 26, 20, 17, 11]), (".500", [29, 23, 20, 14])]
)
def test_the_worked_run_of_four_port_taps_every_45_m(cable, values):
    catalog = with_one_cable(cable, signal={"onu_output_dbmv": 49})
    parts, readings = build(street(catalog, len(values)), catalog)
    assert parts["kind"].tolist() == [TAP] * len(values)
    assert [reading.faceplate.value_db for reading in readings] == values
    assert levels_dbmv(readings[0].loss, catalog)[0] == pytest.approx(49 - 0.45 * 8.4, abs=0.5)


def test_an_amplifier_goes_in_only_once_signal_runs_out():
    catalog = with_one_cable(".625", signal={"onu_output_dbmv": 49, "port_min_dbmv": 14})
    amplifiers = [
        np.count_nonzero(build(street(catalog, taps), catalog)[0]["kind"] == AMPLIFIER)
        for taps in (5, 7)
    ]
    assert amplifiers == [0, 1]


def test_thick_cable_is_bought_only_where_it_saves_an_amplifier():
    catalog = load_catalog()
    short, _ = build(street(catalog, 2), catalog)
    longer, _ = build(street(catalog, 6), catalog)
    assert set(short["cable"]) == {0}
    assert longer["cable"].max() > 0
    assert AMPLIFIER not in longer["kind"]


def test_a_fork_gets_a_splitter_and_a_crossroads_two():
    catalog = load_catalog()
    for arms in (2, 3):
        ends = [(0, 1), *((1, 2 + arm) for arm in range(arms))]
        parts, _ = build(make_patch(catalog, ends, 40, range(2, 2 + arms)), catalog)
        assert np.count_nonzero(parts["kind"] == SPLITTER) == arms - 1


@pytest.mark.parametrize("cascade", [0, 1, 3])
def test_a_leg_past_the_cascade_has_a_fault_that_grows_with_its_length(cascade):
    catalog = load_catalog({"rules": {"cascade": cascade}})
    patches = [street(catalog, 2, spacing_m=(cascade + 1) * gap) for gap in (100, 500, 600)]
    near, far, further = (appraise(p, 0, whole_leg(p), make_kit(catalog))[1] for p in patches)
    assert 0 == near < far < further


def test_a_long_drop_gets_more_at_its_port():
    catalog = load_catalog({"drops": {"RG-11": {"loss_db_per_100m": {"1218": 40.0}}}})
    _, (reading,) = build(street(catalog, 1, spacing_m=150, drop_m=75), catalog)
    port = levels_dbmv(reading.loss + reading.faceplate.loss, catalog)[0]
    assert port - 0.75 * 40 >= catalog.signal.modem_min_dbmv


def test_a_port_that_no_plug_in_can_tame_names_the_remedy():
    catalog = load_catalog({"signal": {"onu_output_dbmv": 60}, "plug_ins": {"pads_db": []}})
    with pytest.raises(InputError, match=r"plug_ins\.pads_db"):
        build(street(catalog, 1, spacing_m=1), catalog)
