"""Name the rows of an address list that are counted, and yet may repeat another's homes."""

from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from geohfc.progress import Reporter
from geohfc.sources.files.grouping import PLOTS, has_equal_counts, is_named_as_id, is_near_first
from geohfc.sources.files.table import counted, listed

_RARE = 0.02


class _Doubt(NamedTuple):
    """Some rows. If every large register has a few such, those few get a note and no warning."""

    rows: pd.Series
    words: str
    remedy: str
    is_usual: bool = False


def warn_of_doubts(rows: pd.DataFrame, cells: pd.DataFrame, name: str, report: Reporter) -> None:
    """Report on rows from `with_sites`, given the user's own `cells` for each."""
    for found, words, remedy, is_usual in _doubts(rows, cells):
        if found.any():
            homes = rows["homes"][found].sum()
            is_rare = is_usual and homes < _RARE * rows["homes"].sum()
            (report.note if is_rare else report.warn)(
                f"{name}: counted {counted(homes, 'home')} from rows that {words} "
                f"({listed(rows['row'][found])}). {remedy}"
            )


def _doubts(rows: pd.DataFrame, cells: pd.DataFrame) -> Iterator[_Doubt]:
    has_place, has_unit, is_free = rows["place"] != "", rows["unit"] != "", rows["home_id"] == ""
    ids = [column for column in cells if is_named_as_id(column)]
    has_own_id = any(cells[column].is_unique for column in ids)
    totals = has_equal_counts(rows, "spot")
    twice = rows.duplicated(["spot", "place", "unit"]) & is_free
    twice &= has_place | has_unit | (~totals & (not has_own_id))
    yield _Doubt(
        twice,
        "repeat an earlier row's point, address and unit",
        "If they are the same homes, name a column that tells homes apart: --column home_id=NAME.",
        is_usual=has_own_id,
    )
    beside = rows.duplicated(["site", "place", "unit"]) & has_place
    for column in (each for each in ids if 4 * cells[each].nunique() > len(cells)):
        again = cells[column].duplicated() & (cells[column] != "") & ~has_place & ~has_unit
        beside |= again & is_near_first(rows, rows.groupby(cells[column]))
    yield _Doubt(
        beside & ~twice & is_free,
        "repeat an address or its id on a second point close by",
        "If they are the same homes, name the column of that id or address: --column home_id=NAME.",
        is_usual=True,
    )
    yield _Doubt(
        ~twice & ~has_unit & has_unit.groupby(rows["site"]).transform("any"),
        "have no unit, at an address where others do",
        "If they stand for the building and not a home, remove them.",
    )
    for plot in (cells[column] for column in cells if PLOTS.named_in(column)):
        fits = has_equal_counts(rows, plot) & (plot != "")
        # By chance some neighbours hold as many homes. With totals, nearly all do.
        if (
            fits.sum()
            >= 0.8 * (plot.duplicated(keep=False) & (plot != "") & (rows["homes"] > 1)).sum()
        ):
            totals |= fits
    yield _Doubt(
        totals & ~twice,
        "share a point, parcel or building, and each give the same count",
        "If that is the building's total, count rows only: --column homes=.",
    )
