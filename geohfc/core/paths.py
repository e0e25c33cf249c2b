"""Ways round the paths and folders that libraries and Windows mishandle."""

import contextlib
import secrets
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

WORK_PREFIX = ".geohfc-writing-"
"""How the name begins of all that a run keeps in a folder only while it writes there."""

# pyogrio parses a path as a URL: it keeps only what follows a "!", and drops some of the others.
_URL_MARKS = frozenset("!;?\t\r\n")


@contextlib.contextmanager
def readable_by_gdal(path: Path) -> Iterator[Path]:
    """Yield a path at which pyogrio can read a dataset: its own, or else that of a copy."""
    if _is_plain(path):
        yield path.absolute()
        return
    with tempfile.TemporaryDirectory() as scratch:
        yield _copy_dataset(path, Path(scratch))


@contextlib.contextmanager
def writable_by_gdal(path: Path) -> Iterator[Path]:
    """Yield a path at which pyogrio can make or add to the one-file dataset `path`."""
    if _is_plain(path):
        yield path.absolute()
        return
    with tempfile.TemporaryDirectory() as scratch:
        draft = _copy_dataset(path, Path(scratch))
        yield draft
        shutil.copyfile(draft, path)


def work_folder(parent: Path) -> Path:
    """Make a hidden folder in `parent`, for files that will be renamed out of it.

    On Windows, those from a `TemporaryDirectory` would stay closed to all but their owner.
    """
    folder = parent / f"{WORK_PREFIX}{secrets.token_hex(4)}"
    folder.mkdir()
    return folder


@contextlib.contextmanager
def draft_folder(parent: Path) -> Iterator[Path]:
    """Yield a `work_folder` that goes at the end of the block."""
    folder = work_folder(parent)
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def try_writing(folder: Path) -> None:
    """Raise `OSError` unless files can be made in a folder that exists. Leaves nothing there.

    On Windows `os.access` ignores permissions, and `tempfile` retries for hours when refused.
    """
    work_folder(folder).rmdir()


def is_inside(path: Path, folder: Path) -> bool:
    """Tell whether a file's own folder is `folder` or lies in it, once links are followed."""
    return path.parent.resolve().is_relative_to(folder.resolve())


def _is_plain(path: Path) -> bool:
    return _URL_MARKS.isdisjoint(str(path.absolute()))


def _copy_dataset(path: Path, folder: Path) -> Path:
    """Copy a dataset with the files that belong to it, such as a .dbf or a .gpkg-wal."""
    copy = folder / f"dataset{path.suffix}"
    if path.is_dir():
        shutil.copytree(path, copy)
    for file in path.parent.iterdir():
        if file.stem == path.stem and file.is_file():
            shutil.copyfile(file, copy.with_suffix(file.suffix))
    return copy
