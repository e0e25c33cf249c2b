"""Leave out the rows that a file itself marks as gone, unbuilt, or another kind of thing.

A field is read by its values, so its name need not be known. Rows are left out only on clear
evidence. Short of that, their values are in doubt, and are pointed out.
"""

import datetime
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from geohfc.core.arrays import Bools, Objects
from geohfc.core.progress import Reporter
from geohfc.sources.files import vocabulary as words
from geohfc.sources.files.geocoding import STREET_TYPES, is_street_name, short_form
from geohfc.sources.files.table import Table, counted, each_distinct, fold, listed
from geohfc.sources.files.vocabulary import Words, words_of

Verdict = Callable[[str], bool | None]
"""Whether a value's rows are wanted, or None if the value means nothing here."""
MOST_VALUES = 400
"""A column with more distinct values than this holds no codes."""
_END_FIELDS = Words("retired retire demoli* end_date date_end end_life* valid_to deleted removed")
_REMARKS = Words("note* comment* remark* descr* observation* bemerkung*")
_FLAG_WORDS = Words("is has flag flg ind indicator yn y n use addr address")
_WANTED_FLAGS = words.IN_USE | Words("residential res home dwelling road")
_PLACEHOLDERS = Words("unknown unk other misc* inconnu* indifferencie unbekannt onbekend")


@dataclass(frozen=True)
class Sieve:
    """What one input wants.

    Attributes
    ----------
    fate
        What becomes of a row that is kept, to end a sentence.
    absent
        States in which a thing is of no use.
    good, bad
        Kinds of thing that are wanted, and that are not.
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
        # A historic address is gone, and a historic house is not.
        is_past = len(words_of(value)) == 1 and words.PAST.said_in(value)
        if is_past or self.absent.said_in(value) or words.IN_USE.denied_in(value):
            return False
        return words.PRESENT.said_in(value) or self.absent.denied_in(value) or None

    def kind(self, value: str) -> bool | None:
        """Judge a value such as "Commercial". "Pump house" is in doubt; "Shop, flats" is not."""
        is_good, is_bad = self.good.said_in(value), self.bad.said_in(value)
        if is_good and (is_bad or "vacant" in words_of(value)):
            return bool(re.search(r"(?i)mix|[,;/+&]| and | with ", value)) or None
        return is_good or (False if is_bad or self.good.denied_in(value) else None)

    def judge(self, column: str, tally: Counter[str], rows: int) -> Verdict | None:
        """Return how to judge a column's values, if it says what a row is or if it is there."""
        if not tally or words.ASIDE_FIELDS.named_in(column):
            return None
        if _END_FIELDS.named_in(column) and all(map(_year, tally)):
            return lambda value: not 1900 < _year(value) <= datetime.date.today().year
        if _is_flag(tally):
            return self._flag(column)
        is_kind = (words.STATE_FIELDS | words.KIND_FIELDS).named_in(column)
        is_name = words.NAME_FIELDS.named_in(column)
        if is_name and not is_kind:
            return _label(tally) if self.option == "addresses" else None
        if len(tally) > MOST_VALUES:
            return None
        if is_kind and not is_name:
            return self.verdict
        # Under another name, a few such words may be chance, as in "Church Lane" or "Old Park".
        known = sum(count for value, count in tally.items() if self._is_code(value))
        is_whole = tally.total() == rows or words_of(column) == ("state",)
        is_state = is_whole and all(self.state(value) is False for value in tally)
        is_mixed = any(map(self.verdict, tally))
        return self.verdict if (is_mixed or is_state) and 2 * known > tally.total() else None

    def doubts(
        self, column: str, tally: Counter[str], rows: int, judge: Verdict | None
    ) -> set[str]:
        """Return the values that may rule a row out, and that `judge` does not settle."""
        if _REMARKS.named_in(column) and judge is None:
            return {value for value in tally if words.ENDED.said_in(value)}
        is_named = "name" in words_of(column) and judge is None
        if is_named or words.ASIDE_FIELDS.named_in(column) or len(tally) > MOST_VALUES:
            return set()
        if sum(n for value, n in tally.items() if short_form(value) in STREET_TYPES) > (
            0.7 * tally.total()
        ):
            return set()
        is_telling = self.telling.named_in(column) or (
            _is_flag(tally) and (self.verdict(column) is False or words.PRINCIPAL.named_in(column))
        )
        is_telling |= self.option == "addresses" and _is_like_a_class(column, tally, rows)
        if len(tally) > 1 and (is_telling or (judge and self.option == "addresses")):
            unread = (value for value in tally if judge is None or judge(value) is None)
            return {value for value in unread if not _PLACEHOLDERS.said_in(value)}
        if judge or words.NAME_FIELDS.named_in(column):
            return set()
        return {v for v in tally if {*map(self.verdict, words_of(v))} == {False}}

    def _is_code(self, value: str) -> bool:
        parts = words_of(value)
        if is_street_name(value):
            return all(map(self.verdict, parts))
        return len(parts) <= 4 and self.verdict(value) is not None

    def _flag(self, column: str) -> Verdict | None:
        """Read a column of yes and no by its name, as in ``is_residential`` or ``RETIRED``."""
        name = [word for word in words_of(column) if not _FLAG_WORDS.named_in(word)]
        subject = re.sub("fla?g$", "", " ".join(name))
        if len(name) > 2 or (len(name) == 2 and name[0] not in ("non", "not", "in")):
            return None
        if _WANTED_FLAGS.said_in(subject) and self.verdict(subject):
            return lambda value: fold(value) in words.YES
        # A shop may have flats above it, and a street a stream or a tram.
        is_ruled_out = self.absent.said_in(subject) or (
            self.verdict(subject) is False and _WANTED_FLAGS.denied_in(subject)
        )
        if is_ruled_out or (self.option == "streets" and words.MOTORWAY.said_in(subject)):
            return lambda value: fold(value) in words.NO
        return None


