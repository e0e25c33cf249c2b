"""Array types, and the decorator for compiled loops."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Objects = NDArray[Any]
Records = NDArray[Any]
"""A structured array, whose rows compiled code reads by attribute."""

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compile `function` with Numba on first use, cache it on disk, and release the GIL in it."""
    import numba

    return cast("_Function", numba.njit(cache=True, nogil=True)(function))


def inner_kernel(function: _Function) -> _Function:
    """Compile a function that only compiled code calls, and that allocates nothing.

    It gets no wrapper for Python, which is most of the time to compile, and counts no references,
    which costs more than the work of a short function that takes tuples of arrays.
    """
    from numba.extending import register_jitable

    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
    return cast("_Function", register_jitable(error_model="numpy", **options)(function))
