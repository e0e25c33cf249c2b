"""Checking headend sites, and finding the window of streets that reaches them."""

import math
from collections.abc import Sequence

import pyproj
import shapely
from shapely import Geometry, Point

from geohfc.errors import InputError
from geohfc.sources.projection import WORLD, Window

STREET_MARGIN_M = 500
"""Streets cut at the boundary fall apart, as the way between two of them often leads outside."""
FURTHEST_HEADEND_M = 80_000
MOST_DETOUR_M = 3_000
_ELLIPSOID = pyproj.Geod(ellps="WGS84")


def checked_site(site: Sequence[float], area: Geometry) -> Point:
    """Return a (lat, lon) as a lon/lat point, if it is within a trunk's reach of a lon/lat area."""
    try:
        lat, lon = map(float, site)
    except (TypeError, ValueError) as error:
        raise InputError(f"--headend: {site!r} is not two numbers. Give LAT,LON.") from error
    given = f"--headend={lat:.10g},{lon:.10g}"
    distance, if_swapped = _metres_from(area, lon, lat), _metres_from(area, lat, lon)
    if distance <= FURTHEST_HEADEND_M:
        if abs(lon - area.centroid.x) > 180:
            raise InputError(
                f"{given} is across the antimeridian from the area, which geohfc does not support. "
                "Give a site on the area's side."
            )
        return Point(lon, lat)
    if if_swapped <= FURTHEST_HEADEND_M:
        raise InputError(
            f"{given} has latitude and longitude swapped. Give --headend={lon:.10g},{lat:.10g}."
        )
    problem = (
        f"is {distance / 1000:,.0f} km from the area, and the limit is "
        f"{FURTHEST_HEADEND_M / 1000:.0f} km"
        if math.isfinite(distance)
        else "is not a latitude and a longitude in degrees"
    )
    middle = area.centroid
    raise InputError(
        f"{given} {problem}. Give LAT,LON; the middle of the area is {middle.y:.5f},{middle.x:.5f}."
    )


def street_window(area: Geometry, sites: Sequence[Point]) -> Window:
    """Return the window whose streets join up a lon/lat area and lead to each site."""
    furthest = max((_metres_from(area, site.x, site.y) for site in sites), default=0.0)
    return Window.around(area, *sites).grown(STREET_MARGIN_M + min(furthest / 2, MOST_DETOUR_M))


def _metres_from(area: Geometry, lon: float, lat: float) -> float:
    if not WORLD.holds(lon, lat):
        return math.inf
    return float(_ELLIPSOID.geometry_length(shapely.shortest_line(area, Point(lon, lat))))
