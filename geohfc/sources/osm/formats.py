"""Tell what form an OSM file has, and hand it to osmium in one that it reads rightly."""

import bz2
import gzip
import os
import re
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from io import BytesIO
from pathlib import Path
from typing import IO, Any, NamedTuple
from xml.parsers import expat

import osmium

from geohfc.core.errors import InputError
from geohfc.sources.osm.exports import ASK_FOR_SHAPES, DECLARED_ENCODING, plain_xml
from geohfc.sources.projection import Window

OPENS_ANY_NAME = os.name != "nt"
"""On Windows, libosmium takes a name to be in the ANSI code page, and so misses "Jürgen"."""
MOST_REWRITTEN_BYTES = 200_000_000
"""A file that osmium cannot read as it is takes some ten times its size in memory."""

_OPENERS: dict[str, Callable[..., Any]] = {"": open, ".bz2": bz2.open, ".gz": gzip.open}
_HEAD_BYTES = 4096
_CHUNK_BYTES = 1 << 17
_SIGNATURES = {
    "pbf": rb"(?s)^.{,23}OSMHeader",
    "o5m": rb"^\xff\xe0\x04o5[mc]2",
    "json": rb'(?s)^\W*\{.*"elements"\s*:',
    "osm": rb"<osm",
    "opl": rb"^[nwr]-?\d+ [vdTxNM]",
}
_NATIVE_ENCODINGS = (b"utf-8", b"iso-8859-1", b"us-ascii")
_OVERPASS_PARTS = re.compile(rb"<(?:remark|center|count|area|action)\b")
_LOCATED_STEP = re.compile(rb"<nd [^>]*lat=")
_INVISIBLE = re.compile(rb"visible=.false")
_ELEMENT = re.compile(rb"""<(node|way|relation)\b[^>]*? id=["'](-?\d+)""")
_DAMAGE = (
    RuntimeError, ValueError, OverflowError, OSError, EOFError, SyntaxError, expat.ExpatError,
    zlib.error, osmium.InvalidLocationError,
)  # fmt: skip

Key = tuple[str, int]
"""An element: "n", "w" or "r", and its id."""


class Format(NamedTuple):
    """A file's format and packing, as osmium names them, and its first bytes once unpacked."""

    path: Path
    name: str
    packing: str
    head: bytes

    def open(self) -> IO[bytes]:
        """Open the file, unpacked."""
        stream: IO[bytes] = _OPENERS[self.packing](self.path, "rb")
        return stream

    @property
    def is_change(self) -> bool:
        """Whether it holds changes to another file."""
        return b"<osmChange" in self.head.replace(b"\0", b"") or self.head[3:6] == b"o5c"

    @property
    def is_from_overpass(self) -> bool:
        """Whether Overpass wrote it, which never leaves out a way's nodes unless it is told to."""
        return self.name == "json" or b"Overpass" in self.head.replace(b"\0", b"")


class Source(NamedTuple):
    """What osmium is to read, and what it would not tell of it.

    Attributes
    ----------
    actions
        What an editor has marked as "modify" or "delete".
    has_versions
        Whether an element may be there in several versions, or as deleted.
    """

    file: osmium.io.File | osmium.io.FileBuffer
    actions: dict[Key, str]
    has_versions: bool = False


def detect_format(path: Path) -> Format:
    """Return a file's format. Downloads are often misnamed, so look inside."""
    try:
        with path.open("rb") as file:
            head = file.read(_HEAD_BYTES)
    except OSError as error:
        raise InputError(
            f"{path}: cannot open the OSM file ({error.strerror}). Check the path given to --osm."
        ) from error
    packing = ".bz2" if head.startswith(b"BZh") else ".gz" if head.startswith(b"\x1f\x8b") else ""
    if packing:
        with _OPENERS[packing](path, "rb") as file:
            head = file.read(_HEAD_BYTES)
    is_zip = head.startswith(b"PK")
    for name, signature in _SIGNATURES.items():
        if not is_zip and re.search(signature, head.replace(b"\0", b"")):  # UTF-16 is padded
            return Format(path, name, packing, head)
    problem = "is not OpenStreetMap data" if head else "is empty"
    if is_zip:
        problem = "is a zip archive, which must be unpacked first"
    elif b"FeatureCollection" in head:
        problem += " but GeoJSON, which --buildings, --streets and --addresses take"
    raise InputError(f"{path} {problem}. Give --osm an .osm.pbf, .osm, .o5m or Overpass JSON file.")


def open_source(form: Format) -> Source:
    """Return a file as osmium can read it. Only one that it would misread is rewritten."""
    if form.name not in ("osm", "json"):
        return Source(osmium_file(form), {})
    if _has_plain_head(form):
        with form.open() as stream:
            marks = _marks(stream)
        if "overpass" not in marks:
            return _xml_source(form, osmium_file(form), form.open, marks)
    data = plain_xml(_unpacked(form), form.path)
    file = osmium.io.FileBuffer(data, "osm")
    return _xml_source(form, file, partial(BytesIO, data), _marks(BytesIO(data)))


