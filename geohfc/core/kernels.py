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
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

from geohfc.core.fragments import register_fragment

_Function = TypeVar("_Function", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parents[1]
_PREFIX = "geohfc-kernels-"
# Several installs may share the user's cache, so more than the newest is kept.
_FOLDERS_KEPT = 4


class _QuickCache(FunctionCache):  # type: ignore[misc]
    """Loads machine code without first importing all of Numba's compiler, which it never runs.

    That saves a quarter of a second a run. Only code that hashes text would need the imports.
    """

    def load_overload(self, signature: Any, context: Any) -> Any:
        rtsys.initialize(context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, context)


def kernel(function: _Function) -> _Function:
    """Compile `function` with Numba on first use, cache it on disk, and release the GIL in it."""
    compiled = numba.njit(nogil=True, no_cfunc_wrapper=True)(function)
    if (folder := cache_folder()) is not None:
        # Numba reads this setting as it makes a cache, and other packages' must not see ours.
        usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            compiled._cache = _QuickCache(function)
        finally:
            numba.config.CACHE_DIR = usual
    return cast("_Function", compiled)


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
