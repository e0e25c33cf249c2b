"""Finished headends, kept on disk so that an interrupted run resumes.

They are parcels, which hold only data, since an output folder may come from someone else.
"""

import hashlib
from pathlib import Path
from zipfile import BadZipFile

import shapely

from geohfc import __version__
from geohfc.catalog import Catalog
from geohfc.planning import tasks
from geohfc.planning.effort import Effort
from geohfc.planning.regions.serialization import Parcel

_SUFFIX = ".headend.npz"
_ANY = f"{'[0-9a-f]' * 64}{_SUFFIX}"
_DAMAGE = (
    OSError, EOFError, BadZipFile, ValueError, KeyError, IndexError, TypeError,
    shapely.errors.ShapelyError,
)  # fmt: skip


def fingerprint(job: bytes, catalog: Catalog, effort: Effort) -> str:
    """Return a name that only a job with the same inputs has, under the region's `effort`."""
    words = (__version__, effort.method, effort.seed, effort.time_limit, effort.build)
    digest = hashlib.sha256((repr(words) + catalog.to_toml()).encode())
    digest.update(job)
    return digest.hexdigest()


def keep(folder: Path, name: str, outcome: bytes) -> None:
    """Keep an outcome. A write cut short fails its checksums, so it is never recalled."""
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"{name}{_SUFFIX}"
    path.unlink(missing_ok=True)
    path.write_bytes(outcome)


def has_kept(folder: Path) -> bool:
    """Tell whether an earlier run has left any headend."""
    return any(folder.glob(_ANY))


def recall(folder: Path, name: str) -> Parcel | None:
    """Return the outcome kept under a name, or None if there is none that is whole."""
    try:
        return Parcel.of((folder / f"{name}{_SUFFIX}").read_bytes())
    except _DAMAGE:
        return None


def discard_kept(folder: Path) -> None:
    """Remove the kept headends and districts, and `folder` too if it holds nothing else."""
    for path in folder.glob(_ANY):
        path.unlink(missing_ok=True)
    tasks.discard(folder)
