"""Group an address list's rows by point, address and site, and count each home once."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from geohfc.core.progress import Reporter
from geohfc.core.wording import counted, listed
from geohfc.sources.files import vocabulary
from geohfc.sources.files.table import each_distinct, name_key
from geohfc.sources.files.vocabulary import Words

_RARE = 0.02
_POSITIONS = Words(
    "entr* eingang door building batiment gebaude roof* structure parcel* access drive* frontage",
    "mail_box delivr* delivery centroid segment",
)
_KEEP_ALL = "To count every row, pass --column home_id=."

_PLOTS = (
    vocabulary.LOT
    | vocabulary.BUILDING
    | Words("apn pin bbl bin blk* block* base_id parent* toid geoid")
)
"""In a column's name, that it names a parcel or a building."""
_ONE_SITE_M = 150
_UNIT = re.compile(
    r"(?i)(?:\b(?:apt|apartment|appt|unit|suite|ste|flat|whg)\b\.?\s*#?|#)\s*([\w-]+)"
)
_IDS = Words("*id *ids uprn udprn key cle* ref* identifi* guid uuid hash")
_ROW_NUMBERS = Words("fid oid object_id gid ogc_fid row_id")


@dataclass
class DuplicateFilter:
    """Works through rows from `with_sites`, and the user's own `cells` for each."""

    rows: pd.DataFrame
    cells: pd.DataFrame
    name: str
    report: Reporter

    def homes(self) -> pd.Series:
        """Return by row the homes that no other row has given."""
        everything = self.rows.index
        given = self.rows["homes"][self.rows["trusted"]]
        # Of two points for one home, that on a building is kept.
        rows = self.rows[~self.rows["trusted"]]
        self.rows = rows.iloc[np.argsort(rows["footprint"].isna().to_numpy(), kind="stable")]
        self._drop_named_repeats()
        self._drop_plain_repeats()
        self._share_totals()
        _warn_of_possible_duplicates(
            self.rows, self.cells.loc[self.rows.index], self.name, self.report
        )
        return pd.concat([given, self.rows["homes"]]).reindex(everything, fill_value=0)

    def _drop_named_repeats(self) -> None:
        rows = self.rows[self.rows["home_id"] != ""]
        again = rows.duplicated(["spot", "home_id"]) | rows.duplicated(["site", "home_id"])
        if not (rows.groupby("spot")["home_id"].nunique() > 1).any():  # It is no flat's number.
            is_near = _is_near_first(rows, rows.groupby(["home_id", "place"]))
            again |= rows.duplicated(["home_id", "place"]) & is_near
        if again.any():
            self.report.note(
                f"{self.name}: {counted(again.sum(), 'row')} repeat a home_id, and add no home."
            )
        self.rows = self.rows.drop(rows.index[again])

    def _drop_plain_repeats(self) -> None:
        rows = self.rows[self.rows["home_id"] == ""]
        home = rows.groupby(["site", "place", "unit"], sort=False).ngroup()
        if not home.duplicated().any():
            return
        cells = self.cells.loc[rows.index]
        ids = [column for column in cells if _identifies(column, cells[column], home)]
        same_ids = cells[ids].set_axis(range(len(ids)), axis=1).assign(home=home).duplicated()
        has_place = rows["place"] != ""
        again = same_ids & ((cells[ids] != "").any(axis=1) | (has_place & (rows["unit"] != "")))
        same_count = rows.duplicated(["spot", "place", "unit", "homes"])
        again |= same_count & has_place & (rows["homes"] > 1)
        for column in (each for each in cells if _tells_position(cells[each])):
            again |= home.duplicated() & ~pd.concat([home, cells[column]], axis=1).duplicated()
        if again.any():
            by = f", and mostly its {listed(ids, 3)}" if ids else ""
            self.report.warn(
                f"{self.name}: counted once the homes of {counted(again.sum(), 'row')} that repeat "
                f"another row's address and unit{by}, as after a join or with two points for one "
                f"address ({listed(rows['row'][again])}). {_KEEP_ALL}"
            )
        self.rows = self.rows.drop(rows.index[again])

    def _share_totals(self) -> None:
        """Take a count that stands on each flat of a building as the building's."""
        rows, sites = self.rows, self.rows.groupby("site")
        size, units = sites["homes"].transform("size"), sites["unit"].transform("nunique")
        is_total = _has_equal_counts(rows, "site") & (units == size) & (rows["homes"] >= size)
        if is_total.any():
            shares = np.where(rows.duplicated("site"), 1, rows["homes"] - size + 1)
            self.rows = rows.assign(homes=rows["homes"].mask(is_total, shares))
            self.report.warn(
                f"{self.name}: {counted(is_total.sum(), 'row')} for single units each give the "
                f"same count ({listed(rows['row'][is_total])}), which is taken as their "
                f"building's total, and counted once. {_KEEP_ALL}"
            )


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
    is_close = (rows["place"] != "") & _is_near_first(rows, same)
    return rows.assign(site=np.where(is_close, len(rows) + same.ngroup(), spot))


