"""Read the address and the count of homes from each row of an address list."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from geohfc.errors import InputError
from geohfc.progress import Reporter
from geohfc.sources.files.numbers import read_counts
from geohfc.sources.files.roles import STREET_PARTS
from geohfc.sources.files.street_names import street_of
from geohfc.sources.files.table import Table, counted, each_distinct, name_key
from geohfc.sources.limits import MAX_HOMES_A_ROW
from geohfc.support.arrays import Objects

_LIKE_A_COUNT = re.compile(r"units|dwell|homes|household|logement|wohnung")


def address_parts(table: Table, roles: Mapping[str, str]) -> pd.DataFrame:
    """Return each row's address, on one line and in parts, from whichever the file has."""

    def text(role: str) -> Objects:
        return table.text(roles.get(role))

    street = each_distinct(_joined_street, pd.MultiIndex.from_arrays([*map(text, STREET_PARTS)]))
    bare = each_distinct(lambda value: re.sub(r"^(\d+)[.,]0+$", r"\1", value), text("number"))
    number = _spaced(bare, text("number_suffix"))
    line = text("address")
    if "street" not in roles:  # Beside a number, a column called address may be just the street.
        numberless = each_distinct(lambda value: not re.search(r"\d\b", value), line).astype(bool)
        street = np.where(numberless & (number != ""), line, "")
        line = np.where(street == "", line, "")
    address = np.where((line == "") & (street != ""), _spaced(number, street), line)
    unsure = (street == "") | (number == "")
    within_line = each_distinct(street_of, np.where(unsure, address, ""))
    parts = {
        "address": address,
        "number": number,
        "street": np.where(within_line == "", street, within_line),
    }
    parts |= {role: text(role) for role in ("unit", "home_id", "postcode", "city")}
    return pd.DataFrame(parts, index=table.cells.index, dtype=object)


def _spaced(first: Objects, second: Objects) -> Objects:
    return np.where((first == "") | (second == ""), first + second, first + " " + second)


def _joined_street(parts: tuple[str, ...]) -> str:
    """Join a street's parts, leaving out those that its name already holds."""
    direction, prefix, name, kind, suffix = parts
    words = name.lower().split()
    if len(words) > 1:
        direction, prefix = ("" if p.lower() in words[:2] else p for p in (direction, prefix))
        kind = "" if kind.lower() in words[1:][-2:] else kind
        suffix = "" if suffix.lower() == words[-1] else suffix
    return " ".join(filter(None, (direction, prefix, name, kind, suffix))) if name else ""


def homes(
    table: Table, roles: Mapping[str, str], named: Mapping[str, str], report: Reporter
) -> tuple[Objects, Objects, Objects]:
    """Return by row its homes, whether it gave them, and why its count cannot be used."""
    column = roles.get("homes")
    text = table.text(column)
    counts = np.where(text == "", 1, read_counts(text))
    valid = (counts >= 1) & (counts <= MAX_HOMES_A_ROW) & (counts == np.floor(counts))
    unreadable = ~valid & (counts != 0)
    if 2 * unreadable.sum() > (text != "").sum():
        first = np.flatnonzero(unreadable)[0]
        raise InputError(
            f"{table.place(first)}: {column} is {text[first]!r}, which is not a count of homes, "
            "nor are most of its values. Name the right column with --column homes=NAME, or none "
            "with --column homes=."
        )
    if column and (blank := (text == "").sum()):
        report.note(f"{table.name}: {column} is blank on {counted(blank, 'row')}, taken as 1 home.")
    likely = [c for c in table.cells if _LIKE_A_COUNT.search(name_key(c)) and any(table.text(c))]
    if likely and not column and "homes" not in named:
        report.warn(
            f"{table.name}: each row is taken as one home. If {likely[0]} counts homes, pass "
            f"--column homes={likely[0]}."
        )
    reasons = np.full(len(text), "", object)
    reasons[counts == 0] = f"no homes: {column} is 0"
    reasons[unreadable] = [
        f"{column} is {value!r}, not a plain whole number from 1 to {MAX_HOMES_A_ROW}"
        for value in text[unreadable]
    ]
    return np.where(valid, counts, 0).astype(np.int64), text != "", reasons
