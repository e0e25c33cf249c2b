"""Keep Python's garbage collector from taking an eighth of a run, and malloc from hoarding.

Nearly all that a run makes lasts to its end, so a search for garbage finds little. This is set
only in geohfc's own processes and tasks, and never in a program that imports it.
"""

import atexit
import ctypes
import gc
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

_OBJECTS_BETWEEN_COLLECTIONS = 1_000_000
# glibc's numbers for two of its settings, which it would otherwise raise as far as 64 and 32 MB.
_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3
_LARGE_BYTES = 2**20


def collect_seldom_until_exit() -> None:
    """Collect seldom in a process that does one piece of work."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)  # or Python would search it all again, several times, as it exits


@contextmanager
def collecting_seldom() -> Iterator[None]:
    """Collect seldom during one task of a process that lives on."""
    usual = gc.get_threshold()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    try:
        yield
    finally:
        gc.set_threshold(*usual)


def hand_back_freed_memory() -> None:
    """Have large blocks go back to the system, and not wait for the thread that freed them."""
    # pandas keeps text in Arrow, if that is installed. Arrow reads this as it loads.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(_MMAP_THRESHOLD, _LARGE_BYTES)
        mallopt(_TRIM_THRESHOLD, 2 * _LARGE_BYTES)
