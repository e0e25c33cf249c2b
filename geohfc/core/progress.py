"""How a run tells its caller what it is doing."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from geohfc.core.errors import GeohfcError


@dataclass(frozen=True)
class Update:
    """One piece of news from a run.

    Attributes
    ----------
    stage
        The stage under way, such as ``"survey"``.
    kind
        ``"stage"`` when one begins, ``"status"`` for passing news, ``"note"`` for a choice or
        count that stays true of the design, and ``"warning"`` for something to look into.
    text
        A sentence for the user. It may quote their data, so show it as plain text.
    """

    stage: str
    kind: Literal["stage", "status", "note", "warning"]
    text: str


@dataclass
class Reporter:
    """Passes updates to a listener, and keeps the notes and stage times for the summary."""

    listener: Callable[[Update], None] | None = None
    seconds: dict[str, float] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    _stage: str = ""
    _worded: Callable[[str], str] = str

    @contextmanager
    def reworded(self, worded: Callable[[str], str]) -> Iterator[None]:
        """Put all that is reported in the block, or raised for the user, in other words."""
        before, self._worded = self._worded, worded
        try:
            yield
        except GeohfcError as error:
            error.args = (worded(str(error)),)
            raise
        finally:
            self._worded = before

    @contextmanager
    def stage(self, name: str, text: str) -> Iterator[None]:
        """Announce a stage and time it."""
        self._stage = name
        self._send(Update(name, "stage", text))
        started = time.perf_counter()
        yield
        self.seconds[name] = self.seconds.get(name, 0.0) + time.perf_counter() - started

    def status(self, text: str) -> None:
        """Report passing news, such as a wait or the districts done."""
        self._send(Update(self._stage, "status", text))

    def note(self, text: str) -> None:
        """Report a choice that was made for the user, or a count."""
        self.notes.append(self._worded(text))
        self._send(Update(self._stage, "note", text))

    def warn(self, text: str) -> None:
        """Report something that the user should look into."""
        self.warnings.append(self._worded(text))
        self._send(Update(self._stage, "warning", text))

    def record(self) -> dict[str, Any]:
        """Return the notes, the warnings and the seconds by stage, as a summary holds them."""
        seconds = self.seconds | {"total": sum(self.seconds.values())}
        rounded = {stage: round(value, 2) for stage, value in seconds.items()}
        return {"notes": [*self.notes], "warnings": [*self.warnings], "seconds": rounded}

    def _send(self, update: Update) -> None:
        if self.listener is not None:
            self.listener(replace(update, text=self._worded(update.text)))
