"""The files that release 0.1.0 wrote."""

import tarfile
from pathlib import Path

RELEASE = Path(__file__).parents[1] / "release" / "0.1.0"


def released_folder(name, parent):
    """Unpack the format-1 design folder "kotka" or "helsinki" in `parent`."""
    with tarfile.open(RELEASE / f"{name}.tar.xz") as archive:
        archive.extractall(parent / name, filter="data")
    return parent / name
