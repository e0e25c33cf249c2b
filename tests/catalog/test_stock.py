"""A part that cannot be bought acts as an absent one, but in plant that has it already."""

from functools import cache

import numpy as np
import pytest

from geohfc import InputError, load_catalog
from geohfc.catalog.model import as_values
from geohfc.core.progress import Reporter
from geohfc.planning.estimator.fitting import Fitter
from geohfc.planning.estimator.parts import make_parts
from geohfc.planning.estimator.records import BANDS, LOAD
from geohfc.planning.lower_bound import layout_bound
from geohfc.planning.power.sharing import longest_tie_m
from geohfc.planning.problem import Problem
from geohfc.routing.build import build_network
from tests.support.editing import Edits, design_of
from tests.support.exports import Export
from tests.support.plants import Street, said, worked_leg
from tests.support.surveys import house, street, survey
from tests.support.territories import designed
from tests.support.upgrades import refit, upgraded

OFF = {"stocked": False}
TEMPTING = {
    "price": 0, "price_per_m": 0, "capacity": 2000, "max_m": 400, "fibers": 1000, "budget_db": 40,
    "rated_a": 90, "gain_db": 60, "ways": 64, "ccn_db": 70, "output_dbmv": 58,
    "loss_db_per_100m": {5: 0.1, 1794: 1},
}  # fmt: skip
WRETCHED = {"price": 1e6, "capacity": 1, "max_m": 5, "fibers": 1, "rated_a": 0.1, "ccn_db": 20}
ROAD = [street((0, 0), (900, 0))]


def lists_of(values):
    """Yield the key and the parts of every list of parts in a catalogue's values."""
    for key, value in values.items():
        if isinstance(value, dict):
            yield from ((f"{key}.{inner}", parts) for inner, parts in lists_of(value))
        elif isinstance(value, list) and any(isinstance(v, dict) and "stocked" in v for v in value):
            yield key, value


def with_decoys(out_of_band=False):
    """Return the default with parts far better and far worse in each list, and none for sale."""
    values = as_values(load_catalog())
    for _, parts in lists_of(values):
        model = parts[-1]
        barred = {"top_mhz": 750} if out_of_band and "passing_a" in model else OFF
        for name, figures in (("tempting", TEMPTING), ("wretched", WRETCHED)):
            changed = {key: figure for key, figure in figures.items() if key in model}
            parts.insert(0, model | changed | barred | {"name": name})
    return load_catalog(values), load_catalog()


def without(place):
    """Return the default with one part of each list unstocked, and then with those left out."""
    unstocked, absent = as_values(load_catalog()), as_values(load_catalog())
    for (_, marked), (_, fewer) in zip(lists_of(unstocked), lists_of(absent), strict=True):
        marked[place] |= OFF
        del fewer[place]
    absent["rules"]["drop_m"] = max(drop["max_m"] for drop in absent["drops"])
    return load_catalog(unstocked), load_catalog(absent)


@pytest.fixture(scope="module", params=["unstocked", "out of band", "no first", "no last"])
def twins(request):
    """Two catalogues that sell the same parts. The first lists others too."""
    if request.param.startswith("no "):
        return without(0 if request.param == "no first" else -1)
    return with_decoys(request.param == "out of band")


def town():
    houses = [house(x, side) for x in range(40, 900, 120) for side in (-12, 66)]
    return survey(ROAD, [*houses, house(100, 30, 40, size=20)], headend=(0, 0))


def outcome(analysis):
    return analysis.cost, list(analysis.plant.elements()), analysis.violations


def test_a_design_is_as_without_them(twins):
    assert outcome(designed(town(), twins[0])) == outcome(designed(town(), twins[1]))


def test_the_bound_and_the_searchs_prices_are_as_without_them(twins):
    def figures(catalog):
        problem = Problem.of(build_network(town(), catalog, Reporter()), catalog)
        parts, loads = problem.parts, problem.territory.loads
        arrays = parts.onus["price"], parts.sheath_prices, parts.rules, loads["most"]
        limits = catalog.longest_trunk_m, longest_tie_m(catalog), layout_bound(problem)
        return limits, [array.tolist() for array in (*arrays, problem.network.premium)]

    assert figures(twins[0]) == figures(twins[1])


@cache
def drawn_leg():
    return design_of(worked_leg().plant())


def with_blanks(catalog):
    """Return the worked leg with an element of each kind drawn in, and its part left blank."""
    edits = Edits(drawn_leg())
    edits.catalog = catalog
    for layer, x in (("onus", 0), ("supplies", 0), ("splitters", 100), ("amplifiers", 200)):
        edits.add(layer, (300, 100 + x))
    for start, end in ((100, 200), (200, 300), (300, 350)):
        edits.add("coax", (300, start), (300, end))
    edits.add("taps", (300, 350), value_db=23)
    edits.add("premises", (340, 350))
    edits.add("drops", (300, 350), (340, 350))
    return edits.update()


def test_an_update_is_as_without_them(twins):
    listed, absent = (with_blanks(catalog) for catalog in twins)
    assert len(listed.plant.onus) == 2
    assert said(listed.analysis, "data") == ""
    assert listed.changes == absent.changes


