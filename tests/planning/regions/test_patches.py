from types import SimpleNamespace

import geopandas as gpd
import pytest
import shapely

from geohfc.core.progress import Reporter
from geohfc.sources import patches
from geohfc.sources.gather import gather
from geohfc.sources.inputs import Inputs
from geohfc.sources.samples import find_sample

BOX = (26.945, 60.527, 26.960, 60.534)
HEADENDS = gpd.GeoSeries.from_xy([26.947, 26.958, 26.952], [60.528, 60.529, 60.533], crs=4326)


def surveyed(least_km2, pool=None, **inputs):
    report = Reporter()
    inputs = Inputs(bbox=BOX, osm=find_sample("kotka").osm, headends=HEADENDS, **inputs)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(patches, "LEAST_PATCH_KM2", least_km2)
        patch.setattr(patches, "shared_pool", lambda: pool)
        return gather(inputs, report), report.notes


def shapes(layer):
    return sorted(shapely.to_wkb(list(layer)))


@pytest.fixture(scope="module")
def whole():
    return surveyed(1000)


def test_patches_cover_the_world_once_with_a_headend_in_each():
    cut = patches.cut_patches(shapely.box(*BOX), 1000, HEADENDS)
    assert [HEADENDS.within(one.polygon).sum() for one in cut] == [1, 1, 1]
    assert sum(one.polygon.area for one in cut) == pytest.approx(360 * 180)
    assert len(patches.cut_patches(shapely.box(*BOX), 15, HEADENDS)) == 1


def test_patches_give_the_survey_of_the_whole_even_if_a_worker_cannot_see_the_file(whole):
    def run(tasks):
        return [(0, tasks[0]()), (1, None)]

    found, notes = surveyed(0.01, SimpleNamespace(run=run, count_slots=lambda: 2))
    assert len(found.premises) > 100
    assert found.premises.to_numpy().tolist() == whole[0].premises.to_numpy().tolist()
    assert found.streets.to_wkb().equals(whole[0].streets.to_wkb())
    for name in ("buildings", "barriers", "ditches"):
        assert shapes(getattr(found, name)) == shapes(getattr(whole[0], name)), name
    assert notes == whole[1]


def test_an_address_list_is_placed_on_the_buildings_of_all_patches(whole):
    listed = whole[0].premises[["homes", "geometry"]].to_crs(4326)
    found, _ = surveyed(0.01, addresses=listed)
    assert found.premises["homes"].sum() == listed["homes"].sum()
    assert found.premises["footprint"].notna().sum() == whole[0].premises["footprint"].notna().sum()
