"""Put files into a folder all together or not at all, sparing whatever else is there."""

import contextlib
import logging
import os
from collections.abc import Callable, Collection, Iterable, Iterator
from pathlib import Path

from geohfc.core.errors import GeohfcError, InputError
from geohfc.core.paths import is_inside, try_writing, work_folder
from geohfc.core.sqlite import journals, settle
from geohfc.core.transaction import Moves, Overwrite, commit, locked, unused_folder
from geohfc.output.manifest import (
    EDITED,
    MANIFEST,
    digest_of,
    is_edited,
    read_manifest,
    write_manifest,
)
from geohfc.plant.layers import PHASES

_REMEDY = "Choose another folder with --out"
_log = logging.getLogger("geohfc")


def require_room(folder: Path, names: Iterable[str]) -> None:
    """Raise `InputError` unless `names` can be written in `folder` at no loss to the user."""
    try:
        with locked(folder):
            try_writing(_nearest_folder(folder))
            _require_replaceable(folder, list(names), ours=read_manifest(folder))
    except OSError as error:
        raise InputError(
            f"Cannot write to {folder}: {error.strerror or error}. {_REMEDY}."
        ) from error


def require_own_folder(folder: Path, names: list[str], others: Iterable[str], noun: str) -> None:
    """As `require_room`, where no earlier file of geohfc's may go but `others`."""
    if lost := sorted(read_manifest(folder).keys() - set(others)):
        raise InputError(
            f"{folder} holds {lost[0]} and the rest of another run's files, which the {noun} "
            "would replace. Choose a folder of its own with --out."
        )
    require_room(folder, names)


@contextlib.contextmanager
def replacing(
    folder: Path, kept: Collection[str] = (), revise: Callable[[Path], Overwrite] | None = None
) -> Iterator[Path]:
    """Yield an empty folder, whose files then take the place of geohfc's own in `folder`.

    If the user has edited any, the earlier files are set aside in a subfolder. With `revise`, which
    drafts a GeoPackage in the folder that it is given, only the edited ones are, and those named in
    `kept` stay.
    """
    is_new = not folder.exists()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with locked(folder):
            fresh = work_folder(folder) / "new"
            fresh.mkdir()
            yield fresh
            _publish(fresh, folder, kept, revise(fresh.parent) if revise else None)
    except OSError as error:
        raise GeohfcError(
            f"Could not write to {folder}: {error.strerror or error}. Check for a full disk, or a "
            "file that is open in another program. The folder is as it was."
        ) from error
    finally:
        if is_new:
            with contextlib.suppress(OSError):
                folder.rmdir()  # only if nothing came of it


def _publish(fresh: Path, folder: Path, kept: Collection[str], last: Overwrite | None) -> None:
    # A GeoPackage goes last, so that it is never undone after the user has had it to edit.
    files = sorted(filter(Path.is_file, fresh.rglob("*")), key=lambda f: (f.suffix == ".gpkg", f))
    written = {path.relative_to(fresh).as_posix(): digest_of(path) for path in files}
    ours, revised = read_manifest(folder), [last.file.name] if last else []
    if last:
        # A copy of a folder may lack the hidden record. All that is there then counts as edited.
        ours = dict.fromkeys([*written, *kept, *revised], EDITED) | ours
    _require_replaceable(folder, list(written), ours)
    earlier = [name for name in ours if (folder / name).is_file()]
    _require_closed(folder, filter(_is_of_phase, earlier))
    edited = [name for name in earlier if is_edited(folder / name, ours[name])]
    # A leftover that the user has edited holds their work, so it stays. One of a phase would pass
    # for part of the new design, so it is set aside, and the rest of its phase with it.
    phases = tuple("/".join([*name.split("/")[:2], ""]) for name in edited if _is_of_phase(name))
    displaced = [name for name in earlier if name.startswith(phases)]
    staying = {
        name: ours[name]
        for name in (*edited, *revised)
        if name not in written and name not in displaced
    }
    staying |= {name: EDITED + digest_of(folder / name) for name in kept}
    write_manifest(fresh, written | staying)

    leftover = [name for name in earlier if name not in written and name not in staying]
    # Journals that are still there belong to a database that is damaged or gone.
    orphans = [
        file.relative_to(folder).as_posix()
        for name in dict.fromkeys([*written, *displaced])
        for file in journals(folder / name)
    ]
    in_the_way = [name for name in edited if name in written or name in displaced] + orphans
    aside = unused_folder(folder)
    retired = aside if in_the_way and not last else fresh.parent / "old"
    moves: Moves = []
    for name in (*leftover, MANIFEST, *orphans, *written):
        if os.path.lexists(folder / name):
            is_kept = name in in_the_way or name in displaced
            moves.append((folder / name, (aside if is_kept else retired) / name))
        if name in written or name == MANIFEST:
            moves.append((fresh / name, folder / name))
    commit(fresh.parent, moves, last)
    _remove_emptied(folder, leftover)
    if last:
        # Its digest is known only now. A run that ends before this leaves it counted as edited.
        with contextlib.suppress(OSError):
            digest = (EDITED if last.file.name in edited else "") + digest_of(last.file)
            write_manifest(fresh, written | staying | {last.file.name: digest})
            (fresh / MANIFEST).replace(folder / MANIFEST)
    if in_the_way:
        _log.warning(
            "You had edited %s. The earlier files are kept in %s.", _listed(in_the_way), aside
        )


def _is_of_phase(name: str) -> bool:
    return name.startswith(f"{PHASES}/")


def _remove_emptied(folder: Path, names: Iterable[str]) -> None:
    for parent in sorted({up for name in names for up in Path(name).parents[:-1]}, reverse=True):
        with contextlib.suppress(OSError):
            (folder / parent).rmdir()  # only if it is empty


def _require_replaceable(folder: Path, names: list[str], ours: Collection[str]) -> None:
    for path in (folder / name for name in names):
        _nearest_folder(path.parent)
        if not is_inside(path, folder):
            raise InputError(f"{path.parent} is a link that leads out of {folder}. {_REMEDY}.")
    foreign = [
        name
        for name in names
        if os.path.lexists(folder / name) and (name not in ours or (folder / name).is_dir())
    ]
    if foreign:
        raise InputError(
            f"{folder} holds {_listed(foreign)}, which geohfc has no record of writing and will "
            f"not replace. {_REMEDY}, or move {'them' if foreign[1:] else 'it'} away."
        )
    _require_closed(folder, names)


def _require_closed(folder: Path, names: Iterable[str]) -> None:
    for path in (folder / name for name in names):
        # That program would go on writing to the earlier file, and to the new one's journal.
        if settle(path):
            raise InputError(
                f"{path} is being edited. Close it in QGIS, or choose another folder with --out."
            )


def _nearest_folder(folder: Path) -> Path:
    nearest = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    if not nearest.is_dir():
        raise InputError(f"{nearest} is not a folder. {_REMEDY}.")
    return nearest


def _listed(names: list[str]) -> str:
    return ", ".join(names[:3]) + (" and more" if names[3:] else "")
