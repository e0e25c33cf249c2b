"""Read address lists: which column is what, where each row is, and how many homes it holds."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyproj
import shapely
from shapely import Geometry

from geohfc.core.arrays import Bools, Floats
from geohfc.core.errors import InputError
from geohfc.core.progress import Reporter
from geohfc.core.wording import counted, listed
from geohfc.sources import limits
from geohfc.sources.files.address_columns import read_homes, with_count, with_own_address
from geohfc.sources.files.area import Area
from geohfc.sources.files.column_roles import (
    LOCATORS,
    USUAL_NAMES,
    assign_roles,
    is_our_own,
    named_roles,
)
from geohfc.sources.files.coordinates import locate, with_spare_places
from geohfc.sources.files.crs import LONLAT, convert, reproject
from geohfc.sources.files.opening import open_tables
from geohfc.sources.files.row_filters import Conditions
from geohfc.sources.files.shapes import POINTS, POLYGONS, only
from geohfc.sources.files.table import Request, Table, name_key
from geohfc.sources.projection import METRES_PER_DEGREE

_EXTENT_MARGIN_M = 50
_STRAY_M = 25_000


@dataclass(frozen=True)
class Listing:
    """The rows of one file, before the area is known.

    Attributes
    ----------
    rows
        Beside each row of `table`: `shape` (in `crs`, or None), `homes`, `counted` (whether the
        row gave its homes) and `reason` (why it cannot be used, or "").
    named, decided
        What the user has said: columns by role, and the fields that --where has chosen by.
    """

    table: Table
    roles: Mapping[str, str]
    rows: pd.DataFrame
    crs: pyproj.CRS
    named: Mapping[str, str]
    decided: Collection[str]

    def kept(self, wanted: Bools) -> "Listing":
        """Return the list with only some of its rows."""
        return replace(self, table=self.table.kept(wanted), rows=self.rows[wanted])

    def lonlat(self, *, swapped: bool = False) -> Floats:
        """Return a point in each row's shape, or NaN; if `swapped`, with its axes exchanged."""
        return convert(self.xy[:, ::-1] if swapped else self.xy, self.crs, LONLAT)

    @cached_property
    def xy(self) -> Floats:
        """A point in each row's shape, in `crs`, or NaN."""
        points = self.rows["shape"].to_numpy(copy=True)
        wide = shapely.get_type_id(points) > POINTS
        points[wide] = shapely.point_on_surface(points[wide])
        return np.column_stack([shapely.get_x(points), shapely.get_y(points)])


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
        scale = METRES_PER_DEGREE * np.array([np.cos(np.radians(middle[1])), 1])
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
    return list(table.cells), _roles_of(table, named, report)


def read_listing(
    table: Table,
    named: Mapping[str, str],
    decided: Collection[str],
    crs: str | None,
    report: Reporter,
) -> Listing:
    """Return the list in a table."""
    roles = _roles_of(table, named, report)
    _check_roles(table, roles)
    chosen = ", ".join(f"{role}={column}" for role, column in roles.items()) or "none"
    report.note(f"{table.name}: {counted(len(table.cells), 'row')}; columns used: {chosen}.")

    places = locate(table, roles, crs, report)
    if not is_our_own(table.cells) and not any(
        role in named for group in LOCATORS for role in group
    ):
        places = with_spare_places(table, roles, places, crs, report)
    rows = pd.DataFrame(index=table.cells.index)
    rows["homes"], rows["counted"], uncounted = read_homes(table, roles.get("homes"), report)
    reason = np.full(len(rows), "", object)
    placeless = shapely.is_missing(places.shapes)
    if placeless.any():
        nameless = (table.text(roles.get("address")) + table.text(roles.get("street"))) == ""
        reason[placeless & nameless] = "no coordinates and no address"
    for graver in (uncounted, places.reasons):
        reason = np.where(graver == "", reason, graver)
    reason[rows.index.get_indexer(list(table.faults))] = list(table.faults.values())
    if (reason != "").all():
        raise InputError(f"{table.place(0)}: {reason[0]}. No other row can be used either.")
    rows["reason"] = pd.Series(reason, rows.index, dtype=object)
    rows["shape"] = only(places.shapes, reason == "")
    return Listing(table, roles, rows, places.crs, named, decided)


def _roles_of(table: Table, named: Mapping[str, str], report: Reporter) -> dict[str, str]:
    """Return the column of each role that has one."""
    if is_our_own(table.cells):
        ours = {role: role for role in ("address", "homes") if role in table.cells}
        unwanted = [role for role in USUAL_NAMES if not any(role in group for group in LOCATORS)]
        street = {"street": "street"} if "street" in table.cells else {}
        roles = assign_roles(table, {**dict.fromkeys(unwanted, ""), **ours, **street, **named})
    else:
        roles = with_own_address(table, assign_roles(table, named), named, report)
        roles = with_count(table, roles, named, report)
    return {role: roles[role] for role in USUAL_NAMES if role in roles}


def _bounds(listing: Listing) -> Floats:
    """Return each row's west, south, east and north."""
    bounds, shapes = np.tile(listing.lonlat(), 2), listing.rows["shape"].to_numpy()
    wide = shapely.get_type_id(shapes) > POINTS
    bounds[wide] = shapely.bounds(reproject(shapes[wide], listing.crs, LONLAT))
    return bounds


def _request(named: Mapping[str, str], encoding: str | None, report: Reporter) -> Request:
    return Request((POINTS, POLYGONS), report, encoding, [*named.values()], "addresses")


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
