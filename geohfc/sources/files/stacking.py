"""Make one premise of the rows that share a point."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import shapely

from geohfc.progress import Reporter
from geohfc.sources.files.table import counted, listed
from geohfc.support.arrays import Objects

_MOST_ADDRESSES = 3


def stack(
    rows: pd.DataFrame, own: pd.DataFrame, local: pyproj.CRS, name: str, report: Reporter
) -> gpd.GeoDataFrame:
    """Return a premise for each distinct point, to the centimetre, from west to east.

    Parameters
    ----------
    rows
        As `AddressList.rows`, with a `point` and a `footprint` in `local`.
    own
        The user's columns for those rows. A premise gets the distinct values of all its rows.
    """
    xy = shapely.get_coordinates(rows["point"].to_numpy()).round(2)
    points, spot = np.unique(xy, axis=0, return_inverse=True)
    rows = rows.assign(spot=spot.ravel())
    again = (rows["home_id"] != "") & rows.duplicated(["spot", "home_id"])
    if again.any():
        report.note(f"{name}: {counted(again.sum(), 'row')} repeat a home_id, and add no home.")
    _warn_of_double_counts(rows[~again], own[~again], name, report)

    rows = rows.assign(homes=rows["homes"].mask(again, 0)).sort_values("spot", kind="stable")
    sizes = np.bincount(rows["spot"])
    starts = sizes.cumsum() - sizes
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
    return gpd.GeoDataFrame(fields, geometry=shapely.points(points), crs=local)


def _warn_of_double_counts(
    rows: pd.DataFrame, own: pd.DataFrame, name: str, report: Reporter
) -> None:
    """Point out rows that are counted, though they may not be homes of their own."""
    has_unit = rows["unit"] != ""
    by_spot = rows.assign(has_unit=has_unit).groupby("spot")
    size, least, most = (by_spot["homes"].transform(each) for each in ("size", "min", "max"))
    if has_unit.any():
        repeats = rows.duplicated(["spot", "address", "unit"])
    else:
        repeats = own.assign(geometry=rows["spot"]).duplicated()
    doubts = (
        (
            repeats & (rows["home_id"] == ""),
            "repeat an earlier row's point, address and unit",
            "If they are the same homes, name a column that tells homes apart: "
            "--column home_id=NAME.",
        ),
        (
            ~repeats & ~has_unit & by_spot["has_unit"].transform("any"),
            "have no unit, on a point where others do",
            "If they stand for the building and not a home, remove them.",
        ),
        (
            (size > 1) & (least == size) & (most == size),
            "each give as many homes as there are rows on their point",
            "If that is the building's total, count rows only: --column homes=.",
        ),
    )
    for found, doubt, remedy in doubts:
        if found.any():
            report.warn(
                f"{name}: counted {counted(rows['homes'][found].sum(), 'home')} from rows that "
                f"{doubt} ({listed(rows.index[found])}). {remedy}"
            )
