"""Shorten the wait for Numba on a first run, and tell the user of it.

Numba compiles on one core a process, so a second core takes a second process, which leaves its
machine code in the cache. A lock there lets several runs and their workers share one compilation.
"""

import contextlib
import gc
import importlib
import os
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from pathlib import Path

from numba.core import event

from geohfc.core import kernel_cache
from geohfc.core.progress import Reporter
from geohfc.core.threads import cores

WarmUp = Callable[[], None]
"""A function of a module that calls some kernels on a tiny input."""

# A run that holds the lock for longer than this may have been suspended.
_LONGEST_WAIT_SECONDS = 120
# It imports from this process's path alone, and never runs the user's script.
_HELPER = (
    f"import sys; sys.path[:] = sys.argv[3:]; from {__name__} import _help; _help(*sys.argv[1:3])"
)
_helping = threading.Lock()  # held while this process has a helper


class _Announcer(event.Listener):  # type: ignore[misc]
    def __init__(self, report: Reporter) -> None:
        self._report: Reporter | None = report

    def on_start(self, _: object) -> None:
        report, self._report = self._report, None
        if report is not None:
            report.status("Compiling for this machine, which only the first run does")

    def on_end(self, _: object) -> None:
        pass


def announcing_compilation(report: Reporter) -> contextlib.AbstractContextManager[object]:
    """Report the first kernel that is compiled, and not loaded from the cache."""
    listening: contextlib.AbstractContextManager[object] = event.install_listener(
        "numba:compile", _Announcer(report)
    )
    return listening


def compile_once(warm_up: WarmUp) -> None:
    """Run `warm_up`, after any other process or thread that is compiling the same kernels."""
    if (mark := _missing_mark(warm_up)) is None:
        warm_up()
        return
    from filelock import FileLock

    with contextlib.ExitStack() as stack:
        # The lock only saves work, so a file system that has none is no obstacle.
        with contextlib.suppress(OSError, NotImplementedError):
            stack.enter_context(FileLock(f"{mark}.lock", timeout=_LONGEST_WAIT_SECONDS))
        warm_up()
        with contextlib.suppress(OSError):
            mark.touch()


@contextlib.contextmanager
def compiling_aside(warm_up: WarmUp) -> Iterator[None]:
    """On a first run, have another process compile for `compile_once`. It ends with the block."""
    mark = _missing_mark(warm_up)
    # In a frozen or an embedding program, such as QGIS, the executable is not Python.
    has_python = Path(sys.executable or "").name.lower().startswith("python")
    with contextlib.ExitStack() as stack:
        if mark is not None and has_python and cores() > 1 and _helping.acquire(blocking=False):
            stack.callback(_helping.release)
            with contextlib.suppress(OSError):
                helper = stack.enter_context(_start_helper(warm_up, mark.parent))
                stack.callback(helper.kill)
        yield


def _missing_mark(warm_up: WarmUp) -> Path | None:
    """Return the file that will say that the kernels are cached, unless they are, or cannot be."""
    if (folder := kernel_cache.cache_folder()) is None:
        return None
    mark = folder / f"{warm_up.__name__}-{kernel_cache.digest(warm_up)}"
    return None if mark.exists() else mark


def _start_helper(warm_up: WarmUp, folder: Path) -> subprocess.Popen[bytes]:
    names = warm_up.__module__, warm_up.__name__
    return subprocess.Popen(
        [sys.executable, "-c", _HELPER, *names, *map(str, sys.path)],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"NUMBA_CACHE_DIR": str(folder.parent)},
    )


def _help(module: str, name: str) -> None:
    """Be the helper. If it fails, the run meets the same error itself, and shows it."""
    gc.disable()
    warm_up = getattr(importlib.import_module(module), name)
    # Not before the imports: on Windows, loading a library blocks while a thread reads the input.
    threading.Thread(target=_end_with_parent, daemon=True).start()
    compile_once(warm_up)
    os._exit(0)


def _end_with_parent() -> None:
    os.read(0, 1)  # the pipe closes however the parent ends
    os._exit(0)
