"""What tags say of the use of a building, and of the land under it."""

from enum import IntEnum

from geohfc.sources.osm.addresses import stated_flats
from geohfc.sources.osm.elements import Tags
from geohfc.sources.osm.tags import is_gone, is_installation, is_institution, is_set


class Kind(IntEnum):
    """What a building's own tags say of it."""

    PLAIN = 0  # building=yes
    HOUSE = 1
    TERRACE = 2
    RESIDENTIAL = 3  # homes, of no stated form
    APARTMENTS = 4
    OUTBUILDING = 5
    OTHER = 6  # shops, schools, factories and every other stated use
    DERELICT = 7


class Land(IntEnum):
    """What the land under a building is used for."""

    UNKNOWN = 0
    HOUSING = 1
    FARMYARD = 2  # a house among barns
    SHOPS = 3  # may have flats above
    NO_HOMES = 4


HOME_KINDS = [Kind.HOUSE, Kind.TERRACE, Kind.RESIDENTIAL, Kind.APARTMENTS]

KINDS = {
    value: kind
    for kind, values in {
        Kind.PLAIN: "yes true 1 building unclassified block mixed mixed_use construction",
        Kind.HOUSE: "house detached semidetached_house semi semi_detached duplex bungalow cabin "
        "farm farmhouse static_caravan mobile_home houseboat villa cottage chalet manor "
        "stilt_house terraced_house townhouse dwelling_house presbytery single_family",
        Kind.TERRACE: "terrace terraced row_house",
        Kind.RESIDENTIAL: "residential dwelling",
        Kind.APARTMENTS: "apartments apartment flats dormitory condominium tower_block "
        "multi_family",
        Kind.OUTBUILDING: "garage garages carport shed roof hut greenhouse barn stable cowshed "
        "farm_auxiliary outbuilding allotment_house boathouse container service sauna shelter "
        "storage_tank silo",
        Kind.OTHER: "agricultural cathedral chapel church civic college commercial education "
        "entertainment factory fire_station government hangar hospital hotel industrial "
        "kindergarten kiosk library manufacture medical military mosque office parking "
        "post_office public religious retail school sports_centre sports_hall stadium "
        "supermarket synagogue temple train_station transportation university warehouse",
    }.items()
    for value in values.split()
}
_LANDS = {
    value: land
    for land, values in {
        Land.HOUSING: "residential",
        Land.FARMYARD: "farmyard",
        Land.SHOPS: "retail commercial",
        Land.NO_HOMES: "industrial garages allotments cemetery railway military quarry landfill "
        "port depot greenhouse_horticulture education recreation_ground religious",
    }.items()
    for value in values.split()
}


def kind_of(tags: Tags) -> Kind:
    """Classify a building. A stated number of flats outranks every other use."""
    if is_gone(tags):
        return Kind.DERELICT
    values = [value.strip() for value in tags["building"].lower().split(";")]
    kind = min(KINDS.get(value, Kind.OTHER) for value in values)
    if stated_flats(tags):
        return kind if kind in HOME_KINDS else Kind.RESIDENTIAL
    if kind != Kind.PLAIN:
        # The type is what it was built as. A block that is now a hotel holds no homes.
        return Kind.OTHER if kind in HOME_KINDS[2:] and is_institution(tags) else kind
    if use := tags.get("building:use") or tags.get("construction"):
        return KINDS.get(use, Kind.OTHER)
    if tags.get("wall") == "no":  # how France's cadastre marks porches and lean-tos
        return Kind.OUTBUILDING
    is_other = is_institution(tags) or is_installation(tags) or is_set(tags, "office")
    return Kind.OTHER if is_other else kind


def land_use(tags: Tags) -> Land:
    """Classify a plot. The grounds of a school or a castle hold no homes."""
    if is_institution(tags) and "building" not in tags:
        return Land.NO_HOMES
    return _LANDS.get(tags.get("landuse", ""), Land.UNKNOWN)
