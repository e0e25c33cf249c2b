"""Turn an address list into the premises of an area, accounting for every row."""

from functools import cache

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import shapely
from shapely import Geometry

from geohfc.errors import InputError
from geohfc.layers import LAYERS
from geohfc.progress import Reporter
from geohfc.sources.files.addresses import AddressList
from geohfc.sources.files.footprints import points_and_footprints
from geohfc.sources.files.matching import Gazetteer
from geohfc.sources.files.reference import LONLAT, convert, reproject
from geohfc.sources.files.stacking import stack
from geohfc.sources.files.table import counted, listed, renamed
from geohfc.sources.limits import check_premises

_NEARBY_M = 100_000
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
    inside = shapely.dwithin(area, points, 0.01)
    kept = usable.assign(point=points, footprint=footprints)[inside]
    rejected = _rejected(addresses, rows["reason"])
    if len(kept) == 0:
        raise _nothing_placed(addresses, area, local, rejected)

    for unused in sorted(set(rows["file"]) - set(kept["file"])):
        report.warn(f"{unused}: none of its rows is in the area. Check its coordinates and CRS.")
    own = renamed(addresses.table.cells.loc[kept.index], _RESERVED)
    premises = stack(kept, own, local, name, report)
    check_premises(len(premises), name)
    report.note(
        f"{name}: {counted(len(kept), 'row')} made {counted(len(premises), 'premise')} with "
        f"{counted(premises['homes'].sum(), 'home')}; "
        f"{counted(len(usable) - len(kept), 'row')} outside the area."
    )
    if len(rejected):
        report.warn(
            f"{name}: {counted(len(rejected), 'row')} could not be placed; see "
            f"rejected_addresses.csv. Row {rejected['row'].iloc[0]}: {rejected['reason'].iloc[0]}."
        )
    return premises, rejected


def _located(addresses: AddressList, area: Geometry, local: pyproj.CRS) -> pd.DataFrame:
    """Return the rows with their shapes in `local`, and single swapped ones named as such."""
    shapely.prepare(area)
    rows = addresses.rows.copy()
    as_given, swapped = (
        convert(addresses.lonlat(swapped=each), LONLAT, local) for each in (False, True)
    )
    # Where latitude and longitude are alike, a true neighbour swaps into the area by chance.
    nearby = shapely.intersects_xy(area.envelope.buffer(_NEARBY_M), as_given)
    is_swapped = shapely.intersects_xy(area, swapped) & ~nearby
    rows.loc[is_swapped, "reason"] = "its coordinates are swapped"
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
    found = matches[["point", "street", "reason"]].to_numpy(dtype=object)
    rows.loc[bare, ["shape", "street", "reason"]] = found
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
    cells = renamed(addresses.table.cells[bad], ("row", "reason"))
    return reasons[bad].to_frame().join(cells).rename_axis("row").reset_index()


def _nothing_placed(
    addresses: AddressList, area: Geometry, local: pyproj.CRS, rejected: pd.DataFrame
) -> InputError:
    addresses.require_overlap(reproject(np.array([area]), local, LONLAT)[0])
    example = "".join(f" Row {row}: {why}." for row, why in rejected.iloc[:3, :2].to_numpy())
    return InputError(
        f"{addresses.table.name}: no row could be placed in the area.{example} Check the area, or "
        "give the rows coordinates."
    )
