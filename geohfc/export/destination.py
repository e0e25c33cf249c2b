"""Put files into a folder all together or not at all, sparing whatever else is there."""

import contextlib
import hashlib
import itertools
import json
import logging
import os
import shutil
from collections.abc import Iterable, Iterator
from pathlib import Path

from geohfc.errors import InputError
from geohfc.support.paths import draft_folder

MANIFEST = ".geohfc-files.json"
"""The names and digests of the files that geohfc wrote in a folder."""

_WORK_PREFIX = ".geohfc-writing-"
_REMEDY = "Choose another folder with --out"
# With no logging set up, Python prints a warning on standard error, whoever the caller is.
_log = logging.getLogger("geohfc")


def require_room(folder: Path, names: Iterable[str]) -> None:
    """Raise `InputError` unless `names` can be written in `folder` at no loss to the user."""
    try:
        _require_writable(folder)
        ours = _read_manifest(folder)
        paths = {name: folder / name for name in names}
        for parent in {path.parent for path in paths.values()}:
            _require_writable(parent)
            if not parent.resolve().is_relative_to(folder.resolve()):
                raise InputError(f"{parent} is a link that leads out of {folder}. {_REMEDY}.")
        foreign = [
            name
            for name, path in paths.items()
            if os.path.lexists(path) and (name not in ours or path.is_dir())
        ]
    except OSError as error:
        raise InputError(f"Cannot write to {folder}: {error.strerror}. {_REMEDY}.") from error
    if foreign:
        raise InputError(
            f"{folder} holds {_listed(foreign)}, which geohfc has no record of writing and will "
            f"not replace. {_REMEDY}, or move {'them' if foreign[1:] else 'it'} away."
        )


def require_closed(geopackage: Path) -> None:
    """Raise `InputError` if a GeoPackage is open for editing, and so cannot be replaced."""
    # SQLite would replay the old file's journal into the new one, and corrupt it.
    journal = geopackage.with_name(f"{geopackage.name}-wal")
    if journal.is_file() and journal.stat().st_size:
        raise InputError(
            f"{geopackage} is being edited: {journal.name} lies beside it. "
            "Close it in QGIS, or choose another folder with --out."
        )


@contextlib.contextmanager
def replacing(folder: Path) -> Iterator[Path]:
    """Yield an empty folder, whose files then take the place of geohfc's own in `folder`.

    If the user has edited one of those, they are all set aside in a subfolder.
    """
    is_new = not folder.exists()
    folder.mkdir(parents=True, exist_ok=True)
    try:
        # Inside the folder, so that every move is a rename on one file system.
        with draft_folder(folder, _WORK_PREFIX) as work:
            fresh = work / "new"
            fresh.mkdir()
            yield fresh
            _publish(fresh, folder, work / "old")
    except BaseException:
        if is_new:
            with contextlib.suppress(OSError):
                folder.rmdir()
        raise
    for left_by_a_killed_run in folder.glob(f"{_WORK_PREFIX}*"):
        shutil.rmtree(left_by_a_killed_run, ignore_errors=True)


def _publish(fresh: Path, folder: Path, retired: Path) -> None:
    files = sorted(path for path in fresh.rglob("*") if path.is_file())
    written = {path.relative_to(fresh).as_posix(): _digest(path) for path in files}
    require_room(folder, written)
    earlier = {n: digest for n, digest in _read_manifest(folder).items() if (folder / n).is_file()}
    edited = [name for name, digest in earlier.items() if _digest(folder / name) != digest]
    # A leftover that the user has edited holds their work, so it stays.
    staying = {name: earlier[name] for name in edited if name not in written}
    (fresh / MANIFEST).write_text(json.dumps(written | staying, indent=1), "utf-8")
    if in_the_way := [name for name in edited if name in written]:
        retired = _unused(folder, "earlier")

    leftover = [name for name in earlier if name not in written and name not in staying]
    moves = [(folder / name, retired / name) for name in leftover]
    # The manifest goes first: wherever the process is killed, the next run knows its own files.
    for name in (MANIFEST, *written):
        if os.path.lexists(folder / name):
            moves.append((folder / name, retired / name))
        moves.append((fresh / name, folder / name))
    _move_all_or_none(moves)
    if in_the_way:
        _log.warning(
            "You had edited %s. The earlier files are kept in %s.", _listed(in_the_way), retired
        )


def _unused(folder: Path, stem: str) -> Path:
    paths = (folder / f"{stem}-{number}" for number in itertools.count(1))
    return next(path for path in paths if not os.path.lexists(path))


def _listed(names: list[str]) -> str:
    return ", ".join(names[:3]) + (" and more" if names[3:] else "")


def _move_all_or_none(moves: list[tuple[Path, Path]]) -> None:
    for parent in {target.parent for _, target in moves}:
        parent.mkdir(parents=True, exist_ok=True)
    begun = []
    try:
        for source, target in moves:
            begun.append((source, target))
            source.replace(target)
    except BaseException:
        for source, target in reversed(begun):
            if not os.path.lexists(source):
                target.replace(source)
        raise


def _require_writable(folder: Path) -> None:
    nearest = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    if not nearest.is_dir():
        raise InputError(f"{nearest} is not a folder. {_REMEDY}.")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise InputError(f"You may not write to {nearest}. {_REMEDY}.")


def _read_manifest(folder: Path) -> dict[str, str]:
    try:
        entries = json.loads((folder / MANIFEST).read_text("utf-8")).items()
    except (FileNotFoundError, ValueError, AttributeError):
        return {}
    # A folder may come from someone else: its manifest has no say outside it.
    inside = folder.resolve()
    return {
        name: digest
        for name, digest in entries
        if (folder / name).parent.resolve().is_relative_to(inside)
    }


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
