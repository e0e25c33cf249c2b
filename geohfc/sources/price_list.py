"""Read a price list, as `geohfc catalog --prices` writes it and a spreadsheet saves it again."""

import difflib
import math
import re
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from geohfc.catalog import Catalog, CatalogSource, as_sources, load_catalog
from geohfc.catalog.model import DOLLARS
from geohfc.catalog.placeholders import default_prices, dollars_behind, is_copy
from geohfc.catalog.prices import METRES, Price, key_of, nested, path_of, prices_in
from geohfc.catalog.reading import Typed, merged, overlaid
from geohfc.core.errors import InputError
from geohfc.core.progress import Reporter
from geohfc.core.units import UNITS
from geohfc.core.wording import counted, listed
from geohfc.sources.files.formats import contents
from geohfc.sources.files.numbers import decimal_mark, read_number
from geohfc.sources.files.table import Request, Table, name_key
from geohfc.sources.limits import check_file

PriceFile = str | PathLike[str] | None

_COLUMNS = {
    "key": ("key",),
    "price": ("price", "unitprice", "unitcost", "cost"),
    "unit": ("unit",),
    "currency": ("currency",),
    "part_number": ("partnumber", "partno", "sku"),
    "placeholder": ("placeholder",),
    "usd_rate": ("usdrate",),
}
_NO_KEYS = ("key", "total", "subtotal", "grandtotal", "sum")
_SIGNS = {"£": "GBP", "€": "EUR", "US$": DOLLARS, "$": ""}
_MARKED = r"(US\$|[$£€¥]|[A-Z]{3})?"
_MONEY = re.compile(rf"{_MARKED} ?(.*?)(?:[.,]-)? ?{_MARKED}")
_METRES_IN = {one.short: one.short_m for one in UNITS.values()} | {
    one.long: one.long_m for one in UNITS.values()
}
_METRES_IN |= dict.fromkeys(("", "metre", "metres", "meter", "meters"), 1.0)
_METRES_IN |= {"foot": _METRES_IN["ft"], "feet": _METRES_IN["ft"], "mile": _METRES_IN["mi"]}


class _Row(NamedTuple):
    """A line of the list. `placeholder` is None if the list lacks that column, and NaN if blank."""

    place: str
    key: str
    amount: float | None
    unit: str
    currency: str
    part_number: str
    placeholder: float | None
    usd_rate: float | None


@dataclass(frozen=True)
class PriceList:
    """A price list's place among the sources of a catalogue."""

    file: PriceFile


def priced_catalog(
    catalog: CatalogSource | Sequence[CatalogSource], prices: PriceFile, report: Reporter
) -> Catalog:
    """Return `catalog` with a price list laid over it, but under any ``--set`` at its end."""
    sources: list[CatalogSource | PriceList] = [*as_sources(catalog)]
    place = len(sources) - bool(sources and isinstance(sources[-1], Typed))
    sources.insert(place, PriceList(prices))
    return load_priced(sources, report)


def load_priced(sources: Sequence[CatalogSource | PriceList], report: Reporter) -> Catalog:
    """Do as `load_catalog`, for sources among which are price lists."""
    laid: list[CatalogSource] = []
    given: list[_Row] = []
    for place, source in enumerate(sources):
        if not isinstance(source, PriceList):
            laid.append(source)
        elif (file := source.file) is not None:
            if not isinstance(file, str | PathLike):
                raise InputError(f"prices is a CSV or .xlsx file, not {type(file).__name__}.")
            rows = list(_rows(Path(file), report))
            final = overlaid(*laid, *(s for s in sources[place:] if not isinstance(s, PriceList)))
            own = _own_rows(rows, final.get("usd_rate"), str(file), report)
            changes = _changes(rows, own, prices_in(overlaid(*laid)), report)
            laid.append(Typed(str(file), changes | _terms(rows, own, str(final["currency"]))))
            report.note(f"{file}: {counted(len(own), 'price')} of your own.")
            given += own
    catalog = load_catalog(*laid)
    _require_currency(given, catalog.currency)
    return catalog


