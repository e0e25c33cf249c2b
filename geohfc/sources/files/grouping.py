"""Group the rows of an address list by point, address and site, and make premises of them."""

import re

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import shapely

from geohfc.core.arrays import Objects
from geohfc.sources.files import vocabulary as words
from geohfc.sources.files.table import each_distinct
from geohfc.sources.files.vocabulary import Words

PLOTS = words.LOT | words.BUILDING | Words("apn pin bbl bin blk* block* base_id parent* toid geoid")
"""In a column's name, that it names a parcel or a building."""
_ONE_SITE_M = 150
_UNIT = re.compile(
    r"(?i)(?:\b(?:apt|apartment|appt|unit|suite|ste|flat|whg)\b\.?\s*#?|#)\s*([\w-]+)"
)
_IDS = Words("*id *ids uprn udprn key cle* ref* identifi* guid uuid hash")
_ROW_NUMBERS = Words("fid oid object_id gid ogc_fid row_id")
_MOST_ADDRESSES = 3


def with_sites(rows: pd.DataFrame) -> pd.DataFrame:
    """Add to located rows their `spot`, their `place` and their `site`.

    A spot is a point, to the centimetre, numbered from west to east. A place is an address
    without its unit, or "". A site is the rows of one place that lie close, or else of one spot.
    """
    xy = shapely.get_coordinates(rows["point"].to_numpy()).round(2)
    spot = np.unique(xy[:, 0] + 1j * xy[:, 1], return_inverse=True)[1]
    address = rows["address"].to_numpy(object)
    within = each_distinct(lambda text: " ".join(_UNIT.findall(text)), address)
    rows = rows.assign(
        x=xy[:, 0],
        y=xy[:, 1],
        spot=spot,
        place=each_distinct(_place, address),
        unit=np.where(rows["unit"] == "", within, rows["unit"]),
    )
    same = rows.groupby(["place", "postcode", "city"], sort=False)
    is_close = (rows["place"] != "") & is_near_first(rows, same)
    return rows.assign(site=np.where(is_close, len(rows) + same.ngroup(), spot))


def _place(address: str) -> str:
    bare = _UNIT.sub("", address)
    return " ".join(re.findall(r"\w+", bare.lower())) if re.search(r"\d", bare) else ""


def is_near_first(rows: pd.DataFrame, groups: "pd.api.typing.DataFrameGroupBy") -> pd.Series:
    """Tell which rows lie close enough to the first of their group to be at one site."""
    across, up = (rows[axis] - groups[axis].transform("first") for axis in "xy")
    return across**2 + up**2 <= _ONE_SITE_M**2


def is_named_as_id(column: str) -> bool:
    """Tell a name that the id of an address or a home may have, and not a row's or a parcel's."""
    return _IDS.named_in(column) and not (_ROW_NUMBERS | PLOTS).named_in(column)


def has_equal_counts(rows: pd.DataFrame, key: "str | pd.Series") -> pd.Series:
    """Tell the rows of groups in which all give the same count of several homes."""
    homes = rows.groupby(key)["homes"]
    size, least, most = (homes.transform(each) for each in ("size", "min", "max"))
    return (size > 1) & (least == most) & (least > 1)


def stack(rows: pd.DataFrame, own: pd.DataFrame, local: pyproj.CRS) -> gpd.GeoDataFrame:
    """Return a premise for each spot that has homes, from west to east.

    Parameters
    ----------
    rows
        As from `with_sites`, in `local`.
    own
        The user's columns for those rows. A premise gets the distinct values of all its rows.
    """
    rows = rows[rows.groupby("spot")["homes"].transform("any")].sort_values("spot", kind="stable")
    _, starts, sizes = np.unique(rows["spot"], return_index=True, return_counts=True)
    shared = np.flatnonzero(sizes > 1)
    spans = [*map(slice, starts[shared], starts[shared] + sizes[shared])]

    def merged(column: pd.Series, most: int | None = None) -> Objects:
        values = column.to_numpy()
        result: Objects = values[starts]
        distinct = ([*filter(None, dict.fromkeys(values[span]))] for span in spans)
        result[shared] = ["; ".join(each[:most]) for each in distinct]
        return result

    gave_homes = np.logical_or.reduceat(rows["counted"].to_numpy(), starts)
    fields = {
        "address": merged(rows["address"], _MOST_ADDRESSES),
        "street": merged(rows["street"], 1),
        "homes": np.add.reduceat(rows["homes"].to_numpy(), starts),
        "homes_source": np.select([gave_homes, sizes > 1], ["file count", "file rows"], "file row"),
        "footprint": rows["footprint"].to_numpy()[starts],
    }
    fields |= {field: merged(column) for field, column in own.loc[rows.index].items()}
    points = shapely.points(rows[["x", "y"]].to_numpy()[starts])
    return gpd.GeoDataFrame(fields, geometry=points, crs=local)
