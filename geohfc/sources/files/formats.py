"""Tell a file's format from its content, unpack it, and list the layers and sheets in it."""

import gzip
import json
import re
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any
from xml.parsers import expat

from geohfc.core.errors import InputError
from geohfc.core.paths import readable_by_gdal
from geohfc.core.progress import Reporter
from geohfc.core.sqlite import JOURNALS
from geohfc.core.text_files import MAX_TEXT_BYTES, decode, file_size
from geohfc.sources.files import drawings, gis, spreadsheets
from geohfc.sources.files.table import Request, Table
from geohfc.sources.limits import MAX_LAYER_BYTES

_BINARY_SUFFIXES = {".shp", ".gpkg", ".parquet", ".fgb", ".zip", ".kmz", ".xlsx", ".ods"}
_DEEPEST = 2
_WRITES_AHEAD = b"\x02\x02"  # In a GeoPackage's header, for as long as QGIS has it open.
_REFUSED = {
    b"\xd0\xcf\x11\xe0": "an old or locked Excel file. Save it as .xlsx or CSV",
    b"AC10": "an AutoCAD DWG drawing. Save it as DXF",
    b"AutoCAD Binary DXF": "a binary DXF drawing. Save it as an ASCII DXF",
}

FORMATS = "CSV, TSV, xlsx, GeoJSON, GeoPackage, a shapefile, KML, GML, DXF, MapInfo or GeoParquet"
_DECLARATION = re.compile(rb"""<\?xml[^>]*encoding=["'](?!(?i:utf))([\w-]+)""")
_WKT = re.compile(r"(?i)(srid=\d+;)?(multi)?(polygon|linestring)\s*z?\s*\(")
_BETWEEN_VALUES = re.compile(r"[\s\x1e]*")

_ARCHIVE_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError)
_COMPANIONS = {  # By the suffix of the file that they belong to.
    ".shp": ".shx .dbf .prj .cpg .sbn .sbx .qix .qpj .atx .ixs .mxs .ain .aih .fbn .fbx",
    ".tab": ".dat .map .id .ind",
    ".mif": ".mid",
    ".gml": ".xsd .gfs",
    ".csv": ".csvt .prj .vrt",
}
_NO_DATA = (
    ".pdf", ".doc", ".docx", ".rtf", ".odt", ".htm", ".html", ".md", ".png", ".jpg", ".jpeg",
    ".gif", ".svg", ".tif", ".tiff", ".xsl", ".xsd", ".css", ".qml", ".qmd", ".qgs", ".qgz", ".lyr",
    ".lyrx", ".sld", ".ini", ".log", ".lock", ".dae", ".prj", ".cpg",
)  # fmt: skip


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
        if head[18:20] == _WRITES_AHEAD and not Path(f"{path}-wal").exists():
            request.report.warn(
                f"{name} seems to have been copied while still open, without its -wal file, so "
                "its last edits may be missing. Close it in QGIS, and copy it again."
            )
        return _layers(_plainly_named(path, scratch), name, request)
    for start, what in _REFUSED.items():
        if head.startswith(start):
            raise InputError(f"{name} is {what}.")
    if is_ods:
        raise InputError(f"{name} is an OpenDocument sheet. Save it as .xlsx or CSV.")
    return [_single(path, head, name, scratch, request)]


def unpack(path: Path, folder: Path, name: str) -> list[Path]:
    """Unpack an archive into a folder, and return the files that may each hold a table."""
    try:
        _extract(path, folder, name)
    except InputError:
        raise
    except _ARCHIVE_ERRORS as error:
        raise InputError(
            f"{name} cannot be unpacked: {error}. It may be cut short. Export or download it again."
        ) from None
    files = [file for file in sorted(folder.rglob("*")) if _may_be_data(file.relative_to(folder))]
    files = [file for file in files if file.is_file() or file.suffix.lower() == ".gdb"]
    companions = {
        str(file.with_suffix(suffix)).lower()
        for file in files
        for suffix in _COMPANIONS.get(file.suffix.lower(), "").split()
    }
    return [file for file in files if str(file).lower() not in companions]


def _read_text_format(path: Path, name: str, scratch: Path, request: Request) -> Table:
    """Return the table in a text file. GDAL gets a checked UTF-8 copy, in `scratch`."""
    file_size(path, MAX_TEXT_BYTES)
    data = path.read_bytes()
    declared = _DECLARATION.match(data)
    encoding = request.encoding or (declared[1].decode() if declared else None)
    text = decode(data, name, encoding, partial(request.warn_of_guess, name))
    start = text[:4096].lstrip()
    if not text.strip():
        raise InputError(f"{name} is empty. Export or download it again.")
    if start.startswith("<"):
        return _read_xml(text, name, scratch, request)
    if start.startswith("{") or path.suffix.lower() in (".geojson", ".json"):
        return _read_geojson(text, name, scratch)
    if _WKT.match(start):
        text = f'wkt\n"{" ".join(text.split())}"\n'
    return spreadsheets.read_delimited(text, name, request)


def _is_workbook(path: Path) -> bool:
    """Tell an Excel workbook from other zip files."""
    try:
        with zipfile.ZipFile(path) as archive:
            return "xl/workbook.xml" in archive.namelist()
    except _ARCHIVE_ERRORS:
        return False


