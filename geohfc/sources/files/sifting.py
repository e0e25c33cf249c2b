"""Leave out the rows that a file itself marks as gone, unbuilt, or another kind of thing.

A field is read by its values, so its name need not be known. One that is named like a status or a
class, and whose values mean nothing here, is pointed out.
"""

import datetime
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from geohfc.progress import Reporter
from geohfc.sources.files import vocabulary as words
from geohfc.sources.files.street_names import STREET_TYPES, is_street_name, short_form
from geohfc.sources.files.table import Table, counted, each_distinct, fold, listed
from geohfc.sources.files.words import Words, words_of
from geohfc.support.arrays import Bools, Objects

Verdict = Callable[[str], bool | None]
"""Whether a value's rows are wanted, or None if the value means nothing here."""

_MOST_VALUES = 400
_END_FIELDS = Words("retire* demoli* expir* end_date date_end end_life* valid_to deleted removed")
_FLAG_WORDS = {
    "is",
    "has",
    "flag",
    "flg",
    "ind",
    "indicator",
    "yn",
    "y",
    "n",
    "use",
    "addr",
    "address",
}
_PLACEHOLDERS = Words("unknown unk other misc* inconnu* indifferencie unbekannt onbekend")


@dataclass(frozen=True)
class Sieve:
    """What one input wants.

    Attributes
    ----------
    fate
        What becomes of a row that is kept, to end a sentence.
    good, bad
        Kinds of thing that are wanted, and that are not. A value with both is wanted.
    absent
        States in which a thing is of no use.
    telling
        Names of the columns that are pointed out if their values are not understood.
    """

    option: str
    fate: str
    absent: Words
    good: Words = field(default_factory=Words)
    bad: Words = field(default_factory=Words)
    telling: Words = words.STATE_FIELDS

    def verdict(self, value: str) -> bool | None:
        """Tell whether a value's rows are wanted, or None if it means nothing here."""
        both = self.state(value), self.kind(value)
        return False if False in both else True if True in both else None

    def state(self, value: str) -> bool | None:
        """Judge a value such as "Retired"."""
        if self.absent.said_in(value) or words.PRESENT.denied_in(value):
            return False
        return words.PRESENT.said_in(value) or self.absent.denied_in(value) or None

    def kind(self, value: str) -> bool | None:
        """Judge a value such as "Commercial"."""
        if self.good.said_in(value):
            return True
        return False if self.bad.said_in(value) or self.good.denied_in(value) else None


class Finding(NamedTuple):
    """The rows that one field rules out: by row its value, or "" for a row that it lets pass."""

    column: str
    values: Objects
    by_kind: bool


def sift(
    table: Table,
    sieve: Sieve,
    report: Reporter,
    skip: Collection[str] = (),
    codes: Mapping[str, Verdict] | None = None,
) -> list[Finding]:
    """Return what each field, but those in `skip`, rules out. `codes` judges some fields."""
    findings, doubts = [], []
    for column in (str(name) for name in table.cells if name not in skip):
        text = table.text(column)
        tally = Counter(text[text != ""])
        verdict = (codes or {}).get(column) or _reading(column, tally, sieve)
        verdicts = {value: verdict(value) for value in tally} if verdict else {}
        if out := {value for value, wanted in verdicts.items() if wanted is False}:
            by_kind = all(sieve.kind(value) is False for value in out)
            findings.append(Finding(column, _only(text, out), by_kind))
        if _is_telling(column, tally, sieve) or (out and not words.NAME_FIELDS.named_in(column)):
            doubts.append((column, {value for value in tally if verdicts.get(value) is None}))
    kept = reasons_of(findings, len(table.cells)) == ""
    for column, unknown in doubts:
        _point_out(table, column, _only(table.text(column), unknown)[kept], sieve, report)
    return findings


def reasons_of(findings: Collection[Finding], rows: int) -> Objects:
    """Return by row why it is left out, or ""."""
    reasons = np.full(rows, "", object)
    for column, values, _ in findings:
        fresh = (values != "") & (reasons == "")
        reasons[fresh] = f"{column} is " + values[fresh]
    return reasons


def report_left_out(table: Table, findings: list[Finding], sieve: Sieve, report: Reporter) -> None:
    """Warn of the rows that each field has ruled out."""
    told = np.zeros(len(table.cells), bool)
    for column, every, _ in findings:
        values, told = np.where(told, "", every), told | (every != "")
        if count := (values != "").sum():
            report.warn(
                f"{table.name}: left out {counted(count, table.row_word)} whose {column} is "
                f'{tallied(values)}. To keep all, pass --where "{_field(sieve, column)}=*".'
            )


def tallied(values: Objects) -> str:
    """Return the commonest values that are not blank, each with its number of rows."""
    tally = Counter(values[values != ""]).most_common()
    return listed((f"{value[:40]} ({count:,})" for value, count in tally), 6)


def _only(text: Objects, values: Collection[str]) -> Objects:
    return each_distinct(lambda value: value if value in values else "", text)


