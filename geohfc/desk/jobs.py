"""The desk's results: a folder each, under a number that is never used again."""

import contextlib
import re
import shutil
import threading
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from geohfc.core.errors import InputError
from geohfc.desk.record import RECORD_FILES, JobKind, Record, read_record
from geohfc.desk.worker import Task, Work, Worker
from geohfc.plant.layers import SUMMARY

_DESIGN = "design"
_STEMS = {"quote": "quotes", "compare": "comparison"}
_NAME = re.compile(rf"(?:{_DESIGN}|{'|'.join(_STEMS.values())})-([1-9][0-9]*)")
_LAST_NUMBER = ".last-number"


@dataclass(frozen=True)
class Job:
    """A folder, and the task that fills it. `asked` is its record until the folder has one."""

    number: int
    folder: Path
    task: Task
    asked: Record | None = None

    @property
    def is_design(self) -> bool:
        """Whether it is a design folder, and not quotes or a comparison."""
        return self.folder.name.startswith(_DESIGN)

    @property
    def record(self) -> Record:
        """Its record, as the folder has it now."""
        return self.asked if self.asked and self.task.state != "done" else read_record(self.folder)


class Jobs:
    """The results in `root`, whoever put them there, and the runs that failed."""

    def __init__(self, root: Path, worker: Worker) -> None:
        self._root, self._worker = root, worker
        self._lock = threading.Lock()
        self._started: dict[int, Job] = {}
        # A folder that was there from the start keeps its number too, if it is deleted later.
        if last := max(self._numbered(), default=0):
            self._note_number(max(last, self._last_number()))

    def by_number(self) -> dict[int, Job]:
        """Return every job, from first to last."""
        with self._lock:
            found = {
                number: Job(number, folder, Task(_DESIGN, "done"))
                for number, folder in self._numbered().items()
                if any((folder / name).is_file() for name in (SUMMARY, *RECORD_FILES))
            }
            return dict(sorted((found | self._started).items()))

    def start(self, record: Record, work_for: Callable[[Path], Work]) -> Job:
        """Begin the work that fills a new folder."""
        with self._lock:
            number, folder = self._new_folder(record.job)
            noun = _DESIGN if record.job == _DESIGN else "job"
            try:
                task = self._worker.start(noun, work_for(folder), lambda: discard(folder))
            except InputError:
                folder.rmdir()
                raise
            job = self._started[number] = Job(number, folder, task, record)
            self._note_number(number)
        return job

    def _new_folder(self, kind: JobKind) -> tuple[int, Path]:
        """Claim a number that no folder has had, even if another desk shares the root."""
        number = max([self._last_number(), *self._numbered()])
        while True:
            number += 1
            with contextlib.suppress(FileExistsError):
                (folder := self._root / f"{_STEMS.get(kind, _DESIGN)}-{number}").mkdir()
                return number, folder

    def _numbered(self) -> dict[int, Path]:
        named = ((_NAME.fullmatch(path.name), path) for path in self._root.iterdir())
        return {int(match[1]): path for match, path in named if match}

    def _last_number(self) -> int:
        try:
            return int((self._root / _LAST_NUMBER).read_text("ascii"))
        except (OSError, ValueError):
            return max(self._started, default=0)

    def _note_number(self, number: int) -> None:
        (self._root / _LAST_NUMBER).write_text(str(number), "ascii")


def discard(folder: Path) -> None:
    """Remove a folder of the desk's own."""
    shutil.rmtree(folder, ignore_errors=True)
