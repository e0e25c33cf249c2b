"""Work on plant that stands uses the room that its plan left, and new work leaves its own."""

import geohfc
from geohfc.catalog import load_catalog
from tests.brownfield.test_quoting import MID_SPAN, PORT, homes_at, standing
from tests.support.plants import Street
from tests.support.upgrades import upgraded


def test_a_house_may_use_the_room_on_an_onu_that_stands():
    at_the_share = standing({"rules": {"leg_homes": 3}, "onus": {"small": {"capacity": 3}}})
    quotes = geohfc.quote(at_the_share, addresses=homes_at(PORT, MID_SPAN)).table
    assert set(quotes["onu_id"]) == {"onu-1"}
    assert quotes["cost"].max() < 2000


def test_an_onu_that_splits_a_tree_has_room_to_grow():
    street = Street()
    feeder = street.onu
    for value in (26, 26, 23, 23, 20):
        feeder = street.tap(feeder, 30, value, simulator_db=3)
        for _ in range(2):
            street.home(feeder)
    old = load_catalog()

    def loads(fill):
        sizes = {"onus": {"small": {"capacity": 6}, "large": {"capacity": 6}}}
        after = upgraded(street.plant(), old, load_catalog(sizes, {"rules": {"fill": fill}}))
        assert after.violations == []
        homes = after.tables["onus"]["homes"]
        return [homes[key] for key, onu in after.plant.onus.items() if onu.is_new]

    assert len(loads(1)) == 1
    assert loads(0.5) == [2, 2]
