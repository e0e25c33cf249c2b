import shapely

from geohfc.plant import Route
from geohfc.progress import Reporter
from geohfc.regions.seams import warn_of_doubled_routes


def route(kind, *points):
    line = shapely.LineString(points)
    return Route(id="route-1", geometry=line, length_m=line.length, kind=kind, construction=None)


def test_an_extension_along_anothers_route_is_reported_and_one_across_it_is_not():
    report = Reporter()
    plants = {
        "along": [route("extension", (20, 0), (60, 0))],
        "across": [route("extension", (80, -50), (80, 50))],
        "street": [route("street", (0, 0), (100, 0))],
    }
    warn_of_doubled_routes(plants, report)
    (warning,) = report.warnings
    assert warning.startswith("Headends along and street each build the same 40 m")
