"""Leave out rows: by --select and --where, or as the file marks them gone, unbuilt or unwanted.

A field is read by its values, so its name need not be known. Rows are left out only on clear
evidence. Short of that, their values are in doubt, and are pointed out.
"""

import datetime
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from functools import partial
from typing import NamedTuple

import numpy as np

from geohfc.core.arrays import Bools, Objects
from geohfc.core.errors import InputError
from geohfc.core.progress import Reporter
from geohfc.core.wording import counted, listed
from geohfc.sources.files import vocabulary
from geohfc.sources.files.geocoding import STREET_TYPES, is_street_name, short_form
from geohfc.sources.files.registers import Code, register_codes
from geohfc.sources.files.table import Table, each_distinct, fold, name_key, passing, tidy
from geohfc.sources.files.vocabulary import Words, words_of
from geohfc.sources.inputs import OPTIONS

Verdict = Callable[[str], bool | None]
"""Whether a value's rows are wanted, or None if the value means nothing here."""
MOST_VALUES = 400
"""A column with more distinct values than this holds no codes."""
_REMARKS = Words("note* comment* remark* descr* observation* bemerkung*")
_FLAG_WORDS = Words("is has flag flg ind indicator yn y n use addr address")
_WANTED_FLAGS = vocabulary.IN_USE | Words("residential res home dwelling road")
_PLACEHOLDERS = Words("unknown unk other misc* inconnu* indifferencie unbekannt onbekend")


@dataclass(frozen=True)
class RowFilter:
    """What one input wants.

    Attributes
    ----------
    fate
        What becomes of a row that is kept, to end a sentence.
    absent
        States in which a thing is of no use.
    harmless
        Phrases that have a word of `absent`, and rule nothing out.
    good, bad
        Kinds of thing that are wanted, and that are not.
    telling
        Names of the columns that are pointed out if their values are not understood.
    codes
        Schemes whose letters or numbers are known.
    doubts_letters
        Whether a few letter codes are pointed out, whatever their column is called.
    """

    option: str
    fate: str
    absent: Words
    harmless: Words = vocabulary.OF_WHAT_STANDS
    good: Words = field(default_factory=Words)
    bad: Words = field(default_factory=Words)
    telling: Words = vocabulary.STATE_FIELDS
    codes: Sequence[Code] = ()
    doubts_letters: bool = False

    def choice(self, column: str, value: str) -> str:
        """Return how the user asks for the rows that have a value, to end a sentence."""
        prefix = "" if self.option == "addresses" else f"{self.option}."
        return f'pass --where "{prefix}{column}={value}"'

    def coded(self, table: Table) -> dict[str, Verdict]:
        """Return how to judge each column that holds `codes`, perhaps among words."""

        def judge(code: Code, value: str) -> bool | None:
            verdict = code.verdict(value)
            return self.verdict(value) if verdict is None else verdict

        found = register_codes(table, self.codes)
        return {column: partial(judge, code) for column, code in found.items()}

    def verdict(self, value: str) -> bool | None:
        """Tell whether a value's rows are wanted, or None if it means nothing here."""
        both = self.state(value), self.kind(value)
        return False if False in both else True if True in both else None

    def state(self, value: str) -> bool | None:
        """Judge a value such as "Retired"."""
        value = self.harmless.struck_from(value)
        # A historic address is gone, and a historic house is not.
        is_past = len(words_of(value)) == 1 and vocabulary.PAST.said_in(value)
        if is_past or self.absent.said_in(value) or vocabulary.IN_USE.denied_in(value):
            return False
        return vocabulary.PRESENT.said_in(value) or self.absent.denied_in(value) or None

    def kind(self, value: str) -> bool | None:
        """Judge a value such as "Commercial". "Pump house" is in doubt; "Shop, flats" is not."""
        is_good, is_bad = self.good.said_in(value), self.bad.said_in(value)
        if is_good and (is_bad or "vacant" in words_of(value)):
            return bool(re.search(r"(?i)mix|[,;/+&]| and | with ", value)) or None
        return is_good or (False if is_bad or self.good.denied_in(value) else None)

    def judge(self, column: str, tally: Counter[str], rows: int) -> Verdict | None:
        """Return how to judge a column's values, if it says what a row is or if it is there."""
        if not tally or vocabulary.ASIDE_FIELDS.named_in(column):
            return None
        if _is_its_end(column) and all(map(_year, tally)):
            return lambda value: not 1900 < _year(value) <= datetime.date.today().year
        if _is_flag(tally):
            return self._flag(column)
        is_kind = (vocabulary.STATE_FIELDS | vocabulary.KIND_FIELDS).named_in(column)
        is_name = vocabulary.NAME_FIELDS.named_in(column)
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

    def unclear_values(
        self, column: str, tally: Counter[str], rows: int, judge: Verdict | None
    ) -> set[str]:
        """Return the values that may rule a row out, and that `judge` does not settle."""
        if _REMARKS.named_in(column) and judge is None:
            return {value for value in tally if vocabulary.ENDED.said_in(value)}
        is_named = "name" in words_of(column) and judge is None
        if is_named or vocabulary.ASIDE_FIELDS.named_in(column) or len(tally) > MOST_VALUES:
            return set()
        street_types = sum(n for value, n in tally.items() if short_form(value) in STREET_TYPES)
        if street_types > 0.7 * tally.total():
            return set()
        is_telling = self.telling.named_in(column) or (
            _is_flag(tally)
            and (self.verdict(column) is False or vocabulary.PRINCIPAL.named_in(column))
        )
        is_telling |= self.option == "addresses" and _is_like_a_class(column, tally, rows)
        is_lettered = self.doubts_letters and _is_lettered(tally)
        # One letter on every row may mean that none of them is built.
        if is_lettered and (len(tally) > 1 or (is_telling and len(min(tally)) == 1)):
            return {value for value in tally if judge is None or judge(value) is None}
        if len(tally) > 1 and (is_telling or (judge and self.option == "addresses")):
            unread = (value for value in tally if judge is None or judge(value) is None)
            return {value for value in unread if not _PLACEHOLDERS.said_in(value)}
        if judge or vocabulary.NAME_FIELDS.named_in(column):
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
            return lambda value: fold(value) in vocabulary.YES
        # A shop may have flats above it, and a street a stream or a tram.
        is_ruled_out = self.absent.said_in(subject) or (
            self.verdict(subject) is False and _WANTED_FLAGS.denied_in(subject)
        )
        if is_ruled_out or (self.option == "streets" and vocabulary.MOTORWAY.said_in(subject)):
            return lambda value: fold(value) in vocabulary.NO
        return None