def _rows(path: Path, report: Reporter) -> Iterator[_Row]:
    """Yield the rows of every sheet that has keys and prices."""
    check_file(path)
    request = Request((), report, columns=[name for names in _COLUMNS.values() for name in names])
    with ExitStack() as scratch:
        found = [one for one in contents(path, str(path), scratch, request) if not one.hidden]
        lists = [one for one in found if _column(one.table, "key") and _column(one.table, "price")]
    if not lists:
        raise InputError(
            f"{path} is not a price list, which has the columns key and price. To write one, run "
            "geohfc catalog --prices FILE."
        )
    for one in lists:
        for warning in one.report.warnings:
            report.warn(warning)
        yield from _rows_of(one.table, path.suffix.lower() == ".xlsx", report)


def _column(table: Table, role: str) -> str | None:
    """Return the column for a role, and refuse two that could each be meant."""
    for name in _COLUMNS[role]:
        alike = [str(one) for one in table.cells if re.fullmatch(rf"{name}\d?", name_key(one))]
        if len(alike) > 1:
            raise InputError(f"{table.name} has the columns {listed(alike)}. Keep one as {role}.")
        if alike:
            return alike[0]
    return None


def _rows_of(table: Table, is_workbook: bool, report: Reporter) -> Iterator[_Row]:
    columns = {role: table.text(_column(table, role)) for role in _COLUMNS}
    mark = _decimal_mark([*columns["price"], *columns["placeholder"]], is_workbook)
    written = table.cells[_column(table, "price")].to_numpy()
    blank = math.nan if _column(table, "placeholder") else None
    for position, number in enumerate(table.cells.index):
        cells, place = {role: one[position] for role, one in columns.items()}, table.place(position)
        if number in table.faults:
            raise InputError(
                f'{place}: {table.faults[number]}. Put a price that holds a comma in "quotes".'
            )
        if not cells["key"] or name_key(cells["key"]) in _NO_KEYS:
            if cells["price"] and not cells["key"]:
                report.warn(f"{place} has no key, so its price of {cells['price']} is left out.")
            continue
        if (text := written[position].strip()) and not cells["price"]:
            report.warn(f"{place}: the price is {text!r}, so {cells['key']} keeps the catalogue's.")
        amount, placeholder, rate = (
            _number(cells[role], mark, f"{place}: {role}")
            for role in ("price", "placeholder", "usd_rate")
        )
        currency = _currency(cells["currency"])
        if (sign := _money(cells["price"])[1]) and currency not in ("", sign):
            raise InputError(
                f"{place}: the price is {cells['price']!r}, but the currency is {currency}. Make "
                "them agree."
            )
        if re.fullmatch(r"\d[.,]\d+E\+\d+", part := cells["part_number"]):
            report.warn(f"{place}: a spreadsheet has rounded the part number to {part}.")
        # Text that begins like a formula is saved behind an apostrophe.
        part = re.sub(r"^'(?=[=+\-@])", "", part)
        key, was = key_of(*path_of(cells["key"])), blank if placeholder is None else placeholder
        yield _Row(place, key, amount, cells["unit"], currency or sign, part, was, rate)


def _decimal_mark(texts: list[str], is_workbook: bool) -> str | None:
    """Return the mark that settles 1.250, if the other figures agree on one."""
    marks = {decimal_mark([_money(text)[0]]) for text in texts} - {None}
    if is_workbook and not any("," in text for text in texts):
        return "."  # A workbook's own numbers are read with a point.
    return marks.pop() if len(marks) == 1 else None


def _money(text: str) -> tuple[str, str]:
    """Part a figure from the currency that is written beside it."""
    found = _MONEY.fullmatch(unicodedata.normalize("NFKC", text))
    if not found or not found[2]:
        return text, ""
    return found[2], _currency((found[1] or found[3] or "").strip("¥"))


def _currency(text: str) -> str:
    text = unicodedata.normalize("NFKC", text).rstrip(".")
    return _SIGNS.get(text.upper(), text.upper() if len(text) == 3 else text)


def _number(text: str, mark: str | None, place: str) -> float | None:
    if not text:
        return None
    digits = _money(text)[0]
    number = read_number(digits, mark)
    if math.isnan(number) and not math.isnan(read_number(digits, ".")):
        raise InputError(
            f"{place}: {text!r} could have decimals or thousands. Write it with no mark for "
            "thousands, and two or four decimals."
        )
    if not number >= 0:
        raise InputError(f"{place}: {text!r} is not a number of 0 or more. Correct it or clear it.")
    return number


