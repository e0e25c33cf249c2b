"""Find the columns that hold a home's own address, and read it from each row."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from geohfc.core.arrays import Objects
from geohfc.core.progress import Reporter
from geohfc.sources.files.column_roles import OWNER, SITE, STREET_PARTS
from geohfc.sources.files.geocoding import STREET_TYPES, is_street_name, street_of, street_words
from geohfc.sources.files.table import Table, each_distinct, fold, listed
from geohfc.sources.files.vocabulary import Words

_ADDRESS = Words("addr* *address adr* *adres* anschrift direccion indirizzo osoite situs")
_NORDIC = re.compile(r"(katu|tie|kuja|polku|vej|gade|gatan?|vagen|veien|vegen)$")
_PARTS = ("number", "number_suffix", *STREET_PARTS)


def with_own_address(
    table: Table, roles: Mapping[str, str], named: Mapping[str, str], report: Reporter
) -> dict[str, str]:
    """Return the roles with an address that is the property's, and none of the owner's parts."""
    roles = dict(roles)
    taken = {column for role, column in roles.items() if role != "address"}
    lines = [str(c) for c in table.cells if c not in taken and _holds_addresses(table, c)]
    own = [column for column in lines if not OWNER.named_in(column)]
    if "address" not in named and own and ("address" in roles or "street" not in roles):
        # A landlord's address repeats down a roll, and the homes' do not.
        usual = roles.get("address")
        roles["address"] = max(
            dict.fromkeys([usual, *own] if usual else own),
            key=lambda c: (SITE.named_in(c), round(_variety(table, c), 1), c == usual),
        )
    if "address" not in roles:
        return roles
    line = roles["address"]
    rivals = [c for c in own if c != line and not _agree(table, line, c)]
    if "street" in roles and line in lines and not _agree(table, line, roles["street"]):
        rivals.append(_settle_parts(roles, named))
        line = roles.get("address") or roles["street"]
    if rivals and (SITE.named_in(line) or "address" in named):
        # Beside SITUS_ADDRESS, the plain ADDRESS is the owner's, and so are CITY and ZIP.
        for role in {"postcode", "city"} & roles.keys() - named.keys():
            if not SITE.named_in(roles[role]):
                del roles[role]
    elif rivals and "street" not in named:
        report.warn(
            f"{table.name}: took {line} for the home's address, but {listed(rivals)} gives "
            f"another. If {line} is the owner's, pass --column address={rivals[0]}."
        )
    return roles


def _settle_parts(roles: dict[str, str], named: Mapping[str, str]) -> str:
    """Keep the address on one line or the one in parts, and return the other's column."""
    line, street = roles["address"], roles["street"]
    if "street" in named or (
        "address" not in named and SITE.named_in(street) >= SITE.named_in(line)
    ):
        return roles.pop("address")
    for role in set(_PARTS) & roles.keys():
        del roles[role]
    return street


def _holds_addresses(table: Table, column: str) -> bool:
    values = table.sample(column)[:100]
    streets = [street for value in values if (street := street_of(value))]
    if not _ADDRESS.named_in(column):
        streets = [each for each in streets if is_street_name(each) or _NORDIC.search(fold(each))]
    return 2 * len(streets) > len(values)


def _variety(table: Table, column: str) -> float:
    cells = table.cells[column].to_numpy()[:5000]
    return len(set(cells) - {""}) / len(cells)


def _agree(table: Table, line: str, other: str) -> bool:
    """Tell whether two columns name the same street on nearly every row that has both."""
    step = 1 + len(table.cells) // 500
    pairs = zip(*(table.cells[column].to_numpy()[::step] for column in (line, other)), strict=True)
    same = []
    for one, two in pairs:
        ours, theirs = set(street_words(one)), set(street_words(street_of(two) or two))
        if ours and (name := theirs - STREET_TYPES):
            same.append(bool(ours & name))
    return sum(same) >= 0.9 * len(same)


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