def _is_flag(tally: Counter[str]) -> bool:
    return set(map(fold, tally)) <= words.YES | words.NO


def _is_like_a_class(column: str, tally: Counter[str], rows: int) -> bool:
    """Tell a column with one of a few words on every row, and mostly the same, in any language."""
    if words.NAME_FIELDS.named_in(column) or words_of(column) == ("state",) or _is_flag(tally):
        return False
    is_wordy = all(
        len(words_of(value)) in (1, 2) and not re.search(r"\d", value) for value in tally
    )
    return is_wordy and len(tally) <= 6 and tally.total() == rows < 1.6 * max(tally.values())


def _label(tally: Counter[str]) -> Verdict | None:
    """Read names such as "Pole 17", which a survey gives to what it draws beside the homes."""
    plant = words.POLE | words.EQUIPMENT
    found = {v for v in tally if len(words_of(v)) == 1 and not v[0].isdigit() and plant.said_in(v)}
    return (lambda value: value not in found) if 0 < len(found) < len(tally) else None


def _year(text: str) -> int:
    found = re.search(r"(?<!\d)(18|19|20|29|99)\d\d", text)
    return int(found[0]) if found else 0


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
        judge = (codes or {}).get(column) or sieve.judge(column, tally, len(text))
        if judge and (out := {value for value in tally if judge(value) is False}):
            by_kind = all(sieve.kind(value) is False for value in out)
            findings.append(Finding(column, _only(text, out), by_kind))
        if unknown := sieve.doubts(column, tally, len(text), judge):
            doubts.append((column, unknown))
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


def _point_out(table: Table, column: str, values: Objects, sieve: Sieve, report: Reporter) -> None:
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
        if len(values) > MOST_VALUES or words.ASIDE_FIELDS.named_in(column):
            continue
        streets = sum(map(is_street_name, values))
        holds_names = words.NAME_FIELDS.named_in(column) or 2 * streets > len(values - {""})
        if (words.KIND_FIELDS.named_in(column) or not holds_names) and any(map(says, values)):
            yield column, each_distinct(says, text).astype(bool)