class Exclusion(NamedTuple):
    """The rows that one field rules out: by row its value, or "" for a row that it lets pass."""

    column: str
    values: Objects
    by_kind: bool


@dataclass
class Conditions:
    """What --where asks, and which inputs have answered it.

    ``existing.status=built`` is for one input. A bare field is the address list's if that has it,
    and otherwise that of each layer which does.
    """

    choices: Sequence[str] = ()
    _takers: dict[str, set[str]] = field(default_factory=dict)
    _fields: dict[str, None] = field(default_factory=dict)

    def applied(self, table: Table, option: str, report: Reporter) -> tuple[Table, set[str]]:
        """Return the rows that are wanted, and the fields on which the user has decided."""
        self._fields |= dict.fromkeys(table.cells)
        own, decided = [], set()
        for choice in self.choices:
            target, condition = _addressed(choice)
            takers = self._takers.setdefault(choice, set())
            name = _split_condition(table, condition, "--where")[0]
            has_field = name_key(name) in map(name_key, table.cells)
            if target == option or (
                not target and has_field and (option == "addresses" or "addresses" not in takers)
            ):
                takers.add(option)
                own.append(condition)
                decided.add(table.column(name, "--where"))
            elif not target and option in takers:
                report.warn(f"{table.name} has no {name}, so --where {choice} keeps all its rows.")
        if not own:
            return table, decided
        kept = table.kept(chosen_rows(table, own, "--where", report))
        report.note(
            f"{table.name}: --where keeps {len(kept.cells):,} of "
            f"{counted(len(table.cells), table.row_word)}."
        )
        return kept, decided

    def keeps_all(self, option: str) -> bool:
        """Tell whether ``FIELD=*`` was asked of an input, which no guess by shape may overrule."""
        return any(option in takers and c.endswith("=*") for c, takers in self._takers.items())

    def require_all_met(self) -> None:
        """Refuse a condition that no input has taken."""
        for choice in self.choices:
            if not self._takers.get(choice):
                raise InputError(
                    f"--where {choice}: no address list or layer that is given has that field. "
                    f"They have {listed(self._fields, 40) or 'none'}. To pick features of the area "
                    "file, use --select."
                )


