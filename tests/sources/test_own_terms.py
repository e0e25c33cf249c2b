import geopandas as gpd
import numpy as np
import pytest
from shapely import Point

from geohfc import InputError, load_catalog
from geohfc.routing.premises import split_large
from geohfc.sources.files.own_terms import own_terms
from tests.support.gathering import survey_of
from tests.support.osm_town import grid_town

CATALOG = load_catalog()


def premises(**columns):
    count = len(next(iter(columns.values())))
    fields = {"address": "1 Main St", "homes": 1, **columns}
    return gpd.GeoDataFrame(fields, geometry=[Point(x, 0) for x in range(count)])


@pytest.mark.parametrize(
    ("column", "cells", "term", "numbers"),
    [
        ("take_rate", ["0,4", "45 %", "0.125", "n/a"], "take_rate", [0.4, 0.45, 0.125, np.nan]),
        ("take_rate", ["1.000"], "take_rate", [1]),
        ("SUBSIDY", ["2,500", "$300"], "subsidy", [2500, 300]),
        ("subsidy", ["2.500,50 €", "1.000"], "subsidy", [2500.5, 1000]),
        ("revenue_pe", [65.125, None], "revenue_per_month", [65.125, np.nan]),
    ],
)
def test_terms_are_read_as_people_write_them(column, cells, term, numbers):
    found = own_terms(premises(**{column: cells}), CATALOG)[term]
    assert found.tolist() == pytest.approx(numbers, nan_ok=True)


@pytest.mark.parametrize(
    ("column", "cell"),
    [
        ("take_rate", "40"),
        ("subsidy", "yes"),
        ("subsidy", "75%"),
        ("subsidy", -5),
        ("subsidy", "2.500"),
    ],
)
def test_a_bad_value_is_refused_with_its_place(column, cell):
    with pytest.raises(InputError, match=f"1 Main St: {column} is '{cell}'"):
        own_terms(premises(**{column: [cell]}), CATALOG)


def test_subsidy_is_neither_lost_nor_doubled_as_rows_are_joined_and_blocks_divided(tmp_path):
    town, bbox = grid_town()
    one, other = (",".join(map(str, town.latlon(x, 15))) for x in (30, 90))
    (tmp_path / "homes.csv").write_text(
        "lat,lon,address,homes,take_rate,subsidy\n"
        f"{one},1 Main St,1,1,1000\n{one},3 Main St,3,,1000\n{other},9 Main St,200,0.2,8000\n"
    )
    osm = town.write(tmp_path / "town.osm.pbf")
    survey = survey_of(bbox=bbox, osm=osm, addresses=tmp_path / "homes.csv")
    terms = own_terms(split_large(survey.premises, CATALOG), CATALOG)
    assert terms["subsidy"].tolist() == [2000, 4000, 4000]
    assert terms["take_rate"].tolist() == [(1 + 3 * 0.5) / 4, 0.2, 0.2]
