"""What every format is read into: rows of text, with or without shapes."""

import datetime
import unicodedata
from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
import pyproj

from geohfc.core.arrays import Bools, Objects
from geohfc.core.errors import InputError
from geohfc.core.progress import Reporter
from geohfc.core.wording import listed

_BLANKS = frozenset({"na", "n/a", "#n/a", "nan", "null", "<null>", "<na>", "none", "\\n", "-"})
_SAMPLE = 500
_PLAIN_LETTERS = str.maketrans({"ø": "o", "æ": "ae", "œ": "oe", "ł": "l", "đ": "d", "\u0131": "i"})


@dataclass(frozen=True)
class Request:
    """What a caller wants of a file.

    Attributes
    ----------
    dimensions
        The shapes that it can use: 0 for points, 1 for lines, 2 for polygons.
    columns
        Names that the user says are in the header.
    option
        The input that the file is given for, such as ``"addresses"``.
    """

    dimensions: tuple[int, ...]
    report: Reporter
    encoding: str | None = None
    columns: Sequence[str] = ()
    option: str = ""

    def warn_of_guess(self, name: str, code_page: str, words: str) -> None:
        """Tell the user that a file's encoding was guessed."""
        flag = "pass --encoding" if 0 in self.dimensions else "save it as UTF-8"
        self.report.warn(
            f"{name} is not UTF-8, and was read as {code_page}, giving {words!r}. "
            f"If that is wrong, {flag}."
        )


