"""Put files into a folder all together or not at all, sparing whatever else is there."""

import contextlib
import itertools
import logging
import os
import shutil
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path

from geohfc.core.errors import InputError
from geohfc.core.paths import draft_folder
from geohfc.output.manifest import (
    EDITED,
    MANIFEST,
    digest_of,
    edited_files,
    read_manifest,
    write_manifest,
)

_WORK_PREFIX = ".geohfc-writing-"
_REMEDY = "Choose another folder with --out"
# With no logging set up, Python prints a warning on standard error, whoever the caller is.
_log = logging.getLogger("geohfc")


def require_room(folder: Path, names: Iterable[str]) -> None:
    """Raise `InputError` unless `names` can be written in `folder` at no loss to the user."""
    try:
        _require_writable(folder)
        ours = read_manifest(folder)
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
def replacing(folder: Path, kept: Collection[str] = ()) -> Iterator[Path]:
    """Yield an empty folder, whose files then take the place of geohfc's own in `folder`.

    Those named in `kept` stay, and count as edited only if they are marked so. If the user has
    edited any other, it is set aside in a subfolder, with the whole design unless some are kept.
    """
    is_new = not folder.exists()
    folder.mkdir(parents=True, exist_ok=True)
    try:
        # Inside the folder, so that every move is a rename on one file system.
        with draft_folder(folder, _WORK_PREFIX) as work:
            fresh = work / "new"
            fresh.mkdir()
            yield fresh
            _publish(fresh, folder, work / "old", kept)
    except BaseException:
        if is_new:
            with contextlib.suppress(OSError):
                folder.rmdir()
        raise
    for left_by_a_killed_run in folder.glob(f"{_WORK_PREFIX}*"):
        shutil.rmtree(left_by_a_killed_run, ignore_errors=True)


def _publish(fresh: Path, folder: Path, retired: Path, kept: Collection[str]) -> None:
    files = sorted(path for path in fresh.rglob("*") if path.is_file())
    written = {path.relative_to(fresh).as_posix(): digest_of(path) for path in files}
    require_room(folder, written)
    earlier = {n: digest for n, digest in read_manifest(folder).items() if (folder / n).is_file()}
    edited = edited_files(folder)
    # A leftover that the user has edited holds their work, so it stays.
    staying = {name: earlier[name] for name in edited if name not in written}
    staying |= {name: digest_of(folder / name) for name in kept if earlier.get(name) != EDITED}
    write_manifest(fresh, written | staying)

    in_the_way, aside = [name for name in edited if name in written], _unused(folder, "earlier")
    if in_the_way and not kept:
        retired = aside
    leftover = [name for name in earlier if name not in written and name not in staying]
    moves = [(folder / name, retired / name) for name in leftover]
    # The manifest goes first: wherever the process is killed, the next run knows its own files.
    for name in (MANIFEST, *written):
        if os.path.lexists(folder / name):
            moves.append((folder / name, (aside if name in in_the_way else retired) / name))
        moves.append((fresh / name, folder / name))
    _move_all_or_none(moves)
    if in_the_way:
        _log.warning(
            "You had edited %s. The earlier files are kept in %s.", _listed(in_the_way), aside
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
