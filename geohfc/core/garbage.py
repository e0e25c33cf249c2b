"""Keep Python's garbage collector from taking an eighth of a run.

Nearly all that a run makes lasts to its end, so a search for garbage finds little. This is set
only in geohfc's own processes and tasks, and never in a program that imports it.
"""

import atexit
import gc
from collections.abc import Iterator
from contextlib import contextmanager

_OBJECTS_BETWEEN_COLLECTIONS = 1_000_000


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