def _check_unpacked_size(path: Path, name: str) -> None:
    """Refuse a zip file whose contents are past the limit."""
    with zipfile.ZipFile(path) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_LAYER_BYTES:
            raise _too_large(name)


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
    elif gis.is_mapinfo(suffix, head):
        read = partial(gis.read_mapinfo, _plainly_named(path, scratch), name)
    elif suffix == ".dxf":
        read = partial(drawings.read_dxf, _plainly_named(path, scratch), name)
    elif suffix == ".dbf":
        read = partial(gis.read_dbf, _plainly_named(path, scratch), name)
    else:
        read = partial(_read_text_format, path, name, _folder(scratch))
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
    if _is_workbook(path):
        _check_unpacked_size(path, name)
        sheets = spreadsheets.read_sheets(path, name)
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
    for member in unpack(path, _folder(scratch), name):
        try:
            found += contents(member, f"{name} ({member.name})", scratch, request, depth + 1)
        except InputError as error:
            found.append(Content(member.stem, partial(_fail, error), request))
    return found


def _fail(error: InputError, _: Request) -> Table:
    raise error


def _copy(text: str, path: Path) -> Path:
    path.write_text(text, "utf-8")
    return path


def _read_geojson(text: str, name: str, scratch: Path) -> Table:
    count = _count_features(text, name)
    table = gis.read_layer(_copy(text.strip(), scratch / "copy.geojson"), None, name)
    if len(table.cells) < count:
        raise InputError(
            f"{name}: only {len(table.cells):,} of its {count:,} features can be read. Each must "
            'have "type": "Feature", spelt so. Mend it, or export it again.'
        )
    return table


def _count_features(text: str, name: str) -> int:
    """Count the features, refusing what GDAL would read in part or complete from the network."""

    def features_of(members: dict[str, Any]) -> range | None:
        if members.get("exceededTransferLimit") is True:
            raise InputError(
                f"{name} is only the first page of a server's reply (exceededTransferLimit). "
                "Download the whole layer."
            )
        if str(members.get("type")).lower() in ("link", "url") and "properties" in members:
            raise InputError(f"{name}: its CRS is a link. Remove the crs member, and pass --crs.")
        if isinstance(members.get("features"), list):
            return range(len(members["features"]))
        return range(1) if members.keys() & {"geometry", "geometries", "coordinates"} else None

    decoder = json.JSONDecoder(object_hook=features_of, strict=False)
    count = end = 0
    try:
        while (start := _skip(text, end)) < len(text):  # There may be one feature a line.
            value, end = decoder.raw_decode(text, start)
            if not isinstance(value, range):
                raise InputError(f"{name} is JSON, but not GeoJSON. Give {FORMATS}.")
            count += len(value)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{name}, line {error.lineno}, column {error.colno}: not valid JSON ({error.msg}). "
            "It may be cut short. Mend it, or export it again."
        ) from None
    except RecursionError:
        raise InputError(f"{name} is nested too deeply to be GeoJSON. Give {FORMATS}.") from None
    return count


def _skip(text: str, position: int) -> int:
    gap = _BETWEEN_VALUES.match(text, position)
    return gap.end() if gap else position


def _read_xml(text: str, name: str, scratch: Path, request: Request) -> Table:
    kind = _checked_xml(text, name)
    body = re.sub(r"^\s*(<\?xml.*?\?>)?\s*", "", text, count=1)
    if kind != "kml":
        # GDAL would follow the schema's address to a server.
        body = re.sub(r"""\s\w+:schemaLocation\s*=\s*("[^"]*"|'[^']*')""", "", body)
        return gis.read_xml_layers(_copy(body, scratch / f"copy.{kind}"), name)
    table = gis.read_kml(_copy(body, scratch / "copy.kml"), name, request)
    if "<NetworkLink>" in body:
        request.report.warn(f"{name} links to other files, which are not read. Give those too.")
    return table


def _checked_xml(text: str, name: str) -> str:
    """Return "kml", "gml" or "gpx"."""
    parser = expat.ParserCreate()
    kinds: list[str] = []

    def check_root(tag: str, _: object) -> None:
        parser.StartElementHandler = None
        if tag == "osm":
            raise InputError(f"{name} is OpenStreetMap data. Pass it with --osm.")
        root = tag.rpartition(":")[2]
        if root in ("kml", "Document", "gpx"):
            kinds.append("gpx" if root == "gpx" else "kml")
        elif "opengis.net/gml" in text[:10_000] and root != "schema":
            kinds.append("gml")
        else:
            raise InputError(f"{name} is a web page or other XML (<{tag}>). Give {FORMATS}.")

    parser.StartElementHandler = check_root
    try:
        parser.Parse(text.lstrip(), True)
    except expat.ExpatError as error:
        raise InputError(
            f"{name} is not valid XML: {error}. It may be cut short. Mend it, or export it again."
        ) from None
    return kinds[0]


def _may_be_data(file: Path) -> bool:
    is_metadata = file.suffix.lower() == ".xml" and len(file.suffixes) > 1
    is_within_gdb = any(parent.suffix.lower() == ".gdb" for parent in file.parents)
    is_hidden = any(part.startswith((".", "__MACOSX", "~$")) for part in file.parts)
    # A database's journals stay beside it, where SQLite finds its latest edits in them.
    is_aside = file.name.endswith((*JOURNALS, "~")) or file.suffix.lower() in _NO_DATA
    return not (is_metadata or is_within_gdb or is_hidden or is_aside)


def _extract(path: Path, folder: Path, name: str) -> None:
    with path.open("rb") as file:
        gzipped = file.read(2) == b"\x1f\x8b"
    if gzipped:
        with gzip.open(path) as stream:
            data = stream.read(MAX_TEXT_BYTES + 1)
        if len(data) > MAX_TEXT_BYTES:
            raise _too_large(name)
        (folder / path.stem).write_bytes(data)
        return
    _check_unpacked_size(path, name)
    with zipfile.ZipFile(path) as archive:
        archive.extractall(folder)


def _too_large(name: str) -> InputError:
    return InputError(f"{name} unpacks to more than the limit. Cut it down to the town.")
