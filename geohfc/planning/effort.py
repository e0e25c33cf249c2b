"""How hard to search, and on what."""

from dataclasses import dataclass, replace
from pathlib import Path

from geohfc.core.errors import InputError
from geohfc.solver.names import check_choices

WORTHWHILE = "worthwhile"
BUILDS = ("all", WORTHWHILE)


@dataclass(frozen=True)
class Effort:
    """The choices that steer the search. `geohfc.design` documents all but `threads`.

    `threads` limits the threads of a search that is itself one worker's task.
    """

    method: str = "auto"
    time_limit: float | None = None
    seed: int = 0
    workers: int | None = None
    scheduler: str | None = None
    resume_dir: Path | None = None
    threads: int | None = None
    build: str = "all"

    def __post_init__(self) -> None:
        if self.build not in BUILDS:
            raise InputError(f"build must be {' or '.join(BUILDS)}, not {self.build!r}.")
        check_choices(self.method, self.time_limit, self.seed)
        if self.workers is not None and self.workers < 1:
            raise InputError(f"The number of workers must be 1 or more, not {self.workers}.")
        if self.workers is not None and self.scheduler is not None:
            raise InputError("Give either a number of workers or a scheduler's address, not both.")

    def share(self, part: float) -> "Effort":
        """Return this effort with a `part` of any time limit."""
        return replace(self, time_limit=self.time_limit and part * self.time_limit)
