"""What the command line fixes, which the page cannot change: every file and server."""

import re
from dataclasses import dataclass
from pathlib import Path

from geohfc.catalog import CatalogSource
from geohfc.core.errors import InputError
from geohfc.core.paths import try_writing
from geohfc.core.progress import Reporter
from geohfc.desk.backdrop import Backdrop
from geohfc.plant.layers import GEOPACKAGE
from geohfc.sources import limits
from geohfc.sources.files import Area, read_area
from geohfc.sources.price_list import PriceList, load_priced
from geohfc.sources.samples import find_sample


@dataclass(frozen=True)
class Setup:
    """The desk's data, and the area and headend that a sample suggests.

    With no `backdrop`, data comes from Overpass. With no `out`, designs are temporary. The
    catalogue is kept as its sources, since only they know which figures were left out.
    """

    catalog_sources: tuple[CatalogSource | PriceList, ...]
    backdrop: Backdrop | None
    overpass_url: str | None
    tiles_url: str
    area: Area | None
    headend: tuple[float, float] | None
    out: Path | None


def prepare(
    osm: Path | None,
    sample: str | None,
    catalog: CatalogSource,
    overpass_url: str | None,
    tiles_url: str,
    out: Path | None = None,
    prices: Path | None = None,
    report: Reporter | None = None,
) -> Setup:
    """Read the files now, so that a fault in one shows before the page opens."""
    if not re.match(r"https?://(?=.*{x})(?=.*{-?y})(?=.*{z})", tiles_url):
        raise InputError(
            f"--tiles-url takes https://HOST/{{z}}/{{x}}/{{y}}.png, not {tiles_url!r}."
        )
    chosen, area, headend = (catalog, PriceList(prices)), None, None
    load_priced(chosen, report or Reporter())
    if sample is not None:
        found = find_sample(sample)
        area = read_area(found.area, select=(), crs=None, report=Reporter())
        osm, headend = osm or found.osm, found.headend
    if osm is not None:
        limits.check_file(osm, most_bytes=limits.MAX_OSM_BYTES)
    backdrop = None if osm is None else Backdrop(osm)
    return Setup(chosen, backdrop, overpass_url, tiles_url, area, headend, out and _writable(out))


def _writable(folder: Path) -> Path:
    if (folder / GEOPACKAGE).exists():
        raise InputError(
            f"{folder} is a design. Give --out a folder in which to keep designs, and open this "
            "one from the page, as a zip."
        )
    try:
        folder.mkdir(parents=True, exist_ok=True)
        try_writing(folder)
    except OSError as error:
        raise InputError(
            f"Cannot keep designs in {folder}: {error.strerror}. Choose another --out."
        ) from None
    return folder.resolve()
