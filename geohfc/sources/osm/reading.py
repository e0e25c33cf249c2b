"""Reading a window out of an OSM file with pyosmium."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import osmium
from osmium.osm import NODE, RELATION, WAY

from geohfc.core.errors import InputError
from geohfc.sources.osm.elements import Extract, LonLat, Node, Way
from geohfc.sources.osm.exports import ASK_FOR_SHAPES
from geohfc.sources.osm.file import NEW_IDS_A_FILE, OsmFile, open_files, tags_of
from geohfc.sources.osm.formats import detect_format, reporting_damage, stated_bounds, window_of
from geohfc.sources.osm.tags import FEATURES, is_feature
from geohfc.sources.projection import Window

_MOST_CLIPPED_AWAY = 0.02
"""A few ways cross a box between their nodes, so that a query for the box gets none of those."""
_GIVE_THE_EXTRACT = "It is a change file: give the extract that it changes too, with another --osm."


def read_extract(path: Path, streets: Window, features: Window) -> Extract:
    """Read one file as `read_extracts` does several."""
    return read_extracts([path], streets, features)


def read_extracts(paths: Sequence[Path], streets: Window, features: Window) -> Extract:
    """Read the streets that touch one window, and the features that touch another.

    A file may be clipped, unsorted, or hold edits to the others. More may be returned than was
    asked.
    """
    # An edited way may have its nodes in another file's index, which that file's ways put in order.
    files, extract = sorted(open_files(paths), key=lambda file: file.has_edits), Extract()
    for file in files:
        with reporting_damage(file.path):
            _read_nodes_and_relations(file, features, extract)
    for file in files:
        with reporting_damage(file.path):
            shapeless = _read_ways(file, streets, features, extract)
        if shapeless:
            _refuse_shapeless(file, shapeless, files)
    for file in reversed(files):
        with reporting_damage(file.path):
            _complete_multipolygons(file, extract)
    extract.shapeless.difference_update(extract.ways)
    if len(files) > 1:
        _drop_redrawn(extract)
    return extract


def read_extent(path: Path) -> Window:
    """Return the extent of a file's buildings, addresses and streets, cut to its stated bounds."""
    return read_extents([path])[0]


def read_extents(paths: Sequence[Path]) -> list[Window]:
    """Return the extent of each file that has one. Changes to an extract may lie anywhere."""
    files = open_files(paths)
    files = [file for file in files if not file.format.is_change] or files
    if extents := [extent for file in files if (extent := _extent(file))]:
        return extents
    remedy = ASK_FOR_SHAPES if files[0].format.is_from_overpass else "Export it again, whole."
    if files[0].format.is_change:
        remedy = _GIVE_THE_EXTRACT
    raise InputError(f"{files[0].path} holds no streets or buildings. {remedy}")


def read_stated_bounds(path: Path) -> Window | None:
    """Return the bounds in a file's header, if it has one set."""
    with reporting_damage(path):
        return stated_bounds(detect_format(path))


def _extent(file: OsmFile) -> Window | None:
    with reporting_damage(file.path):
        box = osmium.osm.Box(osmium.osm.Location(), osmium.osm.Location())
        for node in file.scan(NODE, file.locations, osmium.filter.KeyFilter("addr:housenumber")):
            box.extend(node.location)
        for way in file.scan(WAY, file.locations, osmium.filter.KeyFilter("building", "highway")):
            for point in _outermost(file, way):
                box.extend(osmium.osm.Location(*point))
        stated = stated_bounds(file.format)
    if not box.valid():
        return None
    extent = window_of(box).grown(1).polygon
    # Ways trail far out of an extract. A draft, though, may lie outside its download's bounds.
    if stated and not file.is_draft and extent.intersection(stated.polygon).area > 0:
        extent = extent.intersection(stated.polygon)
    return Window.around(extent)


def _outermost(file: OsmFile, way: Any) -> Iterable[LonLat]:
    """Return some points that have the bounds of a way."""
    if coordinates := file.coordinates(way):
        lons, lats = coordinates[::2], coordinates[1::2]
        return (min(lons), min(lats)), (max(lons), max(lats))
    return filter(None, file.copy(way).points)


