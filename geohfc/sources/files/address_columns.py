"""Find and read the columns that hold each row's own address and its count of homes."""

import re
from collections.abc import Mapping
from itertools import pairwise

import numpy as np
import pandas as pd

from geohfc.core.arrays import Objects
from geohfc.core.errors import InputError
from geohfc.core.progress import Reporter
from geohfc.core.wording import counted, listed
from geohfc.sources.files import vocabulary
from geohfc.sources.files.column_roles import OWNER, SITE, STREET_PARTS, USUAL_NAMES, is_usual_name
from geohfc.sources.files.geocoding import STREET_TYPES, is_street_name, street_of, street_words
from geohfc.sources.files.numbers import read_counts
from geohfc.sources.files.table import Table, each_distinct, fold, name_key, passing
from geohfc.sources.files.vocabulary import Words
from geohfc.sources.limits import MAX_HOMES_A_ROW

_ADDRESS = Words("addr* *address adr* *adres* anschrift direccion indirizzo osoite situs")
_NORDIC = re.compile(r"(katu|tie|kuja|polku|vej|gade|gatan?|vagen|veien|vegen)$")
_PARTS = ("number", "number_suffix", *STREET_PARTS)

DWELLINGS = Words(
    "*dwell* *homes *household* hh hhs hu du dus hp hps res_unit* units_res liv_unit* *apartments",
    "apts *flats families *logement* log logts we *wohnung* *wohneinheit* *haushalt* *woning*",
    "*vivienda* hogares alloggi asunto* asunno* huoneisto* *boliger lagenheter mieszka* квартир*",
    "residential_unit* housing_unit* living_unit*",
)
"""In a column's name, that it counts homes and nothing else."""
_COUNTS = Words(
    "*units *count cnt num* nb nbr nombre n no_of anz* aantal antal* qty quantity total tot lkm",
    "mdu occ demand premises doors passings",
)
_UNITS = Words("*units")
_NO_COUNTS = Words("id type code class year income size area avg mean density pct percent")
_OTHER_UNITS = Words("com comm commerc* bus business* non* office* retail vacant shop* gewerbe*")
_OTHER_NUMBERS = (
    Words(
        "*id fid code* cd key index seq* row order rank priority version year* yr date age floor*",
        "flr* stor* level* etage* geschoss* height elev* alt z area sq* acre* length width size",
        "*bed* *bath* *room* garage* parking car* bldg* building* pop* person* people resident",
        "residents price value tax* cost speed block lot tract section sheet map page phase route",
        "state region sector zone postcode score angle rotation scale x y lat* lon* technology",
    )
    | vocabulary.STATE_FIELDS
    | vocabulary.KIND_FIELDS
    | vocabulary.FLAG_FIELDS
    | vocabulary.ASIDE_FIELDS
)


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


def address_parts(table: Table, roles: Mapping[str, str]) -> pd.DataFrame:
    """Return each row's address, on one line and in parts, from whichever the file has."""

    def text(role: str) -> Objects:
        return table.text(roles.get(role))

    street = each_distinct(_joined_street, pd.MultiIndex.from_arrays([*map(text, STREET_PARTS)]))
    bare = each_distinct(lambda value: re.sub(r"^(\d+)[.,]0+$", r"\1", value), text("number"))
    number = _spaced(bare, text("number_suffix"))
    line = text("address")
    if "street" not in roles:  # Beside a number, a column called address may be just the street.
        numberless = passing(lambda value: not re.search(r"\d\b", value), line)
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


def with_count(
    table: Table, roles: Mapping[str, str], named: Mapping[str, str], report: Reporter
) -> dict[str, str]:
    """Add to the roles a column that is plainly a count of homes. Warn of any that may be one."""
    if "homes" in named:
        return dict(roles)
    taken = {column for role, column in roles.items() if role != "unit" or role in named}
    free = [
        str(column)
        for column in table.cells
        if column not in taken and (column == roles.get("unit") or not _has_other_role(column))
    ]
    likely = [column for column in free if _is_like_a_count(table, column, roles.get("unit"))]
    plain = [*filter(_is_named_for_homes, likely)]
    if chosen := roles.get("homes"):
        if rivals := [c for c in plain if (table.text(c) != table.text(chosen)).any()]:
            report.warn(
                f"{table.name}: homes are counted by {chosen}, but {listed(rivals)} gives other "
                f"counts. To use that, pass --column homes={rivals[0]}."
            )
    elif len(plain) == 1 and plain[0] not in roles.values():
        report.warn(
            f"{table.name}: took {plain[0]} for each row's count of homes. Confirm that with "
            f"--column homes={plain[0]}, or count rows with --column homes=."
        )
        return {**roles, "homes": plain[0]}
    elif likely:
        first = (plain or likely)[0]
        report.warn(
            f"{table.name}: each row is taken as one home, but {listed(likely)} could be a count. "
            f"If it counts homes, pass --column homes={first}; if not, --column homes=."
        )
    return dict(roles)


def read_homes(
    table: Table, column: str | None, report: Reporter
) -> tuple[Objects, Objects, Objects]:
    """Return by row its homes, whether it gave them, and why its count cannot be used."""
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
    reasons = np.full(len(text), "", object)
    reasons[counts == 0] = f"no homes: {column} is 0"
    reasons[unreadable] = [
        f"{column} is {value!r}, not a plain whole number from 1 to {MAX_HOMES_A_ROW}"
        for value in text[unreadable]
    ]
    return np.where(valid, counts, 0).astype(np.int64), text != "", reasons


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


def _is_named_for_homes(column: str) -> bool:
    return DWELLINGS.named_in(column) and not (_OTHER_UNITS | _OTHER_NUMBERS).named_in(column)


def _has_other_role(column: str) -> bool:
    return is_usual_name(column) and name_key(column) not in USUAL_NAMES["homes"]


def _is_like_a_count(table: Table, column: str, unit: str | None) -> bool:
    values = table.sample(column)
    is_named = _is_named_for_homes(column)
    if not values or _NO_COUNTS.named_in(column):
        return False
    if _OTHER_NUMBERS.named_in(column) and not (DWELLINGS | _UNITS).named_in(column):
        return False
    counts = read_counts(np.array(values, object))
    counts = counts[(counts >= 0) & (counts <= MAX_HOMES_A_ROW)]
    if len(counts) < 0.8 * len(values) or any(v[0] == "0" and v[1:2].isdigit() for v in values):
        return False
    if is_named:  # An estimate may be a fraction, and a flag 0 or 1.
        return bool(((counts == 0) | (counts > 1)).any())
    if counts.max() <= 1 or (counts != np.floor(counts)).any():
        return False
    if len(counts) > 2 and (np.diff(counts) == 1).all():
        return False
    # Most buildings are houses, so counts are mostly 1, which is rare among ids and flat numbers.
    if (counts <= 1).sum() >= max(2, (0.5 if column == unit else 0.3) * len(counts)):
        return True
    is_running = all(0 <= b - a <= 2 for a, b in pairwise(counts))
    if column == unit or (is_running and len(set(counts)) > 1):
        return False
    is_sparse = 2 * (table.cells[column] == "").sum() > len(table.cells)
    return _COUNTS.named_in(column) or bool(
        (is_sparse or not is_running) and np.median(counts) <= 60
    )
