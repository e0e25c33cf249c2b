"""Decorators for compiled loops."""

from collections.abc import Callable
from functools import update_wrapper
from threading import Lock
from typing import Any, TypeVar, cast

import numba
from numba.extending import typeof_impl

from geohfc.core.fragments import register_fragment
from geohfc.core.kernel_cache import keep_on_disk

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compile `function` with Numba on first use, cache it on disk, and release the GIL in it."""
    return cast("_Function", _Kernel(function))


def inner_kernel(function: _Function) -> _Function:
    """Compile a function that only compiled code calls, and that allocates nothing.

    It gets no wrapper for Python and no machine code of its own, which are most of the time to
    compile. It counts no references, which costs more than the work of a short function.
    """
    register_fragment(function)
    return function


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
            if self._dispatcher is None:
                self._dispatcher = numba.njit(nogil=True, no_cfunc_wrapper=True)(self._function)
                keep_on_disk(self._dispatcher)
        return self._dispatcher


# One kernel may call another.
typeof_impl.register(_Kernel)(lambda called, _: numba.typeof(called.dispatcher()))
