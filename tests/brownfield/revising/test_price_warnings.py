import geohfc
from tests.support.editing import design_of
from tests.support.plants import Street


def test_a_revision_warns_of_a_slip_in_a_price():
    street = Street()
    street.home(street.tap(street.onu, 100, 26))
    catalog = geohfc.load_catalog({"sites": "none", "fittings": "none"})
    revised = geohfc.revise(design_of(street.plant(), catalog), settings="amplifier.price=1.100")
    assert "amplifier.price = 1.1 against 1100" in " ".join(revised.summary["warnings"])
