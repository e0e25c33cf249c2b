"""The files that each release wrote."""

import tarfile
from pathlib import Path

RELEASES = Path(__file__).parents[1] / "release"
VERSIONS = ("0.1.0", "0.2.0")
RELEASE = RELEASES / "0.1.0"


def released_folder(name, parent, version="0.1.0"):
    """Unpack one of a release's folders in `parent`. Its README lists them."""
    with tarfile.open(RELEASES / version / f"{name}.tar.xz") as archive:
        archive.extractall(parent / name, filter="data")
    return parent / name
