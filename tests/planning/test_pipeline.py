import subprocess
import sys

import pytest
from geopandas.testing import assert_geodataframe_equal

import geohfc
from geohfc.core.progress import Reporter
from geohfc.planning.effort import Effort
from geohfc.planning.neighbourhood import design_survey
from geohfc.plant.layers import LAYERS
from geohfc.solver import METHODS
from tests.support.surveys import grid_town, house, one_street, street, survey

FREE = {"price": 0}


def design(area, changes=None, **effort):
    return design_survey(area, geohfc.load_catalog(changes), Effort(**effort), Reporter())


def violations(result, folder):
    result.save(folder)
    return list(geohfc.check(folder))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.slow
def test_every_method_gives_a_design_that_checks_and_none_beats_auto(method, tmp_path):
    area, rules = grid_town(columns=2, rows=2), {"rules": {"leg_homes": 20}}
    result = design(area, rules, method=method, time_limit=None if method == "auto" else 1)
    assert violations(result, tmp_path) == []
    assert result.summary["method"] == method
    cost = result.summary["cost"]
    assert cost["lower_bound"] <= design(area, rules).summary["cost"]["total"] <= cost["total"]


@pytest.mark.parametrize(
    "changes",
    [
        {"rules": {"cascade": 0}},
        {"rules": {"cascade": 1, "coax_reach_m": 200}},
        {"rules": {"leg_homes": 3}},
        {"signal": {"temperature_c": 60, "downstream_mhz": [54, 750], "upstream_mhz": [5, 42]}},
        {"signal": {"onu_output_dbmv": 44, "tilt_db": 10, "transmit_max_dbmv": 45}},
        {"onus": [{"name": "mini", "capacity": 32, "ports": 1, "price": 1500}]},
        {"construction": {"prices": {"aerial": 0}}, "amplifier": FREE, "onus": {"small": FREE}},
    ],
    ids=str,
)
def test_other_catalogues_give_designs_that_check(changes, tmp_path):
    result = design(grid_town(columns=4, rows=2), changes)
    assert violations(result, tmp_path) == []
    assert result.summary["homes"]["served"] == result.summary["homes"]["total"]


def test_n_plus_zero_has_no_amplifier():
    long_street = one_street(houses=80)
    assert len(design(long_street).amplifiers) > 0
    assert len(design(long_street, {"rules": {"cascade": 0}}).amplifiers) == 0


def test_one_house_beside_the_headend(tmp_path):
    result = design(survey([street((0, 0), (50, 0))], [house(0, 12)], headend=(0, 0)))
    assert violations(result, tmp_path) == []
    assert (len(result.onus), len(result.taps), len(result.drops)) == (1, 1, 1)


def test_a_tower_larger_than_any_onu_is_fed_from_several(tmp_path):
    result = design(survey([street((0, 0), (200, 0))], [house(100, 30, 1100)], headend=(0, 0)))
    assert violations(result, tmp_path) == []
    assert result.onus["homes"].sum() == 1100
    assert len(result.onus) == len(result.service_areas) == 3


def test_a_long_trunk_gets_a_stronger_optic():
    road = street((0, 0), (15_000, 0))
    result = design(survey([road], [house(14_990, 15)], headend=(0, 0)))
    (trunk,) = result.fiber.itertuples()
    assert trunk.optic == "20 km"
    # Four reels, so five closures, each with a splice and 30 m of slack.
    loss_db = (trunk.length_m + 150) * 0.35e-3 + 0.25 + 0.6 + 2
    assert trunk.loss_db == pytest.approx(loss_db, abs=0.01)


def test_the_same_input_and_seed_give_the_same_layers():
    first, second = design(grid_town(), seed=3), design(grid_town(), seed=3)
    for name in LAYERS:
        assert_geodataframe_equal(getattr(first, name), getattr(second, name))


def test_costs_by_onu_and_by_home_add_up_to_the_total(kotka):
    total = pytest.approx(kotka.summary["cost"]["total"], rel=1e-4)
    assert kotka.onus["cost"].sum() == total
    assert (kotka.premises["cost_per_home"] * kotka.premises["homes"]).sum() == total


def test_construction_is_paid_once_a_metre(kotka):
    metres = kotka.bom.groupby("category")["quantity"].sum()
    assert metres["construction"] == pytest.approx(kotka.routes["length_m"].sum())
    assert metres["construction"] < kotka.coax["length_m"].sum() + kotka.fiber["length_m"].sum()


def test_each_home_lies_in_its_onus_service_area(kotka):
    served = kotka.premises[kotka.premises["status"] == "served"]
    areas = kotka.service_areas.set_index("onu_id").geometry.loc[served["onu_id"]]
    assert areas.intersects(served.geometry, align=False).all()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"method": "best"}, "no method 'best'"),
        ({"time_limit": 0}, "time limit"),
        ({"time_limit": float("nan")}, "time limit"),
        ({"seed": -1}, "seed"),
        ({"workers": 0}, "workers"),
        ({"workers": 2, "scheduler": "tcp://127.0.0.1:9"}, "not both"),
    ],
)
def test_a_bad_option_is_named(options, words):
    with pytest.raises(geohfc.InputError, match=words):
        geohfc.design(sample="kotka", **options)


def test_every_public_name_loads_and_none_before_it_is_used():
    assert all(getattr(geohfc, name).__doc__ for name in geohfc.__all__)
    code = "import sys, geohfc.cli; print({'numpy', 'pandas', 'numba'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
