"""Read the files that planners have: areas, address lists, streets, plant, lots and zones.

- Any file becomes a `table`: `opening` picks its layer, which `formats`, `gis`, `drawings` or
  `spreadsheets` reads. `shapes`, `coordinates`, `crs` and `clipping` place its rows.
- `row_filters` picks rows for every reader, by the words in `vocabulary` and codes in `registers`.
- `addresses` reads address lists, by `column_roles` and `address_columns`. `premises` places their
  rows, with `geocoding`, `non_residential`, `duplicates` and `precision`.
- `streets` joins lines into a network, by `noding` and `grade_separation`.
- `area`, `footprints`, `lots`, `overlays` and `sites` read the other inputs.
"""

from geohfc.sources.files.addresses import AddressList, address_columns, read_addresses
from geohfc.sources.files.area import Area, area_of_box, read_area
from geohfc.sources.files.clipping import Scope
from geohfc.sources.files.footprints import read_buildings, warn_of_roads
from geohfc.sources.files.lots import read_lots, without_streets
from geohfc.sources.files.overlays import read_avoid, read_census, read_existing
from geohfc.sources.files.premises import place_addresses
from geohfc.sources.files.row_filters import Conditions
from geohfc.sources.files.sites import read_headends, read_onu_sites, read_poles
from geohfc.sources.files.streets import read_streets

__all__ = [
    "AddressList",
    "Area",
    "Conditions",
    "Scope",
    "address_columns",
    "area_of_box",
    "place_addresses",
    "read_addresses",
    "read_area",
    "read_avoid",
    "read_buildings",
    "read_census",
    "read_existing",
    "read_headends",
    "read_lots",
    "read_onu_sites",
    "read_poles",
    "read_streets",
    "warn_of_roads",
    "without_streets",
]