def with_too_long_a_leg(catalog):
    """Return the upgrade of a leg that needs amplifiers, or else another ONU."""
    leg = Street()
    for _ in range(3):
        leg.home(leg.tap(next(reversed(leg.x)), 350, 26))
    return upgraded(leg.plant(), load_catalog(), catalog)


def test_an_upgrade_is_as_without_them(twins):
    listed, absent = map(with_too_long_a_leg, twins)
    assert listed.plant.work_orders
    assert outcome(listed) == outcome(absent)


def stocking_none(*keys):
    values = as_values(load_catalog())
    for key, parts in lists_of(values):
        for part in parts:
            part["stocked"] = bool(keys) and key not in keys
    return load_catalog(values)


ALWAYS_NEEDED = [
    "onus",
    "cables",
    "drops",
    "taps",
    "splitters",
    "sheaths",
    "optics",
    "power.supplies",
]


@pytest.mark.parametrize("key", [*ALWAYS_NEEDED, "inside.risers", "inside.splitters"])
def test_a_design_names_the_table_that_has_no_stock(key):
    with pytest.raises(InputError, match=f"no {key} that are stocked.*Add one"):
        designed(town(), stocking_none(key))


@pytest.mark.parametrize("key", ALWAYS_NEEDED)
def test_an_update_names_the_table_that_has_no_stock(key):
    with pytest.raises(InputError, match=f"no {key} that are stocked.*Add one"):
        with_blanks(stocking_none(key))


@pytest.mark.parametrize("key", ["onus", "cables", "taps", "sheaths", "optics"])
def test_an_upgrade_names_the_table_that_has_no_stock(key):
    with pytest.raises(InputError, match=f"no {key} that are stocked.*Add one"):
        with_too_long_a_leg(stocking_none(key))


def test_plant_is_understood_by_a_catalogue_that_stocks_nothing():
    leg = worked_leg()
    leg.home(leg.tap(next(reversed(leg.x)), 10, 8, terminal=True), homes=12)
    bare, usual = leg.analysed(stocking_none(), {"amplifier": OFF}), leg.analysed()
    assert (bare.cost, said(bare)) == (usual.cost, said(usual))
    edits = Edits(design_of(worked_leg().plant(), stocking_none())).update()
    assert (edits.changes, edits.broken(but=())) == ("", [])


def test_picking_parts_again_needs_no_onu_and_no_fiber_in_stock():
    leg = Street()
    leg.home(leg.tap(leg.onu, 200, 29))
    mended = refit(leg.plant(), stocking_none("onus", "sheaths", "optics"))
    assert mended.taps["tap-1"].value_db < 29


def test_an_import_needs_nothing_in_stock(tmp_path):
    export = Export(tmp_path)
    path = export.write()
    bare, usual = (export.imported(path, one) for one in (stocking_none(), load_catalog()))
    assert bare.drops["cable"].tolist() == ["RG-6"] * 3
    for layer in ("fiber", "supplies", "violations"):
        assert getattr(bare, layer).equals(getattr(usual, layer))


def test_a_drop_is_no_longer_than_a_stocked_cable_reaches():
    report = Reporter()
    far = survey(ROAD, [house(50, 15), house(150, 66)], headend=(0, 0))
    plant = designed(far, load_catalog({"drops": {"RG-11": OFF}}), report).plant
    assert [drop.cable for drop in plant.drops.values()] == ["RG-6"] * 2
    assert any("drops are held to 45 m" in note for note in report.notes)


@pytest.mark.parametrize("large", [OFF, {"top_mhz": 750}, {"link": "analog"}])
def test_a_block_is_split_for_the_onus_that_can_be_used(large):
    block = survey(ROAD, [house(50, 25, 120, size=25)], headend=(0, 0))
    analysis = designed(block, load_catalog({"onus": {"large": large, "small": {"capacity": 64}}}))
    assert sorted(one.homes for one in analysis.plant.premises.values()) == [18, 51, 51]


def test_a_design_does_without_amplifiers():
    catalog = load_catalog(stocking_none("other_amplifiers"), {"amplifier": OFF})
    assert designed(town(), load_catalog()).plant.amplifiers
    assert not designed(town(), catalog).plant.amplifiers


def test_spare_ports_must_fit_a_stocked_tap():
    catalog = load_catalog({"rules": {"spare_ports": 4}, "taps": {"8-port": OFF}})
    with pytest.raises(InputError, match=r"rules\.spare_ports must be below 4"):
        designed(town(), catalog)


def test_no_tap_is_given_an_equalizer_and_a_simulator():
    catalog = load_catalog({"plug_ins": {"pads_db": [], "return_pads_db": []}})
    plates = make_parts(catalog).faceplates[:1]
    # Only 2 dB of each, as a flat pad, would bring this tap into its window.
    load = np.zeros(1, LOAD)[0]
    load["least"] = load["most"] = np.array([1, 1, 1, 0]) * (plates["value"][0] + 2)
    setting, holds = Fitter(catalog)._fit_tap(np.zeros((3, BANDS)), plates, load, 0.0)
    assert not holds
    assert not (setting.equalizer_db and setting.simulator_db)


def test_a_tap_that_has_both_still_passes_its_check():
    leg = Street()
    leg.home(leg.tap(leg.onu, 100, 23, equalizer_db=2, simulator_db=2, return_pad_db=2))
    assert said(leg.analysed()) == ""
