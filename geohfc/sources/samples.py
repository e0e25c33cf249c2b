"""The sample areas that come with geohfc."""

import json
from dataclasses import dataclass
from pathlib import Path

from geohfc.core.errors import InputError

_PACKAGE = Path(__file__).parents[1]


@dataclass(frozen=True)
class Sample:
    """A sample's polygon file, its OSM file, and its headend as (lat, lon)."""

    name: str
    area: Path
    osm: Path
    headend: tuple[float, float]


def samples_folder() -> Path:
    """Return the folder of samples: inside the installed package, or beside it in a checkout."""
    installed = _PACKAGE / "sample_areas"
    return installed if installed.is_dir() else _PACKAGE.parent / "sample_areas"


def sample_names() -> list[str]:
    """Return the names of the samples."""
    return sorted(path.parent.name for path in samples_folder().glob("*/area.geojson"))


def find_sample(name: str) -> Sample:
    """Return the sample of a name, in any letter case."""
    key = name.strip().lower()
    if key not in sample_names():
        raise InputError(f"--sample: there is no {name!r}. Choose {' or '.join(sample_names())}.")
    folder = samples_folder() / key
    site = json.loads((folder / "headend.geojson").read_text(encoding="utf-8"))
    lon, lat = site["features"][0]["geometry"]["coordinates"]
    return Sample(key, folder / "area.geojson", folder / f"{key}.osm.pbf", (lat, lon))
