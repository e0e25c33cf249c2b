"""Change a folder in one step, one run at a time, wherever the process may be killed.

A run drafts its files in a hidden work folder, logs there the renames that put them in place, and
makes them. Its last step decides: until that is taken, whoever next holds the lock undoes the rest.
"""

import contextlib
import itertools
import json
import logging
import os
import shutil
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

from geohfc.core.errors import InputError
from geohfc.core.paths import WORK_PREFIX, is_inside
from geohfc.core.sqlite import change_times, settle

_LOCK, _LOG = f"{WORK_PREFIX}lock", "moves.json"
_PATIENCE_SECONDS = 0.5
Moves = list[tuple[Path, Path]]
# With no logging set up, Python prints a warning on standard error, whoever the caller is.
_log = logging.getLogger("geohfc")


class Overwrite(NamedTuple):
    """A GeoPackage that is not renamed: `run` copies `draft` into it, in one SQLite transaction."""

    file: Path
    draft: Path
    run: Callable[[], None]


@contextlib.contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Keep other runs out of a folder, if it exists, and set it right before and after the block.

    A thread that holds the lock may take it again. The system frees that of a killed process.
    """
    from filelock import FileLock, Timeout

    file = folder.resolve() / _LOCK
    if not folder.is_dir() or (lock := FileLock(file, is_singleton=True)).is_locked:
        yield
        return
    with contextlib.ExitStack() as stack:
        try:
            lock.acquire(_PATIENCE_SECONDS)
        except Timeout:
            raise InputError(
                f"Another geohfc is running on {folder}. Let it finish, and try again."
            ) from None
        except (OSError, NotImplementedError):
            pass  # The folder is read-only, or its file system has no locks.
        else:
            # Elsewhere the file must go while it is held. Windows refuses that until it is free.
            steps = [lock.release, lambda: _remove(file)]
            for step in reversed(steps) if os.name == "nt" else steps:
                stack.callback(step)
        _set_right(folder)
        stack.callback(_set_right, folder)
        yield


def recover(folder: Path) -> None:
    """Set right what a killed run left in a folder that is about to be read, if anything.

    Mere drafts are left to the next writer: where there are no locks, they may be a live run's.
    """
    if any(folder.glob(f"{WORK_PREFIX}*/{_LOG}")) or any(folder.glob("*.gpkg-journal")):
        with locked(folder):
            pass


def unused_folder(folder: Path) -> Path:
    """Return where to set aside files that hold the user's work."""
    paths = (folder / f"earlier-{number}" for number in itertools.count(1))
    return next(path for path in paths if not os.path.lexists(path))


def commit(work: Path, moves: Moves, last: Overwrite | None = None) -> None:
    """Rename each source to its target, and then take the `last` step, if there is one."""
    record: dict[str, object] = {
        "moves": [[path.relative_to(work.parent).as_posix() for path in move] for move in moves]
    }
    if last:
        # The times at which the draft's layers were written will show whether it went in.
        times = change_times(last.draft) - change_times(last.file)
        record |= {"geopackage": last.file.name, "times": sorted(times)}
    with (work / _LOG).open("w", encoding="utf-8") as log:
        json.dump(record, log)
        log.flush()
        os.fsync(log.fileno())
    for source, target in moves:
        target.parent.mkdir(parents=True, exist_ok=True)
        source.replace(target)
    if last:
        last.run()
    (work / _LOG).unlink()


def _set_right(folder: Path) -> None:
    try:
        for log in sorted(folder.glob(f"{WORK_PREFIX}*/{_LOG}")):
            _undo(_unfinished_moves(log, folder), log, folder)
            # Before the drafts go, or their absence would say that they had been moved.
            log.unlink()
        for journal in sorted(folder.glob("*.gpkg-journal")):
            settle(journal.with_suffix(".gpkg"))
    except OSError as error:
        raise InputError(
            f"A run that was writing {folder} was cut short, and the folder cannot be set right: "
            f"{error.strerror or error}. Delete nothing. Close its files in other programs, or "
            "copy the whole folder to where you may write, and try again."
        ) from error
    for work in filter(Path.is_dir, folder.glob(f"{WORK_PREFIX}*")):
        shutil.rmtree(work, ignore_errors=True)


def _unfinished_moves(log: Path, folder: Path) -> Moves:
    """Return the moves of a log, or none if its run never began them or took its last step."""
    try:
        record = json.loads(log.read_bytes())
        moves = [(folder / source, folder / target) for source, target in record["moves"]]
        last = folder / record["geopackage"] if "geopackage" in record else moves[-1][0]
        # A folder may come from someone else: its log has no say outside it.
        if not all(is_inside(path, folder) for path in (last, *itertools.chain(*moves))):
            return []
        if "geopackage" not in record:
            return moves if os.path.lexists(last) else []
        settle(last)
        return moves if change_times(last).isdisjoint(record["times"]) else []
    except (ValueError, LookupError, TypeError):
        return []


def _undo(moves: Moves, log: Path, folder: Path) -> None:
    """Put back each file that was moved. This too may be cut short and begun again."""
    aside, logged = unused_folder(folder), log.stat().st_mtime_ns
    for source, target in reversed(moves):
        if target.is_file() and not os.path.lexists(source):
            if source.is_relative_to(log.parent) and target.stat().st_mtime_ns > logged:
                copy = aside / target.relative_to(folder)
                copy.parent.mkdir(parents=True, exist_ok=True)
                shutil.copy2(target, copy)
                _log.warning("You had edited %s of a run that was cut short. See %s.", target, copy)
            source.parent.mkdir(parents=True, exist_ok=True)
            target.replace(source)
    made = {parent for _, target in moves for parent in target.relative_to(folder).parents[:-1]}
    for parent in sorted(made, reverse=True):
        with contextlib.suppress(OSError):
            (folder / parent).rmdir()  # only if it is empty


def _remove(file: Path) -> None:
    with contextlib.suppress(OSError):
        file.unlink()
