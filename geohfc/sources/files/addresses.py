"""Read the address lists of a run, and hold them against the area."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely
from shapely import Geometry

from geohfc.core.arrays import Floats
from geohfc.core.errors import InputError
from geohfc.core.progress import Reporter
from geohfc.sources import limits
from geohfc.sources.files.address_list import Listing, read_listing, roles_of
from geohfc.sources.files.area import Area
from geohfc.sources.files.choosing import Conditions
from geohfc.sources.files.column_roles import named_roles
from geohfc.sources.files.crs import LONLAT, reproject
from geohfc.sources.files.opening import open_tables
from geohfc.sources.files.shapes import POINTS, POLYGONS
from geohfc.sources.files.table import Request, counted, listed, name_key

_M_PER_DEGREE = 111_320
_EXTENT_MARGIN_M = 50
_STRAY_M = 25_000


@dataclass(frozen=True)
class AddressList:
    """One or more files of addresses. `name` would do for a design of them."""

    name: str
    listings: Sequence[Listing]

    @property
    def source(self) -> str:
        """The files, to lead a message."""
        return " and ".join(each.table.name for each in self.listings)

    @property
    def has_coordinates(self) -> bool:
        """Whether any row says where it is."""
        return any(each.rows["shape"].notna().any() for each in self.listings)

    @property
    def needs_matching(self) -> bool:
        """Whether any usable row has only an address."""
        all_rows = (each.rows for each in self.listings)
        return any((rows["reason"][rows["shape"].isna()] == "").any() for rows in all_rows)

    def labels(self, listing: Listing) -> Any:
        """Return what a file's rows are called: their numbers, after its name if there are more."""
        rows = listing.rows.index
        return rows if len(self.listings) == 1 else f"{listing.table.name}:" + rows.astype(str)

    def extent(self, report: Reporter) -> Area:
        """Return the box round the rows, leaving out strays that lie far from all the rest."""
        if not self.has_coordinates:
            raise InputError(
                f"{self.source} has no coordinates, so it gives no area. Add an area file, "
                "--bbox or --place, or name the columns with --column lon=NAME --column lat=NAME."
            )
        xy = self._lonlat()
        located = np.isfinite(xy[:, 0])
        middle = np.quantile(xy[located], 0.5, axis=0, method="lower")
        scale = _M_PER_DEGREE * np.array([np.cos(np.radians(middle[1])), 1])
        away = np.hypot(*(((xy - middle + 180) % 360 - 180) * scale).T)
        stray = away > max(_STRAY_M, 10 * np.quantile(away[located], 0.75, method="lower"))
        if stray.any():
            labels = np.concatenate([*map(self.labels, self.listings)])
            report.warn(
                f"{self.source}: the area leaves out {counted(stray.sum(), 'row')} far from "
                f"the rest: {listed(labels[stray])}. Check the coordinates."
            )
        # All of a parcel is taken in, as its house may stand at either end.
        bounds = np.concatenate([*map(_bounds, self.listings)])[located & ~stray]
        margin = _EXTENT_MARGIN_M / scale
        box = shapely.box(*(bounds[:, :2].min(0) - margin), *(bounds[:, 2:].max(0) + margin))
        return Area(self.name, box)

    def require_overlap(self, area: Geometry) -> None:
        """Refuse a list that cannot have a row in the lon/lat `area`, naming swapped axes."""
        if not self.has_coordinates or shapely.intersects_xy(area, self._lonlat()).any():
            return
        if shapely.intersects_xy(area, self._lonlat(swapped=True)).any():
            raise InputError(
                f"{self.source}: its coordinates are swapped, or else the area's are: rows "
                "fall in the area only with the two exchanged. Exchange the columns' names, or "
                "say which is which with --column lon=NAME --column lat=NAME."
            )
        reach = (shapely.box(*_bounds(each).T) for each in self.listings)
        if not self.needs_matching and not any(shapely.intersects(area, b).any() for b in reach):
            lon, lat = np.nanmedian(self._lonlat(), axis=0)
            raise InputError(
                f"{self.source} has no row in the area. Its rows lie around latitude "
                f"{lat:.4f}, longitude {lon:.4f}, and the area around {area.centroid.y:.4f}, "
                f"{area.centroid.x:.4f}. Check the area, the CRS and the coordinates' signs."
            )

    def require_few_enough(self, area: Geometry) -> None:
        """Refuse more premises in the lon/lat `area` than a design holds, before placing any."""
        if sum(len(each.rows) for each in self.listings) > limits.MAX_PREMISES:
            xy = self._lonlat()
            shapely.prepare(area)
            inside = xy[shapely.intersects_xy(area, xy)].round(7)
            limits.check_premises(len(pd.unique(inside[:, 0] + 1j * inside[:, 1])), self.source)

    def _lonlat(self, *, swapped: bool = False) -> Floats:
        return np.concatenate([each.lonlat(swapped=swapped) for each in self.listings])


def _bounds(listing: Listing) -> Floats:
    """Return each row's west, south, east and north."""
    bounds, shapes = np.tile(listing.lonlat(), 2), listing.rows["shape"].to_numpy()
    wide = shapely.get_type_id(shapes) > POINTS
    bounds[wide] = shapely.bounds(reproject(shapes[wide], listing.crs, LONLAT))
    return bounds


def read_addresses(
    *sources: Any,
    columns: Mapping[str, str] | None = None,
    where: Conditions | None = None,
    encoding: str | None = None,
    crs: str | None = None,
    report: Reporter,
) -> AddressList:
    """Read lists of points, polygons or bare addresses. `columns` names columns by role."""
    named, where = named_roles(columns or {}), where or Conditions()
    listings = []
    tables = list(open_tables(sources, _request(named, encoding, report)))
    known = {name_key(column) for table in tables for column in table.cells}
    for whole in tables:
        # A column that only another of the lists has is not meant for this one.
        foreign = known - {name_key(column) for column in whole.cells}
        own = {role: name for role, name in named.items() if name_key(name) not in foreign}
        table, decided = where.applied(whole, "addresses", report)
        listings.append(read_listing(table, own, decided, crs, report))
    name = listed((each.stem for each in sources if isinstance(each, Path)), 3) or "Addresses"
    return AddressList(name, listings)


def address_columns(
    source: Any,
    *,
    columns: Mapping[str, str] | None = None,
    encoding: str | None = None,
    report: Reporter,
) -> tuple[list[str], dict[str, str]]:
    """Return the columns of an address list, and the one that is taken for each role."""
    named = named_roles(columns or {})
    [table] = open_tables([source], _request(named, encoding, report))
    return list(table.cells), roles_of(table, named, report)


def _request(named: Mapping[str, str], encoding: str | None, report: Reporter) -> Request:
    return Request((POINTS, POLYGONS), report, encoding, [*named.values()], "addresses")
