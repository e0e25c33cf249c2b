"""The record of which files in a folder are geohfc's, and whether they are as it wrote them."""

import hashlib
import json
from pathlib import Path

from geohfc.core.paths import is_inside
from geohfc.core.sqlite import journals

MANIFEST = ".geohfc-files.json"
"""The names and digests of the files that geohfc wrote in a folder."""

EDITED = "edited "
"""Before a digest: the file holds the user's work, though geohfc wrote to it last."""


def is_edited(file: Path, digest: str | None) -> bool:
    """Tell whether a file is there and lacks this digest, or has a journal that may hold edits."""
    return file.is_file() and (digest_of(file) != digest or bool(journals(file)))


def is_as_written(file: Path) -> bool:
    """Tell whether nobody has changed a file of a folder since geohfc last wrote it."""
    digest = str(read_manifest(file.parent).get(file.name)).removeprefix(EDITED)
    return file.is_file() and not is_edited(file, digest)


def read_manifest(folder: Path) -> dict[str, str]:
    """Return the digest of each file by name, or none if the record is missing or damaged."""
    try:
        entries = json.loads((folder / MANIFEST).read_text("utf-8")).items()
    except (FileNotFoundError, ValueError, AttributeError):
        return {}
    # A folder may come from someone else: its manifest has no say outside it.
    return {name: digest for name, digest in entries if is_inside(folder / name, folder)}


def digest_of(path: Path) -> str:
    """Return a file's digest."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def write_manifest(folder: Path, digests: dict[str, str]) -> None:
    """Write the record of a folder."""
    (folder / MANIFEST).write_text(json.dumps(digests, indent=1), "utf-8")
