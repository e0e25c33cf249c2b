"""The desk's designs: numbered folders, of which the latest may still be in the making."""

import re
import shutil
import sys
import threading
import time
from collections.abc import Callable
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from geohfc.core.errors import InputError
from geohfc.desk.cards import card
from geohfc.desk.order import Order
from geohfc.desk.revising import stored_order
from geohfc.desk.worker import Task, Work, Worker
from geohfc.plant.folder import read_summary
from geohfc.plant.layers import SUMMARY

_MOST_TEMPORARY = 20

_NAME = re.compile(r"design-([1-9][0-9]*)")


@dataclass
class Job:
    """A design, with the order for it if it was made at a desk."""

    number: int
    folder: Path
    task: Task
    order: Order | None

    @property
    def summary(self) -> dict[str, Any] | None:
        """Its summary as it is now, which ``geohfc update`` may have changed."""
        return read_summary(self.folder) if self.task.state == "done" else None


class Jobs:
    """The designs in `root`. If it is temporary, only the latest are kept."""

    def __init__(self, root: Path, worker: Worker, *, is_temporary: bool) -> None:
        self._root, self._worker, self._is_temporary = root, worker, is_temporary
        self._lock = threading.Lock()
        self.by_number = {job.number: job for job in _earlier_jobs(root)}

    def start(self, work_for: Callable[[Path], Work], order: Order | None = None) -> Job:
        """Begin the work that fills a new design folder."""
        with self._lock:
            number, folder = self._new_folder()
            try:
                task = self._worker.start("design", work_for(folder), lambda: _remove(folder))
            except InputError:
                folder.rmdir()
                raise
            job = self.by_number[number] = Job(number, folder, task, order)
            if self._is_temporary and (old := self.by_number.pop(number - _MOST_TEMPORARY, None)):
                _remove(old.folder)
        return job

    def describe(self, job: Job) -> dict[str, Any]:
        """Return what the page shows."""
        task, state = job.task, job.task.state
        summary = job.summary if state == "done" else None
        basis = self.by_number.get((job.order and job.order.based_on) or 0)
        earlier = (basis.number, basis.summary) if basis else (0, None)
        return {
            "number": job.number,
            "state": state,
            "status": task.status,
            "summary": summary,
            "card": summary and card(summary, job.order, *earlier),
            "error": task.error and str(task.error),
            "settings": job.order.settings if job.order else [],
            "updates": [asdict(update) for update in task.updates],
            "age": time.monotonic() - task.started,
        }

    def _new_folder(self) -> tuple[int, Path]:
        """Claim a number that no folder has, even if another desk shares the root."""
        number = max([*self.by_number, *_numbered(self._root)], default=0)
        while True:
            number += 1
            folder = self._root / f"design-{number}"
            try:
                folder.mkdir()
            except FileExistsError:
                continue
            return number, folder


def _numbered(root: Path) -> dict[int, Path]:
    named = ((_NAME.fullmatch(path.name), path) for path in root.iterdir())
    return dict(sorted((int(match[1]), path) for match, path in named if match))


def _earlier_jobs(root: Path) -> list[Job]:
    jobs = []
    for number, folder in _numbered(root).items():
        job = Job(number, folder, Task("design", "done"), stored_order(folder))
        if job.summary and card(job.summary):
            jobs.append(job)
        else:
            print(f"Left out {folder}: its {SUMMARY} is missing or spoilt.", file=sys.stderr)
    return jobs


def _remove(folder: Path) -> None:
    shutil.rmtree(folder, ignore_errors=True)
