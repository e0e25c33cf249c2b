"""Asking a public service: from the cache if possible, and with bounded patience if not."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from importlib import metadata
from time import sleep
from typing import Any
from urllib.parse import urlsplit

import requests

from geohfc.core.errors import InputError, ServiceError
from geohfc.core.progress import Reporter
from geohfc.sources.services.cache import FRESH_DAYS, KEPT_DAYS, Entry
from geohfc.sources.services.replies import BadReplyError, from_network_error

ATTEMPTS = 3
"""No more, because Overpass refuses a fourth copy of a query within three minutes."""
LONGEST_WAIT_S = 120


def user_agent() -> str:
    """Return the name by which geohfc identifies itself, as both services require."""
    return f"geohfc/{metadata.version('geohfc')} (HFC network planning)"


def service_url(name: str, given: str | None, public: str) -> str:
    """Return the URL that was given, or else the environment's, or else the public one."""
    variable = f"GEOHFC_{name.upper()}_URL"
    url = (given or os.environ.get(variable) or public).strip()
    try:
        parts = urlsplit(url)
        usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        usable = False
    if not usable:
        where = f"--{name.lower()}-url" if given else variable
        raise InputError(f"{where}: {url!r} is not a web address. Give one like {public}")
    return url.rstrip("/")


@dataclass(frozen=True)
class Client:
    """One service. `remedy` is the sentence that tells the user how to do without it."""

    name: str
    url: str
    remedy: str
    refresh: bool
    report: Reporter

    def ask(self, what: str, question: object, request: Callable[[], list[Any]]) -> list[Any]:
        """Return the answer to `question`, which `request` fetches. An empty one is never kept."""
        entry = Entry.of(self.url, question)
        age = entry.age_days
        kept: list[Any] | None = None if self.refresh or age > KEPT_DAYS else entry.load()
        if kept and age <= FRESH_DAYS:
            self.report.status(f"Using {what} from the cache; --refresh fetches anew")
            return kept
        self.report.status(f"Asking {self.title} for {what}")
        try:
            answer = self._with_retries(request)
        except BadReplyError as failure:
            if not kept:
                raise self.error(str(failure)) from failure
            self.report.warn(f"{self.title} {failure}. Using {what} from {age:.0f} days ago.")
            return kept
        if answer:
            self.keep(question, answer)
        return answer

    @property
    def title(self) -> str:
        """The service and its host, without any password in the URL."""
        return f"{self.name} at {urlsplit(self.url).netloc.rpartition('@')[2]}"

    def error(self, words: str) -> ServiceError:
        """Build the error for a failure that `words` describe."""
        return ServiceError(f"{self.title} {words.rstrip('.')}. {self.remedy}")

    def _with_retries(self, request: Callable[[], list[Any]]) -> list[Any]:
        for attempt in range(1, ATTEMPTS + 1):
            try:
                return request()
            except requests.RequestException as error:
                failure = from_network_error(error)
            except BadReplyError as error:
                failure = error
            if failure.wait_s is None or attempt == ATTEMPTS:
                break
            if failure.wait_s > LONGEST_WAIT_S:
                raise BadReplyError(f"{failure}, and asks for a wait of {failure.wait_s:,.0f} s")
            self.report.status(
                f"{self.title} {failure}. "
                f"Waiting {failure.wait_s:.0f} s to retry (attempt {attempt + 1} of {ATTEMPTS})"
            )
            sleep(failure.wait_s)
        raise failure

    def keep(self, question: object, answer: list[Any]) -> None:
        """Put an answer in the cache, or warn that it cannot be written."""
        entry = Entry.of(self.url, question)
        try:
            entry.save(answer)
        except OSError as error:
            self.report.warn(
                f"Cannot write to the cache in {entry.path.parent} ({error.strerror}). "
                "Set GEOHFC_CACHE_DIR to another folder."
            )
