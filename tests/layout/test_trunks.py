from geohfc import load_catalog
from geohfc.layout.kit import make_kit, sheaths_for
from geohfc.layout.layout import Hub, Layout, Leg
from geohfc.layout.trunks import route_trunks
from tests.support.patches import make_patch

CATALOG = load_catalog()


def ring():
    """The ONU at node 2 is 100 m from the root, or 300 m along its own coax."""
    patch = make_patch(CATALOG, [(0, 1), (1, 2), (0, 2)], [150, 150, 100], [0])
    return patch, Layout((Hub(2, (Leg((0,), (0, 1)),)),))


def test_fiber_goes_the_long_way_round_where_coax_has_paid_for_it():
    trunks = route_trunks(*ring(), make_kit(CATALOG))
    assert trunks.paths == [[0, 1]]
    assert trunks.routes_cost == 300 * (26 + 3)


def test_a_trunk_too_long_for_the_optics_takes_the_short_way():
    assert route_trunks(*ring(), make_kit(CATALOG), longest_m=200).paths == [[2]]


def test_a_sheath_is_sized_by_fiber_count():
    names = {n: [sheath.name for sheath in sheaths_for(n, CATALOG)] for n in (0, 6, 7, 73)}
    assert names == {0: [], 6: ["24-fiber"], 7: ["48-fiber"], 73: ["288-fiber", "24-fiber"]}
