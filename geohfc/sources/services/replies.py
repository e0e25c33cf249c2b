"""Telling a good reply from a bad one, and whether to ask again."""

import html
import re
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from http import HTTPStatus
from typing import Any

import requests

QUIET_AFTER_429_S = 30
"""What Overpass asks of a client that it has turned away, where it names no other time."""

_BUSY = (HTTPStatus.BAD_GATEWAY, HTTPStatus.SERVICE_UNAVAILABLE, HTTPStatus.GATEWAY_TIMEOUT)
# Overpass's words for a query that waited its turn in vain, whatever the status of the page.
_LEFT_IN_QUEUE = (b"request_read_and_idx::timeout", b"request_read_and_idx::rate_limited")
_BUSY_WAIT_S = 5
_DUPLICATE_WAIT_S = 20
_MOST_QUOTED = 400


class BadReplyError(Exception):
    """One request failed. `wait_s` is how long to wait before another, or None if it is no use."""

    def __init__(self, words: str, wait_s: float | None = None) -> None:
        super().__init__(words)
        self.wait_s = wait_s


def checked_json(response: requests.Response) -> Any:
    """Return the body of a complete and successful reply."""
    opening = response.content[: _MOST_QUOTED * 20]
    if b"duplicate_query" in opening:  # under any status, even 200
        raise BadReplyError(
            "has had this very query too often in the last three minutes (duplicate_query), and "
            "takes it again once those have passed",
            _DUPLICATE_WAIT_S,
        )
    if response.status_code != HTTPStatus.OK:
        words = f"{response.status_code} {response.reason}: {_quoted(response.text)}"
        raise BadReplyError(f"answered {words.rstrip(': ')}", _wait_s(response))
    try:
        body = response.json()
    except ValueError as error:
        text = _quoted(response.text) or "an empty page"
        if any(words in opening for words in _LEFT_IN_QUEUE):
            raise BadReplyError(f"is too busy: {text}", QUIET_AFTER_429_S) from error
        raise BadReplyError(f"sent something other than whole JSON: {text}") from error
    # Overpass reports a timeout or a lack of memory so, after whatever data it had found.
    if isinstance(body, dict) and (problem := body.get("remark") or body.get("error")):
        raise BadReplyError(f"did not finish: {_quoted(str(problem))}")
    return body


def from_network_error(error: requests.RequestException) -> BadReplyError:
    """Put a failure to connect or to read in plain words."""
    cause: BaseException = error
    while deeper := cause.__cause__ or cause.__context__:
        cause = deeper
    # A reply that stalls after its headers comes as a ConnectionError.
    if isinstance(cause, TimeoutError) and not isinstance(error, requests.ConnectTimeout):
        return BadReplyError("did not answer in time", QUIET_AFTER_429_S)
    words = getattr(cause, "strerror", None) or str(cause)
    return BadReplyError(f"could not be reached, or broke off: {_quoted(words)}", wait_s=1)


def _wait_s(response: requests.Response) -> float | None:
    if response.status_code not in (HTTPStatus.TOO_MANY_REQUESTS, *_BUSY):
        return None
    asked = _retry_after_s(response.headers.get("Retry-After", "").strip())
    if asked is not None:
        return asked
    return _BUSY_WAIT_S if response.status_code in _BUSY else QUIET_AFTER_429_S


def _retry_after_s(header: str) -> float | None:
    """Read a Retry-After header, which is a number of seconds or a date."""
    if re.fullmatch(r"[0-9]+(\.[0-9]+)?", header):
        return float(header)
    try:
        when = parsedate_to_datetime(header)
    except ValueError:
        return None
    return max(0.0, (when.replace(tzinfo=when.tzinfo or UTC) - datetime.now(UTC)).total_seconds())


def _quoted(text: str) -> str:
    """Reduce a page to one line of its words."""
    body = text[: 20 * _MOST_QUOTED].rpartition("</head>")[2]
    words = " ".join(html.unescape(re.sub(r"<[^<>]*>", " ", body)).split())
    words = words[max(0, words.find("Error :")) :]  # Overpass opens its pages with the licence
    return words if len(words) <= _MOST_QUOTED else f"{words[:_MOST_QUOTED]}..."
