import pytest

from geohfc import load_catalog
from geohfc.planning.estimator.parts import make_parts
from geohfc.planning.layout import Layout, PlacedOnu
from geohfc.planning.trees import route_trunks, routes_cost
from tests.support.territories import make_territory

CATALOG = load_catalog()


def ring():
    """The ONU at node 2 is 100 m from the root, or 300 m along its own coax."""
    territory = make_territory(CATALOG, [(0, 1), (1, 2), (0, 2)], [150, 150, 100], [0])
    return territory, Layout((PlacedOnu(2, ((0,),)),), (0, 1))


def test_fiber_goes_the_long_way_round_where_coax_has_paid_for_it():
    assert route_trunks(*ring()) == [[0, 1]]
    assert routes_cost(*ring(), make_parts(CATALOG)) == pytest.approx(300 * (26 + 3 * 1.05 + 3))


def test_a_trunk_too_long_for_the_optics_takes_the_short_way():
    assert route_trunks(*ring(), longest_m=200) == [[2]]