def _is_near_first(rows: pd.DataFrame, groups: "pd.api.typing.DataFrameGroupBy") -> pd.Series:
    """Tell which rows lie close enough to the first of their group to be at one site."""
    across, up = (rows[axis] - groups[axis].transform("first") for axis in "xy")
    return across**2 + up**2 <= _ONE_SITE_M**2


def _is_named_as_id(column: str) -> bool:
    """Tell a name that the id of an address or a home may have, and not a row's or a parcel's."""
    return _IDS.named_in(column) and not (_ROW_NUMBERS | _PLOTS).named_in(column)


def _has_equal_counts(rows: pd.DataFrame, key: "str | pd.Series") -> pd.Series:
    """Tell the rows of groups in which all give the same count of several homes."""
    homes = rows.groupby(key)["homes"]
    size, least, most = (homes.transform(each) for each in ("size", "min", "max"))
    return (size > 1) & (least == most) & (least > 1)


class _PossibleDuplicates(NamedTuple):
    """Some rows. If every large register has a few such, those few get a note and no warning."""

    rows: pd.Series
    words: str
    remedy: str
    is_usual: bool = False


def _warn_of_possible_duplicates(
    rows: pd.DataFrame, cells: pd.DataFrame, name: str, report: Reporter
) -> None:
    """Report on rows from `with_sites`, given the user's own `cells` for each."""
    for found, words, remedy, is_usual in _possible_duplicates(rows, cells):
        if found.any():
            homes = rows["homes"][found].sum()
            is_rare = is_usual and homes < _RARE * rows["homes"].sum()
            (report.note if is_rare else report.warn)(
                f"{name}: counted {counted(homes, 'home')} from rows that {words} "
                f"({listed(rows['row'][found])}). {remedy}"
            )


def _possible_duplicates(rows: pd.DataFrame, cells: pd.DataFrame) -> Iterator[_PossibleDuplicates]:
    has_place, has_unit, is_free = rows["place"] != "", rows["unit"] != "", rows["home_id"] == ""
    ids = [column for column in cells if _is_named_as_id(column)]
    has_own_id = any(cells[column].is_unique for column in ids)
    totals = _has_equal_counts(rows, "spot")
    twice = rows.duplicated(["spot", "place", "unit"]) & is_free
    twice &= has_place | has_unit | (~totals & (not has_own_id))
    yield _PossibleDuplicates(
        twice,
        "repeat an earlier row's point, address and unit",
        "If they are the same homes, name a column that tells homes apart: --column home_id=NAME.",
        is_usual=has_own_id,
    )
    beside = rows.duplicated(["site", "place", "unit"]) & has_place
    for column in (each for each in ids if 4 * cells[each].nunique() > len(cells)):
        again = cells[column].duplicated() & (cells[column] != "") & ~has_place & ~has_unit
        beside |= again & _is_near_first(rows, rows.groupby(cells[column]))
    yield _PossibleDuplicates(
        beside & ~twice & is_free,
        "repeat an address or its id on a second point close by",
        "If they are the same homes, name the column of that id or address: --column home_id=NAME.",
        is_usual=True,
    )
    yield _PossibleDuplicates(
        ~twice & ~has_unit & has_unit.groupby(rows["site"]).transform("any"),
        "have no unit, at an address where others do",
        "If they stand for the building and not a home, remove them.",
    )
    for plot in (cells[column] for column in cells if _PLOTS.named_in(column)):
        fits = _has_equal_counts(rows, plot) & (plot != "")
        # By chance some neighbours hold as many homes. With totals, nearly all do.
        shared = plot.duplicated(keep=False) & (plot != "") & (rows["homes"] > 1)
        if fits.sum() >= 0.8 * shared.sum():
            totals |= fits
    yield _PossibleDuplicates(
        totals & ~twice,
        "share a point, parcel or building, and each give the same count",
        "If that is the building's total, count rows only: --column homes=.",
    )


def _identifies(column: str, values: pd.Series, home: pd.Series) -> bool:
    """Tell an id of the address or home from that of a row, a parcel or a provider."""
    if not _is_named_as_id(column):
        return False
    homes_of_each = home[values != ""].groupby(values).nunique()
    return len(homes_of_each) > 0 and bool((homes_of_each == 1).mean() >= 0.9)


def _tells_position(values: pd.Series) -> bool:
    """Tell a column that says whether a point is at the entrance, on the roof or in the parcel."""
    distinct = {value for value in values.unique()[:50] if name_key(value)}
    is_bare = not any(re.search(r"\d|\b\w\b", value) for value in distinct)
    return is_bare and sum(map(_POSITIONS.said_in, distinct)) >= max(2, len(distinct) / 2)


def _place(address: str) -> str:
    bare = _UNIT.sub("", address)
    return " ".join(re.findall(r"\w+", bare.lower())) if re.search(r"\d", bare) else ""
