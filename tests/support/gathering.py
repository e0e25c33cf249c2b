"""Surveying made-up towns, and comparing surveys."""

from geopandas.testing import assert_geodataframe_equal, assert_geoseries_equal

from geohfc.core.progress import Reporter
from geohfc.sources.gather import gather
from geohfc.sources.inputs import Inputs


def survey_of(report=None, **inputs):
    return gather(Inputs(**inputs), report or Reporter())


def assert_same_survey(one, other):
    assert one.area == other.area
    assert_geodataframe_equal(one.streets, other.streets)
    assert_geodataframe_equal(one.premises, other.premises)
    assert_geoseries_equal(one.buildings, other.buildings)
    assert_geoseries_equal(one.barriers, other.barriers)
