"""Do one long task at a time in another process, where even compiled code can be cancelled."""

import multiprocessing
import signal
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from importlib import import_module
from multiprocessing.connection import Connection
from typing import Any, Literal

from geohfc.core.errors import GeohfcError, InputError
from geohfc.core.garbage import collecting_seldom
from geohfc.core.progress import Reporter, Update

Work = Callable[[Reporter], Any]
"""It is pickled, and so is what it returns."""

_CRASHED = "The {} stopped unexpectedly. The terminal that runs geohfc serve may say why."


@dataclass
class Task:
    """Work that was asked for, and how it is going. `noun` names it in messages."""

    noun: str
    state: Literal["running", "done", "failed", "cancelled"] = "running"
    updates: list[Update] = field(default_factory=list)
    status: str = ""
    result: Any = None
    error: GeohfcError | None = None
    started: float = field(default_factory=time.monotonic)


class Worker:
    """A process that lives on from one task to the next, so that only the first loads the solver.

    Each of its messages passes through `reword`.
    """

    def __init__(self, reword: Callable[[str], str]) -> None:
        self._reword, self._lock = reword, threading.Lock()
        self._latest: Task | None = None
        self._start_process()

    def start(self, noun: str, work: Work, clean_up: Callable[[], None] = lambda: None) -> Task:
        """Begin `work`. `clean_up` is called if it fails or is cancelled."""
        with self._lock:
            if self._latest and self._latest.state == "running":
                raise InputError(f"A {self._latest.noun} is running. Wait for it, or cancel it.")
            if not self._process.is_alive():
                self._start_process()
            self._latest, self._clean_up = Task(noun), clean_up
            following = self._latest, self._pipe, work
            threading.Thread(target=self._follow, args=following, daemon=True).start()
            return self._latest

    def cancel(self, task: Task) -> None:
        """Stop a task, if it is still running."""
        with self._lock:
            if task.state == "running":
                self._stop()
                self._start_process()

    def close(self) -> None:
        """End the process, and any task with it."""
        with self._lock:
            self._stop()

    def _stop(self) -> None:
        self._process.kill()
        self._process.join()
        if self._latest and self._latest.state == "running":
            self._clean_up()
            self._latest.state = "cancelled"

    def _start_process(self) -> None:
        context = multiprocessing.get_context("spawn")
        self._pipe, far_end = context.Pipe()
        self._process = context.Process(target=_serve, args=(far_end,), daemon=True)
        self._process.start()
        far_end.close()

    def _follow(self, task: Task, pipe: Connection, work: Work) -> None:
        has_crashed = False
        try:
            pipe.send(work)
            while isinstance(news := pipe.recv(), Update):
                news = replace(news, text=self._reword(news.text))
                task.status = news.text if news.kind == "status" else ""
                if news.kind != "status":
                    task.updates.append(news)
        except (EOFError, OSError):
            news, has_crashed = GeohfcError(_CRASHED.format(task.noun)), True
        with self._lock:
            if task.state != "running":
                return
            if not isinstance(news, GeohfcError):
                task.result, task.state = news, "done"
                return
            if has_crashed:
                self._process.kill()
                self._process.join()
            self._clean_up()
            task.error, task.state = type(news)(self._reword(str(news))), "failed"


def _serve(pipe: Connection) -> None:
    """Answer each piece of work with updates, and then with its result or an error."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the server's, which then ends this
    import_module("geohfc.planning.pipeline")  # while the planner is still drawing
    while True:
        try:
            work = pipe.recv()
        except EOFError:
            return
        try:
            with collecting_seldom():
                result = work(Reporter(pipe.send))
        except (GeohfcError, OSError) as error:
            result = (InputError if isinstance(error, InputError) else GeohfcError)(str(error))
        pipe.send(result)
