"""GDAL's options, which are the whole process's."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

import pyogrio

_CONFIGURING = threading.RLock()


@contextmanager
def configured(**options: str) -> Iterator[None]:
    """Set options for a while. Threads take turns, or one could restore what another had set."""
    with _CONFIGURING:
        before = {key: pyogrio.get_gdal_config_option(key) for key in options}
        pyogrio.set_gdal_config_options(options)
        try:
            yield
        finally:
            pyogrio.set_gdal_config_options(before)
