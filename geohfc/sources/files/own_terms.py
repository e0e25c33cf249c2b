"""A premise's own take rate, revenue, subsidy or right to be served, from columns of the user's.

They stay the user's columns, as they were written, and are read only when money is worked out.
"""

import math
import re
from collections.abc import Sequence

import geopandas as gpd
import numpy as np
import pandas as pd

from geohfc.catalog import Catalog
from geohfc.catalog.finance import term_named
from geohfc.core.arrays import Bools, Objects
from geohfc.core.errors import InputError
from geohfc.sources.files.numbers import decimal_mark, read_number
from geohfc.sources.files.table import name_key, texts_of, tidy
from geohfc.sources.files.vocabulary import NO, YES

_EXPECTED = {
    "take_rate": "a share from 0 to 1, such as 0.4 or 40%",
    "revenue_per_month": "an amount of 0 or more, such as 65",
    "subsidy": "an amount of 0 or more, such as 2500",
}
_SIGN = re.compile(r"^[$€£¥]|[$€£¥%]$")
_LARGEST = 1e12
_MUST_SERVE = name_key("must_serve")


def of_one_spot(term: str, cells: Sequence[str], homes: Sequence[int]) -> str:
    """Return the rows of one premise as one cell, in which `own_terms` counts each of them."""
    rows = [(cell, count) for cell, count in zip(cells, homes, strict=True) if count]
    if term == "subsidy":
        return "; ".join(cell for cell, _ in rows if cell)
    if len({cell for cell, _ in rows}) == 1:
        return rows[0][0]
    unit = math.gcd(*(count for _, count in rows))
    return "; ".join(cell or "-" for cell, count in rows for _ in range(count // unit))


def own_terms(premises: gpd.GeoDataFrame, catalog: Catalog) -> pd.DataFrame:
    """Return `take_rate`, `revenue_per_month` and `subsidy` as numbers, null where there is none.

    A cell may list several rows' values with semicolons. Subsidies are then added, and the others
    averaged. The parts of a divided building, which all show its subsidy, share it by their homes.

    Raises
    ------
    InputError
        For a value that is no such number, or two columns that give one term different values.
    """
    usual = {"take_rate": catalog.rules.take_rate, "subsidy": 0.0}
    usual["revenue_per_month"] = catalog.finance.revenue_per_month
    terms = pd.DataFrame(math.nan, premises.index, list(_EXPECTED))
    for column in premises:
        if (term := term_named(column)) is None:
            continue
        values = _read(premises, column, term, usual[term])
        if len(clashes := np.flatnonzero((terms[term] - values).abs() > 0)):
            raise InputError(
                f"{_place(premises, clashes[0])}: {column} and another column give different "
                f"values for {term}. Rename one of them."
            )
        terms[term] = terms[term].fillna(values)
    if terms["subsidy"].notna().any():
        homes = premises["homes"].astype(float).fillna(0.0).clip(lower=1)
        building = [premises.geometry.to_wkb(), terms["subsidy"]]
        terms["subsidy"] *= homes / homes.groupby(building, dropna=False).transform("sum")
    return terms


def must_serve(premises: pd.DataFrame) -> Bools:
    """Tell which premises have a yes in the column `must_serve`, for any of their rows.

    Raises
    ------
    InputError
        For a value that is neither yes, no nor blank.
    """
    must = np.zeros(len(premises), np.bool_)
    for column in (one for one in premises if name_key(str(one)) == _MUST_SERVE):
        for row, text in enumerate(texts_of(premises[column].to_numpy(object))):
            words = {tidy(part).casefold() for part in text.split(";")}
            if not words <= YES | NO | {""}:
                raise InputError(
                    f"{_place(premises, row)}: {column} is {text[:40]!r}. In the address list, "
                    "write yes where a home must be served, and no or nothing elsewhere."
                )
            must[row] |= bool(words & YES)
    return must


def term_columns(premises: pd.DataFrame) -> list[str]:
    """Return the columns that `own_terms` and `must_serve` read."""
    return [one for one in premises if term_named(one) or name_key(str(one)) == _MUST_SERVE]


def _read(premises: pd.DataFrame, column: str, term: str, usual: float) -> pd.Series:
    texts: Objects = texts_of(premises[column].to_numpy(object))
    cells = {text: [tidy(part) for part in text.split(";")] for text in dict.fromkeys(texts)}
    written = (_SIGN.sub("", part) for parts in cells.values() for part in parts)
    mark = "." if pd.api.types.is_numeric_dtype(premises[column]) else decimal_mark(written)
    is_share, values = term == "take_rate", {}
    for text, parts in cells.items():
        numbers = [_number(part, mark, is_share) if part else usual for part in parts]
        if not all(0 <= one <= (1 if is_share else _LARGEST) for one in numbers):
            raise InputError(
                f"{_place(premises, int(np.flatnonzero(texts == text)[0]))}: {column} is "
                f"{text[:40]!r}, and must be {_EXPECTED[term]}. Correct it in the address list or "
                "the premises layer, or leave it blank for the catalogue's."
            )
        count = 1 if term == "subsidy" else len(parts)
        values[text] = sum(numbers) / count if any(parts) else math.nan
    return pd.Series([values[text] for text in texts], premises.index, float)


def _number(text: str, mark: str | None, is_share: bool) -> float:
    digits, has_comma = _SIGN.sub("", text), "," in text
    if is_share:
        return read_number(digits, "," if has_comma else ".") / (100 if "%" in text else 1)
    # Where nothing settles it, 2,500 is thousands, but 2.500 could be either and is refused.
    return math.nan if "%" in text else read_number(digits, mark or ("." if has_comma else None))


def _place(premises: pd.DataFrame, row: int) -> str:
    names = [name for name in premises.iloc[row].reindex(["id", "address"]).dropna() if name]
    return ", ".join(map(str, names)) or f"Premise {row + 1}"
