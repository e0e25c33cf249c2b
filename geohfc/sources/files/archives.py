"""Unpack zip and gzip files."""

import gzip
import zipfile
import zlib
from pathlib import Path

from geohfc.core.errors import InputError
from geohfc.core.text_files import MAX_TEXT_BYTES
from geohfc.sources.limits import MAX_LAYER_BYTES

_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError)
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


def is_workbook(path: Path) -> bool:
    """Tell an Excel workbook from other zip files."""
    try:
        with zipfile.ZipFile(path) as archive:
            return "xl/workbook.xml" in archive.namelist()
    except _ERRORS:
        return False


def unpack(path: Path, folder: Path, name: str) -> list[Path]:
    """Unpack an archive into a folder, and return the files that may each hold a table."""
    try:
        _extract(path, folder, name)
    except InputError:
        raise
    except _ERRORS as error:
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


def check_unpacked_size(path: Path, name: str) -> None:
    """Refuse a zip file whose contents are past the limit."""
    with zipfile.ZipFile(path) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_LAYER_BYTES:
            raise _too_large(name)


def _may_be_data(file: Path) -> bool:
    is_metadata = file.suffix.lower() == ".xml" and len(file.suffixes) > 1
    is_within_gdb = any(parent.suffix.lower() == ".gdb" for parent in file.parents)
    is_hidden = any(part.startswith((".", "__MACOSX", "~$")) for part in file.parts)
    return not (is_metadata or is_within_gdb or is_hidden or file.suffix.lower() in _NO_DATA)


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
    check_unpacked_size(path, name)
    with zipfile.ZipFile(path) as archive:
        archive.extractall(folder)


def _too_large(name: str) -> InputError:
    return InputError(f"{name} unpacks to more than the limit. Cut it down to the town.")
