"""Which OSM elements matter to a cable plant, besides the streets."""

import math
import re

from geohfc.sources.osm.elements import STREET_RELATIONS, Tags

MOTORWAYS = ("motorway", "motorway_link")
RAILWAYS = ("rail", "light_rail", "narrow_gauge", "subway", "funicular", "preserved")
WATERWAYS = ("river", "canal", "stream", "drain", "riverbank", "dock")
CAMPUSES = ("school", "college", "university", "hospital")

FEATURES: dict[str, tuple[str, ...] | None] = {
    "building": None,
    "addr:housenumber": None,
    "addr:interpolation": None,
    "addr:flats": None,
    "type": STREET_RELATIONS,
    "landuse": None,
    "amenity": CAMPUSES,
    "natural": ("water", "coastline"),
    "waterway": WATERWAYS,
    "railway": RAILWAYS,
}
"""Each key with the values that are read, or None for every value."""

_NUMBER = re.compile(r"\d+(?:[.,]\d+)?")


def is_feature(tags: Tags) -> bool:
    """Tell whether the tags match `FEATURES`."""
    return any(
        key in tags and (values is None or tags[key] in values) for key, values in FEATURES.items()
    )


def is_set(tags: Tags, key: str) -> bool:
    """Tell whether a key is present with any value but "no"."""
    return tags.get(key, "no") != "no"


def is_underground(tags: Tags) -> bool:
    """Tell whether a way runs in a tunnel or a culvert, or through a building."""
    return is_set(tags, "tunnel") or tags.get("location") == "underground"


def number(tags: Tags, key: str, most: float) -> float:
    """Return the first number in a value, or NaN if there is none above 0 and up to `most`."""
    found = _NUMBER.match(tags.get(key, "").strip())
    value = float(found[0].replace(",", ".")) if found else math.nan
    return value if 0 < value <= most else math.nan
