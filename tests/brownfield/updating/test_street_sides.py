"""An update builds beside the street as a design does, and the analysis holds it to that."""

from dataclasses import replace

import geopandas as gpd
import pytest
import shapely

from geohfc.analysis import analyse
from geohfc.catalog import load_catalog
from geohfc.plant import ASSUMED_POLE, EXISTING, Route, Site
from geohfc.plant.terrain import Terrain
from tests.support.editing import Edits, design_of
from tests.support.plants import CRS, worked_leg


def faults(*elements, settings=None):
    """The messages about some elements, beside a street along y = 100 and a shed."""
    streets = gpd.GeoDataFrame(
        {"highway": ["residential"]}, geometry=[shapely.LineString([(0, 100), (500, 100)])], crs=CRS
    )
    sheds = gpd.GeoDataFrame(geometry=[shapely.box(50, 110, 60, 120)], crs=CRS)
    terrain = Terrain({"streets": streets, "buildings": sheds}, CRS)
    plant = replace(worked_leg().plant(), terrain=terrain).changed(elements)
    found = analyse(plant, load_catalog(settings or {})).violations
    ids = {one.id for one in elements}
    return [one.message for one in found if one.feature in ids and "no cable" not in one.message]


def pole(x, y, **fields):
    return Site(id="site-90", geometry=shapely.Point(x, y), kind=ASSUMED_POLE, **fields)


@pytest.mark.parametrize(("y", "fault"), [(115, "in a building"), (100.5, "middle of a street")])
def test_a_new_site_must_stand_clear(y, fault):
    (message,) = faults(pole(55, y))
    assert fault in message
    assert not faults(pole(55, 105))
    assert not faults(pole(55, y, state=EXISTING))
    assert not faults(pole(55, y), settings={"format": 2})


def test_new_strand_bends_only_at_a_pole():
    line = shapely.LineString([(200, 105), (220, 110), (240, 105)])
    strand = Route(
        id="route-90", geometry=line, length_m=41.23, kind="street", construction="aerial"
    )
    (message,) = faults(strand)
    assert "bends by over 1 m" in message
    assert not faults(strand, pole(220, 110))
    assert not faults(replace(strand, construction="underground"))
    assert not faults(replace(strand, state=EXISTING))


def test_a_site_holds_only_so_many_devices():
    plant = worked_leg().plant()
    site = plant.taps["tap-1"].site_id
    plant = plant.changed(replace(one, site_id=site) for one in plant.mounted)
    found = analyse(plant, load_catalog()).violations
    wanted = site, f"holds {len(plant.mounted)} devices; the limit is 4"
    assert wanted in [(one.feature, one.message) for one in found]


def points_of(elements, plant):
    """In the coordinates of the edit, whose origin is the headend."""
    (headend,) = plant.headend.values()
    return shapely.get_coordinates([one.geometry for one in elements]) - headend.geometry.coords[0]


def test_a_trunk_to_a_new_onu_keeps_to_a_verge():
    edits = Edits(design_of(worked_leg().plant()))
    edits.add("onus", (300, 400))
    plant = edits.update().plant
    x, y = points_of([plant.fiber["fiber-2"]], plant).T
    assert abs(x[y > 1] - 295) == pytest.approx(5, abs=0.1)
    assert {one.construction for one in plant.routes.values()} == {"aerial"}
    assert not [one for one in edits.analysis.violations if one.rule == "geometry"]
    assert edits.analysis.tables["routes"]["side"].notna().all()


def test_drawn_strand_gets_a_pole_at_each_bend_and_none_in_the_street():
    edits = Edits(design_of(worked_leg().plant()))
    # Evenly spaced, a pole would stand halfway between the first two, on the centreline.
    bends = [(300, 100), (290, 192), (290, 200), (287, 215)]
    edits.add("onus", (290, 230))
    edits.add("fiber", (0, 0), (300, 0), *bends, (290, 230))
    plant = edits.update().plant
    poles = shapely.multipoints(points_of(plant.sites.values(), plant))
    assert shapely.dwithin(shapely.points([bends[0], bends[-1]]), poles, 0.1).all()
    assert not [one for one in edits.analysis.violations if one.rule == "geometry"]
