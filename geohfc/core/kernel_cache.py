"""Where the machine code of kernels is kept, and under what name.

Numba ties a cached kernel to its own file, and so misses a change in any kernel or constant that it
uses. Ours are named after all that they use and nothing else, so installs can share a folder.
"""

import contextlib
import enum
import hashlib
import inspect
import os
import sys
import threading
import time
import typing
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any, Self

import numba
import numpy as np
import platformdirs

from geohfc.core.paths import try_writing

_HERE = Path(__file__).parent
_COMPILER = "kernels.py", "fragments.py", "references.py"
# Windows stops at 260 characters, and a file's name takes up to 100 while it is written.
_LONGEST_FOLDER = 155 if os.name == "nt" else sys.maxsize
# Another install may still use a kernel's other versions.
_SECONDS_KEPT = 7 * 24 * 3600
_configuring = threading.Lock()


def cached_njit(function: Callable[..., Any], **options: Any) -> Any:
    """Return `numba.njit` of a function, in our cache if there is a place for one."""
    # Numba reads this setting as it makes a cache, and other packages' must not see ours.
    with _configuring:
        usual = numba.config.CACHE_LOCATOR_CLASSES
        numba.config.CACHE_LOCATOR_CLASSES = f"{__name__}.{Locator.__name__}"
        try:
            return numba.njit(function, cache=cache_folder() is not None, **options)
        finally:
            numba.config.CACHE_LOCATOR_CLASSES = usual


@cache
def cache_folder() -> Path | None:
    """Return a writable folder for kernels, or None if there is no such place."""
    chosen = [Path(numba.config.CACHE_DIR)] if numba.config.CACHE_DIR else []
    for parent in (*chosen, _HERE.parent / "__pycache__", platformdirs.user_cache_path("geohfc")):
        folder = parent.absolute() / "geohfc-kernels"
        if len(str(folder)) <= _LONGEST_FOLDER:
            with contextlib.suppress(OSError):
                folder.mkdir(parents=True, exist_ok=True)
                try_writing(folder)
                return folder
    return None


class Locator:
    """Tells Numba where one kernel's files go."""

    def __init__(self, function: Callable[..., Any], source: str) -> None:
        self._name = f"{Path(source).stem}.{function.__qualname__}"
        self._digest = digest(function)

    @classmethod
    def from_function(cls, function: Callable[..., Any], source: str) -> Self:
        """Return the locator of a function in the file `source`."""
        return cls(function, source)

    def get_cache_path(self) -> str:
        """Return the folder."""
        return str(cache_folder())

    def get_disambiguator(self) -> str:
        """Return what follows the kernel's name in those of its files."""
        return self._digest

    get_source_stamp = get_disambiguator

    def ensure_cache_path(self) -> None:
        """Make way for new machine code, by removing old versions of the kernel."""
        folder = Path(self.get_cache_path())
        folder.mkdir(parents=True, exist_ok=True)
        for file in folder.glob(f"{self._name}-*"):
            with contextlib.suppress(OSError):
                is_old = file.stat().st_mtime < time.time() - _SECONDS_KEPT
                if is_old and self._digest not in file.name:
                    file.unlink()


@cache
def digest(function: Callable[..., Any]) -> str:
    """Return a name that changes with whatever decides a function's machine code."""
    words = _Description(function.__module__).of(function)
    return hashlib.sha256("\0".join([_compiler(), *words]).encode()).hexdigest()[:16]


@cache
def _compiler() -> str:
    versions = sys.implementation.cache_tag, numba.__version__, np.__version__
    sources = [(_HERE / name).read_bytes() for name in _COMPILER]
    return repr((versions, bool(numba.config.BOUNDSCHECK), sources))


class _Description:
    """Puts a function, and all that it names, in words. Comments and docstrings are left out."""

    def __init__(self, module: str) -> None:
        self._module = module
        self._seen: set[object] = set()

    def of(self, value: Any) -> Iterator[str]:
        if isinstance(value, FunctionType | type):
            yield f"{value.__module__}.{value.__qualname__}"
            if self._is_ours(value.__module__) and value not in self._seen:
                self._seen.add(value)
                yield from self.of(self._parts(value))
        elif isinstance(value, tuple):
            yield f"{len(value)} {getattr(value, '_fields', '')}"
            for one in value:
                yield from self.of(one)
        elif isinstance(value, np.ndarray):
            yield f"{value.dtype!r} {value.shape} {value.tobytes().hex()}"
        elif isinstance(value, int | float | str | bytes | np.generic | np.dtype | enum.Enum):
            yield repr(value)
        elif isinstance(value, numba.types.Type | np.ufunc):
            yield str(value)
        else:  # a decorated function, an annotation, or else what no kernel can use
            yield type(value).__name__
            yield from self.of((*typing.get_args(value), *_wrapped(value)))

    def _is_ours(self, module: str) -> bool:
        return module == self._module or module.partition(".")[0] == "geohfc"

    def _parts(self, value: Any) -> tuple[Any, ...]:
        if isinstance(value, enum.EnumType):
            return tuple(value)
        # Only its annotations show a kernel's named tuples, whose fields are compiled as numbers.
        hints = tuple(_annotations(value).items())
        if isinstance(value, type):
            defaults = getattr(value, "_field_defaults", None)
            return () if defaults is None else (hints, *defaults.items())
        closure = tuple(cell.cell_contents for cell in value.__closure__ or ())
        return hints, value.__defaults__, closure, *self._code(value.__code__, value)

    def _code(self, code: CodeType, function: FunctionType) -> Iterator[Any]:
        yield code.co_code, code.co_names, code.co_varnames
        for index, constant in enumerate(code.co_consts):
            if isinstance(constant, CodeType):
                yield from self._code(constant, function)
            elif index or constant is not function.__doc__:
                yield constant
        yield from self._named(code.co_names, function.__globals__)

    def _named(self, names: tuple[str, ...], space: dict[str, Any]) -> Iterator[Any]:
        for value in (space[name] for name in names if name in space):
            if not isinstance(value, ModuleType):
                yield value
            elif self._is_ours(value.__name__):
                others = tuple(name for name in names if space.get(name) is not value)
                yield from self._named(others, vars(value))
            else:
                yield value.__name__


def _annotations(value: Any) -> dict[str, Any]:
    try:
        return typing.get_type_hints(value)
    except NameError:  # a name that is imported for the type checker alone
        return inspect.get_annotations(value)


def _wrapped(value: Any) -> tuple[Any, ...]:
    return (value.__wrapped__,) if callable(value) and hasattr(value, "__wrapped__") else ()
