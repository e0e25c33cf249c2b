"""Decorators for compiled loops, and where their machine code is kept.

Numba ties a cached kernel to its own file alone, and so misses a change in any kernel or constant
that it uses. Ours are kept in a folder named after the source of the whole package.
"""

import contextlib
import hashlib
import shutil
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs

from geohfc.support.fragments import register_fragment

_Function = TypeVar("_Function", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parents[1]
_PREFIX = "geohfc-kernels-"
# Several installs may share the user's cache, so more than the newest is kept.
_FOLDERS_KEPT = 4
_OPTIONS = {"nogil": True, "no_cfunc_wrapper": True}


def kernel(function: _Function) -> _Function:
    """Compile `function` with Numba on first use, cache it on disk, and release the GIL in it."""
    folder, usual = cache_folder(), numba.config.CACHE_DIR
    # Numba reads this setting as it decorates, and other packages' kernels must not see ours.
    numba.config.CACHE_DIR = str(folder or usual)
    try:
        return cast("_Function", numba.njit(cache=folder is not None, **_OPTIONS)(function))
    finally:
        numba.config.CACHE_DIR = usual


def inner_kernel(function: _Function) -> _Function:
    """Compile a function that only compiled code calls, and that allocates nothing.

    It gets no wrapper for Python and no machine code of its own, which are most of the time to
    compile. It counts no references, which costs more than the work of a short function.
    """
    register_fragment(function)
    return function


@cache
def source_digest() -> str:
    """Return a name that changes with any of the package's Python source."""
    digest = hashlib.sha256()
    for file in sorted(_PACKAGE.rglob("*.py")):
        digest.update(file.relative_to(_PACKAGE).as_posix().encode() + file.read_bytes())
    return digest.hexdigest()[:16]


@cache
def cache_folder() -> Path | None:
    """Return a writable folder for this source's kernels, or None if there is no such place."""
    chosen = [Path(numba.config.CACHE_DIR)] if numba.config.CACHE_DIR else []
    for parent in (*chosen, _PACKAGE / "__pycache__", platformdirs.user_cache_path("geohfc")):
        folder = parent / f"{_PREFIX}{source_digest()}"
        try:
            is_new = not folder.exists()
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        if is_new:
            _remove_oldest(parent)
        return folder
    return None


def _remove_oldest(parent: Path) -> None:
    with contextlib.suppress(OSError):
        folders = sorted(parent.glob(f"{_PREFIX}*"), key=lambda folder: folder.stat().st_mtime)
        for folder in folders[:-_FOLDERS_KEPT]:
            shutil.rmtree(folder)
