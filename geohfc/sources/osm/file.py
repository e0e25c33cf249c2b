"""An OSM file as pyosmium streams it, with the gaps in what pyosmium tells filled in."""

import bz2
import gzip
import os
import zlib
from array import array
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property, partial
from itertools import islice
from pathlib import Path
from typing import Any
from xml.parsers import expat
from xml.parsers.expat import ExpatError

import osmium
from osmium.osm import NODE, WAY

from geohfc.core.errors import InputError
from geohfc.sources.osm.elements import LonLat, Way

_OPENERS: dict[str, Callable[..., Any]] = {"osm": open, "osm.bz2": bz2.open, "osm.gz": gzip.open}
_HEAD_BYTES = 4096
_CHUNK_BYTES = 1 << 20
_EDIT_MARK = b" action="
INDEX_ON_DISK_BYTES = 50_000_000
"""Past this file size, node locations (16 bytes each) go to a temporary file and not to memory."""
OPENS_ANY_NAME = os.name != "nt"
"""On Windows, libosmium takes a name to be in the ANSI code page, and so misses "Jürgen"."""
# osmium's filter takes none of a draft's negative ids, and memory in step with the largest.
_FILTERABLE_IDS = range(2**40)
_WKB_HEADER_DIGITS = 18
_EVERY_NODE = osmium.geom.use_nodes.ALL
_DAMAGE = (RuntimeError, ValueError, OSError, EOFError, ExpatError, zlib.error)


def detect_format(path: Path) -> str:
    """Return osmium's name for a file's format. Downloads are often misnamed, so look inside."""
    try:
        with path.open("rb") as file:
            head = file.read(_HEAD_BYTES)
    except OSError as error:
        raise InputError(
            f"{path}: cannot open the OSM file ({error.strerror}). Check the path given to --osm."
        ) from error
    if b"OSMHeader" in head[:32]:
        return "pbf"
    if head.startswith(b"BZh"):
        return "osm.bz2"
    if head.startswith(b"\x1f\x8b"):
        return "osm.gz"
    if b"<osm" in head.replace(b"\0", b""):  # without the padding of UTF-16
        return "osm"
    problem = "is not OpenStreetMap data" if head else "is empty"
    if head.startswith(b"PK"):
        problem = "is a zip archive, which must be unpacked first"
    raise InputError(f"{path} {problem}. Give --osm an .osm.pbf, .osm or .osm.bz2 file.")


def deleted_in_editor(path: Path) -> set[tuple[str, int]]:
    """Return the ("n", "w" or "r", id) of each element that JOSM marked ``action="delete"``."""
    file_format = detect_format(path)
    if file_format not in _OPENERS or not _has_edits(path, file_format):
        return set()
    deleted = set()

    def visit(name: str, attributes: dict[str, str]) -> None:
        if attributes.get("action") == "delete" and "id" in attributes:
            deleted.add((name[0], int(attributes["id"])))

    parser = expat.ParserCreate()
    parser.StartElementHandler = visit
    with _OPENERS[file_format](path, "rb") as file:
        parser.ParseFile(file)
    return deleted


def has_several_bounds(path: Path) -> bool:
    """Tell whether a file is made of several downloads. osmium gives only the first's bounds."""
    opener = _OPENERS.get(detect_format(path))
    if opener is None:
        return False
    with opener(path, "rb") as file:
        return bool(file.read(_HEAD_BYTES).count(b"<bounds") > 1)


def _has_edits(path: Path, file_format: str) -> bool:
    """Search the bytes, which is many times faster than parsing them."""
    window = b""
    with _OPENERS[file_format](path, "rb") as file:
        for chunk in iter(partial(file.read, _CHUNK_BYTES), b""):
            window = window[-len(_EDIT_MARK) :] + chunk.replace(b"\0", b"")
            if _EDIT_MARK in window:
                return True
    return False


