"""Turn an address list into the premises of an area, accounting for every row."""

from collections.abc import Iterable
from functools import cache

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import shapely
from shapely import Geometry

from geohfc.arrays import Ints, Objects
from geohfc.errors import InputError
from geohfc.layers import LAYERS
from geohfc.progress import Reporter
from geohfc.sources.files.addresses import AddressList
from geohfc.sources.files.footprints import points_and_footprints
from geohfc.sources.files.matching import Gazetteer
from geohfc.sources.files.reference import LONLAT, convert, reproject
from geohfc.sources.files.table import counted, free_name, listed
from geohfc.sources.limits import check_premises

_RESERVED = (
    *LAYERS["premises"].fields, "street", "footprint", "tap", "drop", "geometry", "geom", "fid",
    "ogc_fid", "index",
)  # fmt: skip


def place_addresses(
    addresses: AddressList,
    *,
    area: Geometry,
    local: pyproj.CRS,
    known: gpd.GeoDataFrame,
    buildings: gpd.GeoSeries,
    report: Reporter,
) -> tuple[gpd.GeoDataFrame, pd.DataFrame]:
    """Return `Survey.premises` and `Survey.rejected`.

    Parameters
    ----------
    area, known, buildings
        In the CRS `local`: the area, the addresses that a `Gazetteer` takes, and footprints.
    """
    name = addresses.table.name
    rows = _located(addresses, area, local)
    if addresses.needs_matching:
        _match(rows, known, name, report)
    usable = rows[rows["reason"] == ""]
    points, footprints = points_and_footprints(usable["shape"].to_numpy(), buildings.to_numpy())
    inside = shapely.intersects(area, points) | shapely.dwithin(area, points, 0.01)
    kept = usable.assign(point=points, footprint=footprints)[inside]
    rejected = _rejected(addresses, rows["reason"])
    if len(kept) == 0:
        raise _nothing_placed(addresses, area, local, rejected)

    premises = _stacked(kept, addresses.table.cells, local)
    check_premises(len(premises), name)
    report.note(
        f"{name}: {counted(len(kept), 'row')} made {counted(len(premises), 'premise')} with "
        f"{counted(premises['homes'].sum(), 'home')}; "
        f"{counted(len(usable) - len(kept), 'row')} outside the area."
    )
    if len(rejected):
        report.warn(
            f"{name}: {counted(len(rejected), 'row')} could not be placed, and went to the file "
            f"of rejected rows. Row {rejected['row'].iloc[0]}: {rejected['reason'].iloc[0]}."
        )
    _warn_of_double_counts(kept, addresses, report)
    return premises, rejected


def _located(addresses: AddressList, area: Geometry, local: pyproj.CRS) -> pd.DataFrame:
    """Return the rows with their shapes in `local`, and single swapped ones named as such."""
    shapely.prepare(area)
    rows = addresses.rows.copy()
    as_given, swapped = (
        convert(addresses.lonlat(swapped=each), LONLAT, local) for each in (False, True)
    )
    is_swapped = shapely.intersects_xy(area, swapped) & ~shapely.intersects_xy(area, as_given)
    is_swapped &= (
        np.hypot(*np.nan_to_num(as_given - area.centroid.coords[0]).T.clip(-1e9, 1e9)) > 1e5
    )
    rows.loc[is_swapped, "reason"] = "its coordinates seem swapped"
    shapes = rows["shape"].to_numpy(copy=True)
    # The far side of the globe has no place in a local CRS. Any point outside stands in for it.
    beyond = rows["shape"].notna().to_numpy() & ~np.isfinite(as_given).all(axis=1)
    shapes[~beyond] = reproject(shapes[~beyond], addresses.crs, local)
    shapes[beyond] = shapely.Point(1e9, 1e9)
    rows["shape"] = shapes
    return rows


def _match(rows: pd.DataFrame, known: gpd.GeoDataFrame, name: str, report: Reporter) -> None:
    bare = rows["shape"].isna() & (rows["reason"] == "")
    find = cache(Gazetteer(known).find)
    parts = rows.loc[bare, ["address", "number", "street", "postcode", "city"]]
    matches = pd.DataFrame([find(*row) for row in parts.itertuples(index=False)], parts.index)
    rows.loc[bare, ["shape", "street", "reason"]] = matches[
        ["point", "street", "reason"]
    ].to_numpy()
    report.note(
        f"{name}: matched {matches['point'].notna().sum():,} of {counted(len(matches), 'row')} "
        "with no coordinates to OpenStreetMap's addresses, offline."
    )
    if matches["other_city"].any():
        report.warn(
            f"{name}: OpenStreetMap names another town for the matched rows "
            f"{listed(matches.index[matches['other_city']])}. Remove them if they are elsewhere."
        )


