from dataclasses import replace

import numpy as np
import pytest

from geohfc import load_catalog
from geohfc.planning.estimator.parts import make_parts
from geohfc.planning.layout import PlacedOnu
from geohfc.planning.repair import repair
from geohfc.planning.trees import OnuCandidates
from tests.support.territories import assert_sound, make_territory, street

CATALOG, PASSIVE = load_catalog(), load_catalog({"rules": {"cascade": 0}})


def repaired(territory, catalog):
    """Repair one leg from the root to every tap."""
    onu = PlacedOnu(0, (tuple(range(len(territory.loads))),))
    hosts = OnuCandidates.of(territory, range(len(territory.ends)))
    return repair(territory, [onu], hosts, make_parts(catalog))


def test_a_sound_layout_is_left_alone():
    assert repaired(street(CATALOG, 10), CATALOG).onus == (PlacedOnu(0, (tuple(range(10)),)),)


@pytest.mark.parametrize("cascade", [0, 1, 3])
def test_a_street_too_long_for_the_cascade_gets_more_onus(cascade):
    catalog = load_catalog({"rules": {"cascade": cascade}})
    territory = street(catalog, 30, spacing_m=100)
    layout = repaired(territory, catalog)
    assert len(layout.onus) > 1
    assert_sound(territory, layout, catalog)


def test_a_free_port_is_used_before_a_new_onu():
    territory = make_territory(PASSIVE, [(0, 1), (1, 2), (1, 3)], [350, 100, 100], [2, 3])
    (onu,) = repaired(territory, PASSIVE).onus
    assert len(onu.legs) == 2


def test_a_lone_tap_out_of_reach_gets_its_onu_on_the_nearest_host():
    territory = make_territory(CATALOG, [(0, 1), (1, 2)], [5000, 50], [2])
    assert repaired(territory, CATALOG).onus == (PlacedOnu(2, ((0,),)),)
    listed = replace(territory, can_host=np.arange(3) < 2)
    assert repaired(listed, CATALOG).onus == (PlacedOnu(1, ((0,),)),)


def test_each_required_site_gets_an_onu():
    territory = replace(street(CATALOG, 10), must_host=np.isin(np.arange(11), [3, 9]))
    layout = repaired(territory, CATALOG)
    assert sorted(onu.node for onu in layout.onus if onu.legs) == [3, 9]
    assert_sound(territory, layout, CATALOG)