def ruled_out(
    table: Table,
    row_filter: RowFilter,
    report: Reporter,
    skip: Collection[str] = (),
    codes: Mapping[str, Verdict] | None = None,
) -> list[Exclusion]:
    """Return what each field, but those in `skip`, rules out. `codes` judges some fields."""
    exclusions, unclear = [], []
    codes = {**row_filter.coded(table), **(codes or {})}
    for column in (str(name) for name in table.cells if name not in skip):
        text = table.text(column)
        tally = Counter(text[text != ""])
        judge = codes.get(column) or row_filter.judge(column, tally, len(text))
        if judge and (out := {value for value in tally if judge(value) is False}):
            by_kind = all(row_filter.kind(value) is False for value in out)
            exclusions.append(Exclusion(column, _only(text, out), by_kind))
        if unknown := row_filter.unclear_values(column, tally, len(text), judge):
            unclear.append((column, unknown))
    kept = reasons_of(exclusions, len(table.cells)) == ""
    for column, unknown in unclear:
        _point_out(table, column, _only(table.text(column), unknown)[kept], row_filter, report)
    return exclusions


def reasons_of(exclusions: Collection[Exclusion], rows: int) -> Objects:
    """Return by row why it is left out, or ""."""
    reasons = np.full(rows, "", object)
    for column, values, _ in exclusions:
        fresh = (values != "") & (reasons == "")
        reasons[fresh] = f"{column} is " + values[fresh]
    return reasons


def report_left_out(
    table: Table, exclusions: list[Exclusion], row_filter: RowFilter, report: Reporter
) -> None:
    """Warn of the rows that each field has ruled out."""
    told = np.zeros(len(table.cells), bool)
    for column, every, _ in exclusions:
        values, told = np.where(told, "", every), told | (every != "")
        if count := (values != "").sum():
            report.warn(
                f"{table.name}: left out {counted(count, table.row_word)} whose {column} is "
                f"{tallied(values)}. To keep all, {row_filter.choice(column, '*')}."
            )


def tallied(values: Objects) -> str:
    """Return the commonest values that are not blank, each with its number of rows."""
    tally = Counter(values[values != ""]).most_common()
    return listed((f"{value[:40]} ({count:,})" for value, count in tally), 6)


def rows_saying(
    table: Table, said: Words, skip: Collection[str] = ()
) -> Iterator[tuple[str, Bools]]:
    """Yield each column of codes that has one of some words, and the rows on which it does."""

    def says(value: str) -> bool:
        return said.said_in(value) and len(words_of(value)) <= 5

    for column in (str(name) for name in table.cells if name not in skip):
        text = table.text(column)
        values = set(text)
        if len(values) > MOST_VALUES or vocabulary.ASIDE_FIELDS.named_in(column):
            continue
        streets = sum(map(is_street_name, values))
        holds_names = vocabulary.NAME_FIELDS.named_in(column) or 2 * streets > len(values - {""})
        if (vocabulary.KIND_FIELDS.named_in(column) or not holds_names) and any(map(says, values)):
            yield column, passing(says, text)


def chosen_rows(table: Table, choices: Sequence[str], flag: str, report: Reporter) -> Bools:
    """Tell which rows meet conditions such as ``FIELD=VALUE`` and ``FIELD!=VALUE``.

    Values of one field add up, and different fields narrow down.
    """
    wanted: dict[str, Bools] = {}
    picked = np.ones(len(table.cells), bool)
    for choice in choices:
        name, negated, value = _split_condition(table, choice, flag)
        column = table.column(name, flag)
        having = _having(table, column, value)
        if not having.any():
            values = listed(sorted(set(table.cells[column]) - {""}), 30)
            fault = f"{table.name}: no {table.row_word} has {column}={value}."
            if not negated:
                raise InputError(f"{fault} Select one of {values}.")
            report.warn(f"{fault} So {flag} leaves none out. Its values are {values}.")
        if negated:
            picked &= ~having
        else:
            wanted[column] = wanted.get(column, False) | having
    for having in wanted.values():
        picked &= having
    if not picked.any():
        raise InputError(
            f"{table.name}: no {table.row_word} has {' and '.join(choices)}. Select less."
        )
    return picked


