"""Checking headend sites, and finding the window of streets that reaches them."""

import math
from collections.abc import Sequence

import geopandas as gpd
import numpy as np
import shapely
from shapely import Geometry, Point

from geohfc.core.errors import InputError
from geohfc.core.progress import Reporter
from geohfc.core.wording import counted, listed
from geohfc.sources.projection import ELLIPSOID, WORLD, Window

STREET_MARGIN_M = 500
"""Streets cut at the boundary fall apart, as the way between two of them often leads outside."""
FURTHEST_HEADEND_M = 80_000
MOST_DETOUR_M = 3_000
# A road is taken to be at most this many times as long as the straight line.
_MOST_WINDING = 2.0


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


def in_contention(headends: gpd.GeoDataFrame, area: Geometry, report: Reporter) -> gpd.GeoDataFrame:
    """Return those of some lon/lat headends that could be the nearest to a part of the area.

    An operator's file may span a country, and streets are read as far as every headend kept.
    """
    if headends.empty:
        return headends
    sites = shapely.get_coordinates(headends.geometry)
    away = np.array([_metres_from(area, *site) for site in sites])
    if away.min() > FURTHEST_HEADEND_M:
        is_swapped = min(_metres_from(area, lat, lon) for lon, lat in sites) <= FURTHEST_HEADEND_M
        raise InputError(
            f"The nearest of --headends is {away.min() / 1000:,.0f} km from the area, and the "
            f"limit is {FURTHEST_HEADEND_M / 1000:.0f} km. "
            + ("Latitude and longitude are swapped." if is_swapped else "Check the file's CRS.")
        )
    corners = shapely.points(shapely.get_coordinates(area.envelope))
    enough = min(max(_metres_from(corner, *site) for corner in corners) for site in sites)
    near = away <= min(_MOST_WINDING * enough + MOST_DETOUR_M, FURTHEST_HEADEND_M)
    if not near.all():
        report.warn(
            f"Left out {counted((~near).sum(), 'headend')} much further from the area than the "
            f"others: {listed(headends['id'][~near])}."
        )
    return headends[near].reset_index(drop=True)


def street_window(area: Geometry, sites: Sequence[Point]) -> Window:
    """Return the window whose streets join up a lon/lat area and lead to each site."""
    furthest = max((_metres_from(area, site.x, site.y) for site in sites), default=0.0)
    return Window.around(area, *sites).grown(STREET_MARGIN_M + min(furthest / 2, MOST_DETOUR_M))


def _metres_from(area: Geometry, lon: float, lat: float) -> float:
    if not WORLD.holds(lon, lat):
        return math.inf
    return float(ELLIPSOID.geometry_length(shapely.shortest_line(area, Point(lon, lat))))
