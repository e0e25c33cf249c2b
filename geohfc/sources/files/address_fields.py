"""Read the address from each row of an address list."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from geohfc.sources.files.column_names import STREET_PARTS
from geohfc.sources.files.street_names import street_of
from geohfc.sources.files.table import Table, each_distinct
from geohfc.support.arrays import Objects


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
