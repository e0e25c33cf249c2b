"""Leave out the rows that a file itself marks as gone, unbuilt, or another kind of thing."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from geohfc.progress import Reporter
from geohfc.sources.files import vocabulary as words
from geohfc.sources.files.sieves import MOST_VALUES, Sieve, Verdict
from geohfc.sources.files.street_names import is_street_name
from geohfc.sources.files.table import Table, counted, each_distinct, listed
from geohfc.sources.files.words import Words, words_of
from geohfc.support.arrays import Bools, Objects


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
