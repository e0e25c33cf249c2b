"""Read the files that planners have: areas, address lists, streets, ducts and no-go zones."""

from geohfc.sources.files.addresses import AddressList, read_addresses
from geohfc.sources.files.area import Area, area_of_box, read_area
from geohfc.sources.files.overlays import read_lines, read_polygons
from geohfc.sources.files.premises import place_addresses
from geohfc.sources.files.streets import read_streets

__all__ = [
    "AddressList",
    "Area",
    "area_of_box",
    "place_addresses",
    "read_addresses",
    "read_area",
    "read_lines",
    "read_polygons",
    "read_streets",
]
