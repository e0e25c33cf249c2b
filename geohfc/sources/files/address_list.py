"""One address list: which column is what, where each row is, and how many homes it stands for."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
import pyproj
import shapely

from geohfc.core.arrays import Bools, Floats
from geohfc.core.errors import InputError
from geohfc.core.progress import Reporter
from geohfc.sources.files.address_columns import with_own_address
from geohfc.sources.files.column_roles import LOCATORS, USUAL_NAMES, assign_roles, is_our_own
from geohfc.sources.files.counts import homes, with_count
from geohfc.sources.files.crs import LONLAT, convert
from geohfc.sources.files.locating import locate, with_spare_places
from geohfc.sources.files.shapes import POINTS, only
from geohfc.sources.files.table import Table, counted, listed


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


def roles_of(table: Table, named: Mapping[str, str], report: Reporter) -> dict[str, str]:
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


def read_listing(
    table: Table,
    named: Mapping[str, str],
    decided: Collection[str],
    crs: str | None,
    report: Reporter,
) -> Listing:
    """Return the list in a table."""
    roles = roles_of(table, named, report)
    _check_roles(table, roles)
    chosen = ", ".join(f"{role}={column}" for role, column in roles.items()) or "none"
    report.note(f"{table.name}: {counted(len(table.cells), 'row')}; columns used: {chosen}.")

    places = locate(table, roles, crs, report)
    if not is_our_own(table.cells) and not any(
        role in named for group in LOCATORS for role in group
    ):
        places = with_spare_places(table, roles, places, crs, report)
    rows = pd.DataFrame(index=table.cells.index)
    rows["homes"], rows["counted"], uncounted = homes(table, roles.get("homes"), report)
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