@dataclass(frozen=True)
class Table:
    """A sheet or a layer.

    Attributes
    ----------
    cells
        Text as the file has it, indexed by the number under which its user sees each row.
    shapes, crs
        By row, a geometry or None, if the format has them; and their CRS, if the file states one.
    faults
        By row number, why a row cannot be trusted.
    group
        The column that names each row's KML folder or drawing layer, if there are several.
    hidden
        The drawing's layers that are frozen or switched off.
    """

    name: str
    cells: pd.DataFrame
    shapes: Objects | None = None
    crs: pyproj.CRS | None = None
    faults: Mapping[int, str] = field(default_factory=dict)
    row_word: str = "feature"
    group: str | None = None
    hidden: frozenset[str] = frozenset()
    _tidied: dict[str, Objects] = field(default_factory=dict, init=False, repr=False)

    @property
    def has_shapes(self) -> bool:
        """Whether any row has a shape."""
        return self.shapes is not None and any(shape is not None for shape in self.shapes)

    def kept(self, wanted: Bools) -> "Table":
        """Return the table with only some of its rows."""
        if wanted.all():
            return self
        shapes = None if self.shapes is None else self.shapes[wanted]
        cells = self.cells[wanted]
        faults = {row: fault for row, fault in self.faults.items() if row in cells.index}
        return replace(self, cells=cells, shapes=shapes, faults=faults)

    def place(self, position: int | np.integer[Any]) -> str:
        """Name the file and the row at `position`, to lead a message."""
        return f"{self.name}, {self.row_word} {self.cells.index[position]}"

    def column(self, name: str, flag: str) -> str:
        """Return the column that the user means by `name`, whatever its case or spacing."""
        if name in self.cells:
            return name
        alike = [str(column) for column in self.cells if name_key(column) == name_key(name)]
        if len(alike) != 1:
            raise InputError(
                f"{self.name} has no column {name!r}, which {flag} names. "
                f"It has {listed(self.cells.columns, 40) or 'none'}."
            )
        return alike[0]

    def find(self, keys: Iterable[str]) -> str | None:
        """Return the column for the first of `keys` that names one that is not all blank."""
        by_key = {name_key(column): str(column) for column in reversed(self.cells.columns)}
        named = (by_key[key] for key in keys if key in by_key)
        return next((column for column in named if any(map(tidy, self.cells[column]))), None)

    def text(self, column: str | None) -> Objects:
        """Return a column trimmed, with "" for NA and the like. No column is all blank."""
        if column is None:
            return np.full(len(self.cells), "", dtype=object)
        if column not in self._tidied:
            self._tidied[column] = each_distinct(tidy, self.cells[column].to_numpy())
            self._tidied[column].flags.writeable = False
        return self._tidied[column]

    def sample(self, column: str) -> list[str]:
        """Return some hundreds of a column's values that are not blank, from all through it."""
        cells = self.cells[column].to_numpy()
        filled = cells[:: 1 + len(cells) // (40 * _SAMPLE)]
        filled = filled[filled != ""] if any(filled) else cells[cells != ""]
        return [*filter(None, map(tidy, filled[:: 1 + len(filled) // _SAMPLE]))]


def text_frame(columns: Iterable[tuple[str, Any]], rows: Iterable[int]) -> pd.DataFrame:
    """Return columns of text under names that are distinct and not blank."""
    named: dict[str, Any] = {}
    for position, (name, values) in enumerate(columns, 1):
        named[free_name(" ".join(name.split()) or f"column_{position}", named)] = values
    return pd.DataFrame(named, index=pd.Index(rows, dtype="int64"), dtype=object)


def joined_cells(frames: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Return the rows of several frames of text. Columns that differ only in case are one."""
    spelling = {name.lower(): name for frame in reversed(frames) for name in frame}
    alike = [frame.rename(columns=lambda name: spelling[name.lower()]) for frame in frames]
    return pd.concat(alike, ignore_index=True).astype(object).fillna("")


def free_name(name: str, taken: Iterable[str]) -> str:
    """Return `name`, numbered if need be to differ from all of `taken` by more than case."""
    lowered = {other.lower() for other in taken}
    choices = (name, *(f"{name}_{number}" for number in range(2, len(lowered) + 3)))
    return next(choice for choice in choices if choice.lower() not in lowered)


def renamed(cells: pd.DataFrame, reserved: Container[str]) -> pd.DataFrame:
    """Return the user's columns, with "user_" before any name that is ours."""
    names = list(cells.columns)
    for position, name in enumerate(names):
        if name.lower() in reserved:
            names[position] = free_name(f"user_{name}", names)
    return cells.set_axis(names, axis=1)


def each_distinct(function: Callable[[Any], Any], values: Objects) -> Objects:
    """Apply `function` to every value, calling it once for each distinct one."""
    codes, distinct = pd.factorize(values, use_na_sentinel=False)
    results: Objects = np.fromiter(map(function, distinct), object, len(distinct))[codes]
    return results


def passing(test: Callable[[str], object], values: Objects) -> Bools:
    """Tell which values pass a test, making it once for each distinct one."""
    return each_distinct(lambda value: bool(test(value)), values).astype(bool)


def as_text(value: Any) -> str:
    """Return a typed value as a person would write it: 7 and not 7.0, and "" for nothing."""
    if isinstance(value, str):
        return value
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    if isinstance(value, float | np.floating):
        return "" if np.isnan(value) else np.format_float_positional(value, trim="-")
    if isinstance(value, datetime.datetime):
        return value.isoformat().removesuffix("T00:00:00")
    return value.hex() if isinstance(value, bytes) else str(value)


def texts_of(values: Iterable[Any]) -> Objects:
    """Return a column `as_text`."""
    if isinstance(values, np.ndarray) and values.dtype.kind in "iu":
        return np.fromiter(map(str, values.tolist()), object, len(values))
    if isinstance(values, np.ndarray) and values.dtype == float:
        return each_distinct(as_text, values)
    return np.array([each if type(each) is str else as_text(each) for each in values], object)


def tidy(text: str) -> str:
    """Return text with single spaces, or "" if it stands for no value."""
    text = " ".join(text.replace("\u200b", "").split())
    if not text.isascii():
        text = unicodedata.normalize("NFC", text)
    return "" if text.lower() in _BLANKS else text


def fold(text: str) -> str:
    """Return text in lower case with no accents."""
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text.casefold().translate(_PLAIN_LETTERS))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def name_key(name: str) -> str:
    """Return a name without its case, accents, spacing and punctuation."""
    return "".join(filter(str.isalnum, fold(name)))
