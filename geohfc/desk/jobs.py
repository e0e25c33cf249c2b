"""The desk's designs: numbered folders, each summed up on a card, the latest perhaps unfinished."""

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
from geohfc.core.wording import counted
from geohfc.desk.order import FILE_KINDS, Order, stored_order
from geohfc.desk.worker import Task, Work, Worker
from geohfc.output.headline import ONUS, PLACEHOLDERS, Summary, cost_rows, homes_range, plant_rows
from geohfc.plant.folder import read_summary
from geohfc.plant.layers import SUMMARY

_SHOWN = ("Cost per home passed", "Cost per connection", PLACEHOLDERS, ONUS, "Amplifiers", "Routes")
_OPENED = "Not designed here. To design it again, add any streets, poles or ducts that it had."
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
                task = self._worker.start("design", work_for(folder), lambda: discard(folder))
            except InputError:
                folder.rmdir()
                raise
            job = self.by_number[number] = Job(number, folder, task, order)
            if self._is_temporary and (old := self.by_number.pop(number - _MOST_TEMPORARY, None)):
                discard(old.folder)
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


def card(
    summary: Summary, order: Order | None = None, basis: int = 0, earlier: Summary | None = None
) -> dict[str, Any] | None:
    """Return the words for a design, or None if its summary is spoilt.

    `earlier` is the summary of the design numbered `basis`, to compare it with.
    """
    try:
        rows = [row for row in (*cost_rows(summary), *plant_rows(summary)) if row[0] in _SHOWN]
        homes, broken = summary["homes"], summary.get("violations")
        likely = homes_range(homes)
        return {
            "name": str(summary["name"]),
            "cost": f"{summary['cost']['total']:,.0f} {summary['currency']}",
            "change": earlier and _change(summary, earlier, basis),
            "figures": [
                ("Homes passed", f"{homes['served']:,} of {homes['total']:,}"),
                *([("Homes in the area, likely", likely)] if likely else []),
                *rows,
                *([] if broken is None else [("Violations", f"{broken:,}")]),
            ],
            "inputs": _inputs(order) if order else [_OPENED],
            **{key: [*map(str, summary.get(key, ()))] for key in ("notes", "warnings")},
        }
    except (AttributeError, LookupError, TypeError, ValueError):
        return None


def discard(folder: Path) -> None:
    """Remove a folder of the desk's own."""
    shutil.rmtree(folder, ignore_errors=True)


def _change(now: Summary, before: Summary, basis: int) -> str | None:
    if now["currency"] != before["currency"]:
        return None
    old = before["cost"]["total"]
    more = round(now["cost"]["total"]) - round(old)
    homes = now["homes"]["served"] - before["homes"]["served"]
    share = f" ({more / old:+.1%})" if old else ""
    text = f"{more:+,} {now['currency']}{share} on" if more else "The same cost as"
    passing = f", passing {counted(abs(homes), 'home')} {'more' if homes > 0 else 'fewer'}"
    return f"{text} Design {basis}{passing if homes else ''}"


def _inputs(order: Order) -> list[str]:
    drawn = {
        "pinned ONU": len(order.pins),
        "corrected count": len(order.corrections),
        "avoided area": len(order.avoid),
    }
    tally = ", ".join(counted(count, noun) for noun, count in drawn.items() if count)
    files = [f"{FILE_KINDS[kind]}: {file.name}" for kind, file in order.files.items()]
    return [*files, tally] if tally else files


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
