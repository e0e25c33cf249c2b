"""Synthetic regions."""

from dataclasses import replace

import geopandas as gpd
import shapely

from geohfc.catalog import load_catalog
from geohfc.core.progress import Reporter
from geohfc.planning.effort import Effort
from geohfc.planning.regions import design_area
from tests.support.surveys import CRS


def with_headends(survey, sites, **columns):
    """`survey` with a headend at each (x, y) of `sites`, which is by id."""
    points = gpd.GeoSeries([shapely.Point(xy) for xy in sites.values()], crs=CRS)
    headends = gpd.GeoDataFrame({"id": list(sites), **columns}, geometry=points)
    return replace(survey, headend=None, headends=headends)


def designed(survey, listener=None, catalog=None, **effort):
    return design_area(survey, load_catalog(catalog), Effort(**effort), Reporter(listener))


def assert_same(one, other):
    for name in (
        "headend",
        "onus",
        "fiber",
        "coax",
        "taps",
        "drops",
        "premises",
        "sites",
        "routes",
    ):
        assert getattr(one, name).to_wkb().equals(getattr(other, name).to_wkb()), name
    assert one.bom.equals(other.bom)