class OsmFile:
    """An OSM file. Nodes and ways are read in separate passes, so their order is no matter."""

    def __init__(self, path: Path) -> None:
        self._file = osmium_file(path)
        self._deleted = deleted_in_editor(path)
        large = path.stat().st_size > INDEX_ON_DISK_BYTES
        self._index = osmium.index.create_map("sparse_file_array" if large else "flex_mem")
        self.locations = osmium.NodeLocationsForWays(self._index)
        self.locations.ignore_errors()
        self.is_draft = False
        self._wkb = osmium.geom.WKBFactory()

    def scan(self, kinds: osmium.osm.osm_entity_bits, *handlers: Any) -> Iterator[Any]:
        """Yield the live elements that pass the handlers. Each is valid only until the next."""
        processor = osmium.FileProcessor(self._file, kinds)
        for handler in handlers:
            processor.with_filter(handler)
        element: Any
        for element in processor:
            if element.visible and not (
                self._deleted and (element.type_str(), element.id) in self._deleted
            ):
                yield element

    def ways_numbered(self, ids: Collection[int]) -> Iterator[Any]:
        """Yield the live ways that have these ids."""
        can_filter = all(key in _FILTERABLE_IDS for key in ids)
        filters = [osmium.filter.IdFilter(ids)] if can_filter else []
        return (way for way in self.scan(WAY, *filters, self.locations) if way.id in ids)

    def coordinates(self, way: Any) -> Sequence[float] | None:
        """Return a way's longitudes and latitudes in turn, with no Python loop over its nodes.

        That cannot be done if it has only one, or if any may be missing, new or deleted.
        """
        if self._deleted:
            return None
        try:
            digits = self._wkb.create_linestring(way, _EVERY_NODE)
        except (osmium.InvalidLocationError, RuntimeError):
            return None
        return array("d", bytes.fromhex(digits[_WKB_HEADER_DIGITS:]))

    def point(self, node: Any) -> LonLat | None:
        """Return where a way's node is, or None if the file lacks it."""
        if node.ref < 0:
            self.is_draft = True
            return self._new_nodes.get(node.ref)
        location = node.location
        if location.valid() and ("n", node.ref) not in self._deleted:
            return location.lon, location.lat
        return None

    def copy(self, way: Any, coordinates: Sequence[float] | None = None) -> Way:
        """Copy a way's nodes, but not its tags, out of osmium's buffer."""
        nodes = list(way.nodes)
        refs = [node.ref for node in nodes]
        if coordinates is None:
            return Way(refs, [self.point(node) for node in nodes], {})
        return Way(refs, list(zip(coordinates[::2], coordinates[1::2], strict=True)), {})

    @cached_property
    def _new_nodes(self) -> dict[int, LonLat]:
        """The nodes with negative ids, which osmium's index cannot hold."""
        return {
            node.id: (node.lon, node.lat)
            for node in self.scan(NODE)
            if node.id < 0 and node.location.valid()
        }


def tags_of(element: Any) -> dict[str, str]:
    """Copy an element's tags out of osmium's buffer."""
    # To run off their end raises an exception in C++, which takes longer than the copying.
    return dict(islice(element.tags, len(element.tags)))


def osmium_file(path: Path) -> osmium.io.File | osmium.io.FileBuffer:
    """Name a file and its true format to osmium, or hand it the bytes where the name would fail."""
    file_format = detect_format(path)
    # Absolute, since osmium takes "-" for standard input and "http:..." for a download.
    name = str(path.absolute())
    if name.isascii() or (OPENS_ANY_NAME and name.isprintable()):
        return osmium.io.File(name, file_format)
    return osmium.io.FileBuffer(path.read_bytes(), file_format)


@contextmanager
def reporting_damage(path: Path) -> Iterator[None]:
    """Turn the many errors of a damaged file into one that names it."""
    try:
        yield
    except InputError:
        raise
    except (*_DAMAGE, osmium.InvalidLocationError) as error:
        raise InputError(
            f"{path} is cut short or damaged ({error}). Download or export it again; "
            "an XML file must be in the encoding that its first line names."
        ) from error
