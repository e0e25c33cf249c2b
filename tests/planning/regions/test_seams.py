import geopandas as gpd
import shapely

from geohfc.core.progress import Reporter
from geohfc.planning.regions.seams import warn_of_doubled_routes
from tests.support.surveys import CRS


def routes(kind, *points):
    layer = gpd.GeoDataFrame({"kind": [kind]}, geometry=[shapely.LineString(points)], crs=CRS)
    return layer.to_crs(4326)


def test_an_extension_along_anothers_route_is_reported_and_one_across_it_is_not():
    report = Reporter()
    plants = {
        "along": routes("extension", (20, 0), (60, 0)),
        "across": routes("extension", (80, -50), (80, 50)),
        "street": routes("street", (0, 0), (100, 0)),
    }
    warn_of_doubled_routes(plants, CRS, report)
    (warning,) = report.warnings
    assert warning.startswith("Headends along and street each build the same 40 m")
