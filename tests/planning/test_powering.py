from collections import Counter
from dataclasses import replace

import pytest

from geohfc import load_catalog
from geohfc.analysis import analyse
from geohfc.planning.power import Circuit, divided, power_plant
from geohfc.planning.power.circuits import best_feed
from geohfc.plant import EXISTING, NEW
from tests.support.surveys import house, one_street, street, survey
from tests.support.territories import designed

CATALOG = load_catalog()


def row_of_amplifiers(catalog, count, gap_m):
    devices = dict.fromkeys(map(str, range(count)), catalog.amplifier)
    cables = [(str(n), str(n + 1), catalog.cables[0], gap_m) for n in range(count - 1)]
    return Circuit.of(devices, cables, catalog)


def rural_lane():
    farms = [house(x, 20) for x in range(100, 5000, 400)]
    return survey([street((0, 0), (5000, 0))], farms, headend=(0, 0))


@pytest.fixture(scope="module")
def passive_street():
    sharing = {"shared_power": {"allowed": True}, "onus": {"small": {"ports": 5}}}
    catalog = load_catalog({"rules": {"cascade": 0}}, sharing)
    return designed(one_street(120, spacing=30), catalog).plant, catalog


def test_one_load_works_as_far_away_as_the_closed_form_says():
    # At the floor, P / V amps drop the rest of the supply's volts.
    furthest_m = 1000 * (89 - 60) / (46 / 60) / (5.87 * 1.1)
    near, far = (row_of_amplifiers(CATALOG, 2, share * furthest_m) for share in (0.99, 1.01))
    assert best_feed(near, CATALOG) is not None
    assert best_feed(far, CATALOG) is None


def test_a_supply_is_the_smallest_that_will_do_and_stands_amid_its_loads():
    few, many = (best_feed(row_of_amplifiers(CATALOG, count, 50), CATALOG) for count in (5, 15))
    assert (few.part.rated_a, few.at, many.part.rated_a, many.at) == (8, 2, 15, 7)


@pytest.mark.parametrize(
    ("changes", "count", "pieces"),
    [({}, 20, 1), ({}, 40, 2), ({"amplifier": {"passing_a": 5.5}}, 20, 2)],
)
def test_a_circuit_is_cut_where_a_supply_or_a_part_cannot_carry_it(changes, count, pieces):
    catalog = load_catalog(changes)
    circuits = divided(row_of_amplifiers(catalog, count, 10), catalog)
    assert len(circuits) == pieces
    assert sorted(int(name) for one in circuits for name in one.ids) == list(range(count))


def rural_design(power, **changes):
    hungry = {"amplifier": {"load_va": 100}, "other_amplifiers": [], "power": power}
    lenient = {"rules": {"cascade": 8}, "noise": {"qam": 1024}}
    plant = designed(rural_lane(), load_catalog(hungry, lenient, changes)).plant
    return len(plant.supplies), min(span.cable for span in plant.coax.values() if span.length_m)


def test_a_long_rural_leg_needs_another_supply_at_63_volts():
    assert [rural_design({"volts": volts})[0] for volts in (89, 63)] == [1, 2]


def test_a_long_rural_leg_gets_thicker_cable_where_that_spares_supplies():
    # At these prices the thinnest cable is the cheapest with two supplies, but not with more.
    cables = {".625": {"price": 5}, ".750": {"price": 5.8}, ".875": {"price": 6.5}}
    changes = {
        "cables": cables,
        "amplifier": {"load_va": 40, "price": 100},
        "rules": {"cascade": 14},
    }
    designs = [rural_design({"least_volts": {"89": floor}}, **changes) for floor in (60, 80)]
    assert designs == [(2, ".500"), (1, ".875")]


def test_neighbouring_onus_share_a_supply_unless_it_is_cheaper_than_the_cable(passive_street):
    plant, catalog = passive_street
    assert len(plant.onus) >= 3
    assert (len(plant.supplies), len(plant.power_cables)) == (1, len(plant.onus) - 1)
    cheap = load_catalog(
        catalog, {"power": {"supplies": [{"name": "s", "rated_a": 8, "price": 9}]}}
    )
    apart = power_plant(plant.changed(remove=[*plant.supplies, *plant.power_cables]), cheap)
    assert (len(apart.supplies), len(apart.power_cables)) == (len(plant.onus), 0)


def repowered(plant, *changes):
    catalog = load_catalog(*changes)
    bare = plant.changed(remove=[*plant.supplies, *plant.power_cables])
    return analyse(power_plant(bare, catalog), catalog)


def test_by_default_each_onu_has_its_own_supply(passive_street):
    plant = repowered(passive_street[0], {"rules": {"cascade": 0}}).plant
    assert not plant.power_cables
    assert sorted(one.at_id for one in plant.supplies.values()) == sorted(plant.onus)


def test_a_shared_supply_keeps_to_its_homes_and_its_cables_to_the_actives(passive_street):
    plant, catalog = passive_street
    capped = repowered(plant, catalog, {"shared_power": {"homes": 90}})
    assert capped.violations == []
    assert 1 < len(capped.plant.supplies) < len(plant.onus)
    assert (
        capped.tables["onus"]["homes"]
        .groupby(lambda key: capped.plant.onus[key].supply_id)
        .sum()
        .max()
        <= 90
    )
    cables = [*plant.power_cables.values(), *capped.plant.power_cables.values()]
    assert {end for one in cables for end in (one.from_id, one.to_id)} <= plant.actives.keys()


def test_no_supply_is_shared_where_the_levels_cannot_bear_an_inserter(passive_street):
    plant, catalog = passive_street
    legs = Counter(span.from_id for span in plant.coax.values())
    ports = {one.name: {"ports": max(legs[key] for key in plant.onus)} for one in catalog.onus}
    lossy = {"shared_power": {"inserter_db": {5: 9, 1218: 9}}, "onus": ports}
    analysis = repowered(plant, catalog, lossy)
    assert analysis.violations == []
    assert len(analysis.plant.power_cables) < len(plant.power_cables)


def test_powering_that_works_is_left_alone(passive_street):
    plant, catalog = passive_street
    assert power_plant(plant, catalog) == plant


@pytest.mark.parametrize("locked", [False, True])
def test_an_overloaded_supply_is_swapped_or_if_locked_is_relieved(passive_street, locked):
    plant, catalog = passive_street
    (supply,) = plant.supplies.values()
    supply = replace(supply, type="8 A supply", state=EXISTING, locked=locked)
    supplies = [
        {"name": "8 A supply", "rated_a": 3, "price": 6500},
        {"name": "15 A supply", "rated_a": 15, "price": 8000},
    ]
    derated = load_catalog(catalog, {"power": {"supplies": supplies}})
    mended = power_plant(plant.changed([supply]), derated)
    assert analyse(mended, derated).violations == []
    expected = supply if locked else replace(supply, type="15 A supply", state=NEW)
    assert (mended.supplies[supply.id], len(mended.supplies) > 1) == (expected, locked)
