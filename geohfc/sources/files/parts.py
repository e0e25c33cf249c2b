"""Rows of an address list that are drawn in several parts, or as more land than a home covers."""

import numpy as np
import pandas as pd
import shapely

from geohfc.core.progress import Reporter
from geohfc.sources.files.shapes import POINTS, POLYGONS, single_parts
from geohfc.sources.files.table import counted, listed


def with_points_apart(rows: pd.DataFrame, name: str, report: Reporter) -> pd.DataFrame:
    """Return a row for each point of a row that has several. Its count is shared among them.

    The points of one numbered address with no count are its doors, so that row stays whole.
    """
    shapes = rows["shape"].to_numpy()
    is_many = shapely.get_num_geometries(shapes) > 1
    has_number = rows["address"][is_many].str.contains(r"\d").reindex(rows.index, fill_value=False)
    is_group = (shapely.get_dimensions(shapes) == POINTS) & (rows["counted"] | ~has_number)
    spread = is_many & is_group.to_numpy(bool)
    if (whole := is_many & ~spread).any():
        report.warn(
            f"{name}: took each of {counted(whole.sum(), 'row')} in several parts as one "
            f"premise ({listed(rows['row'][whole])}). If each part is a building, split them: in "
            "QGIS, with Multipart to singleparts."
        )
    if not spread.any():
        return rows
    points, owner = single_parts(shapes[spread])
    parts = rows[spread].iloc[owner].assign(shape=points, home_id="")
    sizes, rank = np.bincount(owner)[owner], np.arange(len(owner)) - np.searchsorted(owner, owner)
    shares = parts["homes"].to_numpy() // sizes + (rank < parts["homes"].to_numpy() % sizes)
    parts = parts.assign(homes=np.where(parts["counted"], shares, 1), trusted=True)
    report.warn(
        f"{name}: split {counted(spread.sum(), 'multi-part row')} into {len(parts):,} points "
        f"({listed(rows['row'][spread])}). Each point is a home, or shares its row's count."
    )
    return pd.concat([rows[~spread], parts[parts["homes"] > 0]], ignore_index=True)


def warn_of_bare_land(rows: pd.DataFrame, name: str, report: Reporter) -> None:
    """Warn of wide parcels on which no building shows where the home is."""
    bare = (shapely.get_dimensions(rows["shape"].to_numpy()) == POLYGONS) & rows["footprint"].isna()
    if bare.any():
        report.warn(
            f"{name}: no building is mapped on {counted(bare.sum(), 'wide parcel')} "
            f"({listed(rows['row'][bare])}), so the home is put in the middle, which may be far "
            "from the house. Add footprints with --buildings, or give address points."
        )