def _field(sieve: Sieve, column: str) -> str:
    return column if sieve.option == "addresses" else f"{sieve.option}.{column}"


def _reading(column: str, tally: Counter[str], sieve: Sieve) -> Verdict | None:
    """Return how to judge a column's values, if it says what a row is or whether it is there."""
    if not tally or words.ASIDE_FIELDS.named_in(column):
        return None
    if _END_FIELDS.named_in(column) and all(map(_year, tally)):
        return lambda value: _year(value) > datetime.date.today().year
    if set(map(fold, tally)) <= words.YES | words.NO:
        return _flag(column, sieve)
    is_kind = (words.STATE_FIELDS | words.KIND_FIELDS).named_in(column)
    is_name = words.NAME_FIELDS.named_in(column)
    if is_name and not is_kind:
        return _label(tally, sieve)
    if len(tally) > _MOST_VALUES:
        return None
    if is_kind and not is_name:
        return sieve.verdict
    # Under another name, a few such words may be chance, as in "Church Lane" or "Old Park".
    known = sum(count for value, count in tally.items() if _is_code(value, sieve))
    is_mixed = any(map(sieve.verdict, tally)) or all(len(words_of(each)) == 1 for each in tally)
    return sieve.verdict if is_mixed and 2 * known > tally.total() else None


def _is_code(value: str, sieve: Sieve) -> bool:
    parts = words_of(value)
    if is_street_name(value):
        return all(map(sieve.verdict, parts))
    return len(parts) <= 4 and sieve.verdict(value) is not None


def _flag(column: str, sieve: Sieve) -> Verdict | None:
    """Read a column of yes and no by its name, as in ``is_residential`` or ``RETIRED``."""
    name = [re.sub("fla?g$", "", word) for word in words_of(column) if word not in _FLAG_WORDS]
    if len(name) > 2 or (len(name) == 2 and name[0] not in ("non", "not", "in")):
        return None
    subject = " ".join(name)
    if words.STATE_FIELDS.named_in(subject) or (
        sieve.option == "streets" and subject != "road" and sieve.kind(subject)
    ):
        return None
    if sieve.state(subject) or subject in ("residential", "res", "home", "dwelling", "road"):
        return lambda value: fold(value) in words.YES
    # A shop may have flats above it, so being one rules nothing out.
    is_ruled_out = sieve.state(subject) is False or (
        sieve.kind(subject) is False and (sieve.option != "addresses" or name[0] == "non")
    )
    return (lambda value: fold(value) in words.NO) if is_ruled_out else None


def _label(tally: Counter[str], sieve: Sieve) -> Verdict | None:
    """Read names such as "Pole 17", which a survey gives to what it draws beside the homes."""
    if sieve.option != "addresses":
        return None
    plant = words.POLE | words.EQUIPMENT
    found = {v for v in tally if len(words_of(v)) == 1 and not v[0].isdigit() and plant.said_in(v)}
    return (lambda value: value not in found) if 0 < len(found) < len(tally) else None


def _year(text: str) -> int:
    found = re.search(r"(?<!\d)(19|20|29|99)\d\d", text)
    return int(found[0]) if found else 0


def _is_telling(column: str, tally: Counter[str], sieve: Sieve) -> bool:
    if words.ASIDE_FIELDS.named_in(column) or not 1 < len(tally) <= _MOST_VALUES:
        return False
    streets = sum(count for value, count in tally.items() if short_form(value) in STREET_TYPES)
    if "name" in words_of(column) or streets > 0.7 * tally.total():
        return False
    is_flag = set(map(fold, tally)) <= words.YES | words.NO
    return sieve.telling.named_in(column) or (is_flag and sieve.kind(column) is False)


def _point_out(table: Table, column: str, values: Objects, sieve: Sieve, report: Reporter) -> None:
    values = each_distinct(lambda value: "" if _PLACEHOLDERS.said_in(value) else value, values)
    if (values != "").any():
        report.warn(
            f"{table.name}: geohfc does not know what it means that {column} is "
            f"{tallied(values)}, so these are {sieve.fate}. To choose, pass "
            f'--where "{_field(sieve, column)}=VALUE".'
        )


def rows_saying(
    table: Table, said: Words, skip: Collection[str] = ()
) -> Iterator[tuple[str, Bools]]:
    """Yield each column of codes that has one of some words, and the rows on which it does."""

    def says(value: str) -> bool:
        return said.said_in(value) and len(words_of(value)) <= 5

    for column in (str(name) for name in table.cells if name not in skip):
        text = table.text(column)
        values = set(text)
        if len(values) > _MOST_VALUES or words.ASIDE_FIELDS.named_in(column):
            continue
        holds_names = words.NAME_FIELDS.named_in(column) or 2 * sum(
            map(is_street_name, values)
        ) > len(values)
        if (words.KIND_FIELDS.named_in(column) or not holds_names) and any(map(says, values)):
            yield column, each_distinct(says, text).astype(bool)
