"""Tell a file's format from its content, unpack it, and pick the layer or sheet that is meant."""

import gzip
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from geohfc.errors import InputError
from geohfc.sources.files import gis, sheets
from geohfc.sources.files.frames import table_of
from geohfc.sources.files.roles import is_usual_name
from geohfc.sources.files.table import Request, Table, listed, name_key
from geohfc.sources.files.text_formats import FORMATS, read_text_format
from geohfc.sources.limits import MAX_LAYER_BYTES, check_file
from geohfc.support.text_files import MAX_TEXT_BYTES

_GIS_SUFFIXES = {".shp", ".gpkg", ".geojson", ".kml", ".fgb", ".parquet", ".gdb"}
_SHEET_SUFFIXES = {".csv", ".tsv", ".psv", ".xlsx"}
_BINARY_SUFFIXES = {".shp", ".gpkg", ".parquet", ".fgb", ".zip", ".kmz", ".xlsx"}
_TYPE_WORDS = ("Point", "Line", "Polygon")
_UNPACKING_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError)


class _Choice(NamedTuple):
    """A layer or sheet. `rank` is lower the better it suits the request."""

    name: str
    rank: int
    read: Callable[[], Table]


def open_tables(sources: Sequence[Any], option: str, request: Request) -> Iterator[Table]:
    """Yield the table of each file or frame that was given for an option."""
    for number, source in enumerate(sources, 1):
        if isinstance(source, Path):
            yield open_table(source, request)
        else:
            name = f"The {option.replace('_', ' ')}"
            yield _with_rows(table_of(source, f"{name} ({number})" if sources[1:] else name))


def open_table(path: Path, request: Request) -> Table:
    """Return the one table in a file that suits `request`, or the one named as ``FILE#NAME``."""
    wanted = None
    if "#" in path.name and not path.exists():
        file, _, wanted = path.name.partition("#")
        path = path.with_name(file or path.name)
    if not (path.suffix.lower() == ".gdb" and path.is_dir()):
        check_file(path)
    with tempfile.TemporaryDirectory() as scratch:
        choices = _choices(path, str(path), Path(scratch), request)
        return _with_rows(_choose(choices, wanted, path, request).read())


def _with_rows(table: Table) -> Table:
    if len(table.cells) == 0:
        raise InputError(f"{table.name} has no rows of data. Check the export, and its header.")
    return table


def _choose(choices: list[_Choice], wanted: str | None, path: Path, request: Request) -> _Choice:
    if not choices:
        raise InputError(f"{path} holds no table or layer. Give {FORMATS}.")
    if wanted is None:
        best = [each for each in choices if each.rank == min(other.rank for other in choices)]
    else:
        best = [each for each in choices if each.name == wanted]
        best = best or [each for each in choices if name_key(each.name) == name_key(wanted)]
    if len(best) != 1:
        names = [each.name for each in best or choices]
        fault = "several layers or sheets that could be meant" if best else f"no {wanted!r}, but"
        raise InputError(f'{path} has {fault}: {listed(names, 20)}. Name one: "{path}#{names[0]}".')
    if len(choices) > 1:
        request.report.note(f"{path}: read {best[0].name}, of {listed(c.name for c in choices)}.")
    return best[0]


def _choices(path: Path, name: str, scratch: Path, request: Request) -> list[_Choice]:
    if path.is_dir():
        return _layers(path, name, request)
    with path.open("rb") as file:
        head = file.read(16)
    if head.startswith((b"PK\x03\x04", b"PK\x05\x06", b"\x1f\x8b")):
        return _unpacked(path, name, scratch, request)
    if head.startswith((b"SQLite format 3", b"fgb\x03")):
        return _layers(_plainly_named(path, scratch), name, request)
    if head.startswith(b"\x00\x00\x27\x0a") and path.suffix.lower() == ".shp":
        read = partial(gis.read_shapefile, _plainly_named(path, scratch), name, request)
        return [_Choice(path.stem, _shapefile_rank(path, request), read)]
    if head.startswith(b"PAR1"):
        return [_Choice(path.stem, 0, partial(gis.read_parquet, path, name))]
    if head.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{name} is an old or locked Excel file. Save it as .xlsx or CSV.")
    if path.suffix.lower() in _BINARY_SUFFIXES:
        raise InputError(f"{name} is not a {path.suffix} file inside. Export or download it again.")
    return [_Choice(path.stem, 0, partial(read_text_format, path, name, scratch, request))]


