import dataclasses

import geopandas as gpd
import pytest
import shapely

from geohfc.output import headline
from geohfc.output.theme import shown_layers
from tests.support.drawings import upgraded_street


@pytest.fixture(scope="module")
def street():
    return upgraded_street()


def test_no_row_joins_the_figures_of_two_homes(street):
    rows = dict(headline.service_rows({"worst": {"mer_db": 42.1, "qam": 2048}}))
    assert rows == {"Least MER": "42.1 dB", "Lowest modulation": "2048-QAM"}
    assert street.summary["worst"]["margin_db"] == street.premises["margin_db"].min()


def test_an_upgrade_leads_with_its_whole_bill(street):
    summary, bill = street.summary | {"upgrade": {"coax_kept": 1}}, street.bom["cost"].sum()
    assert summary["cost"]["drops"] > 0
    assert headline.main_figures(summary)[1] == (f"{bill:,.0f}", "USD to upgrade")
    assert headline.cost_rows(summary)[0] == ("Cost, with drops", f"{bill:,.0f} USD")
    to_pass = bill - summary["cost"]["drops"]
    assert headline.main_figures(street.summary)[1] == (f"{to_pass:,.0f}", "USD to pass")


def test_only_a_road_in_the_area_and_with_no_route_is_marked_as_cut_off(street):
    served = street.routes.geometry[0]
    lines = [shapely.affinity.translate(served, 0, north) for north in (0.01, 5, 0.02, 0.03, 5e-5)]
    fields = {
        "island": [True, True, False, True, True],
        "highway": ["residential"] * 3 + ["footway", "residential"],
    }
    streets = gpd.GeoDataFrame(fields, geometry=lines, crs=4326)
    area = gpd.GeoDataFrame(geometry=[served.buffer(1)], crs=4326)
    design = dataclasses.replace(street, streets=streets, area=area)
    assert shown_layers(design)["islands"].index.tolist() == [0]
