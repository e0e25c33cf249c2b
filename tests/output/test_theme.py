from types import SimpleNamespace

import geopandas as gpd
import numpy as np
import pytest
import shapely

from geohfc.output.theme import onu_colours


@pytest.mark.parametrize("seed", range(3))
def test_neighbouring_service_areas_differ_in_colour(seed):
    sites = shapely.multipoints(np.random.default_rng(seed).uniform(0, 0.1, (150, 2)))
    cells = shapely.clip_by_rect(shapely.get_parts(shapely.voronoi_polygons(sites)), 0, 0, 0.1, 0.1)
    areas = gpd.GeoDataFrame({"onu_id": [f"onu-{n}" for n in range(150)]}, geometry=cells)
    design = SimpleNamespace(service_areas=areas, onus={"id": areas["onu_id"]}, summary={})
    colours = areas["onu_id"].map(onu_colours(design)).to_numpy()
    one, other = shapely.STRtree(cells).query(cells, "touches")
    assert len(one) > 700
    assert not (colours[one] == colours[other]).any()
