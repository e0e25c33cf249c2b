from dataclasses import replace

import pytest
import shapely

from geohfc import load_catalog
from geohfc.analysis import analyse
from geohfc.brownfield.upgrading.legacy_parts import as_built
from geohfc.plant import Span, Tap
from tests.support.surveys import grid_town
from tests.support.territories import designed
from tests.support.upgrades import actions, refit, upgraded

# Two amplifiers in a row leave room for one more.
DESIGNED = load_catalog({"rules": {"cascade": 2, "leg_homes": 70}})
CATALOG = load_catalog({"rules": {"leg_homes": 70}})


@pytest.fixture(scope="module")
def plant():
    return designed(grid_town(columns=4, rows=2, block=200, spacing=40), DESIGNED).plant


def mended(broken, catalog=CATALOG):
    """Refit a faulty plant. It must then pass, with every id, place and metre of cable kept."""
    assert analyse(broken, catalog).violations
    result = refit(broken, catalog)
    assert analyse(result, catalog).violations == []
    assert {one.id for one in broken.elements()} <= {one.id for one in result.elements()}
    assert all(result.devices[key].geometry == one.geometry for key, one in broken.devices.items())
    assert bool(result.work_orders) == any(not one.is_new for one in broken.devices.values())
    for cable in catalog.cables:
        before, after = (
            sum(span.length_m for span in one.coax.values() if span.cable == cable.name)
            for one in (broken, result)
        )
        assert after == pytest.approx(before, abs=0.1)
    return result


def changed_ids(before, after):
    earlier = {one.id: one for one in before.elements()}
    return {one.id for one in after.elements() if earlier.get(one.id) != one}


def test_a_plant_that_works_is_left_alone(plant):
    assert refit(plant, CATALOG) == plant


@pytest.mark.parametrize(
    ("damage", "action"),
    [({"return_pad_db": 18.0, "pad_db": 12.0}, "re-plug tap"), ({"value_db": None}, "swap tap")],
)
def test_a_standing_tap_that_is_set_anew_costs_what_it_does_in_an_upgrade(plant, damage, action):
    old = as_built(plant)
    tap = next(iter(old.taps.values()))
    broken = old.changed(put=[replace(tap, **damage)])
    result, upgrade = analyse(mended(broken), CATALOG), upgraded(broken, CATALOG)
    assert actions(result) == actions(upgrade) == [(action, tap.id)]
    assert result.cost == upgrade.cost > 0
    bought = [one.id for one in result.plant.devices.values() if one.is_new]
    assert bought == [tap.id] * (action == "swap tap")


@pytest.mark.parametrize("value_db", [None, 29.0])
def test_a_wrong_or_missing_tap_value_changes_that_tap_alone(plant, value_db):
    tap = min(plant.taps.values(), key=lambda one: one.value_db)
    broken = plant.changed([replace(tap, value_db=value_db)])
    assert changed_ids(broken, mended(broken)) == {tap.id}


def test_a_wrong_coupler_is_picked_again(plant):
    wrong = [replace(one, type="16 dB coupler") for one in plant.splitters.values()]
    assert mended(plant.changed(wrong)).amplifiers == plant.amplifiers


def output_feeding(span, plant):
    """Return the id of the span by which a span's signal last left an active."""
    arriving = {one.to_id: one for one in plant.coax.values()}
    while span.from_id not in plant.actives:
        span = arriving[span.from_id]
    return span.id


def test_thinner_cable_gets_an_amplifier_on_a_site_and_other_legs_are_untouched(plant):
    legs = analyse(plant, CATALOG).tables["coax"]["leg_id"]
    thick = [span for span in plant.coax.values() if span.cable != ".500"]
    # The cascade has room for one more amplifier, so only one output's cable is made thinner.
    output = output_feeding(max(thick, key=lambda span: span.length_m), plant)
    leg, thinned = legs[output], [span for span in thick if output_feeding(span, plant) == output]
    broken = plant.changed(replace(span, cable=".500") for span in thinned)
    # That may give the leg a third size, which is the drawing's fault and no part's.
    result = mended(broken, load_catalog({"rules": {"leg_homes": 70, "leg_cables": "none"}}))
    assert len(result.amplifiers) > len(plant.amplifiers)
    tables = analyse(result, CATALOG).tables
    for layer in ("coax", "taps", "splitters", "amplifiers"):
        touched = changed_ids(broken, result) & set(tables[layer].index)
        assert not touched or set(tables[layer].loc[sorted(touched), "leg_id"]) == {leg}


def test_a_locked_tap_stays_as_it_is_even_if_it_fails(plant):
    tap = replace(min(plant.taps.values(), key=lambda one: one.value_db), pad_db=12.0, locked=True)
    assert refit(plant.changed([tap]), CATALOG).taps[tap.id] == tap


def test_a_second_span_from_a_tap_gets_a_splitter(plant):
    spans = plant.coax.values()
    source = next(plant.taps[s.from_id] for s in spans if s.from_id in plant.taps)
    tap = Tap(id="mine", geometry=source.geometry, site_id=source.site_id, ports=2, value_db=None)
    line = shapely.LineString([source.geometry] * 2)
    span = Span(id="stub", geometry=line, length_m=0, from_id=source.id, to_id="mine", cable=".500")
    roomy = load_catalog(CATALOG, {"rules": {"site_taps": 4}})
    assert len(mended(plant.changed([tap, span]), roomy).splitters) == len(plant.splitters) + 1


def test_a_house_that_becomes_a_block_gets_a_terminal_and_an_amplifier(plant):
    premise = replace(next(iter(plant.premises.values())), homes=12)
    catalog = load_catalog(CATALOG, {"rules": {"leg_homes": 90}})
    result = mended(plant.changed([premise]), catalog)
    assert result.premises[premise.id].block_amplifier is not None


def test_a_lost_supply_is_put_back(plant):
    broken = plant.changed(remove=plant.supplies)
    assert len(mended(broken).supplies) == len(plant.supplies)
