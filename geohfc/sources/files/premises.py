"""Turn address lists into the premises of an area, accounting for every row."""

from functools import cache

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import shapely
from shapely import Geometry

from geohfc.core.errors import InputError
from geohfc.core.progress import Reporter
from geohfc.plant.layers import LAYERS
from geohfc.sources.files.address_columns import address_parts
from geohfc.sources.files.address_list import Listing
from geohfc.sources.files.addresses import AddressList
from geohfc.sources.files.column_roles import is_our_own
from geohfc.sources.files.crs import LONLAT, convert, reproject
from geohfc.sources.files.duplicates import Repeats
from geohfc.sources.files.footprints import points_and_footprints
from geohfc.sources.files.geocoding import Gazetteer
from geohfc.sources.files.grouping import stack, with_sites
from geohfc.sources.files.non_residential import not_homes, outlines
from geohfc.sources.files.parts import warn_of_bare_land, with_points_apart
from geohfc.sources.files.precision import coarse_grades, warn_if_rounded, warn_of_centroids
from geohfc.sources.files.table import counted, joined_cells, listed, renamed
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
    name = addresses.source
    shapely.prepare(area)
    rows, cells = _rows_in_reach(addresses, area, local, report)
    _match(rows, known, name, report)
    rows.loc[
        outlines(rows["shape"].to_numpy(), rows["row"].to_numpy(), name, report), "stranger"
    ] = "it is an outline round other rows"
    usable = rows[(rows["reason"] == "") & (rows["stranger"] == "")]
    usable = with_points_apart(usable.assign(position=usable.index), name, report)
    points, footprints = points_and_footprints(usable["shape"].to_numpy(), buildings.to_numpy())
    kept = usable.assign(point=points, footprint=footprints)[shapely.dwithin(area, points, 0.01)]
    rejected = _rejected(rows, cells)
    if len(kept) == 0:
        raise _nothing_placed(addresses, area, local, rejected)

    kept = with_sites(kept)
    own = cells.iloc[kept["position"]].set_axis(kept.index)
    warn_of_bare_land(kept, name, report)
    warn_of_centroids(kept[~kept["ours"]], name, report)
    kept["homes"] = Repeats(kept, own, name, report).homes()
    premises = stack(kept, renamed(own, _RESERVED), local)
    check_premises(len(premises), name)
    _account(addresses, rows, kept, premises, report)
    return premises, rejected


