"""What each building is, as far as its tags and the land under it tell."""

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np
import shapely

from geohfc.sources.osm.addresses import has_other_use, stated_flats
from geohfc.sources.osm.elements import Extract, Tags
from geohfc.sources.osm.shapes import areas
from geohfc.sources.osm.tags import CAMPUSES, is_set, is_underground, number
from geohfc.sources.projection import Projection
from geohfc.support.arrays import Floats, Ints, Objects

METRES_A_LEVEL = 3.2
_LEAST_BLOCK_HEIGHT_M = 13  # a house with a steep roof stands nearly this high


class Kind(IntEnum):
    """What a building's own tags say of it."""

    PLAIN = 0  # building=yes
    HOUSE = 1
    TERRACE = 2
    RESIDENTIAL = 3  # homes, of no stated form
    APARTMENTS = 4
    OUTBUILDING = 5
    OTHER = 6  # shops, schools, factories and every other stated use


class Land(IntEnum):
    """What the land under a building is used for."""

    UNKNOWN = 0
    HOUSING = 1
    SHOPS = 2  # may have flats above
    NO_HOMES = 3


_KINDS = {
    value: kind
    for kind, values in {
        Kind.PLAIN: "yes true 1 building unclassified block mixed mixed_use construction",
        Kind.HOUSE: "house detached semidetached_house semi semi_detached duplex bungalow cabin "
        "farm farmhouse static_caravan mobile_home houseboat villa cottage chalet manor "
        "stilt_house terraced_house townhouse dwelling_house presbytery",
        Kind.TERRACE: "terrace terraced row_house",
        Kind.RESIDENTIAL: "residential",
        Kind.APARTMENTS: "apartments apartment flats dormitory condominium tower_block",
        Kind.OUTBUILDING: "garage garages carport shed roof hut greenhouse barn stable cowshed "
        "farm_auxiliary outbuilding allotment_house boathouse container service sauna ruins "
        "collapsed demolished shelter storage_tank silo",
    }.items()
    for value in values.split()
}
_LANDS = {
    value: land
    for land, values in {
        Land.HOUSING: "residential",
        Land.SHOPS: "retail commercial",
        Land.NO_HOMES: "industrial garages allotments cemetery railway military quarry landfill "
        "port depot greenhouse_horticulture education recreation_ground",
    }.items()
    for value in values.split()
}


@dataclass(frozen=True)
class Buildings:
    """Footprints in metres, with parallel arrays. `levels` is NaN where it is not mapped."""

    shapes: Objects
    tags: list[Tags]
    points: Objects
    kind: Ints
    land: Ints
    levels: Floats

    @cached_property
    def area(self) -> Floats:
        """Each footprint's square metres."""
        return np.asarray(shapely.area(self.shapes))

    @cached_property
    def perimeter(self) -> Floats:
        """Each footprint's metres of outer wall, courtyards included."""
        return np.asarray(shapely.length(self.shapes))

    @cached_property
    def xy(self) -> Floats:
        """The coordinates of `points`."""
        return np.asarray(shapely.get_coordinates(self.points))

    @cached_property
    def tree(self) -> shapely.STRtree:
        """An index of the footprints."""
        return shapely.STRtree(self.shapes)


def find_buildings(extract: Extract, projection: Projection) -> Buildings:
    """Return the buildings that stand above ground, each outline once."""
    found = areas(extract, projection, lambda t: is_set(t, "building") and not is_underground(t))
    outlines = shapely.to_wkb(shapely.normalize(found.shapes))
    merged: dict[bytes, Tags] = {}
    shape_of = dict(zip(outlines, found.shapes, strict=True))
    for outline, tags in zip(outlines, found.tags, strict=True):
        merged[outline] = {**merged[outline], **tags} if outline in merged else tags
    shapes = np.array(list(shape_of.values()), dtype=object)
    points = shapely.point_on_surface(shapes)
    return Buildings(
        shapes=shapes,
        tags=list(merged.values()),
        points=points,
        kind=np.array([kind_of(tags) for tags in merged.values()], dtype=np.int64),
        land=_land_under(points, extract, projection),
        levels=np.array([_levels(tags) for tags in merged.values()], dtype=np.float64),
    )


def kind_of(tags: Tags) -> Kind:
    """Classify a building. A stated number of flats outranks every other tag."""
    values = [value.strip() for value in tags["building"].lower().split(";")]
    kind = min(_KINDS.get(value, Kind.OTHER) for value in values)
    if stated_flats(tags):
        return kind if Kind.HOUSE <= kind <= Kind.APARTMENTS else Kind.RESIDENTIAL
    if kind != Kind.PLAIN:
        return kind
    if use := tags.get("building:use") or tags.get("construction"):
        return _KINDS.get(use, Kind.OTHER)
    if tags.get("wall") == "no":  # how France's cadastre marks porches and lean-tos
        return Kind.OUTBUILDING
    return Kind.OTHER if has_other_use(tags) else kind


def _levels(tags: Tags) -> float:
    levels = number(tags, "building:levels", 200)
    if levels > 0:
        return levels
    height = number(tags, "height", 900)
    if tags.get("height", "").rstrip().endswith(("'", '"', "ft")):
        height *= 0.3048
    if height >= _LEAST_BLOCK_HEIGHT_M:
        return height // METRES_A_LEVEL
    return float(np.clip(height // METRES_A_LEVEL, 1, 2)) if height > 0 else np.nan


def _land_use(tags: Tags) -> Land:
    if tags.get("amenity") in CAMPUSES and "building" not in tags:
        return Land.NO_HOMES
    return _LANDS.get(tags.get("landuse", ""), Land.UNKNOWN)


def _land_under(points: Objects, extract: Extract, projection: Projection) -> Ints:
    plots = areas(extract, projection, lambda tags: _land_use(tags) != Land.UNKNOWN)
    tree = shapely.STRtree(points)
    land = np.zeros(len(points), dtype=np.int64)
    for plot in np.argsort(-shapely.area(plots.shapes), kind="stable"):  # the smallest plot wins
        land[tree.query(plots.shapes[plot], "contains")] = _land_use(plots.tags[plot])
    return land
