import pytest

from geohfc import InputError, load_catalog
from geohfc.layout.kit import make_kit
from geohfc.layout.layout import Hub, Layout, Leg
from geohfc.layout.repair import repair
from tests.support.patches import assert_sound, make_patch, street


def one_leg(patch):
    leg = Leg(tuple(range(len(patch.loads))), tuple(range(len(patch.ends))))
    return Layout((Hub(0, (leg,)),))


def test_a_sound_layout_is_left_alone():
    catalog = load_catalog()
    patch = street(catalog, 10)
    assert repair(patch, one_leg(patch), make_kit(catalog)) == one_leg(patch)


@pytest.mark.parametrize("cascade", [0, 1, 3])
def test_a_street_too_long_for_the_cascade_gets_more_onus(cascade):
    catalog = load_catalog({"rules": {"cascade": cascade}})
    patch = street(catalog, 30, spacing_m=100)
    repaired = repair(patch, one_leg(patch), make_kit(catalog))
    assert len(repaired.hubs) > 1
    assert_sound(patch, repaired, catalog)


def test_a_free_port_is_used_before_a_new_onu():
    catalog = load_catalog({"rules": {"cascade": 0}})
    patch = make_patch(catalog, [(0, 1), (1, 2), (1, 3)], [400, 100, 100], [2, 3])
    (hub,) = repair(patch, one_leg(patch), make_kit(catalog)).hubs
    assert len(hub.legs) == 2


def test_a_lone_tap_out_of_reach_gets_its_onu_beside_it():
    catalog = load_catalog()
    patch = street(catalog, 1, spacing_m=5000)
    assert repair(patch, one_leg(patch), make_kit(catalog)).hubs == (Hub(1, (Leg((0,), ()),)),)


def test_a_catalogue_that_can_feed_nothing_says_what_to_change():
    catalog = load_catalog({"signal": {"transmit_max_dbmv": 17}})
    patch = street(catalog, 2)
    with pytest.raises(InputError, match=r"signal\.transmit_max_dbmv"):
        repair(patch, one_leg(patch), make_kit(catalog))
