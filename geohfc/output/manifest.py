"""The record of which files in a folder are geohfc's, and whether they are as it wrote them."""

import hashlib
import json
from collections.abc import Collection, Iterable
from pathlib import Path

MANIFEST = ".geohfc-files.json"
"""The names and digests of the files that geohfc wrote in a folder."""

EDITED = "edited"
"""In place of a digest: the file holds the user's work, even if geohfc wrote to it last."""


def edited_files(folder: Path) -> list[str]:
    """Return the names of geohfc's files in `folder` that hold changes of the user's."""
    listed = read_manifest(folder).items()
    return [n for n, digest in listed if (folder / n).is_file() and digest_of(folder / n) != digest]


def unlisted_files(folder: Path, names: Iterable[str]) -> list[str]:
    """Return those of `names` that are files in `folder`, and that geohfc has no record of."""
    ours = read_manifest(folder)
    return [name for name in names if name not in ours and (folder / name).is_file()]


def mark_edited(folder: Path, names: Collection[str]) -> None:
    """Record that files hold the user's work, so that they are set aside and never destroyed."""
    if names:
        write_manifest(folder, read_manifest(folder) | dict.fromkeys(names, EDITED))


def read_manifest(folder: Path) -> dict[str, str]:
    """Return the digest of each file by name, or none if the record is missing or damaged."""
    try:
        entries = json.loads((folder / MANIFEST).read_text("utf-8")).items()
    except (FileNotFoundError, ValueError, AttributeError):
        return {}
    # A folder may come from someone else: its manifest has no say outside it.
    inside = folder.resolve()
    return {
        name: digest
        for name, digest in entries
        if (folder / name).parent.resolve().is_relative_to(inside)
    }


def digest_of(path: Path) -> str:
    """Return a file's digest."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def write_manifest(folder: Path, digests: dict[str, str]) -> None:
    """Write the record of a folder."""
    (folder / MANIFEST).write_text(json.dumps(digests, indent=1), "utf-8")
