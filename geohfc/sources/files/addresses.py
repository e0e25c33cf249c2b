"""Read an address list: where each row is, what it is called, and how many homes it stands for."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pyproj
import shapely
from shapely import Geometry

from geohfc.arrays import Floats, Objects
from geohfc.errors import InputError
from geohfc.progress import Reporter
from geohfc.sources.files.area import Area
from geohfc.sources.files.locating import locate
from geohfc.sources.files.numbers import read_counts
from geohfc.sources.files.opening import open_table
from geohfc.sources.files.reference import LONLAT, convert
from geohfc.sources.files.roles import LOCATORS, STREET_PARTS, assign_roles
from geohfc.sources.files.shapes import POINTS, POLYGONS, only
from geohfc.sources.files.street_names import street_of
from geohfc.sources.files.table import Request, Table, counted, each_distinct, listed, name_key
from geohfc.sources.limits import MAX_HOMES_A_ROW

_M_PER_DEGREE = 111_320
_EXTENT_MARGIN_M = 50
_STRAY_M = 25_000
_LIKE_A_COUNT = re.compile(r"units|dwell|homes|household|logement|wohnung")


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
    path: Path,
    *,
    columns: Mapping[str, str] | None = None,
    encoding: str | None = None,
    crs: str | None = None,
    report: Reporter,
) -> AddressList:
    """Read a list of points, polygons or bare addresses. `columns` names columns by role."""
    named = columns or {}
    table = open_table(path, Request((POINTS, POLYGONS), report, encoding, [*named.values()]))
    roles = assign_roles(table, named)
    _check_roles(table, roles)
    chosen = ", ".join(f"{role}={column}" for role, column in roles.items()) or "none"
    report.note(f"{table.name}: {counted(len(table.cells), 'row')}; columns used: {chosen}.")

    rows = _address_parts(table, roles)
    shapes, source, unplaced = locate(table, roles, crs, report)
    rows["homes"], rows["counted"], uncounted = _homes(table, roles, named, report)
    nameless = shapely.is_missing(shapes) & (rows["address"] == "").to_numpy()
    reason = np.where(nameless, "no coordinates and no address", "").astype(object)
    ragged = np.array([table.faults.get(row, "") for row in rows.index], object)
    for graver in (uncounted, unplaced, ragged):
        reason = np.where(graver == "", reason, graver)
    if (reason != "").all():
        raise InputError(f"{table.place(0)}: {reason[0]}. No other row can be used either.")
    rows["reason"] = reason
    rows["shape"] = only(shapes, reason == "")
    return AddressList(path.stem, table, rows, source)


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


def _address_parts(table: Table, roles: Mapping[str, str]) -> pd.DataFrame:
    def text(role: str) -> Objects:
        return table.text(roles.get(role))

    street = each_distinct(_joined_street, pd.MultiIndex.from_arrays([*map(text, STREET_PARTS)]))
    bare = each_distinct(lambda value: re.sub(r"^(\d+)[.,]0+$", r"\1", value), text("number"))
    number = _spaced(bare, text("number_suffix"))
    line = text("address")
    if "street" not in roles:  # Beside a number, a column called address may be just the street.
        numberless = each_distinct(lambda value: not re.search(r"\d\b", value), line).astype(bool)
        street = np.where(numberless & (number != ""), line, "")
        line = np.where(street == "", line, "")
    address = np.where((line == "") & (street != ""), _spaced(number, street), line)
    unsure = (street == "") | (number == "")
    within_line = each_distinct(street_of, np.where(unsure, address, ""))
    parts = {
        "address": address,
        "number": number,
        "street": np.where(within_line == "", street, within_line),
    }
    parts |= {role: text(role) for role in ("unit", "home_id", "postcode", "city")}
    return pd.DataFrame(parts, index=table.cells.index, dtype=object)


def _spaced(first: Objects, second: Objects) -> Objects:
    return np.where((first == "") | (second == ""), first + second, first + " " + second)


def _joined_street(parts: tuple[str, ...]) -> str:
    """Join a street's parts, leaving out those that its name already holds."""
    direction, prefix, name, kind, suffix = parts
    words = name.lower().split()
    if len(words) > 1:
        direction, prefix = ("" if p.lower() in words[:2] else p for p in (direction, prefix))
        kind = "" if kind.lower() in words[1:][-2:] else kind
        suffix = "" if suffix.lower() == words[-1] else suffix
    return " ".join(filter(None, (direction, prefix, name, kind, suffix))) if name else ""


def _homes(
    table: Table, roles: Mapping[str, str], named: Mapping[str, str], report: Reporter
) -> tuple[Objects, Objects, Objects]:
    """Return by row its homes, whether it gave them, and why its count cannot be used."""
    column = roles.get("homes")
    text = table.text(column)
    counts = np.where(text == "", 1, read_counts(text))
    valid = (counts >= 1) & (counts <= MAX_HOMES_A_ROW) & (counts == np.floor(counts))
    unreadable = ~valid & (counts != 0)
    if 2 * unreadable.sum() > (text != "").sum():
        first = np.flatnonzero(unreadable)[0]
        raise InputError(
            f"{table.place(first)}: {column} is {text[first]!r}, which is not a count of homes, "
            "nor are most of its values. Name the right column with --column homes=NAME, or none "
            "with --column homes=."
        )
    if column and (blank := (text == "").sum()):
        report.note(f"{table.name}: {column} is blank on {counted(blank, 'row')}, taken as 1 home.")
    likely = [c for c in table.cells if _LIKE_A_COUNT.search(name_key(c)) and any(table.text(c))]
    if likely and not column and "homes" not in named:
        report.warn(
            f"{table.name}: each row is taken as one home. If {likely[0]} counts homes, pass "
            f"--column homes={likely[0]}."
        )
    reasons = np.full(len(text), "", object)
    reasons[counts == 0] = f"no homes: {column} is 0"
    reasons[unreadable] = [
        f"{column} is {value!r}, not a plain whole number from 1 to {MAX_HOMES_A_ROW}"
        for value in text[unreadable]
    ]
    return np.where(valid, counts, 0).astype(np.int64), text != "", reasons
