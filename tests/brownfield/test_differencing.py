import pytest
import shapely

import geohfc
from geohfc.catalog import load_catalog
from geohfc.cli.diff import totals
from tests.support.browser import chromium, visit
from tests.support.editing import design_of
from tests.support.plants import Street
from tests.support.release import released_folder

MARKUP = "<img src=x onerror=alert(1)>"


def designs():
    old, new = Street(), Street()
    for one, value_db in ((old, 23), (new, 20)):
        tap = one.tap(one.onu, 50, value_db)
        one.home(tap)
    old.home("tap-1", address="2 Old Road")
    new.ids.reserve(["drop-2", "premise-2"])
    new.home("tap-1", drop_m=40, address=MARKUP)
    old, new = design_of(old.plant()), design_of(new.plant())
    new.taps["crew"] = "=1+1"
    return old, new


def test_each_field_that_differs_has_a_row_and_the_costs_add_up():
    old, new = designs()
    found = geohfc.diff(old, new)
    assert sorted(found.added) == ["drop-3", "premise-3"]
    assert sorted(found.removed) == ["drop-2", "premise-2"]
    rows = found.table[found.table["change"] == "changed"]
    assert rows[["id", "field", "old", "new"]].to_numpy().tolist() == [
        ["tap-1", "value_db", 23, 20],
        ["tap-1", "crew", None, "=1+1"],
    ]
    assert found.cost == pytest.approx(10 * old.catalog.drops[0].price_per_m)
    assert found.table["cost"].sum() == pytest.approx(found.cost)


def test_a_move_counts_and_a_change_of_projection_does_not():
    old, new = designs()[0], designs()[0]
    new.premises.geometry = new.premises.to_crs(3067).to_crs(4326).geometry
    assert geohfc.diff(old, new).changed == []
    new.premises.loc[0, "geometry"] = shapely.Point(26.901, 60.5003)
    assert geohfc.diff(old, new).changed == ["premise-1"]


def test_a_saving_that_rounds_to_nothing_has_no_minus_sign():
    plant = Street().plant()
    cheaper = load_catalog({"onus": {"small": {"price": 9_499.9}}})
    *_, bill = totals(geohfc.diff(design_of(plant), design_of(plant, cheaper)))
    assert bill.split() == ["The", "bill", "+0"]


def test_a_new_price_is_named_and_a_new_currency_has_no_cost():
    plant = Street().plant()
    dearer = load_catalog({"onus": {"small": {"price": 10_000}}})
    found = geohfc.diff(design_of(plant), design_of(plant, dearer))
    assert (found.changed, found.cost) == ([], 500)
    assert "onus.small.price" in set(found.table["field"])
    euros = design_of(plant, load_catalog({"currency": "EUR"}))
    assert geohfc.diff(design_of(plant), euros).cost is None


@pytest.mark.slow
@pytest.mark.parametrize("version", ["0.1.0", "0.2.0"])
def test_a_released_folder_does_not_differ_from_itself_saved_again(version, tmp_path):
    folder = released_folder("kotka", tmp_path, version)
    geohfc.load(folder).save(tmp_path / "again")
    assert geohfc.diff(folder, tmp_path / "again").table.empty


@pytest.mark.slow
def test_the_map_shows_what_changed_as_text(tmp_path):
    geohfc.diff(*designs()).save(tmp_path)
    with chromium() as browser, visit(browser, (tmp_path / "diff.html").as_uri()) as opened:
        page = opened.page
        assert "1 added, 1 removed" in page.locator("#layers").inner_text()
        page.evaluate(
            """() => {
              const dots = Object.values(chart._layers).filter((one) => one.getRadius);
              const latlng = dots.reduce((a, b) => (b._latlng.lat > a._latlng.lat ? b : a))._latlng;
              chart.fire("click", { latlng, layerPoint: chart.latLngToLayerPoint(latlng) });
            }"""
        )
        assert MARKUP in page.locator(".leaflet-popup").inner_text()
        assert opened.faults == []