def _plainly_named(path: Path, scratch: Path) -> Path:
    """Copy a dataset if its path has marks that pyogrio takes for the parts of a URL."""
    if not set("!;#?") & set(str(path)):
        return path
    folder = Path(tempfile.mkdtemp(dir=scratch))
    for file in path.parent.iterdir():
        if file.stem == path.stem and file.is_file():
            shutil.copyfile(file, folder / f"layer{file.suffix}")
    return folder / f"layer{path.suffix}"


def _rank(geometry_type: str | None, request: Request) -> int:
    if geometry_type is None:
        return 4
    words = [_TYPE_WORDS[dimension] for dimension in request.dimensions]
    # Points beside polygons may be the addresses or just labels, so the user has to say.
    if any(word in geometry_type for word in words):
        return 0
    return 3 if any(word in geometry_type for word in _TYPE_WORDS) else 1


def _shapefile_rank(path: Path, request: Request) -> int:
    with path.open("rb") as file:
        code = int.from_bytes(file.read(36)[32:], "little") % 10
    return _rank({1: "Point", 8: "Point", 3: "Line", 5: "Polygon"}.get(code), request)


def _layers(path: Path, name: str, request: Request) -> list[_Choice]:
    return [
        _Choice(layer, _rank(kind, request), partial(gis.read_layer, path, layer, name))
        for layer, kind in gis.layer_types(path, name).items()
    ]


def _unpacked(path: Path, name: str, scratch: Path, request: Request) -> list[_Choice]:
    if len(scratch.parts) - len(Path(tempfile.gettempdir()).parts) > 2:
        raise InputError(f"{name} holds archives within archives. Unpack it first.")
    folder = Path(tempfile.mkdtemp(dir=scratch))
    try:
        members = _unpack(path, folder, name)
    except InputError:
        raise
    except _UNPACKING_ERRORS as error:
        raise InputError(
            f"{name} cannot be unpacked: {error}. It may be cut short. Export or download it again."
        ) from None
    if members is None:
        tables = sheets.read_workbook(path, name, request)
        return [
            _Choice(title, _sheet_rank(table, request), partial(tables.__getitem__, title))
            for title, table in tables.items()
        ]
    return [
        choice
        for member in members
        for choice in _choices(member, f"{name} ({member.name})", folder, request)
    ]


def _sheet_rank(table: Table, request: Request) -> int:
    wanted = {name_key(column) for column in request.columns}
    known = sum(is_usual_name(column) or name_key(column) in wanted for column in table.cells)
    return 2 - min(known, 2)


def _unpack(path: Path, folder: Path, name: str) -> list[Path] | None:
    """Unpack a zip or gzip file and return its data files, or None if it is a workbook."""
    too_large = InputError(f"{name} unpacks to more than the limit. Cut it down to the town.")
    with path.open("rb") as file:
        gzipped = file.read(2) == b"\x1f\x8b"
    if gzipped:
        with gzip.open(path) as stream:
            data = stream.read(MAX_TEXT_BYTES + 1)
        if len(data) > MAX_TEXT_BYTES:
            raise too_large
        (folder / path.stem).write_bytes(data)
        return [folder / path.stem]
    with zipfile.ZipFile(path) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_LAYER_BYTES:
            raise too_large
        if "xl/workbook.xml" in archive.namelist():
            return None
        archive.extractall(folder)
    files = sorted(file for file in folder.rglob("*") if not file.name.startswith("."))
    for suffixes in (_GIS_SUFFIXES, _SHEET_SUFFIXES, {".json", ".txt"}):
        if found := [file for file in files if file.suffix.lower() in suffixes]:
            return found
    return []
