"""Checked replies, kept in the user's cache folder."""

import gzip
import hashlib
import json
import os
import time
import zlib
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import platformdirs

from geohfc.core.paths import draft_folder

FRESH_DAYS = 7
"""A reply younger than this is used without asking the server."""
KEPT_DAYS = 90
"""Until this age, a reply stands in for a server that is down. Then it is deleted."""

_SUFFIX = ".reply.json.gz"
_SECONDS_A_DAY = 86_400


@dataclass(frozen=True)
class Entry:
    """The place of one reply in the cache."""

    path: Path

    @classmethod
    def of(cls, *question: object) -> "Entry":
        """Return the entry for a question, given as any values that JSON can hold."""
        root = os.environ.get("GEOHFC_CACHE_DIR") or platformdirs.user_cache_dir("geohfc")
        digest = hashlib.sha256(json.dumps(question).encode()).hexdigest()[:32]
        return cls(Path(root).expanduser() / f"{digest}{_SUFFIX}")

    @property
    def age_days(self) -> float:
        """Days since the reply was fetched, or infinity if there is none."""
        try:
            return (time.time() - self.path.stat().st_mtime) / _SECONDS_A_DAY
        except OSError:
            return float("inf")

    def load(self) -> Any:
        """Return the reply, or None if there is none or its file is damaged."""
        try:
            return json.loads(gzip.decompress(self.path.read_bytes()))
        except (OSError, EOFError, ValueError, zlib.error):
            return None

    def save(self, reply: Any) -> None:
        """Store a reply, so that another run sees all of it or none, and delete old ones."""
        folder = self.path.parent
        folder.mkdir(parents=True, exist_ok=True)
        with draft_folder(folder) as scratch:
            draft = Path(scratch, "reply")
            draft.write_bytes(gzip.compress(json.dumps(reply).encode(), compresslevel=1))
            draft.replace(self.path)
        for path in folder.glob(f"*{_SUFFIX}"):
            if Entry(path).age_days > KEPT_DAYS:
                with suppress(OSError):  # another run may have been quicker
                    path.unlink()
