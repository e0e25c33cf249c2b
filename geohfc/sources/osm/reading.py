"""Reading a window out of an OSM file with pyosmium."""

import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any
from xml.parsers.expat import ExpatError

import osmium
from osmium.osm import NODE, RELATION, WAY

from geohfc.errors import InputError
from geohfc.sources.osm.elements import Extract, LonLat, Multipolygon, Node, Way
from geohfc.sources.osm.formats import deleted_in_editor, detect_format
from geohfc.sources.osm.tags import FEATURES, is_feature
from geohfc.sources.projection import Window

INDEX_ON_DISK_BYTES = 50_000_000
"""Past this file size, node locations (16 bytes each) go to a temporary file and not to memory."""

# A way that starts further than this from the window is passed over without reading its nodes.
_BUILDING_SPAN_M = 1_500
_WAY_SPAN_M = 100_000

_DAMAGE = (RuntimeError, ValueError, OSError, EOFError, ExpatError, zlib.error)


def read_extract(path: Path, streets: Window, features: Window) -> Extract:
    """Read the streets that touch one window, and the other features that touch another.

    The file may be clipped, unsorted or an editor's draft. More may be returned than was asked.
    """
    with _opened(path) as file:
        extract = Extract()
        _read_nodes_and_relations(file, features, extract)
        _read_ways(file, streets, features, extract)
        _complete_multipolygons(file, extract)
    return extract


def read_extent(path: Path) -> Window:
    """Return the extent of a file's buildings, addresses and streets, cut to its stated bounds."""
    with _opened(path) as file:
        box = osmium.osm.Box(osmium.osm.Location(), osmium.osm.Location())
        for node in file.scan(NODE, file.locations, osmium.filter.KeyFilter("addr:housenumber")):
            box.extend(node.location)
        for way in file.scan(WAY, file.locations, osmium.filter.KeyFilter("building", "highway")):
            for node in way.nodes:
                point = file.point(node) if node.ref < 0 else None
                box.extend(osmium.osm.Location(*point) if point else node.location)
        stated = file.stated_bounds()
    if not box.valid():
        raise InputError(f"{path} holds no streets or buildings. Export it again, whole.")
    extent = _window(box).grown(1).polygon
    # Ways trail far out of an extract. A draft, though, may lie outside its download's bounds.
    if stated.valid() and not file.is_draft and extent.intersects(_window(stated).polygon):
        extent = extent.intersection(_window(stated).polygon)
    return Window.around(extent)


class _File:
    """An OSM file. Nodes and ways are read in separate passes, so their order is no matter."""

    def __init__(self, path: Path) -> None:
        file_format = detect_format(path)
        self._file = osmium.io.File(str(path.absolute()), file_format)
        self._deleted = deleted_in_editor(path, file_format)
        large = path.stat().st_size > INDEX_ON_DISK_BYTES
        self._index = osmium.index.create_map("sparse_file_array" if large else "flex_mem")
        self.locations = osmium.NodeLocationsForWays(self._index)
        self.locations.ignore_errors()
        self.is_draft = False

    def scan(self, kinds: osmium.osm.osm_entity_bits, *handlers: Any) -> Iterator[Any]:
        """Yield the live elements that pass the handlers. Each is valid only until the next."""
        processor = osmium.FileProcessor(self._file, kinds)
        for handler in handlers:
            processor.with_filter(handler)
        for element in processor:
            if element.visible and not (
                self._deleted and (element.type_str(), element.id) in self._deleted
            ):
                yield element

    def stated_bounds(self) -> osmium.osm.Box:
        return osmium.FileProcessor(self._file).header.box()

    def points(self, way: Any) -> list[LonLat | None]:
        return [self.point(node) for node in way.nodes]

    def point(self, node: Any) -> LonLat | None:
        if node.ref < 0:
            self.is_draft = True
            return self._new_nodes.get(node.ref)
        location = node.location
        if location.valid() and ("n", node.ref) not in self._deleted:
            return location.lon, location.lat
        return None

    def copy(self, way: Any, tags: dict[str, str]) -> Way:
        nodes = list(way.nodes)
        return Way([node.ref for node in nodes], [self.point(node) for node in nodes], tags)

    @cached_property
    def _new_nodes(self) -> dict[int, LonLat]:
        """The nodes with negative ids, which osmium's index cannot hold."""
        return {
            node.id: (node.lon, node.lat)
            for node in self.scan(NODE)
            if node.id < 0 and node.location.valid()
        }


@contextmanager
def _opened(path: Path) -> Iterator[_File]:
    try:
        yield _File(path)
    except InputError:
        raise
    except (*_DAMAGE, osmium.InvalidLocationError) as error:
        raise InputError(
            f"{path} is cut short or damaged ({error}). Download or export it again."
        ) from error


def _read_nodes_and_relations(file: _File, window: Window, extract: Extract) -> None:
    for element in file.scan(NODE | RELATION, file.locations, osmium.filter.KeyFilter(*FEATURES)):
        if element.is_node():
            location = element.location
            if location.valid() and window.holds(location.lon, location.lat):
                extract.nodes[element.id] = Node((location.lon, location.lat), dict(element.tags))
        elif element.tags.get("type") == "multipolygon" and is_feature(tags := dict(element.tags)):
            ways = [member.ref for member in element.members if member.type == "w"]
            extract.multipolygons[element.id] = Multipolygon(ways, tags)


def _read_ways(file: _File, streets: Window, features: Window, extract: Extract) -> None:
    members = {key for relation in extract.multipolygons.values() for key in relation.ways}
    near, far = features.grown(_BUILDING_SPAN_M), streets.grown(_WAY_SPAN_M)
    for way in file.scan(WAY, file.locations):
        if len(way.nodes) < 2:
            continue
        start = file.point(way.nodes[0])
        if start and not (near if "building" in way.tags else far).holds(*start):
            continue
        is_street = "highway" in way.tags
        if is_street or way.id in members or is_feature(way.tags):
            copy = file.copy(way, {})
            if copy.touches(streets if is_street else features):
                extract.ways[way.id] = copy._replace(tags=dict(way.tags))


def _complete_multipolygons(file: _File, extract: Extract) -> None:
    """Add the far sides of multipolygons that reach into the window."""
    lacking = {
        key
        for relation in extract.multipolygons.values()
        if not extract.ways.keys().isdisjoint(relation.ways)
        for key in relation.ways
        if key not in extract.ways
    }
    if lacking:
        for way in file.scan(WAY, file.locations):
            if way.id in lacking:
                extract.ways[way.id] = file.copy(way, {})


def _window(box: osmium.osm.Box) -> Window:
    return Window(box.bottom_left.lon, box.bottom_left.lat, box.top_right.lon, box.top_right.lat)