def _read_nodes_and_relations(file: OsmFile, window: Window, extract: Extract) -> None:
    for element in file.scan(NODE | RELATION, file.locations, osmium.filter.KeyFilter(*FEATURES)):
        if element.is_node():
            location = element.location
            is_near = location.valid() and window.holds(location.lon, location.lat)
            if is_near and is_feature(tags := tags_of(element)):
                extract.nodes[file.key(element.id)] = Node((location.lon, location.lat), tags)
        elif is_feature(tags := tags_of(element)):
            members = [(each.type, file.key(each.ref), each.role) for each in element.members]
            extract.add_relation(file.key(element.id), members, tags)


def _read_ways(file: OsmFile, streets: Window, features: Window, extract: Extract) -> set[int]:
    """Add a file's ways, and return its streets and buildings that have no node, if many."""
    members = {key for relation in extract.multipolygons.values() for key in relation.ways}
    both = Window.around(streets.polygon, features.polygon)
    shapeless, shaped = set(), set()
    # Any other tool may clip a way to nothing, and Overpass may give a way twice.
    is_checked = file.format.is_from_overpass or file.format.is_change
    for way in file.scan(WAY, file.locations):
        coordinates = file.coordinates(way)
        if is_checked:
            if coordinates or any(map(file.point, way.nodes)):
                shaped.add(way.id)
            elif "highway" in way.tags or "building" in way.tags:
                shapeless.add(way.id)
        if _misses(coordinates, both) if coordinates else len(way.nodes) < 2:
            continue
        key, tags = file.key(way.id), tags_of(way)
        is_street = "highway" in tags
        if is_street or key in members or is_feature(tags):
            copy = file.copy(way, coordinates)
            is_bare_repeat = key in extract.ways and not tags  # as Overpass exports have
            if not is_bare_repeat and copy.touches(streets if is_street else features):
                extract.ways[key] = Way(copy.refs, copy.points, tags)
    shapeless -= shaped
    if not file.format.is_change:
        extract.shapeless.update(shapeless)
    return shapeless if len(shapeless) > _MOST_CLIPPED_AWAY * len(shaped) else set()


def _refuse_shapeless(file: OsmFile, ways: set[int], files: Sequence[OsmFile]) -> None:
    """Refuse ways with no nodes, unless they are changes beyond the extract that is given."""
    if not file.format.is_change or all(each.format.is_change for each in files):
        raise InputError(
            f"{file.path} lacks the nodes of {len(ways):,} of its streets and buildings, such as "
            f"way {min(ways)}. {_GIVE_THE_EXTRACT if file.format.is_change else ASK_FOR_SHAPES}"
        )


def _drop_redrawn(extract: Extract) -> None:
    """Keep the later of two new elements that lie alike, as in two saves of one draft."""
    nodes = {key: node.point for key, node in extract.nodes.items() if key < 0}
    ways = {key: tuple(way.points) for key, way in extract.ways.items() if key < 0 and way.tags}
    for table, shapes in ((extract.nodes, nodes), (extract.ways, ways)):
        last_file = {shapes[key]: -key // NEW_IDS_A_FILE for key in sorted(shapes, reverse=True)}
        for key, shape in shapes.items():
            if -key // NEW_IDS_A_FILE < last_file[shape]:
                del table[key]


def _misses(coordinates: Sequence[float], window: Window) -> bool:
    """Tell whether a way lies wholly to one side of a window."""
    # Most of a file's ways do, and the first point tells which sides are worth a look.
    lon, lat = coordinates[0], coordinates[1]
    return (
        (lat < window.south and max(coordinates[1::2]) < window.south)
        or (lat > window.north and min(coordinates[1::2]) > window.north)
        or (lon < window.west and max(coordinates[::2]) < window.west)
        or (lon > window.east and min(coordinates[::2]) > window.east)
    )


def _complete_multipolygons(file: OsmFile, extract: Extract) -> None:
    """Add the far sides of multipolygons that reach into the window."""
    lacking = {
        key
        for relation in extract.multipolygons.values()
        if not extract.ways.keys().isdisjoint(relation.ways)
        for key in relation.ways
        if key not in extract.ways
    }
    if lacking:
        for way in file.ways_numbered(lacking):
            extract.ways[file.key(way.id)] = file.copy(way, file.coordinates(way))
