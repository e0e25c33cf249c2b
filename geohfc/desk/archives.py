"""Take a design out of a zip that may have come from anyone."""

import shutil
import stat
import zipfile
import zlib
from pathlib import Path, PurePosixPath

from geohfc.core.errors import InputError
from geohfc.desk.record import INPUTS, RECORD_FILES
from geohfc.desk.uploads import STORED_NAME, check_expansion
from geohfc.output.manifest import digest_of, write_manifest
from geohfc.plant.layers import CATALOG, GEOPACKAGE, REJECTED, SUMMARY

# All else, the map above all, is made again from these. The log holds edits if QGIS had it open.
_TAKEN = (GEOPACKAGE, f"{GEOPACKAGE}-wal", CATALOG, SUMMARY, REJECTED, *RECORD_FILES)
_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError)
_REMEDY = "Zip the folder that geohfc wrote, and upload that."


def unpack_design(zipped: Path, name: str, folder: Path) -> None:
    """Write the data of the zip's design in `folder`, under names that are ours alone."""
    check_expansion(zipped, name)
    (folder / INPUTS).mkdir()
    try:
        with zipfile.ZipFile(zipped) as archive:
            for ours, member in _design_files(archive, name).items():
                with archive.open(member) as source, (folder / ours).open("wb") as copy:
                    shutil.copyfileobj(source, copy)
    except InputError:
        raise
    except _ERRORS as error:
        raise InputError(f"{name} cannot be unpacked: {error}. {_REMEDY}") from None
    with (folder / GEOPACKAGE).open("rb") as file:
        # GDAL goes by content, and some of its formats point at other files and at servers.
        if file.read(16) != b"SQLite format 3\0":
            raise InputError(f"{name}: its {GEOPACKAGE} is not a GeoPackage. {_REMEDY}")
    # Or else an update would take them for the user's only copies, and say where it put them.
    written = (file for file in folder.iterdir() if file.name not in (INPUTS, *RECORD_FILES))
    write_manifest(folder, {file.name: digest_of(file) for file in written})


def _design_files(archive: zipfile.ZipFile, name: str) -> dict[str, zipfile.ZipInfo]:
    members = {PurePosixPath(m.filename.replace("\\", "/")): m for m in archive.infolist()}
    for path, member in members.items():
        if stat.S_ISLNK(member.external_attr >> 16):
            raise InputError(f"{name} holds a link, {member.filename}. {_REMEDY}")
        if path.is_absolute() or ".." in path.parts or str(path)[1:3] == ":/":
            raise InputError(f"{name} holds a path out of its folder, {member.filename}. {_REMEDY}")
    # Copies that were set aside lie deeper than the design itself.
    found = [path.parent for path in members if path.name == GEOPACKAGE]
    top = [path for path in found if len(path.parts) == min(len(each.parts) for each in found)]
    if len(top) != 1:
        fault = f"{len(top)} designs" if top else f"no {GEOPACKAGE}, so it is not a design"
        raise InputError(f"{name} holds {fault}. {_REMEDY}")
    if top[0] / f"{GEOPACKAGE}-journal" in members:
        raise InputError(
            f"{name} holds a design whose writing was cut short. Open it in QGIS, which sets it "
            "right, and zip it again."
        )
    taken = {ours: members[top[0] / ours] for ours in _TAKEN if top[0] / ours in members}
    taken |= {
        f"{INPUTS}/{path.name}": member
        for path, member in members.items()
        if path.parent == top[0] / INPUTS and STORED_NAME.fullmatch(path.name)
    }
    # Only with these methods does `zipfile` unpack a piece at a time, whatever size is stated.
    if {m.compress_type for m in taken.values()} - {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}:
        raise InputError(f"{name} is not compressed in the usual way, by deflate. {_REMEDY}")
    return taken
