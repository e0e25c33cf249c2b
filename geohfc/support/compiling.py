"""Tell the user when a run waits for Numba."""

from contextlib import AbstractContextManager

from numba.core import event

from geohfc.progress import Reporter


class _Announcer(event.Listener):  # type: ignore[misc]
    def __init__(self, report: Reporter) -> None:
        self._report: Reporter | None = report

    def on_start(self, _: object) -> None:
        report, self._report = self._report, None
        if report is not None:
            report.status("Compiling for this machine, which only the first run does")

    def on_end(self, _: object) -> None:
        pass


def announcing_compilation(report: Reporter) -> AbstractContextManager[object]:
    """Report the first kernel that is compiled, and not loaded from the cache."""
    listening: AbstractContextManager[object] = event.install_listener(
        "numba:compile", _Announcer(report)
    )
    return listening
