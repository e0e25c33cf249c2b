"""Tell a file's format from its content, and list the layers and sheets in it."""

import shutil
import tempfile
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path

from geohfc.core.errors import InputError
from geohfc.core.paths import readable_by_gdal
from geohfc.core.progress import Reporter
from geohfc.sources.files import archives, drawings, gis, workbooks
from geohfc.sources.files.table import Request, Table
from geohfc.sources.files.text_formats import read_text_format

_BINARY_SUFFIXES = {".shp", ".gpkg", ".parquet", ".fgb", ".zip", ".kmz", ".xlsx", ".ods"}
_DEEPEST = 2
_REFUSED = {
    b"\xd0\xcf\x11\xe0": "an old or locked Excel file. Save it as .xlsx or CSV",
    b"AC10": "an AutoCAD DWG drawing. Save it as DXF",
    b"AutoCAD Binary DXF": "a binary DXF drawing. Save it as an ASCII DXF",
}


@dataclass
class Content:
    """A layer or a sheet, which is read when first asked for.

    Attributes
    ----------
    glance
        Gives its type of geometry and its columns without reading it, where the format allows.
    """

    name: str
    read: Callable[[Request], Table]
    request: Request
    glance: Callable[[], tuple[str | None, Sequence[str]]] | None = None
    hidden: bool = False

    @cached_property
    def report(self) -> Reporter:
        """What reading it has to say, which matters only if it is chosen."""
        return Reporter()

    @cached_property
    def table(self) -> Table:
        """Its rows."""
        return self.read(replace(self.request, report=self.report))


def contents(
    path: Path, name: str, scratch: ExitStack, request: Request, depth: int = 0
) -> list[Content]:
    """Return what a file holds. Whatever is unpacked or copied lasts as long as `scratch`."""
    if path.is_dir():
        return _layers(_plainly_named(path, scratch), name, request)
    with path.open("rb") as file:
        head = file.read(100)
    is_ods = b"opendocument.spreadsheet" in head
    if head.startswith((b"PK\x03\x04", b"PK\x05\x06", b"\x1f\x8b")) and not is_ods:
        return _unpacked(path, name, scratch, request, depth)
    if head.startswith((b"SQLite format 3", b"fgb\x03")):
        return _layers(_plainly_named(path, scratch), name, request)
    for start, what in _REFUSED.items():
        if head.startswith(start):
            raise InputError(f"{name} is {what}.")
    if is_ods:
        raise InputError(f"{name} is an OpenDocument sheet. Save it as .xlsx or CSV.")
    return [_single(path, head, name, scratch, request)]


def _single(path: Path, head: bytes, name: str, scratch: ExitStack, request: Request) -> Content:
    """Return the content of a format that holds one table."""
    suffix, glance = path.suffix.lower(), None
    if head.startswith(b"\x00\x00\x27\x0a") and suffix == ".shp":
        copy = _plainly_named(path, scratch)
        read, glance = (
            partial(gis.read_shapefile, copy, name),
            partial(gis.glance, copy, None, name),
        )
    elif head.startswith(b"PAR1"):
        read = partial(gis.read_parquet, path, name)
    elif suffix in _BINARY_SUFFIXES:
        raise InputError(f"{name} is not a {path.suffix} file inside. Export or download it again.")
    elif drawings.is_mapinfo(suffix, head):
        read = partial(drawings.read_mapinfo, _plainly_named(path, scratch), name)
    elif suffix == ".dxf":
        read = partial(drawings.read_dxf, _plainly_named(path, scratch), name)
    elif suffix == ".dbf":
        read = partial(gis.read_dbf, _plainly_named(path, scratch), name)
    else:
        read = partial(read_text_format, path, name, _folder(scratch))
    return Content(path.stem, read, request, glance)


def _folder(scratch: ExitStack) -> Path:
    return Path(scratch.enter_context(tempfile.TemporaryDirectory()))


def _plainly_named(path: Path, scratch: ExitStack) -> Path:
    """Return a path at which GDAL finds all of a dataset. It knows no ``.Shx``, for one."""
    parts = [file for file in path.parent.iterdir() if file.stem.lower() == path.stem.lower()]
    if path.is_dir() or all(file.name == path.stem + file.suffix.lower() for file in parts):
        return scratch.enter_context(readable_by_gdal(path))
    copy = _folder(scratch) / f"layer{path.suffix.lower()}"
    # Of two that differ only in case, the one that is spelt like `path` is copied last.
    for file in sorted(filter(Path.is_file, parts), key=lambda f: (f.stem == path.stem, f == path)):
        shutil.copyfile(file, copy.with_suffix(file.suffix.lower()))
    return copy


def _layers(path: Path, name: str, request: Request) -> list[Content]:
    def content(layer: str) -> Content:
        glance = partial(gis.glance, path, layer, name)
        return Content(layer, lambda _: gis.read_layer(path, layer, name), request, glance)

    return [content(layer) for layer in gis.layer_names(path, name)]


def _unpacked(
    path: Path, name: str, scratch: ExitStack, request: Request, depth: int
) -> list[Content]:
    if archives.is_workbook(path):
        archives.check_unpacked_size(path, name)
        sheets = workbooks.read_sheets(path, name)
        several = sum(not sheet.hidden for sheet in sheets) > 1
        return [
            Content(
                sheet.title,
                partial(sheet.table, f"{name}#{sheet.title}" if several else name),
                request,
                hidden=sheet.hidden,
            )
            for sheet in sheets
        ]
    if depth >= _DEEPEST:
        raise InputError(f"{name} holds archives within archives. Unpack it first.")
    found = []
    for member in archives.unpack(path, _folder(scratch), name):
        try:
            found += contents(member, f"{name} ({member.name})", scratch, request, depth + 1)
        except InputError as error:
            found.append(Content(member.stem, partial(_fail, error), request))
    return found


def _fail(error: InputError, _: Request) -> Table:
    raise error
