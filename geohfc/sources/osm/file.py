"""OSM files as pyosmium streams them, with the edits in each applied to all."""

from array import array
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import Any

import osmium
from osmium.osm import NODE, RELATION, WAY

from geohfc.sources.osm.elements import LonLat, Way
from geohfc.sources.osm.formats import Key, detect_format, open_source, reporting_damage

INDEX_ON_DISK_BYTES = 50_000_000
"""Past this file size, node locations (16 bytes each) go to a temporary file and not to memory."""
NEW_IDS_A_FILE = 2**48
"""Every draft counts its new elements down from -1, so each file's are moved this much further."""
# osmium's filter takes none of a draft's negative ids, and memory in step with the largest.
_FILTERABLE_IDS = range(2**40)
_WKB_HEADER_DIGITS = 18
_EVERY_NODE = osmium.geom.use_nodes.ALL


@dataclass
class Edits:
    """What drafts, change files and histories say of elements that other files may hold too.

    Attributes
    ----------
    latest
        For each edited element, the number of the file that has the last word, and its version
        there. A deleted element has None.
    points
        Where each edited node is, or None.
    indexes
        The node locations of every file, for an edited way whose nodes are in another.
    """

    latest: dict[Key, tuple[int, int] | None] = field(default_factory=dict)
    points: dict[int, LonLat | None] = field(default_factory=dict)
    indexes: list[osmium.index.LocationTable] = field(default_factory=list)


def open_files(paths: Sequence[Path]) -> list["OsmFile"]:
    """Open files that are read together. Of two edits to one element, the later file's holds."""
    edits, files = Edits(), []
    for path in paths:
        with reporting_damage(path):
            files.append(OsmFile(path, edits))
    return files


class OsmFile:
    """An OSM file. Nodes and ways are read in separate passes, so their order is no matter."""

    def __init__(self, path: Path, edits: Edits) -> None:
        self.path, self.format = path, detect_format(path)
        self._file, actions, has_versions = open_source(self.format)
        self._edits, self._number = edits, len(edits.indexes)
        large = path.stat().st_size > INDEX_ON_DISK_BYTES
        edits.indexes.append(osmium.index.create_map("sparse_file_array" if large else "flex_mem"))
        self.locations = osmium.NodeLocationsForWays(edits.indexes[-1])
        self.locations.ignore_errors()
        self.is_draft = False
        self._wkb = osmium.geom.WKBFactory()
        if self.format.name in ("pbf", "o5m"):
            header = osmium.FileProcessor(self._file).header
            has_versions = header.has_multiple_object_versions
            features = (header.get(f"pbf_optional_feature_{number}") for number in range(4))
            self.locations.apply_nodes_to_ways = "LocationsOnWays" not in features
        self.has_edits = bool(actions) or has_versions or self.format.is_change
        if self.has_edits:
            self._record_edits(actions)

    def key(self, ref: int) -> int:
        """Return an id of this file as one that no other file's new element has."""
        return ref if ref >= 0 else ref - self._number * NEW_IDS_A_FILE

    def scan(self, kinds: osmium.osm.osm_entity_bits, *handlers: Any) -> Iterator[Any]:
        """Yield the live elements that pass the handlers. Each is valid only until the next."""
        processor = osmium.FileProcessor(self._file, kinds)
        for handler in handlers:
            processor.with_filter(handler)
        is_edited = bool(self._edits.latest)
        element: Any
        for element in processor:
            if element.visible and (not is_edited or self._is_latest(element)):
                yield element

    def ways_numbered(self, keys: Collection[int]) -> Iterator[Any]:
        """Yield the live ways that have these keys."""
        can_filter = all(key in _FILTERABLE_IDS for key in keys)
        filters = [osmium.filter.IdFilter(keys)] if can_filter else []
        return (way for way in self.scan(WAY, *filters, self.locations) if self.key(way.id) in keys)

    def coordinates(self, way: Any) -> Sequence[float] | None:
        """Return a way's longitudes and latitudes in turn, with no Python loop over its nodes.

        That cannot be done if it has only one, or if any may be missing, new or edited.
        """
        if self._edits.points:
            return None
        try:
            digits = self._wkb.create_linestring(way, _EVERY_NODE)
        except (osmium.InvalidLocationError, RuntimeError):
            return None
        return array("d", bytes.fromhex(digits[_WKB_HEADER_DIGITS:]))

    def point(self, node: Any) -> LonLat | None:
        """Return where a way's node is, or None if the file lacks it."""
        ref = node.ref
        if ref < 0:
            self.is_draft = True
            return self._new_nodes.get(ref)
        if ref in self._edits.points:
            return self._edits.points[ref]
        point = _lonlat(node.location)
        if point is None and self.has_edits:
            for index in reversed(self._edits.indexes):
                with suppress(KeyError):
                    return _lonlat(index.get(ref))
        return point

    def copy(self, way: Any, coordinates: Sequence[float] | None = None) -> Way:
        """Copy a way's nodes, but not its tags, out of osmium's buffer."""
        nodes = list(way.nodes)
        refs = [node.ref for node in nodes]
        if self._number:
            refs = [*map(self.key, refs)]
        if coordinates is None:
            return Way(refs, [self.point(node) for node in nodes], {})
        return Way(refs, list(zip(coordinates[::2], coordinates[1::2], strict=True)), {})

    def _is_latest(self, element: Any) -> bool:
        own = self._number, element.version
        return self._edits.latest.get((element.type_str(), self.key(element.id)), own) == own

    def _record_edits(self, actions: dict[Key, str]) -> None:
        """Note what is marked, deleted or in several versions, and all that a change file holds."""
        versions: dict[Key, int] = {}
        revised, newest = set(actions), {}
        is_change = self.format.is_change
        element: Any
        for element in osmium.FileProcessor(self._file, NODE | WAY | RELATION):
            key, version = (element.type_str(), element.id), element.version
            is_live = element.visible and actions.get(key) != "delete"
            if is_change or not is_live or versions.get(key, version) != version:
                revised.add(key)
            if version >= versions.get(key, 0) or not (version or is_live):
                versions[key] = version
                newest[key] = is_live, _lonlat(element.location) if key[0] == "n" else None
        for kind, ref in revised & newest.keys():
            is_live, point = newest[kind, ref]
            last_word = (self._number, versions[kind, ref]) if is_live else None
            self._edits.latest[kind, self.key(ref)] = last_word
            if kind == "n" and ref > 0:
                self._edits.points[ref] = point if is_live else None

    @cached_property
    def _new_nodes(self) -> dict[int, LonLat | None]:
        """The nodes with negative ids, which osmium's index cannot hold."""
        return {node.id: _lonlat(node.location) for node in self.scan(NODE) if node.id < 0}


def tags_of(element: Any) -> dict[str, str]:
    """Copy an element's tags out of osmium's buffer."""
    # To run off their end raises an exception in C++, which takes longer than the copying.
    return dict(islice(element.tags, len(element.tags)))


def _lonlat(location: osmium.osm.Location) -> LonLat | None:
    return (location.lon, location.lat) if location.valid() else None
