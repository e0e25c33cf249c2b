"""Run one design at a time in another process, where even compiled code can be cancelled."""

import itertools
import multiprocessing
import shutil
import signal
import threading
import time
from dataclasses import asdict, dataclass, field
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, Literal

from geohfc.errors import GeohfcError, InputError
from geohfc.progress import Update

_MOST_KEPT = 20
_CRASHED = "The design stopped unexpectedly. The terminal that runs geohfc serve may say why."


@dataclass
class Job:
    """A design that was asked for, and how it is going."""

    number: int
    folder: Path
    request: dict[str, Any]
    state: Literal["running", "done", "failed", "cancelled"] = "running"
    updates: list[Update] = field(default_factory=list)
    status: str = ""
    summary: dict[str, Any] | None = None
    error: str | None = None
    started: float = field(default_factory=time.monotonic)

    def describe(self) -> dict[str, Any]:
        """Return what the page shows."""
        facts = {
            key: getattr(self, key) for key in ("number", "state", "status", "summary", "error")
        }
        return facts | {
            "settings": self.request["settings"],
            "updates": [asdict(update) for update in self.updates],
            "age": time.monotonic() - self.started,
        }


class Jobs:
    """The latest jobs, whose files lie under `root`, and the process that runs them.

    The process lives on from one job to the next, so that only the first loads the solver.
    """

    def __init__(self, root: Path) -> None:
        self.by_number: dict[int, Job] = {}
        self._root, self._numbers, self._lock = root, itertools.count(1), threading.Lock()
        self._start_worker()

    def start(self, arguments: dict[str, Any], request: dict[str, Any]) -> Job:
        """Begin ``geohfc.design(**arguments)``, as `request` asked."""
        with self._lock:
            if any(job.state == "running" for job in self.by_number.values()):
                raise InputError("A design is running. Wait for it, or cancel it.")
            if not self._process.is_alive():
                self._start_worker()
            number = next(self._numbers)
            job = self.by_number[number] = Job(number, self._root / f"design-{number}", request)
            if old := self.by_number.pop(number - _MOST_KEPT, None):
                shutil.rmtree(old.folder, ignore_errors=True)
                old.folder.with_suffix(".zip").unlink(missing_ok=True)
            work = job, self._pipe, (arguments, job.folder, request["extras"])
            threading.Thread(target=self._follow, args=work, daemon=True).start()
        return job

    def cancel(self, job: Job) -> None:
        """Stop a job, if it is still running."""
        with self._lock:
            if job.state == "running":
                job.state = "cancelled"
                self.close()
                self._start_worker()

    def archive(self, job: Job) -> Path:
        """Return a finished job's folder as a zip."""
        with self._lock:
            if not (file := job.folder.with_suffix(".zip")).exists():
                shutil.make_archive(str(job.folder), "zip", self._root, job.folder.name)
        return file

    def close(self) -> None:
        """End the process."""
        self._process.kill()
        self._process.join()

    def _start_worker(self) -> None:
        context = multiprocessing.get_context("spawn")
        self._pipe, far_end = context.Pipe()
        self._process = context.Process(target=_work, args=(far_end,), daemon=True)
        self._process.start()
        far_end.close()

    def _follow(self, job: Job, pipe: Connection, work: tuple[Any, ...]) -> None:
        try:
            pipe.send(work)
            while isinstance(news := pipe.recv(), Update):
                job.status = news.text if news.kind == "status" else ""
                if news.kind != "status":
                    job.updates.append(news)
        except (EOFError, OSError):
            news = _CRASHED
        with self._lock:
            if job.state == "cancelled":
                shutil.rmtree(job.folder, ignore_errors=True)
            elif isinstance(news, str):
                if news is _CRASHED:
                    self.close()
                job.error, job.state = news, "failed"
            else:
                job.summary, job.state = news, "done"


def _work(pipe: Connection) -> None:
    """Answer each order with updates, and then with a summary or the text of an error."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the server's, which then ends this
    from geohfc.pipeline import design

    while True:
        try:
            arguments, folder, extras = pipe.recv()
        except EOFError:
            return
        try:
            result = design(**arguments, progress=pipe.send)
            pipe.send(Update("export", "stage", "Writing the design folder"))
            result.save(folder, kmz=extras, workbook=extras)
        except (GeohfcError, OSError) as error:
            pipe.send(str(error))
        else:
            pipe.send(result.summary)