def _rows_in_reach(
    addresses: AddressList, area: Geometry, local: pyproj.CRS, report: Reporter
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return all rows but those that lie outside the area, and the user's own cells for them."""
    found, cells = [], []
    for whole in addresses.listings:
        rows = _located(whole, area, local)
        near = (
            shapely.dwithin(area, rows["shape"].to_numpy(), 0.01) | rows["shape"].isna().to_numpy()
        )
        listing = whole.kept(near)
        rows = rows[near].join(address_parts(listing.table, listing.roles))
        ours = is_our_own(listing.table.cells)
        rows = rows.assign(
            row=addresses.labels(listing),
            file=listing.table.name,
            ours=ours,
            trusted=ours or listing.named.get("home_id") == "",
            stranger="" if ours else not_homes(listing, report),
            grade="" if ours else coarse_grades(listing),
        )
        if not ours:
            warn_if_rounded(listing, rows["address"].to_numpy(), report)
        found.append(rows)
        cells.append(listing.table.cells)
    return pd.concat(found, ignore_index=True), joined_cells(cells)


def _located(listing: Listing, area: Geometry, local: pyproj.CRS) -> pd.DataFrame:
    """Return the rows with their shapes in `local`, and single swapped ones named as such."""
    rows = listing.rows.copy()
    as_given, swapped = (
        convert(listing.lonlat(swapped=each), LONLAT, local) for each in (False, True)
    )
    # Where latitude and longitude are alike, a true neighbour swaps into the area by chance.
    nearby = shapely.intersects_xy(area.envelope.buffer(_NEARBY_M), as_given)
    is_swapped = shapely.intersects_xy(area, swapped) & ~nearby
    rows.loc[is_swapped, "reason"] = "its coordinates are swapped"
    shapes = rows["shape"].to_numpy(copy=True)
    # The far side of the globe has no place in a local CRS. Any point outside stands in for it.
    shapes[rows["shape"].notna().to_numpy() & ~nearby] = shapely.Point(1e9, 1e9)
    shapes[nearby] = reproject(shapes[nearby], listing.crs, local)
    shapes[is_swapped] = None
    return rows.assign(shape=shapes)


def _match(rows: pd.DataFrame, known: gpd.GeoDataFrame, name: str, report: Reporter) -> None:
    """Place by their addresses the rows that have no point, or only a geocoder's rough one."""
    wanted = (rows["reason"] == "") & (rows["stranger"] == "")
    bare = wanted & rows["shape"].isna()
    rough = wanted & ~bare & (rows["grade"] != "")
    if not (bare | rough).any():
        return
    find = cache(Gazetteer(known).find)
    parts = rows.loc[bare | rough, ["address", "number", "street", "postcode", "city"]]
    matches = pd.DataFrame([find(*row) for row in parts.itertuples(index=False)], parts.index)
    report.note(
        f"{name}: matched {matches['point'].notna().sum():,} of {counted(len(matches), 'row')} "
        f"with {'no or rough' if rough.any() else 'no'} coordinates to OpenStreetMap's addresses, "
        "offline."
    )
    matches = matches[matches["point"].notna() | bare[matches.index]].assign(grade="")
    found = matches[["point", "street", "reason", "grade"]].to_numpy(dtype=object)
    rows.loc[matches.index, ["shape", "street", "reason", "grade"]] = found
    if matches["other_city"].any():
        elsewhere = rows["row"][matches.index[matches["other_city"]]]
        report.warn(
            f"{name}: OpenStreetMap names another town for the matched rows {listed(elsewhere)}. "
            "Remove them if they are elsewhere."
        )


def _rejected(rows: pd.DataFrame, cells: pd.DataFrame) -> pd.DataFrame:
    reasons = rows["reason"].where(rows["stranger"] == "", "not a home: " + rows["stranger"])
    found = pd.DataFrame({"row": rows["row"], "reason": reasons})
    return found.join(renamed(cells, ("row", "reason")))[reasons != ""].reset_index(drop=True)


def _account(
    addresses: AddressList,
    rows: pd.DataFrame,
    kept: pd.DataFrame,
    premises: gpd.GeoDataFrame,
    report: Reporter,
) -> None:
    """Say what became of the rows."""
    name, used = addresses.source, kept["position"].nunique()
    strangers = rows["stranger"] != ""
    faulty = rows[(rows["reason"] != "") & ~strangers]
    total = sum(len(each.rows) for each in addresses.listings)
    report.note(
        f"{name}: {counted(used, 'row')} made {counted(len(premises), 'premise')} with "
        f"{counted(premises['homes'].sum(), 'home')}; "
        f"{counted(total - used - len(faulty) - strangers.sum(), 'row')} outside the area."
    )
    for unused in sorted({each.table.name for each in addresses.listings} - set(kept["file"])):
        report.warn(f"{unused}: none of its homes is in the area. Check its coordinates and CRS.")
    if len(faulty):
        report.warn(
            f"{name}: {counted(len(faulty), 'row')} could not be placed; see "
            f"rejected_addresses.csv. Row {faulty['row'].iloc[0]}: {faulty['reason'].iloc[0]}."
        )


def _nothing_placed(
    addresses: AddressList, area: Geometry, local: pyproj.CRS, rejected: pd.DataFrame
) -> InputError:
    addresses.require_overlap(reproject(np.array([area]), local, LONLAT)[0])
    example = "".join(f" Row {row}: {why}." for row, why in rejected.iloc[:3, :2].to_numpy())
    remedy = (
        'To keep rows whatever a field says, pass --where "FIELD=*".'
        if "not a home" in example
        else "Check the area, or give the rows coordinates."
    )
    return InputError(f"{addresses.source}: no row could be placed in the area.{example} {remedy}")
