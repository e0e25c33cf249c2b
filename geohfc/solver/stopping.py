"""When a search ends."""

import itertools
import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager


class Stop:
    """Ends a search at its time limit or, with none, after a count of steps.

    Without a time limit no choice depends on the clock, so results repeat exactly.
    """

    def __init__(self, time_limit: float | None = None) -> None:
        self.time_limit = time_limit
        self._started = time.perf_counter()
        self._interrupted = threading.Event()

    @property
    def elapsed(self) -> float:
        """Seconds since the search began."""
        return time.perf_counter() - self._started

    @property
    def remaining(self) -> float | None:
        """Seconds left, or None if there is no time limit."""
        return None if self.time_limit is None else max(self.time_limit - self.elapsed, 0.0)

    @property
    def interrupted(self) -> bool:
        """Whether the user has asked for the best so far."""
        return self._interrupted.is_set()

    @property
    def due(self) -> bool:
        """Whether to return now."""
        return self.interrupted or self.remaining == 0

    def share(self, fraction: float) -> "Stop":
        """Return the rule for a stage that may take `fraction` of the time left."""
        remaining = self.remaining
        stage = Stop(None if remaining is None else fraction * remaining)
        stage._interrupted = self._interrupted
        return stage

    def steps(self, count: int, *, most: float = math.inf) -> Iterator[float]:
        """Yield the progress, from 0 toward 1, before each step. There is always a first step.

        There are `count` steps without a time limit. With one, as many as fit, up to `most`.
        """
        yield 0.0
        for done in itertools.count(1):
            if self.time_limit is None:
                progress = done / count
            else:
                progress = 1.0 if self.due else max(self.elapsed / self.time_limit, done / most)
            if progress >= 1 or self.due:
                return
            yield progress

    @contextmanager
    def on_interrupt(self) -> Iterator[None]:
        """Make a first Ctrl-C end the search in good order. A second one acts as usual."""
        usual = signal.default_int_handler
        in_main_thread = threading.current_thread() is threading.main_thread()
        if not in_main_thread or signal.getsignal(signal.SIGINT) is not usual:
            yield
            return

        def interrupt(*_: object) -> None:
            signal.signal(signal.SIGINT, usual)
            self._interrupted.set()

        signal.signal(signal.SIGINT, interrupt)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, usual)
