"""Uploaded files. A request knows one by its digest, and never gives a path."""

import contextlib
import hashlib
import io
import os
import re
import tempfile
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from shapely.geometry import mapping

from geohfc.core.errors import InputError
from geohfc.core.paths import draft_folder
from geohfc.core.progress import Reporter
from geohfc.desk.guard import MOST_UNPACKED_BYTES
from geohfc.sources.files import read_area

AREA_SUFFIXES = (".geojson", ".json", ".gpkg", ".zip", ".kml", ".kmz", ".parquet", ".fgb", ".wkt")

_PARTS = (".shp", ".shx", ".prj", ".tab", ".mif", ".mid")
_ID = "[0-9a-f]{16}"
_LONGEST_NAME = 50


@dataclass(frozen=True)
class Uploads:
    """A folder of files, each named by its id and then by the harmless part of its own name."""

    folder: Path

    def keep(self, content: bytes, name: str) -> str:
        """Store a file, and return its id."""
        if name.lower().endswith(_PARTS):
            raise InputError(f"{name} is one of a set of files. Zip them, and upload the zip.")
        check_expansion(content, name)
        plain = re.sub(r"[^\w .()-]", "_", re.split(r"[/\\]", name)[-1])
        plain = plain[-_LONGEST_NAME:].strip(" .") or "upload"
        key = hashlib.sha256(f"{plain}/".encode() + content).hexdigest()[:16]
        self.folder.mkdir(exist_ok=True)
        with draft_folder(self.folder) as draft:
            (draft / "file").write_bytes(content)
            (draft / "file").replace(self.folder / f"{key}-{plain}")
        return key

    def path(self, key: str, layer: str = "") -> Path:
        """Return a stored file, or a layer of it, as the readers take it."""
        file = next(self.folder.glob(f"{key}-*"), None) if re.fullmatch(_ID, key) else None
        if file is None:
            raise InputError("The desk does not have one of these files. Upload it again.")
        if set(layer) & set("/\\\0") or len(layer.encode()) > 200:
            name = self.reword(str(file))
            raise InputError(f"{name} has no layer {layer!r}. Give a layer's name alone.")
        return file.with_name(f"{file.name}#{layer}") if layer else file

    def reword(self, text: str) -> str:
        """Call the files in a message as the planner does."""
        return re.sub(rf"(?:{re.escape(f'{self.folder}{os.sep}')}|\b){_ID}-", "", text)

    @contextlib.contextmanager
    def naming(self) -> Iterator[None]:
        """Reword an error that is raised in the block."""
        try:
            yield
        except InputError as error:
            raise InputError(self.reword(str(error))) from None


def check_expansion(content: bytes, name: str) -> None:
    """Refuse a zip that would fill the disk. `zipfile` never reads past a member's stated size."""
    try:
        members = zipfile.ZipFile(io.BytesIO(content)).infolist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        return
    if sum(member.file_size for member in members) > MOST_UNPACKED_BYTES:
        raise InputError(
            f"{name} unpacks to more than {MOST_UNPACKED_BYTES / 1e6:g} MB, which is the desk's "
            "limit. Cut it down, or use the command line."
        )


def read_uploaded_area(
    content: bytes, name: str, layer: str, select: str, crs: str
) -> dict[str, Any]:
    """Return the file's area as GeoJSON in lon/lat, a name for it, and notes on how it was read."""
    suffix = next((known for known in AREA_SUFFIXES if name.lower().endswith(known)), None)
    if suffix is None:
        raise InputError(
            f"{name}: upload GeoJSON, a GeoPackage, KML, KMZ, GeoParquet, or a shapefile zipped "
            "with its .shx, .dbf and .prj files."
        )
    report, chosen = Reporter(), [select] if select else []
    with tempfile.TemporaryDirectory(prefix="geohfc-upload-") as folder:
        uploads = Uploads(Path(folder))
        key = uploads.keep(content, name)
        with uploads.naming():
            area = read_area(
                uploads.path(key, layer), select=chosen, crs=crs or None, report=report
            )
    title = name[: -len(suffix)] if area.name.startswith(key) else area.name
    notes = [uploads.reword(note) for note in (*report.warnings, *report.notes)]
    return {"area": mapping(area.shape), "name": title, "notes": notes}