def _rejected(addresses: AddressList, reasons: pd.Series) -> pd.DataFrame:
    bad = reasons != ""
    cells = _renamed(addresses.table.cells[bad], ("row", "reason"))
    return pd.concat([reasons[bad], cells], axis=1).rename_axis("row").reset_index()


def _nothing_placed(
    addresses: AddressList, area: Geometry, local: pyproj.CRS, rejected: pd.DataFrame
) -> InputError:
    addresses.require_overlap(reproject(np.array([area]), local, LONLAT)[0])
    example = "".join(f" Row {row}: {why}." for row, why in rejected.iloc[:3, :2].to_numpy())
    return InputError(
        f"{addresses.table.name}: no row could be placed in the area.{example} Check the area, or "
        "give the rows coordinates."
    )


def _renamed(cells: pd.DataFrame, reserved: Iterable[str]) -> pd.DataFrame:
    """Return the user's columns, with "user_" before any name that is ours."""
    names = list(cells.columns)
    for position, name in enumerate(names):
        if name.lower() in reserved:
            names[position] = free_name(f"user_{name}", names)
    return cells.set_axis(names, axis=1)


def _spots(rows: pd.DataFrame) -> Ints:
    """Number the rows' distinct points, to the centimetre, from west to east."""
    xy = shapely.get_coordinates(rows["point"].to_numpy()).round(2)
    return np.unique(xy, axis=0, return_inverse=True)[1].ravel()


def _stacked(rows: pd.DataFrame, cells: pd.DataFrame, local: pyproj.CRS) -> gpd.GeoDataFrame:
    """Return one premise for each point, with the homes and the values of all its rows."""
    spot = _spots(rows)
    rows = rows.iloc[np.argsort(spot, kind="stable")]
    sizes = np.bincount(spot)
    starts = sizes.cumsum() - sizes
    stacks = [
        (each, slice(starts[each], starts[each] + sizes[each]))
        for each in np.flatnonzero(sizes > 1)
    ]

    def merged(column: pd.Series, most: int | None = None) -> Objects:
        values = column.to_numpy()
        result: Objects = values[starts]
        for each, span in stacks:
            result[each] = "; ".join([*filter(None, dict.fromkeys(values[span]))][:most])
        return result

    gave_homes = np.logical_or.reduceat(rows["counted"].to_numpy(), starts)
    fields = {
        "address": merged(rows["address"], most=3),
        "street": merged(rows["street"], most=1),
        "homes": np.add.reduceat(rows["homes"].to_numpy(), starts),
        "homes_source": np.select([gave_homes, sizes > 1], ["file count", "file rows"], "file row"),
        "footprint": rows["footprint"].to_numpy()[starts],
    }
    fields |= {
        name: merged(column) for name, column in _renamed(cells, _RESERVED).loc[rows.index].items()
    }
    points = shapely.points(shapely.get_coordinates(rows["point"].to_numpy()[starts]).round(2))
    return gpd.GeoDataFrame(fields, geometry=points, crs=local)


def _warn_of_double_counts(rows: pd.DataFrame, addresses: AddressList, report: Reporter) -> None:
    """Point out stacks whose rows are all counted, though some may not be homes of their own."""
    by_spot = rows.assign(has_unit=rows["unit"] != "").groupby(_spots(rows))
    size, homes = by_spot["homes"].transform("size"), by_spot["homes"].transform("min")
    doubts = {
        "repeat an earlier row exactly": addresses.table.cells.loc[rows.index]
        .assign(**{"": _spots(rows)})
        .duplicated()
        & (len(addresses.table.cells.columns) > 0),
        "have no unit, on a point where other rows do, and may stand for the building": (
            (rows["unit"] == "") & by_spot["has_unit"].transform("any")
        ),
        "may each give their whole building's homes (if so, pass --column homes=)": (
            (size > 1) & (homes == size) & (by_spot["homes"].transform("max") == size)
        ),
    }
    for doubt, found in doubts.items():
        if found.any():
            report.warn(
                f"{addresses.table.name}: these rows {doubt}: {listed(rows.index[found])}. "
                "Each is counted; remove any that is not a home."
            )
