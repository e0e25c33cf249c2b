"""Share among the cores the work that releases the GIL, as kernels, shapely and scipy do.

Only the main thread shares its work. Any other is one of several that fill the cores already.
"""

import os
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

_Result = TypeVar("_Result")
# Fewer rows than this are done sooner than a thread starts.
_LEAST_ROWS = 500


def cores() -> int:
    """Return the number of cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def threaded_map(function: Callable[..., _Result], *arguments: Iterable[Any]) -> list[_Result]:
    """Return what `map` would yield, or raise the error that it would.

    The calls must share no prepared geometry, which GEOS changes as it uses it.
    """
    if (threads := _threads()) == 1:
        return list(map(function, *arguments))
    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(function, *arguments))


def threaded_rows(function: Callable[..., NDArray[Any]], *arrays: NDArray[Any]) -> NDArray[Any]:
    """Return ``function(*arrays)``, for a function that works on each row by itself."""
    parts = min(_threads(), len(arrays[0]) // _LEAST_ROWS)
    if parts < 2:
        return function(*arrays)
    return np.concatenate(threaded_map(function, *(np.array_split(one, parts) for one in arrays)))


def meanwhile(work: Callable[[], _Result]) -> Callable[[], _Result]:
    """Start `work` on a spare core, and return a function that waits for its result.

    With no core to spare, that function does the work.
    """
    if _threads() == 1:
        return work
    pool = ThreadPoolExecutor(1)
    result = pool.submit(work).result
    pool.shutdown(wait=False)
    return result


def _threads() -> int:
    return cores() if threading.current_thread() is threading.main_thread() else 1
