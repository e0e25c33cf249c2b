"""Reading a window out of an OSM file with pyosmium."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import osmium
from osmium.osm import NODE, RELATION, WAY

from geohfc.core.errors import InputError
from geohfc.sources.osm.elements import Extract, LonLat, Node, Way
from geohfc.sources.osm.file import (
    OsmFile,
    has_several_bounds,
    osmium_file,
    reporting_damage,
    tags_of,
)
from geohfc.sources.osm.tags import FEATURES, is_feature
from geohfc.sources.projection import Window


def read_extract(path: Path, streets: Window, features: Window) -> Extract:
    """Read the streets that touch one window, and the features that touch another.

    The file may be clipped, unsorted or an editor's draft. More may be returned than was asked.
    """
    with reporting_damage(path):
        file = OsmFile(path)
        extract = Extract()
        _read_nodes_and_relations(file, features, extract)
        _read_ways(file, streets, features, extract)
        _complete_multipolygons(file, extract)
    return extract


def read_extracts(paths: Sequence[Path], streets: Window, features: Window) -> Extract:
    """Read several files as `read_extract` does one."""
    extract = Extract()
    for path in paths:
        extract.update(read_extract(path, streets, features))
    return extract


def read_extent(path: Path) -> Window:
    """Return the extent of a file's buildings, addresses and streets, cut to its stated bounds."""
    with reporting_damage(path):
        file = OsmFile(path)
        box = osmium.osm.Box(osmium.osm.Location(), osmium.osm.Location())
        for node in file.scan(NODE, file.locations, osmium.filter.KeyFilter("addr:housenumber")):
            box.extend(node.location)
        for way in file.scan(WAY, file.locations, osmium.filter.KeyFilter("building", "highway")):
            for point in _outermost(file, way):
                box.extend(osmium.osm.Location(*point))
    if not box.valid():
        raise InputError(f"{path} holds no streets or buildings. Export it again, whole.")
    extent = _window(box).grown(1).polygon
    stated = read_stated_bounds(path)
    # Ways trail far out of an extract. A draft, though, may lie outside its download's bounds.
    if stated and not file.is_draft and extent.intersection(stated.polygon).area > 0:
        extent = extent.intersection(stated.polygon)
    return Window.around(extent)


def read_stated_bounds(path: Path) -> Window | None:
    """Return the bounds in a file's header, if it has one set."""
    with reporting_damage(path):
        box = osmium.FileProcessor(osmium_file(path)).header.box()
        return _window(box) if box.valid() and not has_several_bounds(path) else None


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
                extract.nodes[element.id] = Node((location.lon, location.lat), tags)
        elif is_feature(tags := tags_of(element)):
            members = [(member.type, member.ref, member.role) for member in element.members]
            extract.add_relation(element.id, members, tags)


def _read_ways(file: OsmFile, streets: Window, features: Window, extract: Extract) -> None:
    members = {key for relation in extract.multipolygons.values() for key in relation.ways}
    both = Window.around(streets.polygon, features.polygon)
    for way in file.scan(WAY, file.locations):
        coordinates = file.coordinates(way)
        if _misses(coordinates, both) if coordinates else len(way.nodes) < 2:
            continue
        key, tags = way.id, tags_of(way)
        is_street = "highway" in tags
        if is_street or key in members or is_feature(tags):
            copy = file.copy(way, coordinates)
            is_bare_repeat = key in extract.ways and not tags  # as Overpass exports have
            if not is_bare_repeat and copy.touches(streets if is_street else features):
                extract.ways[key] = Way(copy.refs, copy.points, tags)


def _misses(coordinates: Sequence[float], window: Window) -> bool:
    """Tell whether a way lies wholly to one side of a window."""
    lons, lats = coordinates[::2], coordinates[1::2]
    return (
        max(lats) < window.south
        or min(lats) > window.north
        or max(lons) < window.west
        or min(lons) > window.east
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
            extract.ways[way.id] = file.copy(way, file.coordinates(way))


def _window(box: osmium.osm.Box) -> Window:
    return Window(box.bottom_left.lon, box.bottom_left.lat, box.top_right.lon, box.top_right.lat)
