"""Decorators for compiled loops.

Only `fragments` and `references` use parts of Numba that are not public. Where they fail, every
function is compiled by plain `njit`, which gives the same results more slowly.
"""

import contextlib
import warnings
from collections.abc import Callable
from functools import cache, update_wrapper
from threading import Lock
from typing import Any, NamedTuple, TypeVar, cast

import numba
from numba.extending import typeof_impl

from geohfc.core.kernel_cache import cached_njit

_Function = TypeVar("_Function", bound=Callable[..., Any])
_Tuple = TypeVar("_Tuple", bound=tuple[Any, ...])


class _Kernel:
    """Puts off naming a kernel's cache until its first use, when all that it uses is defined."""

    def __init__(self, function: Callable[..., Any]) -> None:
        update_wrapper(self, function)
        self._function, self._lock = function, Lock()
        self._dispatcher: Any = None

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self.dispatcher()(*arguments, **keywords)

    def dispatcher(self) -> Any:
        with self._lock:
            self._dispatcher = self._dispatcher or cached_njit(self._function, nogil=True)
        return self._dispatcher


class _InnerKernel:
    """Puts off choosing how to compile a function until a kernel that calls it is compiled."""

    def __init__(self, function: Callable[..., Any]) -> None:
        update_wrapper(self, function)
        self.function = function

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self.function(*arguments, **keywords)


def kernel(function: _Function) -> _Function:
    """Compile `function` with Numba on first use, cache it on disk, and release the GIL in it."""
    return cast("_Function", _Kernel(function))


def inner_kernel(function: _Function) -> _Function:
    """Compile a function that only compiled code calls, and that allocates nothing.

    It gets no wrapper for Python and no machine code of its own, which are most of the time to
    compile. It counts no references, which costs more than the work of a short function.
    """
    return cast("_Function", _InnerKernel(function))


@inner_kernel
def by_reference(bundle: _Tuple) -> _Tuple:
    """In a kernel, return a stand-in for one of its arguments, with the same fields.

    It keeps nothing alive, so it must not be returned, nor stand for a tuple that the kernel made.
    """
    return bundle


@cache
def _for_numba(inner: Any) -> Any:
    if not _internals_work():
        return numba.njit(inner.function, error_model="numpy")
    from geohfc.core import fragments, references

    return references.take if inner is by_reference else fragments.fragment(inner.function)


typeof_impl.register(_Kernel)(lambda called, _: numba.typeof(called.dispatcher()))
typeof_impl.register(_InnerKernel)(lambda called, _: numba.typeof(_for_numba(called)))


class _Trial(NamedTuple):
    value: int


@cache
def _internals_work() -> bool:
    """Tell whether this release of Numba can pass a reference to a fragment."""
    with contextlib.suppress(Exception):  # there is no telling how an internal will change
        from geohfc.core import fragments, references

        take, read = references.take, fragments.fragment(lambda trial: trial.value)
        if numba.njit(lambda trial: read(take(trial)))(_Trial(7)) == 7:
            return True
    warnings.warn(f"geohfc is slower with Numba {numba.__version__}.", RuntimeWarning, stacklevel=1)
    return False
