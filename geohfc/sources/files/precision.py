"""Notice rows that are not where their homes are: geocoders' centroids, and rounded numbers."""

import numpy as np
import pandas as pd
import shapely

from geohfc.core.arrays import Bools, Objects
from geohfc.core.progress import Reporter
from geohfc.core.wording import counted, listed
from geohfc.sources.files.addresses import Listing
from geohfc.sources.files.shapes import POINTS
from geohfc.sources.files.table import passing
from geohfc.sources.files.vocabulary import Words

_GRADE_FIELDS = Words(
    "accura* precision* match* geocod* quality resolution granularity location_type loc_name",
    "addr_type result_type placement position* method level",
)
_COARSE = Words(
    "place city town locality municipality commune county state region zip* postal* post_code*",
    "approx* geometric_center street_center street_name street_centroid neighbo* admin* district",
)
_FINE = Words("roof* parcel* building* structure* entr* point_address address* house* delivery")
_STREETS_AT_A_CORNER = 3


def coarse_grades(listing: Listing) -> Objects:
    """Return by row a geocoder's own word that it found only a town or a street, or ""."""
    table = listing.table
    grades = np.full(len(table.cells), "", object)
    for column in table.cells:
        if _GRADE_FIELDS.named_in(column) and column not in listing.roles.values():
            text = table.text(column)
            coarse = passing(_is_coarse, text)
            grades[coarse] = f"{column} is " + text[coarse]
    return grades


def _is_coarse(grade: str) -> bool:
    return grade.lower() == "street" or (_COARSE.said_in(grade) and not _FINE.said_in(grade))


def warn_if_rounded(listing: Listing, addresses: Objects, report: Reporter) -> None:
    """Warn of points on a grid of about 100 m, or on one of 10 m that merges their addresses."""
    is_point = shapely.get_type_id(listing.rows["shape"].to_numpy()) == POINTS
    xy, labels = listing.xy[is_point], listing.rows.index[is_point]
    rows = pd.DataFrame({"x": xy[:, 0], "y": xy[:, 1], "address": addresses[is_point]})
    distinct = ~rows.duplicated().to_numpy()
    step = 1e-3 if listing.crs.is_geographic else 100
    coarse, fine = (_on_grid(xy, size) & distinct for size in (step, step / 10))
    # One in a hundred numbers with four decimals ends in zeros by chance.
    if coarse.sum() >= max(3, 0.2 * fine.sum()):
        found, metres = coarse, 100
    elif rows[fine].duplicated(["x", "y"]).sum() >= max(3, 0.1 * distinct.sum()):
        found, metres = fine, 10
    else:
        return
    report.warn(
        f"{listing.table.name}: the coordinates of {counted(found.sum(), 'row')} are rounded to "
        f"about {metres} m or more ({listed(labels[found])}), so homes are merged or put on the "
        "wrong street. Export them with six decimals of a degree."
    )


def _on_grid(xy: Objects, step: float) -> Bools:
    return np.asarray((abs(xy / step - np.round(xy / step)) < 1e-6).all(axis=1))


def warn_of_centroids(rows: pd.DataFrame, name: str, report: Reporter) -> None:
    """Warn of rows graded as coarse, and of more addresses on a point than a building has."""
    graded = rows["grade"] != ""
    if graded.any():
        report.warn(
            f"{name}: a geocoder put {counted(graded.sum(), 'row')} only at a point in the town, "
            f"postcode or street ({rows['grade'][graded].iloc[0]}: {listed(rows['row'][graded])}). "
            "Their homes are counted there. Correct their coordinates."
        )
    nameless = rows[~graded & (rows["place"] + rows["unit"] == "") & rows["footprint"].isna()]
    heaped = nameless.groupby("spot")["spot"].transform("size") >= max(10, 0.2 * len(rows))
    if heaped.any():
        report.warn(
            f"{name}: {heaped.sum():,} rows with no address or unit share a point that is on no "
            f"building ({listed(nameless['row'][heaped])}), as a geocoder's centroid would be. "
            "They are served as one building. If they are not, correct their coordinates."
        )
    named = rows[~graded & (rows["place"] != "")].drop_duplicates(["spot", "place"])
    shared = named[named.duplicated("spot", keep=False)]
    by_spot = shared.assign(street=shared["street"].str.lower()).groupby("spot")
    streets, addresses = by_spot["street"].transform("nunique"), by_spot["place"].transform("size")
    is_heap = addresses > 0.2 * len(named)
    suspect = (streets > _STREETS_AT_A_CORNER) | (
        is_heap
        & ((streets == _STREETS_AT_A_CORNER) | (addresses >= 6) & shared["footprint"].isna())
    )
    if suspect.any():
        spots = shared["spot"][suspect]
        report.warn(
            f"{name}: {suspect.sum():,} different addresses stand on "
            f"{counted(spots.nunique(), 'point')}, as where a geocoder gives the middle of a "
            f"postcode or parcel (rows {listed(shared['row'][suspect])}). Each point is served as "
            "one building. If it is not one, correct their coordinates."
        )
