"""Make one premise of the rows that share a point."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import shapely

from geohfc.support.arrays import Objects

_MOST_ADDRESSES = 3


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
