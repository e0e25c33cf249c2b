"""Read an address list: where each row is, what it is called, and how many homes it stands for."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyproj
import shapely
from shapely import Geometry

from geohfc.errors import InputError
from geohfc.progress import Reporter
from geohfc.sources.files.address_fields import address_parts, homes
from geohfc.sources.files.area import Area
from geohfc.sources.files.choosing import chosen_rows
from geohfc.sources.files.locating import locate
from geohfc.sources.files.opening import open_tables
from geohfc.sources.files.reference import LONLAT, convert, reproject
from geohfc.sources.files.roles import LOCATORS, assign_roles
from geohfc.sources.files.shapes import POINTS, POLYGONS, only
from geohfc.sources.files.table import Request, Table, counted, joined_cells, listed
from geohfc.support.arrays import Floats

_M_PER_DEGREE = 111_320
_EXTENT_MARGIN_M = 50
_STRAY_M = 25_000


@dataclass(frozen=True)
class AddressList:
    """The rows of an address list, before the area is known.

    Attributes
    ----------
    rows
        Beside each row of `table`: `shape` (in `crs`, or None), `address`, `number`, `street`,
        `unit`, `home_id`, `postcode`, `city`, `homes`, `counted` (whether the row gave its homes)
        and `reason` (why it cannot be used, or "").
    """

    name: str
    table: Table
    rows: pd.DataFrame
    crs: pyproj.CRS

    @property
    def has_coordinates(self) -> bool:
        """Whether any row says where it is."""
        return bool(self.rows["shape"].notna().any())

    @property
    def needs_matching(self) -> bool:
        """Whether any usable row has only an address."""
        return bool((self.rows["shape"].isna() & (self.rows["reason"] == "")).any())

    def lonlat(self, *, swapped: bool = False) -> Floats:
        """Return a point in each row's shape, or NaN; if `swapped`, with its axes exchanged."""
        points = shapely.point_on_surface(self.rows["shape"].to_numpy())
        xy = np.column_stack([shapely.get_x(points), shapely.get_y(points)])
        return convert(xy[:, ::-1] if swapped else xy, self.crs, LONLAT)

    def extent(self, report: Reporter) -> Area:
        """Return the box round the rows, leaving out strays that lie far from all the rest."""
        if not self.has_coordinates:
            raise InputError(
                f"{self.table.name} has no coordinates, so it gives no area. Add an area file, "
                "--bbox or --place, or name the columns with --column lon=NAME --column lat=NAME."
            )
        located = self.rows["shape"].notna().to_numpy()
        xy = self.lonlat()[located]
        middle = np.quantile(xy, 0.5, axis=0, method="lower")
        scale = _M_PER_DEGREE * np.array([np.cos(np.radians(middle[1])), 1])
        away = np.hypot(*(((xy - middle + 180) % 360 - 180) * scale).T)
        stray = away > max(_STRAY_M, 10 * np.quantile(away, 0.75, method="lower"))
        if stray.any():
            report.warn(
                f"{self.table.name}: the area leaves out {counted(stray.sum(), 'row')} far from "
                f"the rest: {listed(self.rows.index[located][stray])}. Check the coordinates."
            )
        margin = _EXTENT_MARGIN_M / scale
        box = shapely.box(*(xy[~stray].min(axis=0) - margin), *(xy[~stray].max(axis=0) + margin))
        return Area(self.name, box)

    def require_overlap(self, area: Geometry) -> None:
        """Refuse a list that cannot have a row in the lon/lat `area`, naming swapped axes."""
        if not self.has_coordinates or shapely.intersects_xy(area, self.lonlat()).any():
            return
        if shapely.intersects_xy(area, self.lonlat(swapped=True)).any():
            raise InputError(
                f"{self.table.name}: its coordinates are swapped, or else the area's are: rows "
                "fall in the area only with the two exchanged. Exchange the columns' names, or "
                "say which is which with --column lon=NAME --column lat=NAME."
            )
        if not self.needs_matching:
            lon, lat = np.nanmedian(self.lonlat(), axis=0)
            raise InputError(
                f"{self.table.name} has no row in the area. Its rows lie around latitude "
                f"{lat:.4f}, longitude {lon:.4f}, and the area around {area.centroid.y:.4f}, "
                f"{area.centroid.x:.4f}. Check the area, the CRS and the coordinates' signs."
            )