def _is_its_end(column: str) -> bool:
    is_of_spell = "end" in words_of(column) and vocabulary.SPELLS.named_in(column)
    return vocabulary.END_FIELDS.named_in(column) and not is_of_spell


def _is_flag(tally: Counter[str]) -> bool:
    return set(map(fold, tally)) <= vocabulary.YES | vocabulary.NO


def _is_lettered(tally: Counter[str]) -> bool:
    """Tell a column of a few codes such as E and P, which many rows share."""
    is_short = all(re.fullmatch("[A-Za-z]|[A-Z]{2,3}", value) for value in tally)
    return is_short and 0 < len(tally) <= min(6, tally.total() - 1) and not _is_flag(tally)


def _is_like_a_class(column: str, tally: Counter[str], rows: int) -> bool:
    """Tell a column with one of a few words on every row, and mostly the same, in any language."""
    if vocabulary.NAME_FIELDS.named_in(column) or words_of(column) == ("state",) or _is_flag(tally):
        return False
    is_wordy = all(
        len(words_of(value)) in (1, 2) and not re.search(r"\d", value) for value in tally
    )
    return is_wordy and len(tally) <= 6 and tally.total() == rows < 1.6 * max(tally.values())


def _label(tally: Counter[str]) -> Verdict | None:
    """Read names such as "Pole 17", which a survey gives to what it draws beside the homes."""
    plant = vocabulary.POLE | vocabulary.EQUIPMENT
    found = {v for v in tally if len(words_of(v)) == 1 and not v[0].isdigit() and plant.said_in(v)}
    return (lambda value: value not in found) if 0 < len(found) < len(tally) else None


def _year(text: str) -> int:
    if re.fullmatch(r"[345]\d{4}", text):  # A spreadsheet counts days from 1900.
        return 1900 + int(int(text) / 365.25)
    found = re.search(r"(?<!\d)(18|19|20|29|99)\d\d", text)
    return int(found[0]) if found else 0


def _only(text: Objects, values: Collection[str]) -> Objects:
    return each_distinct(lambda value: value if value in values else "", text)


def _point_out(
    table: Table, column: str, values: Objects, row_filter: RowFilter, report: Reporter
) -> None:
    if (values != "").any():
        report.warn(
            f"{table.name}: geohfc does not know what it means that {column} is "
            f"{tallied(values)}, so these are {row_filter.fate}. To choose, "
            f"{row_filter.choice(column, 'VALUE')}."
        )


def _addressed(choice: str) -> tuple[str, str]:
    """Return the input that a condition names, or "", and the rest of it."""
    prefix, dot, rest = choice.partition(".")
    option = prefix.strip().lower().replace("-", "_")
    is_layer = dot and option in OPTIONS and OPTIONS[option].kind == "layers"
    return (option, rest) if is_layer else ("", choice)


def _split_condition(table: Table, choice: str, flag: str) -> tuple[str, bool, str]:
    name, equals, value = choice.partition("=")
    if not equals:
        raise InputError(
            f"{flag} takes FIELD=VALUE, not {choice!r}. The fields of {table.name} are "
            f"{listed(table.cells, 40)}."
        )
    return name.removesuffix("!").strip(), name.endswith("!"), value


def _having(table: Table, column: str, value: str) -> Bools:
    """Tell which rows have a value: exactly, or but for case and zeros, or as a list or pattern."""
    values = table.cells[column].to_numpy()
    for spelling in (str.strip, _loosely):
        found: Bools = each_distinct(spelling, values) == spelling(value)
        if found.any():
            return found
    if "," in value:
        each = [_having(table, column, part) for part in value.split(",")]
        # One that is misspelt must not pass unseen.
        return np.logical_or.reduce(each, dtype=bool) if all(map(np.any, each)) else found
    pattern = fold(tidy(value))
    return passing(lambda text: fnmatchcase(fold(tidy(text)), pattern), values)


def _loosely(value: str) -> str:
    return fold(tidy(value)).removesuffix(".0").lstrip("0") or value.strip()[:1]