def osmium_file(form: Format) -> osmium.io.File | osmium.io.FileBuffer:
    """Name a file and its true format to osmium, or hand it the bytes where the name would fail."""
    if form.name == "pbf" and form.packing:
        return osmium.io.FileBuffer(_unpacked(form), "pbf")
    # Absolute, since osmium takes "-" for standard input and "http:..." for a download.
    name = str(form.path.absolute())
    if name.isascii() or (OPENS_ANY_NAME and name.isprintable()):
        return osmium.io.File(name, form.name + form.packing)
    return osmium.io.FileBuffer(form.path.read_bytes(), form.name + form.packing)


def stated_bounds(form: Format) -> Window | None:
    """Return the bounds in a file's header, unless it has none, or those of several downloads."""
    if form.name not in ("osm", "json"):
        box = osmium.FileProcessor(osmium_file(form)).header.box()
        return window_of(box) if box.valid() else None
    header = _ELEMENT.split(form.head.replace(b"\0", b""), maxsplit=1)[0]
    boxes = re.findall(rb"<bounds\b[^>]*", header)
    sides = dict(re.findall(rb"""(m..l..)=["']([^"']+)""", boxes[0])) if len(boxes) == 1 else {}
    if sides.keys() != {b"minlon", b"minlat", b"maxlon", b"maxlat"}:
        return None
    low, high = (
        osmium.osm.Location(float(sides[end + b"lon"]), float(sides[end + b"lat"]))
        for end in (b"min", b"max")
    )
    box = osmium.osm.Box(osmium.osm.Location(), osmium.osm.Location())
    box.extend(low)
    box.extend(high)
    return window_of(box) if low.valid() and high.valid() else None


def window_of(box: osmium.osm.Box) -> Window:
    """Return osmium's box as ours."""
    return Window(box.bottom_left.lon, box.bottom_left.lat, box.top_right.lon, box.top_right.lat)


@contextmanager
def reporting_damage(path: Path) -> Iterator[None]:
    """Turn the many errors of a damaged file into one that names it."""
    try:
        yield
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(
            f"{path} is cut short or damaged ({error}). Download or export it again; "
            "an XML file must be in the encoding that its first line names."
        ) from error


def _has_plain_head(form: Format) -> bool:
    declared = DECLARED_ENCODING.search(form.head)
    if declared and declared[1].lower() not in _NATIVE_ENCODINGS:
        return False
    has_version = re.search(rb"<osm\w*\s[^>]*\bversion=", form.head)
    return form.name == "osm" and bool(has_version) and not form.head[:1].isspace()


def _unpacked(form: Format) -> bytes:
    with form.open() as stream:
        data = stream.read(MOST_REWRITTEN_BYTES + 1)
    if len(data) > MOST_REWRITTEN_BYTES:
        raise InputError(
            f"{form.path} is over {MOST_REWRITTEN_BYTES / 1e6:,.0f} MB, which is the limit in this "
            "form. Give --osm an .osm.pbf file, or plain OSM XML in UTF-8."
        )
    return data


def _marks(stream: IO[bytes]) -> set[str]:
    """Tell what some XML holds by searching its bytes, which is far quicker than parsing them."""
    marks, text = set(), b""
    for chunk in iter(partial(stream.read, _CHUNK_BYTES), b""):
        if not text and len(keys := _ELEMENT.findall(chunk)) > len(set(keys)):
            marks.add("versions")
        text = text[-200:] + chunk
        has_ways = "ways" in marks or b"<way" in text
        ends = (text.find(b"<nd "), text.rfind(b"<nd ")) if has_ways else ()
        found = {
            "ways": has_ways,
            "tags": "tags" in marks or b"<tag" in text,
            "actions": b" action=" in text,
            "versions": b"false" in text and _INVISIBLE.search(text),
            "overpass": _OVERPASS_PARTS.search(text)
            or any(_LOCATED_STEP.match(text, at) for at in ends),
        }
        marks.update(mark for mark, is_there in found.items() if is_there)
    return marks


def _xml_source(
    form: Format,
    file: osmium.io.File | osmium.io.FileBuffer,
    reopen: Callable[[], IO[bytes]],
    marks: set[str],
) -> Source:
    if marks == {"ways"} and not form.is_change:
        raise InputError(
            f'{form.path} has no tags, as from Overpass\'s "out skel", so nothing in it is a '
            f"street or a building. {ASK_FOR_SHAPES}"
        )
    actions = {}

    def visit(name: str, attributes: dict[str, str]) -> None:
        if "action" in attributes and "id" in attributes:
            actions[name[0], int(attributes["id"])] = attributes["action"]

    if "actions" in marks:
        parser = expat.ParserCreate()
        parser.StartElementHandler = visit
        with reopen() as stream:
            parser.ParseFile(stream)
    return Source(file, actions, "versions" in marks or ".osh" in form.path.suffixes)
