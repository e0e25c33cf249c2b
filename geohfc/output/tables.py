"""CSV that is safe to open in a spreadsheet."""

import io
import re
from pathlib import Path

import pandas as pd

from geohfc.core.text_files import read_text

_FORMULA = re.compile(r"[\t\r]|\s*[=+\-@]")
_NUMBER = re.compile(r"-\d+([.,]\d+)?")


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Write UTF-8 with the mark that Excel needs, and an apostrophe before formula-like text."""
    guarded = table.rename(columns=_as_text)
    for place, (_, column) in enumerate(table.items()):
        if _may_hold_formulas(column):
            guarded.isetitem(place, column.astype(object).map(_as_text))
    guarded.to_csv(path, index=False, encoding="utf-8-sig", lineterminator="\r\n")


def read_csv(path: Path) -> pd.DataFrame:
    """Return what `write_csv` wrote, as text, even if a spreadsheet has saved it since."""
    text = read_text(path)
    delimiter = max(",;\t", key=text.partition("\n")[0].count)
    table = pd.read_csv(io.StringIO(text), sep=delimiter, dtype=object, keep_default_na=False)
    return table.map(_as_it_was).rename(columns=_as_it_was)


def _may_hold_formulas(column: pd.Series) -> bool:
    if isinstance(column.dtype, pd.StringDtype):
        return any(map(_FORMULA.match, column.dropna().unique().tolist()))
    return not pd.api.types.is_numeric_dtype(column)


def _as_it_was(text: object) -> object:
    return text[1:] if isinstance(text, str) and text and _as_text(text[1:]) == text else text


def _as_text(value: object) -> object:
    # A negative number, such as a longitude, is no formula and must be read back as it was.
    if isinstance(value, str) and _FORMULA.match(value) and not _NUMBER.fullmatch(value):
        return f"'{value}"
    return value
