"""What kind of OSM file this is, and what pyosmium does not tell about it."""

import bz2
import gzip
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any
from xml.parsers import expat

from geohfc.errors import InputError

_OPENERS: dict[str, Callable[..., Any]] = {"osm": open, "osm.bz2": bz2.open, "osm.gz": gzip.open}
_HEAD_BYTES = 4096
_CHUNK_BYTES = 1 << 20
_EDIT_MARK = b" action="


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