def _own_rows(rows: list[_Row], rate: object, name: str, report: Reporter) -> list[_Row]:
    """Return the rows whose price is the user's, and no placeholder that has come back."""
    priced = [row for row in rows if row.amount is not None]
    rates = [1.0, *(one for one in (rate, *{r.usd_rate for r in rows}) if isinstance(one, float))]
    alike = [row for row in priced if dollars_behind(row.key, row.amount or 0, rates)]

    def is_unchanged(row: _Row) -> bool:
        if row.placeholder is not None:
            return row.amount == row.placeholder
        return row in alike and (row.currency == DOLLARS or is_copy(len(alike), len(priced)))

    unchanged = [row for row in priced if is_unchanged(row)]
    relabelled = [
        row.key
        for row in unchanged
        if row.currency not in ("", DOLLARS) and row.amount in default_prices().get(row.key, ())
    ]
    if relabelled:
        report.warn(
            f"{name}: taken as placeholders in {DOLLARS}, whatever their currency says, since they "
            f"are unchanged: {listed(relabelled)}. If one is your price, clear its placeholder."
        )
    return [row for row in priced if row not in unchanged]


def _terms(rows: list[_Row], own: list[_Row], currency: str) -> dict[str, Any]:
    """Return the currency and the rate that a list gives to a catalogue in `currency`."""
    terms: dict[str, Any] = {}
    named = [row.currency for row in own if row.currency]
    named = named or [row.currency for row in rows if row.currency not in ("", DOLLARS)]
    if named and currency == DOLLARS:
        terms["currency"] = max(named, key=named.count)
    for row in (row for row in rows if row.usd_rate is not None):
        if terms.setdefault("usd_rate", row.usd_rate) != row.usd_rate:
            raise InputError(f"{row.place}: usd_rate differs from the one above. Give one rate.")
    return terms


def _require_currency(own: list[_Row], currency: str) -> None:
    for row in own:
        if row.currency not in ("", _currency(currency), currency):
            raise InputError(
                f"{row.place}: your price is in {row.currency}, but the catalogue is in "
                f"{currency}. Give all your prices in one currency, and name it in each row."
            )


def _changes(
    rows: list[_Row], own: list[_Row], known: dict[str, Price], report: Reporter
) -> dict[str, Any]:
    """Return the list's prices and part numbers, as the tables of a catalogue."""
    spelling = {key.casefold(): key for key in known}
    given: dict[str, tuple[Price, _Row]] = {}
    numbers: dict[str, str] = {}
    idle = []
    for row in (row for row in rows if row in own or row.part_number):
        key = row.key if row.key in known else spelling.get(row.key.casefold(), row.key)
        if key not in known and key in default_prices():
            idle.append(key)
            continue
        price = known.get(key) or _new_price(row, known)
        numbers |= {key: row.part_number} if row.part_number else {}
        if row in own:
            price = price._replace(amount=_in_our_unit(row, price))
            first, earlier = given.setdefault(key, (price, row))
            if first != price:
                raise InputError(f"{row.place}: {key} has another price at {earlier.place}.")
    if idle:
        report.warn(f"The catalogue has no {listed(idle)}, so the price list's row is left out.")
    return merged(nested(p.path, p.amount) for p, _ in given.values()) | {"part_numbers": numbers}


def _new_price(row: _Row, known: dict[str, Price]) -> Price:
    """Return a price that the catalogue may gain: of a new method, or a part's optional one."""
    path = path_of(row.key)
    price = prices_in(nested(path, 0)).get(row.key)
    if price is None or not any(one.path[:-1] == path[:-1] for one in known.values()):
        near = difflib.get_close_matches(row.key, known, n=1, cutoff=0.8)
        raise InputError(
            f"{row.place}: the catalogue has no price with the key {row.key!r}. "
            + (f"Did you mean {near[0]}? " if near else "")
            + "A new part needs its other figures too, in the file for --catalog."
        )
    return price


def _in_our_unit(row: _Row, price: Price) -> float:
    unit = re.sub(r"^(per |/)|\.$", "", row.unit.lower())
    if price.unit == METRES and unit in _METRES_IN:
        return round((row.amount or 0) / _METRES_IN[unit], 6)
    if price.unit != METRES and unit in ("", price.unit.lower(), "ea", "pc", "pcs", "piece"):
        return row.amount or 0
    ours = "m, ft, km or mi" if price.unit == METRES else price.unit
    raise InputError(f"{row.place}: the unit of {row.key} must be {ours}, not {row.unit!r}.")