def read_addresses(
    *sources: Any,
    columns: Mapping[str, str] | None = None,
    where: Sequence[str] = (),
    encoding: str | None = None,
    crs: str | None = None,
    report: Reporter,
) -> AddressList:
    """Read lists of points, polygons or bare addresses as one. `columns` names columns by role."""
    named = columns or {}
    request = Request((POINTS, POLYGONS), report, encoding, [*named.values()])
    lists = [
        _read(table.kept(chosen_rows(table, where, "--where")), named, crs, report)
        for table in open_tables(sources, "addresses", request)
    ]
    name = listed((each.stem for each in sources if isinstance(each, Path)), 3) or "Addresses"
    return replace(lists[0] if len(lists) == 1 else _joined(lists), name=name)


def _joined(lists: list[AddressList]) -> AddressList:
    """Return several lists as one, whose rows are numbered like ``north.csv:12``."""
    crs = lists[0].crs if len({each.crs for each in lists}) == 1 else LONLAT
    rows = pd.concat(
        each.rows.assign(shape=reproject(each.rows["shape"].to_numpy(), each.crs, crs))
        for each in lists
    )
    labels = [f"{each.table.name}:{row}" for each in lists for row in each.rows.index]
    cells = joined_cells([each.table.cells for each in lists]).set_axis(labels)
    table = Table(" and ".join(each.table.name for each in lists), cells, row_word="row")
    return AddressList("", table, rows.set_axis(labels), crs)


def _read(table: Table, named: Mapping[str, str], crs: str | None, report: Reporter) -> AddressList:
    roles = assign_roles(table, named)
    _check_roles(table, roles)
    chosen = ", ".join(f"{role}={column}" for role, column in roles.items()) or "none"
    report.note(f"{table.name}: {counted(len(table.cells), 'row')}; columns used: {chosen}.")

    rows = address_parts(table, roles)
    shapes, source, unplaced = locate(table, roles, crs, report)
    rows["homes"], rows["counted"], uncounted = homes(table, roles, named, report)
    nameless = shapely.is_missing(shapes) & (rows["address"] == "").to_numpy()
    reason = np.where(nameless, "no coordinates and no address", "").astype(object)
    ragged = np.array([table.faults.get(row, "") for row in rows.index], object)
    for graver in (uncounted, unplaced, ragged):
        reason = np.where(graver == "", reason, graver)
    if (reason != "").all():
        raise InputError(f"{table.place(0)}: {reason[0]}. No other row can be used either.")
    rows["reason"] = reason
    rows["shape"] = only(shapes, reason == "")
    return AddressList("", table, rows.assign(file=table.name), source)


def _check_roles(table: Table, roles: Mapping[str, str]) -> None:
    can_place = {"address", "street", *(group[0] for group in LOCATORS)}
    if not table.has_shapes and not can_place & roles.keys():
        raise InputError(
            f"{table.name}: no column holds an address, or coordinates other than 0,0. The header "
            f"reads: {listed(table.cells, 40)}. Add a header row if it has none, or name the "
            "columns, as in --column lon=NAME --column lat=NAME or --column address=NAME."
        )
    if 2 * len(table.faults) > len(table.cells):
        row, fault = next(iter(table.faults.items()))
        raise InputError(
            f"{table.name}, row {row}: {fault}, as do most rows. Put quotes round values that hold "
            "the delimiter, such as decimal commas, or save the file with semicolons."
        )
