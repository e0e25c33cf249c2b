"""How much geohfc takes on. Each check is quick, and comes before the work that it guards."""

from pathlib import Path

import shapely
from shapely import Geometry

from geohfc.core.errors import InputError
from geohfc.core.text_files import file_size
from geohfc.sources.projection import ELLIPSOID

MAX_AREA_KM2 = 10_000
MAX_LIVE_AREA_KM2 = 500
MAX_SPAN_KM = 300
"""Past this, one local projection no longer gives true lengths."""
MAX_LATITUDE = 85
MAX_PREMISES = 1_000_000
MAX_ROWS = 3_000_000
MAX_HOMES_A_ROW = 10_000
MAX_LAYER_BYTES = 2_000_000_000
MAX_OSM_BYTES = 8_000_000_000


def check_file(path: Path, most_bytes: int = MAX_LAYER_BYTES) -> None:
    """Refuse a file that is missing, unreadable, empty or too large."""
    if file_size(path, most_bytes) == 0:
        raise InputError(f"{path} is empty. Export or download it again.")


def check_area(area: Geometry) -> None:
    """Refuse a lon/lat area that is too large, polar, or across the antimeridian."""
    west, south, east, north = area.bounds
    longitudes = shapely.get_coordinates(area)[:, 0]
    if west < -180 or east > 180 or (east - west > 180 and (abs(longitudes) > 170).all()):
        raise InputError(
            "The area crosses the antimeridian (longitude 180), which geohfc does not support. "
            "Design each side by itself."
        )
    if max(-south, north) > MAX_LATITUDE:
        raise InputError(
            f"The area reaches past latitude {MAX_LATITUDE}. Check that longitude and latitude "
            "are not swapped."
        )
    size = abs(ELLIPSOID.geometry_area_perimeter(shapely.orient_polygons(area))[0]) / 1e6
    middle = (west + east) / 2, (south + north) / 2
    span = ELLIPSOID.line_length([west, middle[0], east], [south, middle[1], north]) / 1000
    if span > MAX_SPAN_KM:
        raise InputError(
            f"The area is {span:,.0f} km from corner to corner, and the limit is {MAX_SPAN_KM} km. "
            "Check its coordinates, or design it in parts, with --select or --bbox."
        )
    if size > MAX_AREA_KM2:
        raise InputError(
            f"The area is {size:,.0f} km², and the limit is {MAX_AREA_KM2:,} km². "
            "Design it in parts, with --select or --bbox."
        )


def check_download(km2: float) -> None:
    """Refuse to ask Overpass for the streets or the buildings of too much ground."""
    if km2 > MAX_LIVE_AREA_KM2:
        raise InputError(
            f"The area, its margin and the way to the headend take in {km2:,.0f} km², and the "
            f"limit for Overpass is {MAX_LIVE_AREA_KM2} km². Download an OpenStreetMap extract "
            "and pass it with --osm."
        )


def check_premises(count: int, source: str) -> None:
    """Refuse more premises than one design holds."""
    if count > MAX_PREMISES:
        raise InputError(
            f"{source} has {count:,} premises in the area, and the limit is {MAX_PREMISES:,}. "
            "Design it in parts, with --select or --bbox."
        )


def check_rows(count: int, source: str) -> None:
    """Refuse a table or layer that is too long to hold in memory."""
    if count > MAX_ROWS:
        raise InputError(
            f"{source} has more than {MAX_ROWS:,} rows, which is the limit. "
            "Cut it down to the town that you are designing."
        )
