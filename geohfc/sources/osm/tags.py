"""Which OSM elements matter to a cable plant, besides the streets."""

import math
import re

from geohfc.sources.osm.elements import STREET_RELATIONS, Tags

MOTORWAYS = ("motorway", "motorway_link")
RAILWAYS = ("rail", "light_rail", "narrow_gauge", "subway", "funicular", "preserved")
WATERWAYS = ("river", "canal", "stream", "drain", "riverbank", "dock")

_TORN_DOWN = ("demolished", "razed", "destroyed", "removed")
_GONE = frozenset((*_TORN_DOWN, "abandoned", "disused", "ruins", "proposed"))
_NOT_STANDING = frozenset((*_TORN_DOWN, "no", "proposed"))
_GONE_TYPES = _GONE | {"collapsed"}
_GONE_KEYS = frozenset(f"{state}:building" for state in (*_GONE, "was"))

FEATURES: dict[str, tuple[str, ...] | None] = {
    **dict.fromkeys(("building", "building:flats")),
    **dict.fromkeys(f"{state}:building" for state in (*_TORN_DOWN, "abandoned")),
    **dict.fromkeys(("addr:housenumber", "addr:interpolation", "addr:flats")),
    **dict.fromkeys(("landuse", "amenity", "shop", "office", "tourism", "historic")),
    "type": STREET_RELATIONS,
    "motorroad": ("yes",),
    "natural": ("water", "coastline"),
    "waterway": WATERWAYS,
    "railway": RAILWAYS,
}
"""Each key with the values that are read, or None for every value."""

_INSTITUTIONS = {
    key: frozenset(values.split())
    for key, values in {
        "amenity": "school college university hospital police fire_station prison courthouse "
        "townhall place_of_worship monastery library theatre cinema casino conference_centre "
        "exhibition_centre bus_station ferry_terminal fuel crematorium research_institute",
        "historic": "castle fort palace church monastery tower city_gate",
        "tourism": "hotel motel museum zoo theme_park camp_site",
        "shop": "mall department_store",
    }.items()
}
_FURNITURE = (
    "atm bench bicycle_parking charging_station clock drinking_water fountain letter_box parking "
    "parking_entrance parking_space post_box recycling telephone vending_machine waste_basket "
    "waste_disposal artwork information viewpoint garden playground swimming_pool"
)
_NO_BUSINESS = frozenset(("no", *_FURNITURE.split()))
_BUSINESS_KEYS = ("shop", "amenity", "office", "craft", "tourism", "leisure", "healthcare")
_INSTALLATION_KEYS = ("man_made", "power", "industrial", "railway", "aeroway", "club", "emergency")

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


def is_motorway(tags: Tags) -> bool:
    """Tell whether a road is closed to all but motor traffic, whatever its class."""
    return tags.get("highway") in MOTORWAYS or ("highway" in tags and is_set(tags, "motorroad"))


def stands(tags: Tags) -> bool:
    """Tell whether the tags are a building's that is there, if only as a ruin."""
    return tags.get("building", "no") not in _NOT_STANDING and not _is_marked(tags, _NOT_STANDING)


def is_gone(tags: Tags) -> bool:
    """Tell whether a building or an address is demolished, derelict or not yet begun."""
    if "building" in tags or "addr:housenumber" in tags:
        if tags.get("building") in _GONE_TYPES or tags.get("historic") == "ruins":
            return True
        # On a shop's building, "disused" is said of the shop.
        if _is_marked(tags, _GONE) and not is_business(tags):
            return True
    if is_set(tags, "building"):  # a prefix then tells of the one that stood here before
        return "abandoned:building" in tags or "ruins:building" in tags
    return not _GONE_KEYS.isdisjoint(tags)


def is_institution(tags: Tags) -> bool:
    """Tell whether the tags are of a use that takes a whole building, as a police station does."""
    return any(tags[key] in _INSTITUTIONS[key] for key in tags.keys() & _INSTITUTIONS)


def is_business(tags: Tags) -> bool:
    """Tell whether the tags describe a shop, an office or the like, which may have flats above."""
    return any(tags[key] not in _NO_BUSINESS for key in tags.keys() & _BUSINESS_KEYS)


def is_installation(tags: Tags) -> bool:
    """Tell whether the tags describe works, a substation, a car park or the like."""
    return tags.get("amenity") == "parking" or any(is_set(tags, key) for key in _INSTALLATION_KEYS)


def _is_marked(tags: Tags, states: frozenset[str]) -> bool:
    return any(tags[state] == "yes" for state in states.intersection(tags))


def number(tags: Tags, key: str, most: float) -> float:
    """Return the first number in a value, or NaN if there is none above 0 and up to `most`."""
    found = _NUMBER.match(tags[key].strip()) if key in tags else None
    value = float(found[0].replace(",", ".")) if found else math.nan
    return value if 0 < value <= most else math.nan
